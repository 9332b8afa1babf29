"""Birnbaum-Saunders, as SciPy's `fatiguelife`. The scale is the median.

The score z = (sqrt(t / scale) - sqrt(scale / t)) / shape is standard normal.
"""

from scipy import special

from ...support.namespace import Array, Namespace
from . import standard_normal
from .family import Family


def _score(xp: Namespace, t: Array, shape: Array, scale: Array) -> tuple[Array, Array]:
    """z, and the log of its slope in t."""
    y = xp.log(t) - xp.log(scale)
    log_slope = xp.softplus(y) - y / 2 - xp.log(2.0) - xp.log(shape) - xp.log(t)
    return 2 * xp.sinh(y / 2) / shape, log_slope


def log_density(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    z, log_slope = _score(xp, t, shape, scale)
    return log_slope - z**2 / 2 - standard_normal.LOG_ROOT_TWO_PI


def log_survival(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return xp.log_ndtr(-_score(xp, t, shape, scale)[0])


def log_cumulative_hazard(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    return standard_normal.log_cumulative_hazard(xp, _score(xp, t, shape, scale)[0])


def log_hazard(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    z, log_slope = _score(xp, t, shape, scale)
    return standard_normal.log_hazard(xp, z) + log_slope


def inverse_hazard(xp: Namespace, h: Array, shape: Array, scale: Array) -> Array:
    return xp.exp(xp.log(scale) - 2 * xp.arcsinh(shape * xp.ndtri_exp(-h) / 2))


def mean(xp: Namespace, shape: Array, scale: Array) -> Array:
    return scale * (1 + shape**2 / 2)


def scale_at(xp: Namespace, t: Array, h: float, shape: Array) -> Array:
    return xp.log(t) + 2 * xp.arcsinh(shape * special.ndtri_exp(-h) / 2)


FAMILY = Family(
    "birnbaum-saunders",
    {"shape": "positive", "scale": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="scale",
    scale_at=scale_at,
    start=lambda shape, scale: {"shape": 1.28 / shape, "scale": scale},
    priors={"shape": "lognormal(-0.5,1.5)"},
)
