"""The tables behind a report's calculator. They come from the fit's own answers, by name."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...diagnostics.group_rows import tested_levels
from ...estimators.answers.estimate import BOOTSTRAPS
from ...estimators.results.result import Fit
from ...estimators.results.weibayes import NoFailures
from ...models.regression.conditions import NEW, as_text
from ...numerics.quantiles.parabolas import parabolas
from ...support.errors import NoEstimateError
from ...support.namespace import Array
from ..core.wording import exactly, to_digits

_PERCENTS = (0.01, 99.0)
_MOST_CASES = 6
_TOLERANCE = 4e-4
"""Of a life, or of the lesser of a reliability and its complement, as a share of itself."""
_OF_DRAWS = 1e-2
"""Quantiles of draws are rough, so of a small complement only two digits are kept and shown."""
_HUGE_GRID = 200_000
_AT_ONCE = 32
"""So many of a maximum's limits are sought in one search. A posterior's would fill memory."""
_HAZARDS = (1e-10, 12.0)
"""Beyond these cumulative hazards, the calculator shows a reliability as 100% or as nearly none."""
_FARTHEST = 30
"""The ages reach at most so many times the oldest in the data."""


def calculator(fit: Fit) -> dict[str, Any] | None:
    """For a fit with a formula it has a case for each set of conditions in the report."""
    if not fit.how.quantiles or not (cases := _cases(fit)):
        return None
    oldest = fit.sample.last_time if fit.samples and not fit.regression else None
    return {
        "unit": fit.time_unit,
        "level": exactly(fit.reporting.level),
        "bound": fit.side("B10"),
        "oldest": oldest,
        "digits": 2 if any(map(_drawn, cases.values())) else 3,
        "cases": [
            {"label": label, "age": _by_age(each, oldest), "percent": _by_percent(each)}
            for label, each in cases.items()
        ],
    }


def _cases(fit: Fit) -> dict[str, Fit]:
    if not fit.regression and fit.askable:
        return {as_text(each.condition): each for each in fit.conditions[:_MOST_CASES]}
    if not fit.regression:
        return {"": fit} if "mean_life" in fit.reporting.life else {}
    found = (
        fit.conditions or tested_levels(fit) or ([fit.at({})] if fit.regression.asked == {} else [])
    )
    cases = {}
    for each in found:
        place, pooled = as_text(each.condition), fit.pooled
        if not pooled or each.asks_effect:
            cases[place] = each
            continue
        cases[f"{place}, a typical {pooled.group}".removeprefix(", ")] = each
        cases[f"{place}, a new {pooled.group}".removeprefix(", ")] = each.at(
            each.condition | {pooled.group: NEW}
        )
    return dict(list(cases.items())[:_MOST_CASES])


def _drawn(fit: Fit) -> bool:
    return fit.how.kind == "sampler" or fit.asks_effect or fit.reporting.interval in BOOTSTRAPS


def _effort(fit: Fit) -> tuple[int, float]:
    """The most halvings of a piece, and the tolerances by which the last may miss.

    Halving cuts a smooth function's miss eightfold, but draws are rough at every scale. A grid's
    quantiles come slowly if it is huge, or if lives stop at a threshold or at zero. So do those of
    a life that is itself an integral.
    """
    family = fit.lifetimes.family if fit.samples else fit.life.family
    if not fit.samples and family.is_expensive:
        return 2 + ("nodes" in fit.diagnostics), 50
    if _drawn(fit):
        return 6, 25
    nodes = fit.diagnostics.get("nodes", 0)
    cornered = nodes and (family.threshold or family.below_zero)
    return 1 if nodes > _HUGE_GRID else 2 if cornered else 5, 8


def _answers(fit: Fit, names: list[str]) -> Array:
    """For each, the middle and the two limits; NaN where it has none."""
    found = np.full((len(names), 3), np.nan)
    for first in range(0, len(names), step := 1 if fit.how.bayesian else _AT_ONCE):
        twin = replace(fit, solution=fit.solution.asked(fit.solution.posterior), reference=None)
        some = {name: twin.marginal(name) for name in names[first : first + step]}
        for row, (name, marginal) in zip(found[first:], some.items(), strict=False):
            with suppress(NoEstimateError):
                row[0] = marginal.median
            with suppress(NoEstimateError):
                row[1:] = twin.interval(name)
    if side := fit.side("B10"):
        found[:, 1 + (side == "lower")] = np.nan
    return found


def _by_age(fit: Fit, oldest: float | None) -> dict[str, Any]:
    """The log of the cumulative hazard against that of the age."""

    def heights(logs: Array) -> Array:
        found = _answers(fit, [f"reliability({age!r})" for age in np.exp(logs).tolist()])
        with np.errstate(all="ignore"):
            hazards = np.where(found <= 1, -np.log(found), np.nan)
        return np.log(np.clip(hazards, _HAZARDS[0] / 1e5, 700))

    def tolerance(logs: Array) -> Array:
        shown = (np.exp(logs) > _HAZARDS[0]) & (np.exp(logs) < _HAZARDS[1])
        allowed = np.minimum(_TOLERANCE / np.exp(logs), _OF_DRAWS if _drawn(fit) else _TOLERANCE)
        return np.where(shown, np.maximum(allowed, _TOLERANCE * _drawn(fit)), 0.3)

    if isinstance(fit.solution, NoFailures):
        lives = np.array([fit.bound(f"B{percent}") for percent in _PERCENTS])
    else:
        lives = np.array([fit.median(f"B{percent}") for percent in (*_PERCENTS, 1, 10, 50)])
    lives = lives[(lives > 1e-100) & (lives < 1e100)]
    lives = np.append(
        lives, [oldest / 100, 2 * oldest] if oldest else [] if len(lives) else [1, 1000]
    )
    last = min(lives.max(), _FARTHEST * oldest) if oldest else lives.max()
    ends = (
        to_digits(max(lives.min() / (1 if oldest else 10), last / 1e7), "lower", 1),
        to_digits(last, "upper", 1),
    )
    return _table(fit, heights, ends, np.log(ends), tolerance)


def _by_percent(fit: Fit) -> dict[str, Any]:
    """The log of the life against that of the cumulative hazard."""

    def heights(logs: Array) -> Array:
        percents = (-100 * np.expm1(-np.exp(logs))).tolist()
        with np.errstate(all="ignore"):
            found = np.log(_answers(fit, [f"B{percent!r}" for percent in percents]))
        return np.where(found > 600, np.inf, np.where(found > -600, found, np.nan))

    places = np.log(-np.log1p(-np.array(_PERCENTS) / 100))
    return _table(fit, heights, _PERCENTS, places, lambda logs: _TOLERANCE)


def _table(
    fit: Fit,
    heights: Callable[[Array], Array],
    ends: tuple[float, float],
    places: Array,
    tolerance: Callable[[Array], Array],
) -> dict[str, Any]:
    def column(values: Array) -> list[float] | str | None:
        if np.isfinite(values).all():
            return values.round(6).tolist()
        return "never" if (values == math.inf).all() else None

    pieces = parabolas(heights, places[0], places[1], tolerance, *_effort(fit))
    return {"range": ends, "pieces": [[a, b, *map(column, values.T)] for a, b, values in pieces]}
