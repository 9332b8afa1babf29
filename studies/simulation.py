"""`simulate`: running a Monte Carlo study, with a checkpoint from which it resumes."""

import contextlib
import itertools
import json
import math
import time
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..estimators.answers.losses import ZeroOne
from ..support import workers as pool
from ..support.namespace import Array
from ..support.output import PathLike, check_writable, make_folder, write_text
from ..support.progress import showing, task
from .cell import MEASURES, Cell
from .results import FILES, StudyResult
from .study_file import read_study
from .tally import mean_and_error, merge

_SECONDS_BETWEEN_CHECKPOINTS = 1.0
MOST_MISSING = 0.01
"""The replicates that have a value are a biased few, so if more lack one, there is no average."""
_LACKS = {"bias": "estimate", "length": "finite interval"}


def simulate(
    study: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    dask: Any = None,
    progress: bool = True,
) -> StudyResult:
    """Run a Monte Carlo study. The result is the same for any number of workers.

    Args:
        study: The path of a TOML study file, or a mapping with the same keys.
        out: A folder for the results. While the study runs it holds a checkpoint, from which the
            same call resumes.
        replicates: Replaces the study's number of replicates.
        seed: Replaces its seed.
        workers: The number of processes; by default one per core.
        dask: A Dask `Client`, a scheduler's address, or "local".
    """
    settings = read_study(study, replicates=replicates, seed=seed)
    pairs = itertools.product(range(len(settings.truths)), range(len(settings.cases)))
    cells = [Cell(settings, *pair) for pair in pairs]
    labels = [cell.rows() for cell in cells]
    checkpoint = None
    if out is not None:
        folder = make_folder(out)
        for name in FILES:
            check_writable(folder / name, [settings.source])
        checkpoint = (
            folder / f"checkpoint-{settings.fingerprint([cell.probe() for cell in cells])}.json"
        )
    with showing(progress):
        tallies, resumed = _run(cells, [len(rows) for rows in labels], checkpoint, workers, dask)
        rows = [
            _row(label, entries, settings.replicates)
            for own, table in zip(labels, tallies, strict=True)
            for label, entries in zip(own, table, strict=True)
            if label["shown"]
        ]
        result = StudyResult(settings, rows, resumed)
        if checkpoint:
            result.save(checkpoint.parent)
            checkpoint.unlink(missing_ok=True)
    return result


def _run(
    cells: list[Cell], sizes: list[int], checkpoint: Path | None, workers: int | None, dask: Any
) -> tuple[list[Array], float]:
    """Each cell's tally, and the share of the work that a checkpoint had already done."""
    chunks = [math.ceil(cell.study.replicates / cell.chunk) for cell in cells]
    done, tallies = _restore(checkpoint, [np.zeros((size, len(MEASURES), 3)) for size in sizes])
    total, resumed, saved = sum(chunks), done, -math.inf

    def remaining() -> Iterator[tuple[int, int]]:
        every = ((i, number) for i, count in enumerate(chunks) for number in range(count))
        return itertools.islice(every, resumed, None)

    tasks = (partial(cells[i].run, number) for i, number in remaining())
    with (
        task(f"Simulating {cells[0].study.name}", total) as advance,
        contextlib.closing(pool.results(tasks, total - done, workers, dask)) as results,
    ):
        advance(done)
        for result, (i, _) in zip(results, remaining(), strict=True):
            tallies[i], done = merge(tallies[i], result), done + 1
            advance(1)
            if checkpoint and (
                done == total or time.monotonic() - saved > _SECONDS_BETWEEN_CHECKPOINTS
            ):
                write_text(
                    checkpoint, json.dumps({"done": done, "tallies": [t.tolist() for t in tallies]})
                )
                saved = time.monotonic()
    return tallies, resumed / total


def _restore(checkpoint: Path | None, empty: list[Array]) -> tuple[int, list[Array]]:
    """A checkpoint that cannot be read costs only time: the study starts again."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if checkpoint:
            state = json.loads(checkpoint.read_text(encoding="utf-8"))
            pairs = zip(state["tallies"], empty, strict=True)
            return int(state["done"]), [np.reshape(saved, blank.shape) for saved, blank in pairs]
    return 0, empty


def _row(label: dict[str, Any], entries: Array, replicates: int) -> dict[str, Any]:
    row = {
        name: value for name, value in label.items() if name not in ("shown", "intervals", "priors")
    }
    row |= {
        "true": float(label["true"]),
        "replicates": replicates,
        "no_estimate": replicates - int(entries[0, 0]),
        "mean": None,
    }
    reasons = []
    for name, entry in zip(MEASURES, entries, strict=True):
        missing = replicates - int(entry[0])
        blank = missing > MOST_MISSING * replicates
        row[name], row[f"{name}_se"] = (None, None) if blank else mean_and_error(entry)
        if blank and name in _LACKS and (name == "bias" or label["intervals"]):
            reasons.append(f"{missing:,} of {replicates:,} replicates have no {_LACKS[name]}.")
    if row["loss"] == str(ZeroOne()):  # no estimate is ever exactly right, so it would be 1
        row["risk"] = row["risk_se"] = None
    row["mean"] = None if row["bias"] is None else row["true"] + row["bias"]
    row["no_interval"] = replicates - int(entries[-1, 0]) if label["intervals"] else None
    return row | {"priors": label["priors"], "reason": " ".join(reasons)}
