"""Rates of repair. Each is a family whose hazard is the rate, and so -log S the mean repairs."""

from dataclasses import replace

import numpy as np

from ...support.namespace import Array, Namespace
from ..families import signed_gompertz, weibull
from ..families.family import Family

POWER_LAW = replace(weibull.FAMILY, name="power-law")
"""Crow-AMSAA: (t / scale)^shape repairs by the age t."""


def _log_rate(xp: Namespace, t: Array, log_rate: Array, slope: Array = 0.0) -> Array:
    return log_rate + slope * t


def _log_mean(xp: Namespace, t: Array, log_rate: Array, slope: Array = None) -> Array:
    return log_rate + (xp.log(t) if slope is None else signed_gompertz.log_exposure(xp, t, slope))


def _log_survival(xp: Namespace, t: Array, **values: Array) -> Array:
    return -xp.exp(_log_mean(xp, t, **values))


def _log_density(xp: Namespace, t: Array, **values: Array) -> Array:
    return _log_rate(xp, t, **values) + _log_survival(xp, t, **values)


def _age_at(xp: Namespace, h: Array, log_rate: Array, slope: Array = 0.0) -> Array:
    return signed_gompertz.inverse_hazard(xp, h, slope, xp.exp(log_rate))


CONSTANT = Family(
    "constant",
    {"log_rate": "real"},
    _log_density,
    _log_survival,
    log_cumulative_hazard=_log_mean,
    log_hazard=_log_rate,
    inverse_hazard=_age_at,
    scale_parameter="log_rate",
    start=lambda shape, scale: {"log_rate": -np.log(scale)},
    log_concave=True,
)
LOG_LINEAR = replace(
    CONSTANT,
    name="log-linear",
    parameters={"log_rate": "real", "slope": "real"},
    start=lambda shape, scale: {"log_rate": -np.log(scale), "slope": 0.0 * scale},
    per_time="slope",
)
"""Cox and Lewis's: the rate exp(log_rate + slope t)."""
RATES = {family.name: family for family in (POWER_LAW, LOG_LINEAR, CONSTANT)}
