"""A few weighted points that stand for many, in the sum of a smooth function."""

import numpy as np

from ..support.namespace import Array


def condensed(x: Array, weights: Array, bins: int, by: Array = None) -> tuple[Array, Array]:
    """Gauss's two-point rule within each of so many bins. It is exact for a cubic.

    The bins are equal in x, or `by` another measure of the same points.
    """
    by = x if by is None else by
    index = np.minimum((by - by.min()) / (np.ptp(by) or 1.0) * bins, bins - 1).astype(int)
    index = (np.cumsum(np.bincount(index) > 0) - 1)[index]
    mass = np.bincount(index, weights)
    mean = np.bincount(index, weights * x) / mass
    gaps = x - mean[index]
    sd = np.sqrt(np.bincount(index, weights * gaps**2) / mass)
    half_skew = np.bincount(index, weights * gaps**3) / mass / np.maximum(sd**3, 1e-300) / 2
    reach, sides = np.hypot(1, half_skew), np.array([[-1.0], [1.0]])
    points = np.clip(mean + sd * (half_skew + sides * reach), x.min(), x.max())
    return points.ravel(), (mass * (1 - sides * half_skew / reach) / 2).ravel()
