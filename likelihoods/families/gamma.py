"""Gamma: f(t) = rate^shape t^(shape - 1) exp(-rate t) / Gamma(shape)."""

import numpy as np

from ...support.namespace import Array, Namespace
from .family import Family, Rate


def log_density(xp: Namespace, t: Array, shape: Array, rate: Array) -> Array:
    z = xp.log(rate) + xp.log(t)
    return shape * z - xp.exp(z) - xp.log(t) - xp.gammaln(shape)


def log_survival(xp: Namespace, t: Array, shape: Array, rate: Array) -> Array:
    return xp.log_gammaincc(shape, xp.log(rate) + xp.log(t))


def log_cumulative_hazard(xp: Namespace, t: Array, shape: Array, rate: Array) -> Array:
    return xp.cloglog_gammainc(shape, xp.log(rate) + xp.log(t))


def inverse_hazard(xp: Namespace, h: Array, shape: Array, rate: Array) -> Array:
    x = xp.where(h < 0.7, xp.gammaincinv(shape, -xp.expm1(-h)), xp.gammainccinv(shape, xp.exp(-h)))
    # For a tiny shape x underflows, and F is the first term of its series.
    log_x = xp.where(x < 1e-16, (xp.log1mexp(-h) + xp.gammaln(shape + 1)) / shape, xp.log(x))
    return xp.exp(log_x - xp.log(rate))


def mean(xp: Namespace, shape: Array, rate: Array) -> Array:
    return shape / rate


def scale_at(xp: Namespace, t: Array, h: float, shape: Array) -> Array:
    return xp.log_gammaincinv(shape, -np.expm1(-h)) - xp.log(t)


FAMILY = Family(
    "gamma",
    {"shape": "positive", "rate": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="rate",
    effort=15,
    scale_at=scale_at,
    start=lambda shape, scale: {"shape": shape**1.5, "rate": shape**1.5 / scale},
    rates={"rate": Rate(complete_only=True, weight="shape")},
)
