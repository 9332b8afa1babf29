"""Running means and spreads, so that a study's memory does not grow with its replicates.

A tally's last axis holds the count, the mean, and the sum of squares about the mean.
"""

import numpy as np

from ..support.namespace import Array


def tally(values: Array) -> Array:
    """Of the finite values along the last axis."""
    known = np.isfinite(values)
    count = known.sum(axis=-1)
    mean = np.where(known, values, 0).sum(axis=-1) / np.maximum(count, 1)
    squares = (np.where(known, values - mean[..., None], 0) ** 2).sum(axis=-1)
    return np.stack([count, mean, squares], axis=-1)


def merge(first: Array, second: Array) -> Array:
    (n, mean, squares), (k, other, more) = np.moveaxis(first, -1, 0), np.moveaxis(second, -1, 0)
    share, gap = k / np.maximum(n + k, 1), other - mean
    with np.errstate(all="ignore"):
        return np.stack([n + k, mean + gap * share, squares + more + gap**2 * n * share], axis=-1)


def mean_and_error(entry: Array) -> tuple[float | None, float | None]:
    """One entry's mean and its Monte Carlo standard error."""
    count, mean, squares = entry.tolist()
    error = (squares / (count - 1) / count) ** 0.5 if count > 1 and np.isfinite(squares) else None
    return (mean if count and np.isfinite(mean) else None), error
