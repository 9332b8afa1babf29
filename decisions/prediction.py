"""Predicting when units will fail: those of a future sample, or those removed from the test.

Given the parameters, the j-th of r units that have reached the age a outlives z with probability
I(S(z) / S(a); r - j + 1, j). A plug-in prediction inverts that; a Bayesian one first averages it
over the posterior.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ..estimators.answers.estimate import check_level
from ..estimators.answers.marginal import Solution
from ..estimators.results.result import Fit
from ..likelihoods.families.family import Family
from ..likelihoods.samples.rows import Fate
from ..models.regression.conditions import as_text
from ..numerics.point import Point
from ..numerics.quantiles.beta import beta_quantile
from ..support.errors import LifeBayesError, NoEstimateError, as_count
from ..support.namespace import Array
from ..support.progress import task
from .basis import carried, uncertain
from .conditions import for_new_units, running_on

if TYPE_CHECKING:
    import pandas as pd

MAX_INTERVALS = 200_000
MAX_NODES = 80_000
_TOLERANCE = 5e-5
_SOLVED_RANKS = 48


@dataclass(frozen=True)
class Predicted:
    """The `rank`-th failure among `of` units, which were removed at the time `after`, if at all."""

    rank: int
    of: int
    after: float | None
    median: float | None
    lower: float | None
    upper: float | None
    at: str | None = field(default=None, kw_only=True, repr=False)
    """With a formula, the conditions of units that were removed."""

    def numbers(self) -> dict[str, Any]:
        return {k: x for k, x in asdict(self).items() if k not in ("after", "at") or x is not None}


@dataclass(frozen=True)
class Prediction:
    """The result of `lifebayes.predict`: medians and equal-tailed intervals."""

    fit: Fit
    level: float
    intervals: list[Predicted]
    warnings: list[str]
    plug_in: bool = field(default=False, kw_only=True)

    def numbers(self) -> dict[str, Any]:
        return {"level": self.level, "intervals": [each.numbers() for each in self.intervals]}

    def summary(self) -> "pd.DataFrame":
        from ..support.frames import frame

        return frame([each.numbers() for each in self.intervals])


def predict(
    fit: Fit,
    future: int | None = None,
    *,
    removed: bool = False,
    ranks: int | Iterable[int] | None = None,
    level: float | None = None,
    plug_in: bool = False,
) -> Prediction:
    """Predict failure times, averaged over the posterior, or for `mle` over the likelihood.

    With a formula, a new sample runs at the fit's conditions of use, and in a pooled fit comes from
    one new group. Removed units keep their own conditions.

    Args:
        future: The size of a new sample, whose ordered failures are predicted.
        removed: Predict instead the failures of each group of removed or censored units.
        ranks: Only these ranks, counted from 1.
        level: The probability within each interval; by default the fit's.
        plug_in: For `mle`: take the estimates as the truth, as many papers do.
    """
    if (future is None) != bool(removed):
        raise LifeBayesError("Give either the size of a future sample (--future) or --removed.")
    level = fit.reporting.level if level is None else check_level(level)
    fit, basis = uncertain(fit, plug_in)
    found = _for_units(basis, future, ranks, level)
    shown = fit if removed else for_new_units(fit)
    return Prediction(
        shown, level, found.intervals, [*carried(fit), *found.warnings], plug_in=plug_in
    )


def _for_units(
    fit: Fit, future: int | None, ranks: int | Iterable[int] | None, level: float
) -> Prediction:
    """Those of a future sample, or else the removed ones."""
    if future is not None:
        groups = [(0.0, as_count(future, "The future sample", 1, 10**9))]
        return _predict(for_new_units(fit), groups, False, ranks, level)
    groups, term = _removed_groups(fit), fit.regression
    if term is None:
        return _predict(fit, groups, True, ranks, level)
    (ages, units, cells), intervals, warnings = running_on(term, Fate.WITHDRAWN), [], []
    as_count(len(np.unique(cells)), "The number of conditions that survivors are under", 1, 1000)
    for cell in np.unique(cells):
        there = fit.at(term.covariates.at_step(cell, with_group=True))
        groups = list(zip(ages[cells == cell].tolist(), units[cells == cell].tolist(), strict=True))
        found = _predict(there, groups, True, ranks, level, int(units.max()))
        intervals += [replace(row, at=as_text(there.condition)) for row in found.intervals]
        warnings += found.warnings
    return Prediction(fit, level, intervals, list(dict.fromkeys(warnings)))


def _predict(
    fit: Fit,
    groups: list[tuple[float, int]],
    removed: bool,
    ranks: int | Iterable[int] | None,
    level: float,
    largest: int = 0,
) -> Prediction:
    """`groups` are ages, and the units at each. No rank is above the `largest` group anywhere."""
    largest = max(largest, *(size for _, size in groups))
    wanted = (
        None
        if ranks is None
        else np.unique(
            [as_count(r, "A rank", 1, largest) for r in np.atleast_1d(np.array(ranks, object))]
        )
    )
    total = sum(size for _, size in groups) if wanted is None else len(groups) * len(wanted)
    as_count(total, "The number of intervals (choose some with --rank)", 1, MAX_INTERVALS)
    every = [
        np.arange(1, size + 1) if wanted is None else wanted[wanted <= size] for _, size in groups
    ]
    if not any(map(len, every)):
        return Prediction(fit, level, [], [])
    solved = (
        every
        if not fit.how.bayesian
        else [_anchors(r, size) for r, (_, size) in zip(every, groups, strict=True)]
    )
    ages, sizes = (
        np.repeat(column, list(map(len, solved)))[:, None] for column in zip(*groups, strict=True)
    )
    levels = np.array([0.5, (1 - level) / 2, (1 + level) / 2])
    with task("Predicting"):
        excess, error = _solve(fit, removed, ages, sizes, np.concatenate(solved)[:, None], levels)
    intervals = []
    parts = np.split(excess, np.cumsum(list(map(len, solved)))[:-1])
    for (age, size), all_ranks, some, part in zip(groups, every, solved, parts, strict=True):
        times = age + _interpolate(part, some, all_ranks, size)
        for rank, row in zip(all_ranks.tolist(), times.tolist(), strict=True):
            median, lower, upper = (x if x < 1e290 else None for x in row)
            intervals.append(Predicted(rank, size, age if removed else None, median, lower, upper))
    warnings = coarse_warning(error)
    if any(each.upper is None for each in intervals):
        warnings.append(
            "Some limits are infinite: so many of the units may never fail."
            if fit.life.log_reach
            else "Some limits are too large for floating point: the posterior is very diffuse."
        )
    return Prediction(fit, level, intervals, warnings)


def require_nodes(fit: Fit) -> None:
    if not fit.how.quantiles:
        raise NoEstimateError(
            "Lindley's expansion gives no predictions. Use quadrature or a sampler."
        )


def lifetime_nodes(
    fit: Fit, solution: Solution, recorded: bool = False
) -> tuple[Family, Point, Array]:
    """The fit's `Life`: its family, with values and weights at the nodes of `solution`.

    Units of the data, and shipments like them, age as `recorded`.
    """
    require_nodes(fit)
    point, weights = solution.nodes((life := fit.recorded_life if recorded else fit.life).depends)
    return life.family, Point(life.values(point)).flattened(weights.shape), weights


def refined(
    fit: Fit,
    solve: Callable[[Solution], Array],
    measure: Callable[[Solution, Array], Array],
    most: float = MAX_NODES,
) -> tuple[Solution, Array, float]:
    """`solve` on ever finer nodes, until the probabilities from `measure` settle.

    Returns the solution that was solved last, its answer, and the error in probability.
    """
    solution, error = fit.solution, 0.0
    answer = solve(solution)
    while finer := solution.finer():
        error = float(
            np.nan_to_num(np.abs(measure(finer, answer) - measure(solution, answer))).max()
        )
        if error < _TOLERANCE or len(lifetime_nodes(fit, finer)[2]) > most:
            break
        solution, answer = finer, solve(finer)
    return solution, answer, error


def coarse_warning(error: float, subject: str = "The limits are") -> list[str]:
    return [f"{subject} accurate only to about {error:.0e} in probability."] * (error > 2e-3)


def _removed_groups(fit: Fit) -> list[tuple[float, int]]:
    sample = fit.sample
    if not (groups := sample.removed_groups()):
        raise LifeBayesError("No unit was removed or censored, so there is none to predict.")
    return groups


def _solve(
    fit: Fit, removed: bool, ages: Array, sizes: Array, ranks: Array, levels: Array
) -> tuple[Array, float]:
    """The time beyond its age by which each failure has come, with each probability in `levels`."""
    on = partial(lifetime_nodes, fit, recorded=removed)
    family, values, weights = on(fit.solution)
    best = values.select(typical(values, weights))
    fraction = beta_quantile(ranks, sizes - ranks + 1, levels)
    rest = beta_quantile(sizes - ranks + 1, ranks, levels, upper=True)
    hazard = np.where(fraction < 0.5, -np.log1p(-fraction), -np.log(rest))
    plug_in = np.maximum(family.time_at(hazard + family.spent(ages, best), best) - ages, 0.0)
    if len(weights) == 1:
        return plug_in, 0.0
    from scipy.optimize import elementwise

    start = np.log(np.clip(plug_in, 1e-280, 1e280))
    arguments = tuple(np.broadcast_arrays(ages, 1.0 * sizes, 1.0 * ranks))

    def solve(solution: Solution) -> Array:
        nonlocal start
        nodes = on(solution)

        def gap(x: Array, level: Array, *rest: Array) -> Array:
            return special.ndtri(
                np.clip(_failed_by(*nodes, x, *rest), 1e-15, 1 - 1e-15)
            ) - special.ndtri(level)

        args = (levels, *arguments)
        found = elementwise.bracket_root(
            gap, start - 0.1, start + 0.1, args=args, factor=4, maxiter=8
        )
        root = elementwise.find_root(
            gap, found.bracket, args=args, tolerances={"xatol": 1e-8, "fatol": 1e-8}
        )
        answer = np.where(found.success, root.x, np.where(found.f_bracket[1] < 0, 700.0, -700.0))
        start = np.clip(answer, -640, 640)
        return np.clip(answer, -700, 700)

    _, logs, error = refined(
        fit, solve, lambda solution, x: _failed_by(*on(solution), x, *arguments)
    )
    return np.exp(logs), error


def typical(values: Point, weights: Array) -> int:
    """The heaviest node, or of equally heavy draws the one with the median first parameter."""
    if np.ptp(weights) > 0:
        return int(weights.argmax())
    return int(np.argsort(next(iter(values.values())))[len(weights) // 2])


def further_hazard(family: Family, ages: Array, ends: Array, values: Point) -> Array:
    """The cumulative hazard from each age to its end; infinite where survival has underflowed."""
    with np.errstate(all="ignore"):
        return np.maximum(
            np.fmin(-family.logsf(ends, values) - family.spent(ages, values), np.inf), 0
        )


def _failed_by(
    family: Family, values: Point, weights: Array, log_excess: Array, *rest: Array
) -> Array:
    shape = np.broadcast_shapes(log_excess.shape, *(a.shape for a in rest))
    columns = [np.broadcast_to(a, shape).reshape(-1, 1) for a in (log_excess, *rest)]
    result, step = np.empty(math.prod(shape)), max(1, 100_000 // len(weights))
    for i in range(0, len(result), step):
        x, age, size, rank = (column[i : i + step] for column in columns)
        failed = -np.expm1(
            -further_hazard(family, age, age + np.exp(np.clip(x, -700, 700)), values)
        )
        result[i : i + step] = special.betainc(rank, size - rank + 1, failed) @ weights
    return result.reshape(shape)


def _position(ranks: Array, size: int) -> Array:
    """The mean logit of the fraction failed at each rank, in which the limits are very smooth."""
    return special.digamma(ranks) - special.digamma(size - ranks + 1)


def _anchors(ranks: Array, size: int) -> Array:
    """The ranks to solve for: all of a few, or an even spread of many."""
    if len(ranks) <= _SOLVED_RANKS:
        return ranks
    positions = _position(ranks, size)
    targets = np.linspace(positions[0], positions[-1], _SOLVED_RANKS)
    return np.unique(ranks[np.searchsorted(positions, targets).clip(max=len(ranks) - 1)])


def _interpolate(excess: Array, solved: Array, ranks: Array, size: int) -> Array:
    if len(solved) == len(ranks):
        return excess
    from scipy.interpolate import CubicSpline, PchipInterpolator

    logs = np.log(excess)
    spline = CubicSpline if np.abs(logs).max() < 690 else PchipInterpolator
    return np.exp(spline(_position(solved, size), logs)(_position(ranks, size)))
