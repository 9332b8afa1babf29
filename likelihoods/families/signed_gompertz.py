"""Gompertz with a hazard that may rise or fall: h(t) = rate exp(shape t), as in flexsurv.

A shape of zero is the exponential. Below zero the cumulative hazard stops at -rate / shape, so a
share exp(rate / shape) of the units never fail. Both parameters are per unit of time.
"""

import numpy as np

from ...support.namespace import Array, Namespace
from . import gompertz
from .family import Family, Rate

_SMALL = 1e-4


def log_exposure(xp: Namespace, t: Array, shape: Array) -> Array:
    """log((exp(shape t) - 1) / shape), by its series about a shape of zero."""
    x = shape * t
    small = xp.abs(x) < _SMALL
    s, size = xp.where(small, x, 0.0), xp.where(small, 1.0, xp.abs(x))
    wide = xp.maximum(x, 0.0) + xp.log1mexp(-size) - xp.log(size)
    return xp.log(t) + xp.where(small, s / 2 + s * s / 24, wide)


def log_density(xp: Namespace, t: Array, shape: Array, rate: Array) -> Array:
    return log_hazard(xp, t, shape, rate) + log_survival(xp, t, shape, rate)


def log_survival(xp: Namespace, t: Array, shape: Array, rate: Array) -> Array:
    return -xp.exp(log_cumulative_hazard(xp, t, shape, rate))


def log_cumulative_hazard(xp: Namespace, t: Array, shape: Array, rate: Array) -> Array:
    return xp.log(rate) + log_exposure(xp, t, shape)


def log_hazard(xp: Namespace, t: Array, shape: Array, rate: Array) -> Array:
    return xp.log(rate) + shape * t


def inverse_hazard(xp: Namespace, h: Array, shape: Array, rate: Array) -> Array:
    log_time = xp.log(h) - xp.log(rate)  # at a constant hazard
    z = log_time + xp.log(xp.abs(shape))
    falling = xp.where(z < 0, xp.cloglog(xp.minimum(z, -1e-300)), xp.inf)
    return xp.exp(
        xp.where(z < -40, log_time, log_time - z + xp.where(shape > 0, xp.log_softplus(z), falling))
    )


def mean(xp: Namespace, shape: Array, rate: Array) -> Array:
    rising = gompertz.mean(xp, rate / shape, 1 / shape)
    return xp.where(shape > 0, rising, xp.where(shape < 0, xp.inf, 1 / rate))


def log_ever_failing(xp: Namespace, shape: Array, rate: Array) -> Array:
    return xp.where(shape < 0, xp.log_inv_cloglog(xp.log(rate) - xp.log(xp.abs(shape))), 0.0)


def scale_at(xp: Namespace, t: Array, h: float, shape: Array) -> Array:
    return np.log(h) - log_exposure(xp, t, shape)


def start(shape: Array, scale: Array) -> dict[str, Array]:
    """The cumulative hazard is 1 at the Weibull's scale, and about as steep if that rises."""
    steepness = np.clip(shape - 1, 0.01, 300)
    return {"shape": steepness / scale, "rate": steepness / scale / np.expm1(steepness)}


FAMILY = Family(
    "signed-gompertz",
    {"shape": "real", "rate": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    log_ever_failing=log_ever_failing,
    scale_parameter="rate",
    scale_at=scale_at,
    start=start,
    rates={"rate": Rate()},
    innermost="rate",
    per_time="shape",
)
