"""Linear interpolation in many tables at once."""

from collections.abc import Callable

import numpy as np

from ...support.namespace import Array


def by_column(xs: Array, ys: Array) -> Callable[[Array], Array]:
    """The function that interpolates each column's table along its argument's last axis."""
    if xs.ndim == 1:
        return lambda x: _interpolate(x, xs, ys)
    (size, count), flat = xs.shape, [np.ravel(xs), np.ravel(ys)]

    def interpolate(x: Array) -> Array:
        last = np.arange(count) + (size - 1) * count
        index = np.arange(count) + np.zeros(x.shape, np.intp)
        for power in reversed(range(size.bit_length())):  # to the last entry that is not above x
            ahead = np.minimum(index + (count << power), last)
            index = np.where(flat[0].take(ahead) <= x, ahead, index)
        ahead = np.minimum(index + count, last)
        (x0, x1), (y0, y1) = ((table.take(index), table.take(ahead)) for table in flat)
        with np.errstate(all="ignore"):
            return np.where((x <= x0) | (y0 == y1), y0, y0 + (x - x0) / (x1 - x0) * (y1 - y0))

    return interpolate


def _interpolate(x: Array, xs: Array, ys: Array) -> Array:
    """`np.interp`, which takes a step where the slope between two entries would overflow."""
    y = np.interp(x, xs, ys)
    if np.count_nonzero(steep := np.isinf(y)):
        return np.where(steep, ys.take(xs.searchsorted(x), mode="clip"), y)
    return y
