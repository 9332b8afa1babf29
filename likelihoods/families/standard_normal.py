"""The tails of the standard normal distribution, for families that are normal in some score z."""

import numpy as np

from ...numerics.piecewise import FEWEST, tabulated
from ...support.namespace import Array, Namespace, NumPyNamespace

LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


def log_survival(xp: Namespace, z: Array) -> Array:
    if isinstance(z, np.ndarray) and z.size >= FEWEST:
        return -np.exp(log_cumulative_hazard(xp, z))
    return xp.log_ndtr(-z)


@tabulated
def log_cumulative_hazard(xp: Namespace, z: Array) -> Array:
    if isinstance(xp, NumPyNamespace):  # SciPy's log is exact until the tail underflows
        return xp.mended(np.log(-xp.log_ndtr(-z)), np.less(z, -30), lambda xp, z: xp.log_ndtr(z), z)
    early = xp.cloglog(xp.log_ndtr(xp.minimum(z, 0.0)))
    return xp.where(z < 0, early, xp.log(-xp.log_ndtr(-xp.maximum(z, 0.0))))


@tabulated
def log_hazard(xp: Namespace, z: Array) -> Array:
    # Below -30, where erfcx would soon overflow, the hazard is the density.
    early = (xp.minimum(z, -30.0) ** 2 - 900) / 2
    return -xp.log(xp.erfcx(xp.maximum(z, -30.0) / np.sqrt(2))) - early - np.log(np.pi / 2) / 2
