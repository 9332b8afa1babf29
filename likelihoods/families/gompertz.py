"""Gompertz: S(t) = exp(-shape (exp(t / scale) - 1)), as SciPy's `gompertz`.

The hazard starts at shape / scale, and grows e-fold in each `scale` of time.
"""

import numpy as np

from ...support.namespace import Array, Namespace
from .family import Family, Rate


def log_density(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return log_hazard(xp, t, shape, scale) + log_survival(xp, t, shape, scale)


def log_survival(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return -xp.exp(log_cumulative_hazard(xp, t, shape, scale))


def log_cumulative_hazard(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    z = xp.log(t) - xp.log(scale)
    return xp.log(shape) + xp.exp(z) + xp.log_inv_cloglog(z)


def log_hazard(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return xp.log(shape) - xp.log(scale) + t / scale


def inverse_hazard(xp: Namespace, h: Array, shape: Array, scale: Array) -> Array:
    return xp.exp(xp.log(scale) + xp.log_softplus(xp.log(h) - xp.log(shape)))


def mean(xp: Namespace, shape: Array, scale: Array) -> Array:
    # scale exp(shape) E1(shape), by its series where a factor would overflow
    log_shape = xp.log(shape)
    large = xp.exp(xp.log(scale) - log_shape) / (1 + 1 / (shape + 1 / (1 + 2 / (shape + 2))))
    usual = xp.where(log_shape < -40, -np.euler_gamma - log_shape, xp.exp(shape) * xp.exp1(shape))
    return xp.where(shape > 500, large, scale * usual)


def scale_at(xp: Namespace, t: Array, h: float, shape: Array) -> Array:
    return xp.log(t) - xp.log_softplus(np.log(h) - xp.log(shape))


def start(shape: Array, scale: Array) -> dict[str, Array]:
    """The cumulative hazard is 1 at the Weibull's scale, and about as steep."""
    steepness = np.clip(shape - 0.7, 0.3, 300)
    return {"shape": 1 / np.expm1(steepness), "scale": scale / steepness}


FAMILY = Family(
    "gompertz",
    {"shape": "positive", "scale": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="scale",
    scale_at=scale_at,
    start=start,
    rates={"shape": Rate()},
    innermost="shape",
    priors={"shape": "gamma(0.01,0.03)"},
)
