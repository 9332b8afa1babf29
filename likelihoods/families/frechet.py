"""Frechet: F(t) = exp(-lam t^-alpha)."""

from ...support.namespace import Array, Namespace
from .family import Family, Rate


def log_density(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    z = xp.log(lam) - alpha * xp.log(t)
    return z - xp.exp(z) + xp.log(alpha) - xp.log(t)


def log_survival(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    return xp.log_inv_cloglog(xp.log(lam) - alpha * xp.log(t))


def log_cumulative_hazard(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    return xp.log_neg_log_inv_cloglog(xp.log(lam) - alpha * xp.log(t))


def log_hazard(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    return xp.log(alpha) - xp.log(t) + xp.inv_cloglog_logs(xp.log(lam) - alpha * xp.log(t))[0]


def inverse_hazard(xp: Namespace, h: Array, alpha: Array, lam: Array) -> Array:
    return xp.exp((xp.log(lam) - xp.log_neg_log_inv_cloglog(xp.log(h))) / alpha)


def mean(xp: Namespace, alpha: Array, lam: Array) -> Array:
    return xp.where(alpha > 1, xp.exp(xp.log(lam) / alpha + xp.gammaln(1 - 1 / alpha)), xp.inf)


def scale_at(xp: Namespace, t: Array, h: float, alpha: Array) -> Array:
    return alpha * xp.log(t) + xp.log_neg_log_inv_cloglog(xp.log(h))


FAMILY = Family(
    "frechet",
    {"alpha": "positive", "lam": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="lam",
    scale_at=scale_at,
    start=lambda shape, scale: {"alpha": shape / 2, "lam": scale ** (shape / 2) / 2},
    rates={"lam": Rate(complete_only=True)},
    log_concave=True,
)
