"""Rows of evenly spaced values, at several times as many points.

The points are to be joined by chords. Those lie on one side of a curve, so if the points are few,
they are moved until the chords lie on it, on average.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from ...support.namespace import Array
from ..products import product
from .inversion import HUGE

_LONG = 150
"""For shorter rows it is quickest to keep each linear map as a matrix."""


def interpolated(values: Array, parts: int) -> Array:
    """By polynomials, or linearly beside an infinity."""
    order, infinite = min(8, values.shape[1]), np.abs(values) >= HUGE
    if not np.count_nonzero(infinite):
        return _local(values, parts, order)
    finite, marks = np.where(infinite, 0.0, values), 1.0 * infinite
    fine, rows = _local(finite, parts, order), infinite.any(axis=1)
    nearest = np.rint(np.arange(fine.shape[1]) / parts).astype(int)
    finite, marks = finite[rows], marks[rows]
    simple = np.where(_local(marks, parts, 2), values[rows][:, nearest], _local(finite, parts, 2))
    fine[rows] = np.where(_local(marks, parts, order), simple, fine[rows])
    return fine


def integrated(weights: Array, parts: int) -> Array:
    """The integral of their sinc interpolant up to each point."""
    if (size := weights.shape[1]) < _LONG:
        return product(weights, _integration(size, parts))
    last = (size - 1) * parts
    spaced, length = np.zeros((len(weights), last + 1)), 1 << (2 * last).bit_length()
    spaced[:, ::parts] = weights
    spectrum = np.fft.rfft(spaced, length) * np.fft.rfft(_sinc_integral(last, parts), length)
    return _for_chords(np.fft.irfft(spectrum, length)[:, last : 2 * last + 1], parts)


def _local(values: Array, parts: int, order: int) -> Array:
    if (size := values.shape[1]) < _LONG:
        return product(values, _interpolation(size, parts, order))
    return _lagrange(values, parts, order)


def _lagrange(values: Array, parts: int, order: int) -> Array:
    """Polynomials through the nearest `order` values."""
    size = values.shape[1]
    x = np.arange((size - 1) * parts + 1) / parts
    start, fine = np.clip(x.astype(int) - order // 2 + 1, 0, size - order), 0.0
    for i in range(order):
        others = np.delete(np.arange(order), i)[:, None]
        fine += values.take(start + i, axis=1) * ((x - start - others) / (i - others)).prod(axis=0)
    return _for_chords(fine, parts) if order > 2 else fine


@lru_cache(64)
def _interpolation(size: int, parts: int, order: int) -> Array:
    return _lagrange(np.eye(size), parts, order)


@lru_cache(64)
def _integration(size: int, parts: int) -> Array:
    last = (size - 1) * parts
    places = last + np.arange(last + 1) - parts * np.arange(size)[:, None]
    return _for_chords(_sinc_integral(last, parts)[places], parts)


def _sinc_integral(last: int, parts: int) -> Array:
    return 0.5 + special.sici(np.pi * np.arange(-last, last + 1) / parts)[0] / np.pi


def _for_chords(fine: Array, parts: int) -> Array:
    if parts < 20:
        fine[:, 1:-1] -= np.diff(fine, 2) / 12
    return fine
