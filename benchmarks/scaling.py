"""Time and memory against the size of the data: reading a file, a Weibull fit and its summary."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import truth
from measure import Row, duration, gap, process, race, verdict

import lifebayes as lb

_SLACK = 1.25  # for timing noise, and for arrays that outgrow the processor's cache
_READ = """
import sys, lifebayes as lb
rows = lb.read(sys.argv[1], as_of="2025-01-01", date_format="dmy").to_columns()
assert rows["time"] @ rows["count"] == int(sys.argv[2])
"""


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (_file(Path(folder), size, 1) for size in (10_000, 100_000))
        few, many = (_file(Path(folder), 30, count) for count in (1000, 1_000_000))
        for method in ("mle", "quadrature"):
            work = f"Read and fit by `{method}`"
            yield from _pair(work, method, {"10,000 rows": small, "100,000 rows": large}, 10)
            yield from _pair(work, method, {"a count of 1,000": few, "of 1,000,000": many}, 1)


def ranking() -> Iterator[Row]:
    """From a file to the four usual families in order."""
    with tempfile.TemporaryDirectory() as folder:
        files = {f"{size:,} rows": _file(Path(folder), size, 1) for size in (10_000, 100_000)}
        work = {name: lambda x=x: lb.rank(lb.read(x)).summary() for name, x in files.items()}
        (small, _), (large, _) = race(work, 3).values()
    text = f"time x{large / small:.1f}; target 12", large / small <= 12
    for name, seconds, met in zip(files, (small, large), ("", verdict(*text)), strict=True):
        yield Row("Read and `rank`", name, duration(seconds), None, met)


def dates() -> Iterator[Row]:
    """Reading alone, each in a process of its own, because tracing a million rows takes minutes."""
    with tempfile.TemporaryDirectory() as folder:
        results = {}
        for size in (10, 100_000, 1_000_000):
            path, exposure = _dated_file(Path(folder), size)
            results[size] = process(["-c", _READ, path, exposure])
        floor = np.array(results.pop(10))
        small, large = (np.array(each) - floor for each in results.values())
        time, memory = large / small
        text = f"time x{time:.1f} and memory x{memory:.1f}, for rows x10"
        for size, (seconds, megabytes) in zip(results, (small, large), strict=True):
            met = verdict(text, max(time, memory) <= 12) * (size == 1_000_000)
            figure = f"{duration(seconds)}, {megabytes:.3g} MB"
            yield Row("Read ages from dates", f"{size:,} rows", figure, None, met)


def regression() -> Iterator[Row]:
    """The whole command, from the file to the summary. No two rows share their conditions."""
    options = [
        "-f",
        "weibull",
        "-m",
        "mle",
        "--formula",
        "load + log(volts)",
        "--use",
        "load=0,volts=3",
    ]
    with tempfile.TemporaryDirectory() as folder:
        sizes = (100_000, 1_000_000)
        paths = [_stressed_file(Path(folder), size) for size in sizes]
        small, large = (np.array(process(["-m", "lifebayes", "fit", x, *options])) for x in paths)
    time, memory = large / small
    text = f"time x{time:.1f} and memory x{memory:.1f}; target 12 and 2 GB"
    verdicts = "", verdict(text, max(time, memory) <= 12 and large[1] < 2048)
    for size, (seconds, megabytes), met in zip(sizes, (small, large), verdicts, strict=True):
        figure = f"{duration(seconds)}, {megabytes:.0f} MB"
        yield Row("A regression by `mle`, whole process", f"{size:,} rows", figure, None, met)


def _stressed_file(folder: Path, size: int) -> Path:
    rng = np.random.default_rng(1)
    load, volts, end = rng.normal(size=size), rng.uniform(2, 9, size), rng.uniform(100, 900, size)
    life = 1000 * np.exp(0.3 * load) / np.sqrt(volts) * rng.weibull(1.7, size)
    table = {"time": np.minimum(life, end), "status": np.where(life < end, "failed", "censored")}
    pd.DataFrame(table).assign(load=load, volts=volts).to_csv(
        path := folder / f"{size}.csv", index=False
    )
    return path


def _dated_file(folder: Path, size: int) -> tuple[Path, int]:
    """A fleet with serial numbers and day-first dates, and its days in service by NumPy's count."""
    rng, as_of = np.random.default_rng(1), np.datetime64("2025-01-01")
    start = as_of - rng.integers(1, 3650, size).astype("m8[D]")
    end = np.minimum(start + np.ceil(3000 * rng.weibull(2, size)).astype("m8[D]"), as_of)
    table = pd.DataFrame({"serial": np.char.add("SN", np.arange(size).astype(str))})
    table["installed"], table["failed on"] = start, pd.Series(end).where(end < as_of)
    table.to_csv(path := folder / f"{size}.csv", index=False, date_format="%d/%m/%Y")
    return path, int((end - start).astype(int).sum())


def _file(folder: Path, size: int, count: int) -> Path:
    """Of `size` rows, the last stands for `count` censored units."""
    rng = np.random.default_rng(1)
    failed = rng.random(size) < 0.8
    sample = lb.Sample.from_status(
        np.sort(100 * rng.weibull(1.5, size)), [*failed[1:], False], [1] * (size - 1) + [count]
    )
    sample.to_frame().to_csv(path := folder / f"{size}-{count}.csv", index=False)
    return path


def _fit(path: Path, method: str) -> lb.Fit:
    fit = lb.fit(lb.read(path), "weibull", method, progress=False)
    fit.summary()
    return fit


def _pair(work: str, method: str, files: dict[str, Path], growth: int) -> Iterator[Row]:
    results = race({name: partial(_fit, path, method) for name, path in files.items()}, 5)
    first = None
    for name, (seconds, fit) in results.items():
        tracemalloc.start()
        _fit(files[name], method)
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        estimates = [fit.median(each) for each in ("shape", "scale")]
        error = gap(estimates, truth.weibull_mle(fit.sample)) if method == "mle" else None
        met = ""
        if first:
            time, memory = seconds / first[0], megabytes / first[1]
            text = f"time x{time:.1f} and memory x{memory:.1f}, for rows x{growth}"
            met = verdict(text, max(time, memory) <= _SLACK * growth)
        first = seconds, megabytes
        yield Row(work, name, f"{duration(seconds)}, {megabytes:.3g} MB", error, met)
