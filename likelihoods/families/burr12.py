"""Burr XII: S(t) = (1 + t^c)^-k, as SciPy's `burr12`.

There is no scale parameter, so the fit depends on the unit of time.
"""

import numpy as np

from ...support.namespace import Array, Namespace
from .family import Family, Rate


def log_density(xp: Namespace, t: Array, c: Array, k: Array) -> Array:
    return log_hazard(xp, t, c, k) + log_survival(xp, t, c, k)


def log_survival(xp: Namespace, t: Array, c: Array, k: Array) -> Array:
    return -xp.exp(log_cumulative_hazard(xp, t, c, k))


def log_cumulative_hazard(xp: Namespace, t: Array, c: Array, k: Array) -> Array:
    return xp.log(k) + xp.log_softplus(c * xp.log(t))


def log_hazard(xp: Namespace, t: Array, c: Array, k: Array) -> Array:
    return xp.log(c) + xp.log(k) - xp.log(t) - xp.softplus(-c * xp.log(t))


def inverse_hazard(xp: Namespace, h: Array, c: Array, k: Array) -> Array:
    return xp.exp((h / k + xp.log_inv_cloglog(xp.log(h) - xp.log(k))) / c)


def mean(xp: Namespace, c: Array, k: Array) -> Array:
    k, log_excess = xp.capped(k)  # beyond the cap, the mean falls as k ** (-1 / c)
    log_mean = xp.log(k) + xp.betaln(k - 1 / c, 1 + 1 / c) - log_excess / c
    return xp.where(c * k > 1, xp.exp(log_mean), xp.inf)


def scale_at(xp: Namespace, t: Array, h: float, c: Array) -> Array:
    return xp.log(h) - xp.log_softplus(c * xp.log(t))


FAMILY = Family(
    "burr12",
    {"c": "positive", "k": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="k",
    scale_at=scale_at,
    start=lambda shape, scale: {"c": shape, "k": 1 / np.log1p(scale**shape)},
    rates={"k": Rate()},
)
