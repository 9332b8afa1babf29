"""Studies against an earlier release, which is taken from this clone's history."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from measure import Row, against, duration, gap, timed

COMMIT = "89e2b0b"
_STUDY = """
import json, sys, time, lifebayes as lb
study = json.loads(sys.argv[1]) | {"plans": {"units": 10, "failures": 3}, "methods": "quadrature"}
study |= {"interval": "hpd", "losses": "squared"}
lb.simulate(study, replicates=2, workers=1)
started = time.perf_counter()
rows = lb.simulate(study, replicates=250, workers=1, progress=False).rows
print(json.dumps([time.perf_counter() - started, [row["length"] for row in rows]]))
"""
_VAGUE = dict.fromkeys(("alpha", "beta"), "gamma(0.001, 0.001)")
_STUDIES = [
    {"family": "weibull", "truth": {"shape": 2, "scale": 100}},
    {"family": "lognormal", "truth": {"mu": 2, "sigma": 1}},
    {"family": "power-lindley", "truth": {"alpha": 2, "beta": 1}, "priors": _VAGUE},
]


@contextmanager
def _released() -> Iterator[str | None]:
    """A folder that holds that release as a package; None if the history lacks it."""
    done = subprocess.run(
        ["git", "archive", COMMIT], cwd=Path(__file__).parents[1], capture_output=True
    )
    if done.returncode:
        yield None
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(done.stdout)) as tar,
    ):
        tar.extractall(source := Path(folder, "source"), filter="data")
        project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))
        for name, place in project["tool"]["setuptools"]["package-dir"].items():
            (source / place).rename(Path(folder, *name.split(".")))
        yield folder


def _run(arguments: list[Any], package: str | None) -> Any:
    """In an empty folder, with this `package` or else the installed one."""
    environment = os.environ | ({"PYTHONPATH": package} if package else {})
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return json.loads(done.stdout)


def intervals() -> Iterator[Row]:
    """The error is the gap in the mean length of the intervals."""
    with _released() as package:
        for study in _STUDIES if package else ():
            arguments = ["-c", _STUDY, json.dumps(study)]
            (ours, found), (theirs, right) = (_run(arguments, x) for x in (None, package))
            figure = f"{duration(4 * ours)}; {COMMIT} {duration(4 * theirs)}"
            met = against(theirs / ours, 10, (error := gap(found, right)) < 3e-3)
            yield Row(
                "1,000 tests of 3 failures, with intervals", study["family"], figure, error, met
            )


def stress_strength() -> Iterator[Row]:
    """The whole command, on two workers."""
    arguments = [
        "-m",
        "lifebayes",
        "reproduce",
        "stress-strength",
        "--out",
        ".",
        "--workers",
        "2",
        "--json",
    ]
    with _released() as package:
        if package:
            ours, theirs = (timed(lambda x=x: _run(arguments, x))[0] for x in (None, package))
            figure = f"{duration(ours)}; {COMMIT} {duration(theirs)}"
            yield Row(
                "`reproduce stress-strength`", "lifebayes", figure, None, against(theirs / ours, 5)
            )
