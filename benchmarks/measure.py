"""Timing, and the rows of the results table."""

import os
import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

# A process starts with its parent's peak memory, so a small go-between starts the one measured.
_GO_BETWEEN = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
CACHING = {"PYTHONDONTWRITEBYTECODE": ""}


@dataclass(frozen=True)
class Row:
    """One contender on one piece of work. `error` is against an independent answer."""

    work: str
    who: str
    figure: str
    error: float | None = None
    verdict: str = ""

    def __str__(self) -> str:
        error = "" if self.error is None else f"{self.error:.0e}"
        return f"| {self.work} | {self.who} | {self.figure} | {error} | {self.verdict} |"


def verdict(text: str, met: bool) -> str:
    return f"{text}: {'met' if met else 'MISSED'}"


def times(ratio: float) -> str:
    return f"{ratio:,.0f} times" if ratio >= 20 else f"{ratio:.1f} times"


def against(ratio: float, target: float, accurate: bool = True) -> str:
    return verdict(f"{times(ratio)}; target {target:,g}", ratio >= target and accurate)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def race(
    contenders: dict[str, Callable[[], Any]], rounds: int, turn: float = 0.0
) -> dict[str, tuple[float, Any]]:
    """Each one's median time per call, and its answer.

    After a round that is not timed they take turns, so that a busy machine slows them alike. A
    turn has as many calls as take about `turn` seconds, and at least one.
    """
    answers = {name: work() for name, work in contenders.items()}
    calls = {
        work: max(int(turn / timed(work)[0]), 1) if turn else 1 for work in contenders.values()
    }
    turns = [
        [timeit.timeit(work, number=n) / n for work, n in calls.items()] for _ in range(rounds)
    ]
    medians = map(statistics.median, zip(*turns, strict=True))
    return {name: (s, answers[name]) for name, s in zip(contenders, medians, strict=True)}


def process(arguments: Sequence[Any]) -> tuple[float, float]:
    """The seconds of a Python process, and the peak megabytes of it or its largest child.

    It may cache bytecode, so that a checkout starts as an installed package does.
    """
    command = [sys.executable, "-c", _GO_BETWEEN, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | CACHING)
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def simulator(name: str) -> Any:
    """A module of the tests' own, which the timed processes need not import."""
    sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "tools"))
    return import_module(name)


def gap(values: Iterable[float], truth: Iterable[float]) -> float:
    """The largest relative error."""
    return float(np.max(np.abs(np.array(list(values)) / np.array(list(truth)) - 1)))
