"""The plot of a system's reliability against age."""

from typing import Any

import numpy as np

from ...decisions.systems.system import System, quantiles
from ...estimators.answers.estimate import limit_levels
from ...support.errors import LifeBayesError
from ..core.style import INK, axes_or_new, colour, finish, literal, side_legend
from ..core.units import in_unit
from ..core.wording import limits_name

_MOST_PARTS = 7


def system_curves(system: System, ax: Any = None) -> Any:
    """The system's reliability with its band, and the median of one copy of each chief part."""
    if system.is_timeless:
        raise LifeBayesError("No part of this system changes with age, so it has no curve.")
    ax, table = axes_or_new(ax), system.life_table
    typical = np.median(table.survival, axis=1)
    end = table.ages[1:][(typical[1:] <= 0.1 * typical[0] + 0.9 * typical[-1]).argmax()]
    end = max(min(end, 12 * system.focus), 1.1 * max((*system.times, system.focus)))
    ages = np.maximum(np.linspace(0, 1, 100) ** 1.5 * end, table.ages[0])
    parts = system.assembly.of_parts(ages[:, None], table.values)
    reliabilities = 100 * np.exp(system.assembly.log_reliability(parts))
    *limits, median = quantiles(reliabilities, [*(levels := limit_levels(system.level, None)), 0.5])
    if system.recentred:
        lower, upper = 100 * system.recentred.reliabilities(ages, levels)
        limits = np.minimum(limits[0], lower), np.maximum(limits[1], upper)
    ax.plot(ages, median, color=INK, linewidth=2.2, label="system", zorder=3)
    if not system.is_known:
        label = limits_name(system.level, None)
        ax.fill_between(ages, *limits, color=INK, alpha=0.15, linewidth=0, label=label)
    for k, name in enumerate(list(system.importance)[:_MOST_PARTS]):
        own = 100 * np.exp(np.median(parts[name], axis=1))
        ax.plot(ages, own, color=colour(k), linewidth=1.1, label=literal(name[:30]))
    for time in system.times:
        ax.axvline(time, color=INK, linestyle=":", linewidth=0.9)
    ax.set(xlim=(0, end), ylim=(0, 101))
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.locator_params(axis="x", nbins=5)
    finish(ax, in_unit("age", system.time_unit), "reliability (%)")
    side_legend(ax)
    return ax
