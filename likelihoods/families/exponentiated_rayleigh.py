"""Exponentiated Rayleigh: F(t) = (1 - exp(-lam t^2))^alpha.

t^2 is generalized exponential.
"""

from ...support.namespace import Array, Namespace
from . import generalized_exponential as squared
from .family import Family, Rate


def log_density(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    return squared.log_density(xp, t**2, alpha, lam) + xp.log(2 * t)


def log_survival(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    return squared.log_survival(xp, t**2, alpha, lam)


def log_cumulative_hazard(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    return squared.log_cumulative_hazard(xp, t**2, alpha, lam)


def inverse_hazard(xp: Namespace, h: Array, alpha: Array, lam: Array) -> Array:
    return xp.sqrt(squared.inverse_hazard(xp, h, alpha, lam))


def scale_at(xp: Namespace, t: Array, h: float, alpha: Array) -> Array:
    return squared.scale_at(xp, t, h, alpha) - xp.log(t)


FAMILY = Family(
    "exponentiated-rayleigh",
    {"alpha": "positive", "lam": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    inverse_hazard=inverse_hazard,
    scale_parameter="lam",
    scale_at=scale_at,
    start=lambda shape, scale: {"alpha": shape / 2, "lam": scale**-2.0},
    rates={"alpha": Rate(complete_only=True)},
    innermost="lam",
)
