"""Weibull: S(t) = exp(-(t / scale)^shape), as SciPy's `weibull_min`."""

from ...support.namespace import Array, Namespace
from .family import Family, Rate
from .standard import SMALLEST_EXTREME, Standard


def log_density(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    log_t = xp.log(t)
    z = shape * (log_t - xp.log(scale))
    return z - xp.exp(z) + (xp.log(shape) - log_t)


def log_survival(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return -xp.exp(log_cumulative_hazard(xp, t, shape, scale))


def log_cumulative_hazard(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return shape * (xp.log(t) - xp.log(scale))


def log_hazard(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return log_cumulative_hazard(xp, t, shape, scale) + (xp.log(shape) - xp.log(t))


def inverse_hazard(xp: Namespace, h: Array, shape: Array, scale: Array) -> Array:
    return xp.exp(xp.log(scale) + xp.log(h) / shape)


def mean(xp: Namespace, shape: Array, scale: Array) -> Array:
    return xp.exp(xp.log(scale) + xp.gammaln(1 + 1 / shape))


def scale_at(xp: Namespace, t: Array, h: float, shape: Array) -> Array:
    return xp.log(t) - xp.log(h) / shape


FAMILY = Family(
    "weibull",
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
    rates={"scale": Rate(power=lambda known: -known["shape"])},
    log_concave=True,
    standard=Standard(SMALLEST_EXTREME, "scale", "shape", -1.0),
)
