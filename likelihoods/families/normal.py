"""Normal, with mean mu and standard deviation sigma.

It is not cut at zero: the mass below zero counts as units that had failed by age 0.
"""

import numpy as np
from scipy import special

from ...support.namespace import Array, Namespace
from . import standard_normal
from .family import Family


def log_density(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return -(((t - mu) / sigma) ** 2) / 2 - xp.log(sigma) - standard_normal.LOG_ROOT_TWO_PI


def log_survival(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return xp.log_ndtr((mu - t) / sigma)


def log_cumulative_hazard(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return standard_normal.log_cumulative_hazard(xp, (t - mu) / sigma)


def log_hazard(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return standard_normal.log_hazard(xp, (t - mu) / sigma) - xp.log(sigma)


def inverse_hazard(xp: Namespace, h: Array, mu: Array, sigma: Array) -> Array:
    return xp.maximum(mu - sigma * xp.ndtri_exp(-h), 0.0)


def mean(xp: Namespace, mu: Array, sigma: Array) -> Array:
    return mu * xp.ndtr(mu / sigma) + sigma * xp.exp(-((mu / sigma) ** 2) / 2) / np.sqrt(2 * np.pi)


def scale_at(xp: Namespace, t: Array, h: float, sigma: Array) -> Array:
    return xp.log(t + sigma * special.ndtri_exp(-h))


FAMILY = Family(
    "normal",
    {"mu": "positive", "sigma": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="mu",
    scale_at=scale_at,
    start=lambda shape, scale: {"mu": scale, "sigma": scale / np.maximum(shape, 0.7)},
    innermost="mu",
    below_zero=True,
    priors={"mu": "flat"},
)
