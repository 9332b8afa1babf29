"""Generalized exponential: F(t) = (1 - exp(-lam t))^alpha."""

from ...support.namespace import Array, Namespace
from .family import Family, Rate


def log_density(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    log_ratio, log_log_base = xp.inv_cloglog_logs(xp.log(lam) + xp.log(t))
    return xp.log(alpha) - xp.log(t) + log_ratio - xp.exp(xp.log(alpha) + log_log_base)


def log_survival(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    z = xp.log(lam) + xp.log(t)
    return xp.log_inv_cloglog(xp.log(alpha) + xp.log_neg_log_inv_cloglog(z))


def log_cumulative_hazard(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    flip = xp.log_neg_log_inv_cloglog
    return flip(xp.log(alpha) + flip(xp.log(lam) + xp.log(t)))


def inverse_hazard(xp: Namespace, h: Array, alpha: Array, lam: Array) -> Array:
    flip = xp.log_neg_log_inv_cloglog
    return xp.exp(flip(flip(xp.log(h)) - xp.log(alpha)) - xp.log(lam))


def mean(xp: Namespace, alpha: Array, lam: Array) -> Array:
    alpha, log_excess = xp.capped(alpha)  # beyond the cap, digamma is the logarithm
    harmonic = xp.where(alpha < 1e-8, alpha * xp.pi**2 / 6, xp.digamma(alpha + 1) - xp.digamma(1))
    return (harmonic + log_excess) / lam


def scale_at(xp: Namespace, t: Array, h: float, alpha: Array) -> Array:
    flip = xp.log_neg_log_inv_cloglog
    return flip(flip(xp.log(h)) - xp.log(alpha)) - xp.log(t)


FAMILY = Family(
    "generalized-exponential",
    {"alpha": "positive", "lam": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="lam",
    scale_at=scale_at,
    start=lambda shape, scale: {"alpha": shape**2, "lam": shape / scale},
    rates={"alpha": Rate(complete_only=True)},
    innermost="lam",
)
