"""Quantiles of a function over a grid, so far out that the tail's own size must be got right.

`lines` integrates the weights, which is accurate to a small absolute error. Here their logarithms
are interpolated, which is less accurate, but equally so in a tail of 1e-15.
"""

import numpy as np
from scipy import special

from ...support.namespace import Array
from .inversion import Table

_PARTS, _POINTS = 16, 40_000
_DEEPEST = -38.0
"""The log of the thinnest tail that a grid covers whole."""


def lower_tail(values: Array, weights: Array, seam: float, at_seam: float) -> Table:
    """The quantile function below the normal score `seam`, where it is known to be `at_seam`.

    Beyond the grid the tail is taken to be exponential, which errs towards a wide interval.
    """
    y, log_share = _cumulative(values, weights)
    known = (log_share > _DEEPEST) & (y < at_seam)
    if known.sum() < 2:
        return lambda z: np.full(np.shape(z), -np.inf)
    log_seam = special.log_ndtr(seam)
    shift = log_seam - np.interp(at_seam, y, log_share)
    y, log_share = np.append(y[known], at_seam), np.append(log_share[known] + shift, log_seam)
    slope = (np.interp(log_share[0] + 5, log_share, y) - y[0]) / min(5, log_seam - log_share[0])

    def table(z: Array) -> Array:
        wanted = special.log_ndtr(z)
        return np.interp(wanted, log_share, y) + slope * np.minimum(wanted - log_share[0], 0)

    return table


def _cumulative(values: Array, weights: Array) -> tuple[Array, Array]:
    """Values in order, and the log of the mass up to each, from points between the nodes."""
    from scipy import interpolate

    logs = np.log(np.maximum(weights, 1e-300))
    values = np.clip(np.nan_to_num(values, nan=1e100), -1e100, 1e100)
    for axis, size in enumerate(values.shape):
        parts = int(np.clip((_POINTS / weights.size) ** (1 / values.ndim), 1, _PARTS))
        at = np.arange((size - 1) * parts + 1) / parts
        values, logs = (
            interpolate.PchipInterpolator(np.arange(size), x, axis)(at) for x in (values, logs)
        )
    order = np.argsort(values, axis=None)
    mass = np.exp(logs.ravel()[order])
    return values.ravel()[order], np.log((mass.cumsum() - mass / 2) / mass.sum())
