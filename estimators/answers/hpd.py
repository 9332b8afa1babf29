"""The shortest interval, from a quantile function. A batch's samples run along a last axis."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ...support.namespace import Array

Quantile = Callable[[Array], Array]
_THIN = 2e-3
"""Below this share of what an interval leaves out, a tail is too thin to find on a linear scale."""


def shortest(quantile: Quantile, level: float, batch_axes: int, far_tails: bool) -> Array:
    """The two limits along a first axis, found by zooming in.

    With `far_tails`, the quantiles can be believed however thin a tail is.
    """
    tail = np.full((1,) * batch_axes, (1 - level) / 2)
    points, zooms = (9, 6) if batch_axes else (257, 2)
    offsets, limits = _evenly(points, batch_axes) * (1 - level) / 2, np.empty(0)
    for _ in range(zooms):
        tails = np.minimum(np.maximum(tail + offsets, 0), 1 - level)
        lower, upper = quantile(np.array([tails, np.minimum(tails + level, 1.0)]))
        with np.errstate(invalid="ignore"):
            best = _least(upper - lower)
        tail, limits = (tails + np.zeros(lower.shape))[best], np.array([lower[best], upper[best]])
        offsets = offsets * 2 / (points - 1)
    thin = np.minimum(tail, 1 - level - tail) < _THIN * (1 - level)
    if far_tails and thin.any():
        return np.where(
            thin, _with_a_thin_tail(quantile, level, tail < (1 - level) / 2, limits), limits
        )
    return limits


@cache
def _evenly(points: int, batch_axes: int) -> Array:
    return np.linspace(-1, 1, points).reshape(-1, *[1] * batch_axes)


def _least(costs: Array) -> tuple[Array, ...]:
    """The index of each sample's least cost along the first axis. NaN is never the least."""
    best = np.fmin(costs, np.inf).argmin(axis=0)
    return best, *np.indices(best.shape, sparse=True)


def _with_a_thin_tail(quantile: Quantile, level: float, below: Array, rough: Array) -> Array:
    """The shortest interval, if it leaves out next to nothing `below` it, or else above it.

    When the other tail is very long, the best share to leave out can be 1e-11, and yet the limit
    lie far from the end of the range. So the share is sought on a log scale. The other limit then
    moves in proportion to it, by too little for a difference of widths to show.
    """
    most, sign, zero = _THIN * (1 - level), np.where(below, 1, -1), np.zeros(below.shape)

    def near(tails: Array) -> Array:
        return quantile(np.where(below, tails, 1 - tails))

    def far(tails: Array) -> Array:
        return quantile(np.where(below, level + tails, 1 - level - tails))

    with np.errstate(all="ignore"):
        end, inner, outer = near(np.array([zero, zero + most / 20, zero + most]))
        slope = np.diff(far(np.array([zero, zero + most])), axis=0)[0] / most
        densest_at_end = (20 * abs(inner - end) < 1.01 * abs(outer - end)) | (inner == end)
        if (stays := densest_at_end | ~np.isfinite(slope)).all():
            return rough
        least, count = (-40, 17) if below.ndim else (-690, 139)  # a batch's tables end sooner
        logs, tail = np.linspace(zero + least, math.log(2 * most), count), zero
        for _ in range(4):
            costs = sign * (slope * np.exp(logs) - near(np.exp(logs)))
            best, *rest = _least(np.where(np.isfinite(costs), costs, np.inf))
            tail = np.exp(logs[best, *rest]) * (costs[best, *rest] < -sign * end)
            low, high = (logs[np.clip(best + k, 0, len(logs) - 1), *rest] for k in (-1, 1))
            logs = np.linspace(low, high, 17)
        limits = np.array([near(tail), far(tail)])
    return np.where(stays, rough, np.where(below, limits, limits[::-1]))
