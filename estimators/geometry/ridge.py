"""Where a likelihood peaks in a rate, given the other parameters: a start for a grid's lines."""

from collections.abc import Callable

import numpy as np

from ...models.description import Posterior
from ...support.namespace import Array

Ridge = Callable[[Array], tuple[Array, Array]]
"""From points to the peak's coordinate in one parameter, and the standard deviation there."""


def rate_ridge(posterior: Posterior, name: str) -> Ridge | None:
    """The rate is the failures over the exposure. That is exact if their times are."""
    terms = [term for term in posterior.life_terms if name in term.depends]
    support = posterior.parameter(name).support
    if len(terms) != 1 or not (term := terms[0]).direct or support.has_upper:
        return None
    family, data = term.family, term.summed
    own = next(own for own, ours in term.names.items() if ours == name)
    if (rate := family.rates.get(own)) is None or rate.complete_only:
        return None
    scale_at = family.scale_at if own == family.scale_parameter else None
    last, failures = data.outlived, np.maximum(data.failures, 0.5)

    def ridge(u: Array) -> tuple[Array, Array]:
        values = term.values(posterior.point(u))
        xp, others = family.arguments(values)
        del others[own]
        # With a cumulative hazard of 1 at the last age, the exposure cannot overflow or vanish.
        log_base = np.zeros(u.shape[:-1]) + (scale_at(xp, last, 1.0, **others) if scale_at else 0)
        values.logs[own] = log_base
        values[own] = np.exp(log_base)
        power = rate.power(values) if callable(rate.power) else rate.power
        centre = log_base + np.log(failures / data.exposure(family, values)) / power
        return centre, 1 / (np.abs(power) * np.sqrt(failures)) + 0 * centre

    return ridge if support.starts_at_zero else None
