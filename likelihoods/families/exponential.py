"""Exponential: S(t) = exp(-t / scale)."""

from ...support.namespace import Array, Namespace
from .family import Family, Rate
from .standard import SMALLEST_EXTREME, Standard


def log_density(xp: Namespace, t: Array, scale: Array) -> Array:
    return -xp.log(scale) - t / scale


def log_survival(xp: Namespace, t: Array, scale: Array) -> Array:
    return -t / scale


def log_cumulative_hazard(xp: Namespace, t: Array, scale: Array) -> Array:
    return xp.log(t) - xp.log(scale)


def log_hazard(xp: Namespace, t: Array, scale: Array) -> Array:
    return xp.zeros_like(t) - xp.log(scale)


def inverse_hazard(xp: Namespace, h: Array, scale: Array) -> Array:
    return h * scale


def mean(xp: Namespace, scale: Array) -> Array:
    return scale


def scale_at(xp: Namespace, t: Array, h: float) -> Array:
    return xp.log(t) - xp.log(h)


FAMILY = Family(
    "exponential",
    {"scale": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="scale",
    scale_at=scale_at,
    start=lambda shape, scale: {"scale": scale},
    rates={"scale": Rate(power=-1.0)},
    log_concave=True,
    standard=Standard(SMALLEST_EXTREME, "scale"),
)
