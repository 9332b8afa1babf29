"""Fits with their summaries on every kind of data, against the fastest peer on each.

Every contender starts from plain arrays. Our summary also has B10 and the mean life.
"""

import contextlib
import signal
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import peers
import truth
from cases import Case, cases, small_samples
from measure import Row, against, duration, gap, race, times

import lifebayes as lb

_PATIENCE = 20.0
"""The seconds after which a peer's posterior is given up."""


def _ours(case: Case, method: str, interval: str | None = None) -> lb.Fit:
    limits = case.lower, case.upper, case.count
    sample = lb.Sample.from_intervals(*limits, entry=case.entry, columns=case.columns)
    family = f"limited({case.family})" if case.limited else case.family
    formula = "+".join(case.columns) or None
    fit = lb.fit(sample, family, method, formula=formula, interval=interval, progress=False)
    fit.summary()
    return fit


def mle() -> Iterator[Row]:
    """The peers' limits are Wald's, so ours are timed both with those and with the default's."""
    ratios, defaults, accurate, work = [], [], True, "MLE and summary"
    makers = [
        x for x in (peers.surpyval, peers.lifelines, peers.reliability) if find_spec(x.__name__)
    ]
    for case in cases():
        theirs = {make.__name__: run for make in makers if (run := make(case))}
        if not theirs:
            continue
        first = race(theirs, 1)
        name = min(first, key=lambda name: first[name][0])
        kinds = {kind: partial(_ours, case, "mle", kind) for kind in ("log-wald", "likelihood")}
        results = race(kinds | {name: theirs[name]}, 9, 0.06)
        (ours, fit), (default, _), (other, _) = results.values()
        defaults.append(other / default)
        spread = fit.median("sigma") if case.family == "lognormal" else 1 / fit.median("shape")
        error = gap([spread, fit.diagnostics["log_likelihood"]], truth.maximum(case))
        ratios, accurate = [*ratios, other / ours], accurate and error < 1e-5
        figure = f"{duration(ours)}, {duration(default)}; {name} {duration(other)}"
        yield Row(work, case.label, figure, error, f"{times(ratios[-1])}, {times(defaults[-1])}")
    yield _worst(f"{work}, Wald limits", ratios, accurate)
    yield _worst(f"{work}, likelihood limits", defaults, accurate)


def small() -> Iterator[Row]:
    return posterior(small_samples())


def posterior(chosen: list[Case] | None = None) -> Iterator[Row]:
    """The error is the gap between the two answers for B10's equal-tailed limits."""
    ratios, accurate, work = [], True, "Posterior and summary"
    for case in (chosen or cases()) if find_spec("surpyval") else ():
        if (theirs := peers.surpyval_bayes(case)) is None:
            continue
        contenders: dict[str, Any] = {"ours": partial(_ours, case, "auto")}
        try:
            other, answer = _within_patience(theirs)
        except ValueError:
            yield Row(work, case.label, "surpyval refuses these data")
            continue
        results = race(contenders | ({"theirs": theirs} if other < 2 else {}), 7, 0.1)
        (ours, fit), (other, _) = results["ours"], results.get("theirs", (other, None))
        error = answer and gap(fit.interval("B10"), answer())
        ratios, over = [*ratios, other / ours], "over " * (answer is None)
        accurate = accurate and not fit.problems
        figure = f"{duration(ours)}; surpyval {over}{duration(other)}"
        yield Row(work, case.label, figure, error, over + times(other / ours))
    yield _worst(work, ratios, accurate)


def _worst(work: str, ratios: list[float], accurate: bool) -> Row:
    if not ratios:
        return Row(work, "the peers", "not installed")
    return Row(work, f"the worst of {len(ratios)}", "", None, against(min(ratios), 10, accurate))


class _Late(BaseException):
    """No peer's handler for its own errors catches it."""


def _within_patience(work: Callable[[], Any]) -> tuple[float, Any]:
    """The seconds, and the answer or None."""

    def stop(*_: Any) -> None:
        raise _Late

    answer, started = None, time.perf_counter()
    signal.signal(signal.SIGALRM, stop)
    with contextlib.suppress(_Late):
        signal.setitimer(signal.ITIMER_REAL, _PATIENCE)
        try:
            answer = work()
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    return time.perf_counter() - started, answer
