"""Where a likelihood peaks in a scale, given the other parameters: a start for a grid's lines."""

import numpy as np

from ...likelihoods.families.family import Rate
from ...support.namespace import Array
from ..core.hooks import Ridge
from ..core.parameters import Space
from .likelihood import Lifetimes


def ridge_of(term: Lifetimes, space: Space, name: str) -> Ridge | None:
    if not term.direct or (support := space.parameter(name).support).has_upper:
        return None
    family, own = term.family, next(own for own, ours in term.names.items() if ours == name)
    if (rate := family.rates.get(own)) and not rate.complete_only:
        return _of_a_rate(space, term, own, rate) if support.starts_at_zero else None
    if own == family.scale_parameter and family.scale_at and not family.standard:
        whole = support.lower == family.support(own).lower
        return _of_a_scale(space, term, own) if whole else None
    return None


def _of_a_scale(space: Space, term: Lifetimes, own: str) -> Ridge:
    """Whatever the shape, about the share that has failed must have done so by the last age."""
    family, data, scale_at = term.family, term.summed, term.family.scale_at
    last, failures = data.outlived, np.maximum(data.failures, 0.5)
    hazard = -float(np.log1p(-np.mean(failures / (data.units + 0.5))))

    def ridge(u: Array) -> tuple[Array, Array]:
        assert scale_at
        xp, others = family.arguments(term.values(space.point(u)))
        del others[own]
        centre, near = (scale_at(xp, last, h * hazard, **others) + 0 * u[..., 0] for h in (1, 1.1))
        return centre, 10 * np.abs(near - centre) / np.sqrt(failures)

    return ridge


def _of_a_rate(space: Space, term: Lifetimes, own: str, rate: Rate) -> Ridge:
    """The rate is the failures over the exposure. That is exact if their times are."""
    family, data = term.family, term.summed
    scale_at = family.scale_at if own == family.scale_parameter else None
    last, failures = data.outlived, np.maximum(data.failures, 0.5)

    def ridge(u: Array) -> tuple[Array, Array]:
        values = term.values(space.point(u))
        xp, others = family.arguments(values)
        del others[own]
        # With a cumulative hazard of 1 at the last age, the exposure cannot overflow or vanish.
        log_base = np.zeros(u.shape[:-1]) + (scale_at(xp, last, 1.0, **others) if scale_at else 0)
        values.logs[own] = log_base
        values[own] = np.exp(log_base)
        power = rate.power_at(values)
        centre = log_base + np.log(failures / data.exposure(family, values)) / power
        return centre, 1 / (np.abs(power) * np.sqrt(failures)) + 0 * centre

    return ridge
