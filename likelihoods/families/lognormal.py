"""Lognormal: log t is normal with mean mu and standard deviation sigma."""

import numpy as np
from scipy import special

from ...support.namespace import Array, Namespace
from . import standard_normal
from .family import Family, Rate
from .standard import NORMAL, Standard


def log_density(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    log_t = xp.log(t)
    z = (log_t - mu) / sigma
    return -0.5 * z**2 - xp.log(sigma) - (log_t + standard_normal.LOG_ROOT_TWO_PI)


def log_survival(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return standard_normal.log_survival(xp, (xp.log(t) - mu) / sigma)


def log_cumulative_hazard(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return standard_normal.log_cumulative_hazard(xp, (xp.log(t) - mu) / sigma)


def log_hazard(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return standard_normal.log_hazard(xp, (xp.log(t) - mu) / sigma) - xp.log(sigma) - xp.log(t)


def inverse_hazard(xp: Namespace, h: Array, mu: Array, sigma: Array) -> Array:
    return xp.exp(mu - sigma * xp.ndtri_exp(-h))


def mean(xp: Namespace, mu: Array, sigma: Array) -> Array:
    return xp.exp(mu + sigma**2 / 2)


def scale_at(xp: Namespace, t: Array, h: float, sigma: Array) -> Array:
    return xp.log(t) + sigma * special.ndtri_exp(-h)


FAMILY = Family(
    "lognormal",
    {"mu": "real", "sigma": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="mu",
    scale_at=scale_at,
    start=lambda shape, scale: {"mu": np.log(scale), "sigma": 1.28 / shape},
    rates={"sigma": Rate(power=-2.0, complete_only=True, weight=0.5)},
    location="mu",
    innermost="mu",
    log_concave=True,
    standard=Standard(NORMAL, "mu", "sigma"),
)
