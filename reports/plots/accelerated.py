"""Plots of the plan of an accelerated test."""

from typing import Any

import numpy as np

from ...decisions.accelerated.planning import AcceleratedTest
from ...estimators.answers.estimate import limit_levels
from ...support.errors import LifeBayesError
from ..core.style import INK, axes_or_new, colour, finish, side_legend
from ..core.units import in_unit
from ..core.wording import exactly, limits_name


def stress_levels(plan: AcceleratedTest, ax: Any = None) -> Any:
    """Life against the stress, with each level's units and the deadline."""
    model, information = plan.assumptions, plan.information
    if len(plan.stresses) != 1 or (column := plan.stresses[0]) not in model.covariates.numeric:
        raise LifeBayesError("This plot is for a plan whose levels differ in one stress.")
    ax, tested = axes_or_new(ax), [level.values[column] for level in plan.levels]
    ends = min(*tested, model.use[column]), max(*tested, model.use[column])
    stresses = np.linspace(*ends, 25)
    for fraction in sorted({information.fraction, 0.5, 0.9}):
        with np.errstate(all="ignore"):
            lives = [model.log_life(fraction, model.use | {column: x}) for x in stresses.tolist()]
            levels = [0.5, *limit_levels(plan.level, None)]
            median, *limits = np.exp(np.quantile(lives, levels, axis=1, method="inverted_cdf"))
        own = fraction == information.fraction
        style = (
            {"linewidth": 2}
            if own
            else {"linewidth": 0.9, "linestyle": "-" if fraction < 0.9 else ":"}
        )
        ax.plot(stresses, median, color=colour(0), label=f"{exactly(fraction)} failed", **style)
        if own and len(model.u) > 1:
            label = f"the pilot's {limits_name(plan.level, None)}"
            ax.fill_between(stresses, *limits, color=colour(0), alpha=0.2, linewidth=0, label=label)
    ax.axhline(information.deadline, color=INK, linestyle="--", linewidth=0.9, label="deadline")
    ax.plot(tested, [information.deadline] * len(tested), "o", color=colour(1), label="levels")
    ax.plot(model.use[column], plan.life_at_use, "s", color=INK, label=f"{plan.quantity} in use")
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
    for x, level in zip(tested, plan.levels, strict=True):
        place = {"xytext": (0, 8), "textcoords": "offset points", "ha": "center", "bbox": backing}
        ax.annotate(f"{level.units:,}", (x, information.deadline), color=colour(1), **place)
    ax.set(yscale="log")
    ax.margins(x=0.06, y=0.1)
    finish(ax, column, in_unit("age", plan.time_unit))
    side_legend(ax)
    return ax


def simulated_tests(plan: AcceleratedTest, ax: Any = None) -> Any:
    """The estimates of simulated tests over the truth, against the limits of large samples."""
    if not (
        plan.simulated
        and (errors := plan.simulated.errors[np.isfinite(plan.simulated.errors)]).size
    ):
        raise LifeBayesError("This plan has no simulated estimates to draw.")
    ax, limit = axes_or_new(ax), min(np.log(plan.precision), 25.0)
    reach = min(max(np.quantile(np.abs(errors), 0.99), 1.3 * limit), 40.0)
    edges = np.linspace(-reach, reach, 42)
    counts = np.histogram(errors.clip(-reach, reach), edges)[0]
    ax.stairs(counts, np.exp(edges), fill=True, color=colour(0), alpha=0.4, label="simulated")
    label = f"{exactly(plan.level)} of large samples"
    ax.vlines(
        np.exp([-limit, limit]),
        0,
        counts.max(),
        color=INK,
        linestyle="--",
        linewidth=1,
        label=label,
    )
    ax.set(xscale="log")
    finish(ax, f"estimate of {plan.quantity} in use, over the truth", "tests")
    side_legend(ax)
    return ax
