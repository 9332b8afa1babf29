"""Whole commands, from the start of Python to its exit."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from cases import simulated
from measure import Row, against, duration, process, race, times, verdict

import lifebayes as lb

FIT = ["-m", "lifebayes", "fit", "aircraft-7912-scheme-1", "--family", "power-lindley"]


def nuts() -> Iterator[Row]:
    """After a first run of each, which fills PyTensor's cache."""
    priors = [f"--prior={name}=gamma(0.001,0.001)" for name in ("alpha", "beta")]
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.csv")
        lb.datasets.load(FIT[3]).to_frame().to_csv(data, index=False)
        script = [Path(__file__).with_name("hand_written.py"), data]
        results = race(
            {"a": lambda: process([*FIT, "-m", "nuts", *priors]), "b": lambda: process(script)}, 3
        )
    (ours, _), (theirs, _) = results.values()
    work = "`fit` with NUTS, whole process"
    yield Row(work, "lifebayes", duration(ours), verdict=against(theirs / ours, 1))
    yield Row(work, "a script with `pm.sample`", duration(theirs))


def default() -> Iterator[Row]:
    """The shortest command, on 10 to 100 units, against a script of surpyval's."""
    ratios, script = [], Path(__file__).with_name("by_surpyval.py")
    with tempfile.TemporaryDirectory() as folder:
        for size in (10, 30, 100) if find_spec("surpyval") else ():
            case, data = simulated("right-censored", size), Path(folder, f"{size}.csv")
            lb.Sample.from_intervals(case.lower, case.upper).to_frame().to_csv(data, index=False)
            commands = {"ours": ["-m", "lifebayes", "fit", data], "theirs": [script, data]}
            results = race({k: partial(process, x) for k, x in commands.items()}, 7)
            (ours, _), (theirs, _) = results.values()
            ratios.append(theirs / ours)
            figure = f"{duration(ours)}; surpyval {duration(theirs)}"
            yield Row("`lifebayes fit FILE`", f"{size} units", figure, None, times(ratios[-1]))
    if ratios:
        yield Row("`lifebayes fit FILE`", "the worst", "", None, against(min(ratios), 1.5))


def light() -> Iterator[Row]:
    commands = {"--help": ["-m", "lifebayes", "--help"]}
    commands |= {f"fit -m {method}": [*FIT, "-m", method] for method in ("auto", "mle", "mh")}
    for name, command in commands.items():
        traced = [sys.executable, "-X", "importtime", *command]
        imports = subprocess.run(traced, capture_output=True, text=True, check=True).stderr.split()
        seconds = min(process(command)[0] for _ in range(3))
        met = verdict("no PyMC", not {"pymc", "pytensor"} & set(imports))
        yield Row(f"`lifebayes {name}`", "lifebayes", duration(seconds), verdict=met)
