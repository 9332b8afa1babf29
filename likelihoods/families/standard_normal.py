"""The tails of the standard normal distribution, for families that are normal in some score z."""

import numpy as np

from ...support.namespace import Array, Namespace, NumPyNamespace

LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


def log_cumulative_hazard(xp: Namespace, z: Array) -> Array:
    if isinstance(xp, NumPyNamespace):  # SciPy's log is exact until the tail underflows
        found, far = np.asarray(np.log(-xp.log_ndtr(-z))), np.less(z, -30)
        found[far] = xp.log_ndtr(np.asarray(z)[far])
        return found
    early = xp.cloglog(xp.log_ndtr(xp.minimum(z, 0.0)))
    return xp.where(z < 0, early, xp.log(-xp.log_ndtr(-xp.maximum(z, 0.0))))


def log_hazard(xp: Namespace, z: Array) -> Array:
    low, high = xp.minimum(z, 0.0), xp.maximum(z, 0.0)
    early = -(low**2) / 2 - xp.log(xp.erfc(low / np.sqrt(2)))
    return xp.where(z < 0, early, -xp.log(xp.erfcx(high / np.sqrt(2)))) - np.log(np.pi / 2) / 2
