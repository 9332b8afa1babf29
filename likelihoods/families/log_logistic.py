"""Log-logistic: S(t) = 1 / (1 + (t / scale)^shape), as SciPy's `fisk`."""

import numpy as np

from ...support.namespace import Array, Namespace
from .family import Family
from .standard import LOGISTIC, Standard


def log_density(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    z = shape * (xp.log(t) - xp.log(scale))
    return xp.log(shape) - xp.log(t) + z - 2 * xp.softplus(z)


def log_survival(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return -xp.softplus(shape * (xp.log(t) - xp.log(scale)))


def log_cumulative_hazard(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return xp.log_softplus(shape * (xp.log(t) - xp.log(scale)))


def log_hazard(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return xp.log(shape) - xp.log(t) - xp.softplus(shape * (xp.log(scale) - xp.log(t)))


def inverse_hazard(xp: Namespace, h: Array, shape: Array, scale: Array) -> Array:
    return xp.exp(xp.log(scale) + (h + xp.log1mexp(-h)) / shape)


def mean(xp: Namespace, shape: Array, scale: Array) -> Array:
    return xp.where(shape > 1, scale / xp.sinc(1 / shape), xp.inf)


def scale_at(xp: Namespace, t: Array, h: float, shape: Array) -> Array:
    return xp.log(t) - np.log(np.expm1(h)) / shape


FAMILY = Family(
    "log-logistic",
    {"shape": "positive", "scale": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="scale",
    scale_at=scale_at,
    start=lambda shape, scale: {"shape": shape, "scale": scale},
    log_concave=True,
    standard=Standard(LOGISTIC, "scale", "shape", -1.0),
)
