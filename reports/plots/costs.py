"""The plot of a policy's cost against its age."""

from typing import Any

import numpy as np

from ...decisions.replacement.best_age import Replacement
from ...decisions.replacement.costs import BLOCK, NEAR
from ..core.style import INK, axes_or_new, colour, finish, side_legend
from ..core.units import in_unit, rate_unit
from ..core.wording import exactly, limits_name


def replacement(result: Replacement, ax: Any = None) -> Any:
    """The long-run cost at each age with its band, and that of running to failure."""
    ax, best, rival = axes_or_new(ax), result.best, result.running_on or result.unplanned
    usual = result.typical_rate
    span, per = (100, "") if result.prices.downtime else rate_unit(usual, result.time_unit)
    ages = np.linspace(0, end := _last_age(result), 121)[1:]
    mean, lower, upper = span * result.curve(ages)
    if not result.item.is_known:
        label = limits_name(result.level, None)
        ax.fill_between(ages, lower, upper, color=colour(0), alpha=0.2, linewidth=0, label=label)
    ax.plot(ages, mean, color=colour(0), label="planned at this age")
    if finite := 0 < rival.expected < np.inf:
        label = "repairs alone, at the oldest age" if result.running_on else "run to failure"
        ax.axhline(span * rival.expected, color=INK, linestyle="--", linewidth=1, label=label)
    if best and result.near_best:
        first, last = result.near_best
        label = f"within {exactly(NEAR)} of the best"
        ax.axvspan(first, last or end, color=colour(2), alpha=0.15, linewidth=0, label=label)
        ax.plot(best.age, span * usual, "o", color=colour(1), label="best")
    if others := result.others:
        rates = [span * x.cost_rate.expected for x in others]
        ax.plot([x.age for x in others], rates, "s", color=INK, markersize=5, label="asked")
    if result.oldest and result.oldest < end:
        ax.axvline(
            result.oldest, color=INK, linestyle=":", linewidth=0.9, label="oldest in the data"
        )
    top = max(2.2 * np.nanmin(mean), 1.25 * span * rival.expected if finite else 0)
    ax.set(xlim=(0, end), ylim=(0, top if np.isfinite(top) and top > 0 else None))
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.locator_params(axis="x", nbins=5)
    x = "time between replacements" if result.policy == BLOCK else "age"
    finish(ax, in_unit(x, result.time_unit), f"cost per {per}" if per else "time lost (%)")
    side_legend(ax)
    return ax


def _last_age(result: Replacement) -> float:
    """Well past the best age; or if there is none, past most failures."""
    asked = 1.1 * max((x.age for x in result.others), default=0.0)
    if result.age and result.near_best:
        return max(asked, 2 * result.age, min(1.6 * (result.near_best[1] or 0), 4 * result.age))
    ages = result.costs.ages
    with np.errstate(all="ignore"):
        failures = np.median(result.costs.draws.scan.failures, axis=-1)
    late = ages[(failures >= 0.9 * min(failures[-1], 1)).argmax()]
    return max(asked, 1.05 * (result.oldest or 0), float(late), 1e-100)
