"""Tests of whether repairs come more or less often as systems age.

If a system's rate is constant, then given their number its repairs are uniform over the time L for
which it was watched. Let x be the watched time before a repair. Summed over all systems:

    Laplace             sum(x - L / 2) / sqrt(sum(L^2 / 12)), which is standard normal
    Military Handbook   2 sum(log(L / x)), which is chi-square on twice the number of repairs

Each system may have a rate of its own. A repair that ended the observation is left out.

Lewis and Robinson's test assumes only that a system's gaps between repairs could have come in any
order. It is Laplace's up to the last repair, over its variance among all those orders.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...numerics.runs import firsts
from ...support.namespace import Array
from .log import RepairLog

LAPLACE, HANDBOOK, LEWIS_ROBINSON = "laplace", "military_handbook", "lewis_robinson"
_FEWEST_GAPS = 5


@dataclass(frozen=True)
class TrendTest:
    """The `p_value` is two-sided. `rising` is whether the statistic points to more repairs."""

    statistic: float
    p_value: float
    rising: bool
    degrees_of_freedom: int | None = None


def trend_tests(log: RepairLog) -> dict[str, TrendTest]:
    """Those that the log allows. A grouped count stands at the middle of its interval."""
    windows, repairs, place = log.windows, log.repairs, log.window_of_repair
    lengths, first = windows.end - windows.start, firsts(windows.system)
    before = lengths.cumsum() - lengths
    before = np.where(first, 0.0, before - before[first][windows.system])
    width = repairs.age - repairs.since
    x = before[place] + (repairs.age - windows.start[place]) - width / 2
    whole = np.bincount(windows.system, lengths)[repairs.system]
    number = repairs.number * ((repairs.age < log.ends[repairs.system]) | log.grouped)
    if not (variance := number @ (whole**2 - width**2) / 12) > 0:
        return {}
    score = float(number @ (x - whole / 2) / np.sqrt(variance))
    found = {LAPLACE: _normal(score)}
    if log.grouped.any():
        return found
    statistic, freedom = float(2 * number @ np.log(whole / x)), 2 * int(number.sum())
    below, above = special.chdtr(freedom, statistic), special.chdtrc(freedom, statistic)
    found[HANDBOOK] = TrendTest(statistic, float(2 * min(below, above)), bool(below < 0.5), freedom)
    return found | _lewis_robinson(log, x)


def _lewis_robinson(log: RepairLog, x: Array) -> dict[str, TrendTest]:
    """Repairs at one time count as one. It is left out unless most gaps follow another."""
    system = log.repairs.system
    n, first = np.bincount(system), firsts(system)
    if len(x) - first.sum() < max(_FEWEST_GAPS, len(x) / 2):
        return {}
    gaps = np.where(first, x, x - np.roll(x, 1))
    excess = gaps - (np.bincount(system, gaps) / np.maximum(n, 1))[system]
    place = np.arange(len(x)) - (n.cumsum() - n)[system]
    variance = np.bincount(system, excess**2) @ (n * (n + 1.0)) / 12
    if not variance > 1e-12 * gaps.mean() ** 2:
        return {}
    return {LEWIS_ROBINSON: _normal(float(-(place @ excess) / np.sqrt(variance)))}


def _normal(score: float) -> TrendTest:
    return TrendTest(score, float(2 * special.ndtr(-abs(score))), score > 0)
