"""Generalized gamma, in Prentice's form: log t = mu + sigma w.

exp(q w) / q^2 is a standard gamma variate of shape 1 / q^2. So q = 1 is the Weibull, q = sigma the
gamma, q = -1 the Frechet, and the limit q = 0 the lognormal. Near that limit w is turned into a
normal score by Barndorff-Nielsen's formula, whose error is of the order of q^3.
"""

import numpy as np
from scipy import special

from ...support.namespace import Array, Namespace
from . import standard_normal
from .family import Family

_NEAR = 3e-3


def _excess(xp: Namespace, x: Array) -> Array:
    """(exp(x) - 1 - x) / x^2, without x^2, whose overflow would make it zero."""
    small = xp.abs(x) < 0.02
    s, wide = xp.where(small, x, 0.0), xp.where(small, 1.0, xp.minimum(x, 600.0))
    series = 1 / 2 + s * (1 / 6 + s * (1 / 24 + s * (1 / 120 + s * (1 / 720 + s / 5040))))
    return xp.where(small, series, (xp.expm1(wide) / wide - 1) / wide)


def _stirling(xp: Namespace, q: Array) -> Array:
    """What Stirling's formula lacks of log Gamma(1 / q^2)."""
    r, a = xp.minimum(q**2, 0.02), 1 / xp.maximum(q**2, 0.02)
    exact = xp.gammaln(a) - (a - 0.5) * xp.log(a) + a - standard_normal.LOG_ROOT_TWO_PI
    return xp.where(r < 0.02, r * (1 / 12 - r * r * (1 / 360 - r * r / 1260)), exact)


def log_density(xp: Namespace, t: Array, mu: Array, sigma: Array, q: Array) -> Array:
    w = (xp.log(t) - mu) / sigma
    constant = standard_normal.LOG_ROOT_TWO_PI + _stirling(xp, q) + xp.log(sigma)
    return -w * (w * _excess(xp, q * w)) - xp.log(t) - constant


def log_survival(xp: Namespace, t: Array, mu: Array, sigma: Array, q: Array) -> Array:
    return -xp.exp(log_cumulative_hazard(xp, t, mu, sigma, q))


def log_cumulative_hazard(xp: Namespace, t: Array, mu: Array, sigma: Array, q: Array) -> Array:
    w, near = (xp.log(t) - mu) / sigma, xp.abs(q) < _NEAR
    far = xp.where(near, 1.0, q)
    upper = xp.cloglog_gammainc(far**-2.0, xp.minimum(far * w, 600.0) - xp.log(far**2))
    usual = xp.where(far > 0, upper, xp.log_neg_log_inv_cloglog(xp.minimum(upper, 690.0)))
    if not xp.may_hold(near):
        return usual
    x = xp.clip(xp.where(near, q, 0.0) * w, -1.0, 1.0)
    score = w * xp.sqrt(2 * _excess(xp, x)) + q * (1 / 3 - x / 36 - x * x / 1620)
    return xp.where(near, standard_normal.log_cumulative_hazard(xp, score), usual)


def inverse_hazard(xp: Namespace, h: Array, mu: Array, sigma: Array, q: Array) -> Array:
    z, a = -xp.ndtri_exp(-h), xp.maximum(xp.abs(q), _NEAR) ** -2.0
    logs = xp.log1mexp(-h), -h
    low, high = (xp.where(q > 0, *pair) for pair in (logs, logs[::-1]))
    x = xp.where(low < high, xp.gammaincinv(a, xp.exp(low)), xp.gammainccinv(a, xp.exp(high)))
    log_ratio = xp.where(x < 1e-16, (low + xp.gammaln(a + 1)) / a - xp.log(a), xp.log(x / a))
    return xp.exp(mu + sigma * xp.where(xp.abs(q) < _NEAR, _near_quantile(z, q), log_ratio / q))


def _near_quantile(z: Array, q: Array) -> Array:
    """w at the normal score z, for a small q."""
    return z - q * (z * z + 2) / 6 + q * q * z * (z * z + 5) / 36


def scale_at(xp: Namespace, t: Array, h: float, sigma: Array, q: Array) -> Array:
    near = xp.abs(q) < _NEAR
    far = xp.where(near, 1.0, q)
    low, high = (xp.log_gammaincinv(far**-2.0, p) for p in (-np.expm1(-h), np.exp(-h)))
    w = (xp.where(far > 0, low, high) + xp.log(far**2)) / far
    return xp.log(t) - sigma * xp.where(near, _near_quantile(-special.ndtri_exp(-h), q), w)


def mean(xp: Namespace, mu: Array, sigma: Array, q: Array) -> Array:
    # Gamma(a + sigma / q) / (Gamma(a) a^(sigma / q)), with Stirling's formula taken out
    x = sigma * q
    main = xp.where(xp.abs(x) < 1e-5, 1 / 2 - x / 6, ((1 + x) * xp.log1p(x) - x) / x**2)
    rest = _stirling(xp, q / xp.sqrt(1 + x)) - _stirling(xp, q) - xp.log1p(x) / 2
    return xp.where(x > -1, xp.exp(mu + sigma**2 * main + rest), xp.inf)


FAMILY = Family(
    "generalized-gamma",
    {"mu": "real", "sigma": "positive", "q": "real"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="mu",
    scale_at=scale_at,
    start=lambda shape, scale: {"mu": np.log(scale), "sigma": 1 / shape, "q": 0.8 + 0 * shape},
    innermost="mu",
    outermost="q",
    effort=20,
    priors={"q": "normal(0,2)"},
)
