"""Power Lindley: S(t) = (1 + beta t^alpha / (beta + 1)) exp(-beta t^alpha).

t^alpha is a mixture of an exponential and a gamma of shape 2, both with rate beta. There is no
scale parameter, so the fit depends on the unit of time.
"""

import numpy as np

from ...support.namespace import Array, Namespace
from .family import Family


def log_density(xp: Namespace, t: Array, alpha: Array, beta: Array) -> Array:
    log_t, log_beta = xp.log(t), xp.log(beta)
    z = alpha * log_t
    constant = xp.log(alpha) + 2 * log_beta - xp.softplus(log_beta)
    if not (xp.may_hold(z > 600) or xp.may_hold(log_beta > 600)):  # half the exponentials
        power = xp.exp(z)
        return xp.log(1 + power) + z - beta * power + (constant - log_t)
    return xp.softplus(z) + z - xp.exp(log_beta + z) + (constant - log_t)


def log_survival(xp: Namespace, t: Array, alpha: Array, beta: Array) -> Array:
    z = xp.log(beta) + alpha * xp.log(t)
    if not (xp.may_hold(z > 600) or xp.may_hold(xp.log(beta) > 600)):
        exponent = xp.exp(z)
        return xp.log1p(exponent / (1 + beta)) - exponent
    return xp.softplus(z - xp.softplus(xp.log(beta))) - xp.exp(z)


def log_cumulative_hazard(xp: Namespace, t: Array, alpha: Array, beta: Array) -> Array:
    # With v = beta t^alpha / (beta + 1), H = v (beta + g), where g = 1 - log(1 + v) / v.
    log_beta = xp.log(beta)
    log_v, cut = alpha * xp.log(t) - xp.softplus(-log_beta), np.log(1e-3)
    v, large = xp.exp(xp.minimum(log_v, cut)), xp.maximum(log_v, cut)
    series = log_v + xp.log(1 / 2 - v * (1 / 3 - v * (1 / 4 - v * (1 / 5 - v / 6))))
    log_g = xp.where(log_v < cut, series, xp.log1p(-xp.softplus(large) * xp.exp(-large)))
    return log_v + log_beta + xp.softplus(log_g - log_beta)


def log_hazard(xp: Namespace, t: Array, alpha: Array, beta: Array) -> Array:
    log_beta, z = xp.log(beta), alpha * xp.log(t)
    mixture = xp.softplus(z) - xp.softplus(xp.softplus(z) + log_beta)
    return xp.log(alpha) + 2 * log_beta + z - xp.log(t) + mixture


def inverse_hazard(xp: Namespace, h: Array, alpha: Array, beta: Array) -> Array:
    # With v = beta t^alpha / (beta + 1), h = beta v + v - log(1 + v). The closed form through
    # Lambert's W loses all its digits near the branch point, where beta and h are small. Newton's
    # method descends to the root from the bound v - log(1 + v) >= v^2 / (2 + 2v).
    log_beta, (beta, log_excess) = xp.log(beta), xp.capped(beta)  # beyond the cap, v = h / beta
    v = 2 * h / (beta - h + xp.hypot(beta + h, xp.sqrt(2 * h)))
    v = xp.where(h > beta, (h - beta + xp.hypot(beta + h, xp.sqrt(2 * h))) / (2 * beta + 1), v)
    for _ in range(5):
        excess = xp.where(v < 1e-4, v * v * (1 / 2 - v / 3 + v * v / 4), v - xp.log1p(v))
        v = v - (beta * v + excess - h) / (beta + v / (1 + v))
    return xp.exp((xp.log(v) - log_excess + xp.softplus(-log_beta)) / alpha)


def mean(xp: Namespace, alpha: Array, beta: Array) -> Array:
    log_moment = xp.gammaln(1 + 1 / alpha) - xp.log(beta) / alpha
    return xp.exp(log_moment) * (1 + 1 / (alpha * (beta + 1)))


def scale_at(xp: Namespace, t: Array, h: float, alpha: Array) -> Array:
    # With x = t^alpha, w = beta x, r = w / (x + w) and v = w (1 - r), h = w r + v - log(1 + v). In
    # logs that has a slope between 1 and 2, and w lies between h and about h + sqrt(2 h).
    log_x = alpha * xp.log(t)
    log_w = np.log(h) + np.log1p(np.sqrt(2 / h)) * xp.exp(-xp.softplus(-log_x / 2))
    for _ in range(4):
        w, r = xp.exp(log_w), xp.exp(-xp.softplus(log_x - log_w))
        v = w * (1 - r)
        reached = w * r + (v - xp.log1p(v))
        log_w = log_w - xp.log(reached / h) * reached * (1 + v) / (w * (r * (2 - r) + v))
    return log_w - log_x


FAMILY = Family(
    "power-lindley",
    {"alpha": "positive", "beta": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    log_hazard=log_hazard,
    inverse_hazard=inverse_hazard,
    mean=mean,
    scale_parameter="beta",
    scale_at=scale_at,
    start=lambda shape, scale: {"alpha": 0.8 * shape, "beta": 1.5 * scale ** (-0.8 * shape)},
)
