"""Gumbel, or smallest extreme value: S(t) = exp(-exp((t - mu) / sigma)), as SciPy's `gumbel_l`.

It is not cut at zero: the mass below zero counts as units that had failed by age 0.
"""

import numpy as np

from ...support.namespace import Array, Namespace
from .family import Family


def log_density(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return log_hazard(xp, t, mu, sigma) + log_survival(xp, t, mu, sigma)


def log_survival(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return -xp.exp((t - mu) / sigma)


def log_cumulative_hazard(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return (t - mu) / sigma


def log_hazard(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Array:
    return (t - mu) / sigma - xp.log(sigma)


def inverse_hazard(xp: Namespace, h: Array, mu: Array, sigma: Array) -> Array:
    return xp.maximum(mu + sigma * xp.log(h), 0.0)


def mean(xp: Namespace, mu: Array, sigma: Array) -> Array:
    above_zero = sigma * xp.exp1(xp.exp(-mu / sigma))
    return xp.where(mu > 40 * sigma, mu - np.euler_gamma * sigma, above_zero)


def scale_at(xp: Namespace, t: Array, h: float, sigma: Array) -> Array:
    return xp.log(t - sigma * np.log(h))


FAMILY = Family(
    "gumbel",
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
