"""Generalized inverted exponential: S(t) = (1 - exp(-lam / t))^alpha.

The tail falls as t^-alpha, so the mean is infinite unless alpha > 1.
"""

from ...support.namespace import Array, Namespace
from .family import Family, Rate, hazard_rule


def log_density(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    log_ratio, log_log_base = xp.inv_cloglog_logs(xp.log(lam) - xp.log(t))
    return xp.log(alpha) - xp.log(t) + log_ratio - xp.exp(xp.log(alpha) + log_log_base)


def log_survival(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    return -xp.exp(log_cumulative_hazard(xp, t, alpha, lam))


def log_cumulative_hazard(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    return xp.log(alpha) + xp.log_neg_log_inv_cloglog(xp.log(lam) - xp.log(t))


def log_hazard(xp: Namespace, t: Array, alpha: Array, lam: Array) -> Array:
    return xp.log(alpha) - xp.log(t) + xp.inv_cloglog_logs(xp.log(lam) - xp.log(t))[0]


def inverse_hazard(xp: Namespace, h: Array, alpha: Array, lam: Array) -> Array:
    return xp.exp(xp.log(lam) - xp.log_neg_log_inv_cloglog(xp.log(h) - xp.log(alpha)))


def mean(xp: Namespace, alpha: Array, lam: Array) -> Array:
    # The quantile approaches lam exp(h / alpha), whose mean is lam alpha / (alpha - 1). What is
    # left after taking that away is bounded, so its integral is easy however heavy the tail.
    h, weights = hazard_rule()
    log_r = xp.log(h) - xp.log(alpha)[..., None]
    r = xp.exp(log_r)
    rest = xp.where(r > 15, -0.5, -1 / xp.log_inv_cloglog(log_r) - xp.exp(xp.minimum(r, 15)))
    return xp.where(alpha > 1, lam * (1 / (1 - 1 / alpha) + rest @ (weights * xp.exp(-h))), xp.inf)


def scale_at(xp: Namespace, t: Array, h: float, alpha: Array) -> Array:
    return xp.log(t) + xp.log_neg_log_inv_cloglog(xp.log(h) - xp.log(alpha))


FAMILY = Family(
    "gie",
    {"alpha": "positive", "lam": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="lam",
    scale_at=scale_at,
    start=lambda shape, scale: {"alpha": shape**2, "lam": scale * shape / 2},
    rates={"alpha": Rate()},
    innermost="alpha",
)
