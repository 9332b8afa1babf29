"""Linear interpolation in many tables at once."""

from collections.abc import Callable

import numpy as np

from ..support.namespace import Array


def by_column(xs: Array, ys: Array) -> Callable[[Array], Array]:
    """The function that interpolates each column's table along its argument's last axis."""
    if xs.ndim == 1:
        return lambda x: _interpolate(x, xs, ys)
    tables = list(zip(np.ascontiguousarray(xs.T), np.ascontiguousarray(ys.T), strict=True))

    def interpolate(x: Array) -> Array:
        x = np.broadcast_to(x, (*x.shape[:-1], len(tables)))
        return np.stack([_interpolate(x[..., k], *table) for k, table in enumerate(tables)], -1)

    return interpolate


def _interpolate(x: Array, xs: Array, ys: Array) -> Array:
    """`np.interp`, which takes a step where the slope between two entries would overflow."""
    y = np.interp(x, xs, ys)
    if np.count_nonzero(steep := np.isinf(y)):
        return np.where(steep, ys.take(xs.searchsorted(x), mode="clip"), y)
    return y
