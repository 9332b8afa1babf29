"""The peaks of one function, from climbs that begin at many places."""

from functools import cache

import numpy as np

from ..support.namespace import Array
from .newton import Function, Mode, falls_away, maximize

_ROUNDS = (10, 10, 20, 40)
"""Newton's steps in each round. A climb that has ended takes no part in the next."""


def summits(f: Function, starts: Array, widest: float, known: list[Mode]) -> list[Mode]:
    """`known`, and each other regular peak that a climb from one of `starts` reaches."""
    found, frame = list(known), None
    for iterations in _ROUNDS:
        ends = maximize(f, starts, frame, iterations=iterations, widest=widest)
        going = np.isfinite(ends.value) & (np.abs(ends.frame).max(axis=(-1, -2)) < widest)
        for i in np.flatnonzero(ends.converged):
            peak = Mode(ends.u[i], ends.value[i], ends.frame[i], np.True_)
            if not any(coincide(peak, other) for other in found) and falls_away(f, peak):
                found.append(peak)
        going &= ~ends.converged & (ends.u != starts).any(axis=-1)
        for peak in found:
            going &= ~coincide(ends, peak)
        if not going.any():
            break
        starts, frame = ends.u[going], ends.frame[going]
    return found


def coincide(ends: Mode, peak: Mode) -> Array:
    """Whether each climb has ended within half a standard deviation of `peak`."""
    with np.errstate(all="ignore"):
        z = np.linalg.solve(peak.frame, (ends.u - peak.u)[..., None])[..., 0]
        return (z * z).sum(axis=-1) < 0.25


def log_mass(peak: Mode) -> Array:
    """Laplace's estimate of the mass about a peak, up to a constant."""
    return peak.value + np.linalg.slogdet(peak.frame)[1]


@cache
def evenly(count: int, d: int) -> Array:
    """Points that fill the unit cube evenly, by steps of the generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (d + 1))
    return (0.5 + np.outer(np.arange(1, count + 1), ratio ** -np.arange(1.0, d + 1))) % 1
