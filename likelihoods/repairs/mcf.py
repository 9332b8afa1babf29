"""The mean cumulative function: the repairs, or their cost, of an average system by each age.

At each age s with repairs, m(s) is their number over the d(s) systems that were watched (Nelson).
Lawless and Nadeau's variance assumes only that the systems are independent:

    Var(t) = sum over systems i of R_i(t)^2,  R_i(t) = sum over s <= t of (n_i(s) - m(s)) / d(s),

where the inner sum has the ages at which i was watched. With B(t) the sum of m / d, R_i + B changes
only at i's own events while it is watched, and R_i not at all while it is not. So one pass over the
events gives every variance.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...numerics.runs import firsts
from ...support.namespace import Array
from .log import RepairLog

FEW_SYSTEMS = 5
"""Fewer do not show how systems vary, so limits are at least as wide as a Poisson process's."""
MOST_LISTED = 5000


@dataclass(frozen=True, eq=False)
class Curve:
    """A step function of age, with pointwise limits."""

    time: Array
    estimate: Array
    se: Array
    lower: Array
    upper: Array

    def thinned(self, most: int) -> "Curve":
        """Evenly, with its first and its last step."""
        kept = np.linspace(0, len(self.time) - 1, min(most, len(self.time))).round().astype(int)
        return type(self)(*(x[kept] for x in vars(self).values()))

    def at(self, ages: Array, key: str = "estimate") -> Array:
        return np.append(0.0, getattr(self, key))[self.time.searchsorted(ages, "right")]

    def records(self) -> list[dict[str, Any]]:
        columns = vars(self.thinned(MOST_LISTED))
        columns = {key: x.tolist() for key, x in columns.items() if key != "spread"}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


@dataclass(frozen=True, eq=False)
class MeanCumulative(Curve):
    """`watched` counts the systems at each age. `spread` is the error behind the limits."""

    watched: Array
    spread: Array


def watched_at(log: RepairLog, ages: Array) -> Array:
    start, end = np.sort(log.windows.start), np.sort(log.windows.end)
    return start.searchsorted(ages) - end.searchsorted(ages)


def mean_cumulative(log: RepairLog, level: float = 0.95, cost: bool = False) -> MeanCumulative:
    """The limits are normal on the log scale. One system alone gets a Poisson process's error."""
    values = log.costs if cost else log.repairs.number
    ages, step = np.unique(log.repairs.age, return_inverse=True)
    watched = watched_at(log, ages)
    rises = np.bincount(step, values, len(ages)) / watched
    estimate, shares = rises.cumsum(), values / watched[step]
    poisson = np.sqrt(np.bincount(step, _squares(log, shares), len(ages)).cumsum())
    se = np.sqrt(_variance(log, ages, step, shares, rises / watched, watched))
    se = se if log.systems[1:] else poisson
    spread = np.maximum(se, poisson) if len(log.systems) < FEW_SYSTEMS else se
    factor = np.exp(special.ndtri((1 + level) / 2) * spread / np.where(estimate, estimate, 1.0))
    limits = estimate / factor, estimate * factor
    return MeanCumulative(ages, estimate, se, *limits, watched, spread)


def _squares(log: RepairLog, shares: Array) -> Array:
    """The repairs of a grouped count are events of their own, and those at one time are not."""
    return shares**2 / np.where(log.grouped, log.repairs.number, 1)


def _variance(
    log: RepairLog, ages: Array, step: Array, shares: Array, drift: Array, watched: Array
) -> Array:
    windows, drift = log.windows, np.append(0.0, drift.cumsum())
    opens, closes = (ages.searchsorted(x, "right") for x in (windows.start, windows.end))
    own = np.arange(len(opens))
    window = np.concatenate([own, log.window_of_repair, own])
    order = window.argsort(kind="stable")
    when = np.concatenate([opens, step, closes])[order]
    change = np.concatenate([drift[opens], shares, -drift[closes]])[order]
    total, first = change.cumsum(), firsts(windows.system[window[order]])
    after = total - (total - change)[first][first.cumsum() - 1]
    before, opening, closing = after - change, order < len(own), order >= len(order) - len(own)

    def so_far(x: Array) -> Array:
        return np.bincount(when, x, len(ages) + 1).cumsum()[:-1]

    squares, sums = so_far(after**2 - before**2), so_far(after * ~closing - before * ~opening)
    return np.maximum(squares - 2 * drift[1:] * sums + watched * drift[1:] ** 2, 0.0)


@dataclass(frozen=True, eq=False)
class Difference:
    """One group's mean cumulative function less another's, over the ages that both reached.

    The test is Lawless and Nadeau's, of equal rates at every age.
    """

    curve: Curve
    statistic: float | None
    p_value: float | None


def difference(
    first: RepairLog, second: RepairLog, level: float = 0.95, cost: bool = False
) -> Difference:
    logs, z = (first, second), special.ndtri((1 + level) / 2)
    ages = np.union1d(first.repairs.age, second.repairs.age)
    ages = ages[ages <= min(first.oldest, second.oldest)]
    ours, theirs = (mean_cumulative(x, level, cost and x.has_costs) for x in logs)
    gap = ours.at(ages) - theirs.at(ages)
    se, spread = (np.hypot(ours.at(ages, key), theirs.at(ages, key)) for key in ("se", "spread"))
    return Difference(Curve(ages, gap, se, gap - z * spread, gap + z * spread), *_test(logs, cost))


def _test(logs: tuple[RepairLog, RepairLog], cost: bool) -> tuple[float | None, float | None]:
    """Student's t, with Satterthwaite's degrees of freedom, allows for few systems."""
    sums, variances, freedoms = [], [], []
    for log, other in (logs, logs[::-1]):
        ages, windows, size = log.repairs.age, log.windows, len(log.systems)
        ours, theirs = watched_at(log, ages), watched_at(other, ages)
        shares = log.costs if cost and log.has_costs else log.repairs.number
        shares, order = shares * theirs / (ours + theirs), ages.argsort()
        drift = np.append(0.0, (shares / ours)[order].cumsum())
        start, end = (drift[ages[order].searchsorted(x, "right")] for x in windows[1:3])
        left = np.bincount(log.repairs.system, shares, size)
        left = left - np.bincount(windows.system, end - start, size)
        robust, poisson = left @ left * size / max(size - 1, 1), _squares(log, shares).sum()
        is_poisson = size < FEW_SYSTEMS and poisson > robust
        sums.append(shares.sum())
        variances.append(poisson if is_poisson else robust)
        freedoms.append(1e6 if is_poisson else max(size - 1, 1))
    if not (total := sum(variances)) > 0:
        return None, None
    statistic = (sums[0] - sums[1]) / np.sqrt(total)
    freedom = total**2 / sum(v**2 / f for v, f in zip(variances, freedoms, strict=True))
    return float(statistic), float(2 * special.stdtr(freedom, -abs(statistic)))
