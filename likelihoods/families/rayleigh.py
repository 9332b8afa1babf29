"""Rayleigh: S(t) = exp(-lam t^2)."""

from ...support.namespace import Array, Namespace
from .family import Family, Rate


def log_density(xp: Namespace, t: Array, lam: Array) -> Array:
    return xp.log(lam) + xp.log(2 * t) - lam * t**2


def log_survival(xp: Namespace, t: Array, lam: Array) -> Array:
    return -lam * t**2


def log_cumulative_hazard(xp: Namespace, t: Array, lam: Array) -> Array:
    return xp.log(lam) + 2 * xp.log(t)


def log_hazard(xp: Namespace, t: Array, lam: Array) -> Array:
    return xp.log(lam) + xp.log(2 * t)


def inverse_hazard(xp: Namespace, h: Array, lam: Array) -> Array:
    return xp.sqrt(h / lam)


def mean(xp: Namespace, lam: Array) -> Array:
    return xp.sqrt(xp.pi / lam) / 2


def scale_at(xp: Namespace, t: Array, h: float) -> Array:
    return xp.log(h) - 2 * xp.log(t)


FAMILY = Family(
    "rayleigh",
    {"lam": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="lam",
    scale_at=scale_at,
    start=lambda shape, scale: {"lam": scale**-2.0},
    rates={"lam": Rate()},
    log_concave=True,
)
