"""Integrals over age for a combined family, in pieces between the quantiles of its parts.

Within such a piece no part changes much, however steep one is beside another, so a short Gauss
rule in log time does.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...numerics.point import Point
from ...support.namespace import Array
from ..families.family import NEVER, Family
from .part import Part

_HAZARDS = np.exp([-18, -11, -6.5, -3.5, -1.7, -0.5, 0.5, 1.3, 2, 2.7, 3.4, 4.2, 5.2, 6.3])
_BELOW_THE_MEDIAN = np.array([2.0, 5.0, 10.0, 20.0])
_CELLS = 60_000


def _gauss(count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


_FOR_MEANS, _FOR_SHARES = _gauss(6), _gauss(4)


def _log_quantiles(leaves: Sequence[Part], values: Point, hazards: Array) -> list[Array]:
    times = [leaf.family.time_at(hazards, leaf.values(values)) for leaf in leaves]
    return [np.clip(np.log(each), -700, 700) for each in times]


def _in_chunks(function: Callable[[Point], Array], values: Point, cost: int) -> Array:
    """A function of points that lie along one axis, for points of any shape."""
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    flat, step = values.flattened(shape), max(_CELLS // cost, 1)
    with np.errstate(all="ignore"):
        found = [
            function(flat.select(slice(first, first + step)).with_new_axis())
            for first in range(0, int(np.prod(shape)), step)
        ]
    return np.concatenate(found).reshape((*shape, *found[0].shape[1:]))


def mean_by_pieces(family: Family, leaves: Sequence[Part], values: Mapping[str, Array]) -> Array:
    """The integral of the survival function; infinite if that has not died out at the end."""
    nodes, weights = _FOR_MEANS

    def mean(some: Point) -> Array:
        logs = _log_quantiles(leaves, some, _HAZARDS)
        early = np.minimum.reduce([each[:, 5:6] for each in logs])
        edges = np.sort(np.hstack([*logs, np.maximum(early - _BELOW_THE_MEDIAN, -700)]))
        widths = np.diff(edges)
        y = edges[:, :-1, None] + widths[..., None] * nodes
        heights = np.exp(y + family.logsf(np.exp(y), some.with_new_axis()))
        total = np.exp(edges[:, 0]) + np.vecdot(heights @ weights, widths)
        last = np.exp(edges[:, -1:] + family.logsf(np.exp(edges[:, -1:]), some))[:, 0]
        return np.where(last <= 1e-7 * total, total, np.inf)

    own = Point(values).renamed({name: name for name in family.parameters})
    return _in_chunks(mean, own, len(leaves) * len(_HAZARDS) * len(nodes))


def incidence_by(
    family: Family,
    parts: Sequence[Part],
    leaves: Sequence[Part],
    age: Array,
    values: Mapping[str, Array],
) -> Array:
    """Along a new last axis, the chance of failing by `age` from each of some competing parts."""

    def chances(some: Point) -> Array:
        end = np.log(some[""])
        logs = np.hstack([*_log_quantiles(leaves, some, _HAZARDS[:11]), end - _BELOW_THE_MEDIAN])
        edges = np.exp(np.hstack([np.sort(np.minimum(logs, end)), end]))
        return incidence(family, parts, np.pad(edges, ((0, 0), (1, 0))), some).sum(axis=-2)

    own = Point(values).renamed({name: name for name in family.parameters})
    own[""] = np.asarray(age, dtype=float)
    return _in_chunks(chances, own, 50 * len(leaves))


def incidence(family: Family, parts: Sequence[Part], edges: Array, values: Point) -> Array:
    """The same within each piece between `edges`, for a unit that has reached the first edge.

    A piece's chance is exact. It is shared out by each part's gain in cumulative hazard, times the
    survival averaged over that gain. The values have a last axis of one.
    """
    nodes, weights = _FOR_SHARES
    with np.errstate(all="ignore"):
        spent = [part.family.spent(edges, part.values(values)) for part in parts]
        gains = np.stack(np.broadcast_arrays(*map(np.diff, spent)), axis=-1)
        gains = np.clip(np.nan_to_num(gains), 0, 1e200)
        whole = gains.sum(axis=-1)
        chance = np.exp(-np.cumsum(np.insert(whole, 0, 0, axis=-1), axis=-1)[..., :-1])
        chance = chance * -np.expm1(-whole)
        high = edges[..., 1:, None]
        t = high * np.maximum(edges[..., :-1, None] / high, 1e-3) ** nodes
        inner = values.with_new_axis()
        survival = family.logsf(t, inner)
        survival = np.exp(survival - survival[..., -1:])
        for k, part in enumerate(parts):
            rates = np.fmax(part.family.loghazard(t, part.values(inner)) + np.log(t), NEVER)
            rates = np.exp(rates - rates.max(axis=-1, keepdims=True))
            average = (rates * survival) @ weights / (rates @ weights)
            gains[..., k] *= np.where(average > 0, average, 1.0)
        return np.nan_to_num(gains / gains.sum(axis=-1, keepdims=True)) * chance[..., None]
