"""Expectations that are infinite only through a region of no practical probability."""

import itertools

import numpy as np

from ...models.core.posterior import Posterior
from .losses import Loss
from .marginal import Solution

_OFFSETS = np.array([0.0, *(sign * far for far in (5, 20, 60, 1e4, 1e8) for sign in (1, -1))])


def tail_notes(solution: Solution, names: list[str], loss: Loss) -> dict[str, str]:
    """What a reader should know about each estimate that a tail of the posterior can sway."""
    if not loss.averaged:
        return {}
    heavy = [name for name in names if not solution.marginal(name).has_variance(loss)]
    infinite = [n for n in _infinite_in_theory(solution.posterior, names, loss) if n not in heavy]
    notes = {
        name: f"The posterior of {name} has a heavy tail. Its {loss.describe()} "
        + (
            "exists, but rests on rare and extreme values"
            if solution.marginal(name).tail_followed
            else "leaves out a tail of probability below 1e-10, where it may diverge"
        )
        + ", and has no standard error: prefer the median."
        for name in heavy
    }
    return notes | {
        name: f"Strictly, the {loss.describe()} of {name} does not exist, because of a tail whose "
        "probability is below 1e-10. The value shown leaves it out."
        for name in infinite
    }


def _infinite_in_theory(posterior: Posterior, names: list[str], loss: Loss) -> list[str]:
    """Each parameter whose moment diverges beyond the reach of any method.

    The common case is a scale whose mean a shape near zero makes infinite. The sign is an integrand
    that, far out along the log axes, towers over its value among the data.
    """
    if (order := loss.order) is None:
        return []
    found = []
    for block in posterior.blocks:
        offsets = itertools.product(_OFFSETS, repeat=len(block.parameters))
        if len(block.parameters) > 2 or block.proper_priors or not set(names) & set(block.names):
            continue
        u = block.start() + np.array(list(offsets))
        density = block.log_density(u)
        for i, parameter in enumerate(block.parameters):
            integrand = density + order * u[:, i]
            on_log_scale = parameter.support.starts_at_zero and not parameter.support.has_upper
            if parameter.name in names and on_log_scale and integrand.max() > density.max() + 1e6:
                found.append(parameter.name)
    return found
