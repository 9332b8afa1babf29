"""Inverse Gaussian, with the mean `scale` and the variance scale^2 / shape.

The usual lambda is shape x scale. With x = t / scale, a = sqrt(shape / x) (x - 1) and
b = sqrt(shape / x) (x + 1), S is Phi(-a) - exp(2 shape) Phi(-b). Written with erfcx, both terms
have the factor exp(-a^2 / 2), and neither overflows.
"""

import numpy as np
from scipy import special

from ...support.namespace import Array, Namespace
from .family import Family
from .standard_normal import LOG_ROOT_TWO_PI

_CLOSE, _FAR = np.log(1e-5), np.log(1000.0)


def _scores(xp: Namespace, t: Array, shape: Array, scale: Array) -> tuple[Array, Array, Array]:
    """a, b, and log f + a^2 / 2."""
    y, half = (xp.log(t) - xp.log(scale)) / 2, xp.log(shape) / 2
    a, b = 2 * xp.exp(half) * xp.sinh(y), xp.exp(half + y) + xp.exp(half - y)
    return a, b, half - y - xp.log(t) - LOG_ROOT_TWO_PI


def _tail(xp: Namespace, t: Array, shape: Array, scale: Array) -> tuple[Array, Array]:
    """Whether t is early; and the log of F if it is, and otherwise of S.

    Where a and b are so close that the two terms cancel, their difference is their gap times the
    slope of erfcx between them, which far out falls as the square.
    """
    a, b, _ = _scores(xp, t, shape, scale)
    y, half = (xp.log(t) - xp.log(scale)) / 2, xp.log(shape) / 2
    log_gap, log_middle = half - y + np.log(2) / 2, half + y - np.log(2) / 2
    close = log_gap - xp.maximum(log_middle, 0.0) < _CLOSE
    early = (a < 0) & ~close
    near, far = xp.erfcx(xp.abs(a) / np.sqrt(2)), xp.erfcx(b / np.sqrt(2))
    apart = xp.log(xp.maximum(xp.where(early, near + far, near - far), 1e-300) / 2)
    if xp.may_hold(close):
        middle = xp.exp(held := xp.minimum(log_middle, _FAR))
        slope = xp.log(1 / np.sqrt(np.pi) - middle * xp.erfcx(middle)) + 2 * (held - log_middle)
        apart = xp.where(close, log_gap + slope, apart)
    return early, xp.minimum(apart - a**2 / 2, -1e-300)


def log_density(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    a, _, lead = _scores(xp, t, shape, scale)
    return lead - a**2 / 2


def log_survival(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    early, tail = _tail(xp, t, shape, scale)
    return xp.where(early, xp.log1mexp(xp.maximum(tail, -700.0)), tail)


def log_cumulative_hazard(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    early, tail = _tail(xp, t, shape, scale)
    return xp.where(early, xp.cloglog(tail), xp.log(-tail))


def scale_at(xp: Namespace, t: Array, h: float, shape: Array) -> Array:
    # Newton's method in log x. F is about Phi(a) for a large shape and twice that for a small one.
    large, small = special.ndtri(-np.expm1(-h) / np.array([1, 2]))
    z = large + (small - large) / (1 + xp.sqrt(shape))
    y, one = 2 * xp.arcsinh(z / (2 * xp.sqrt(shape))), xp.ones_like(shape)
    for _ in range(6):
        x = xp.exp(y)
        log_h = log_cumulative_hazard(xp, x, shape, one)
        slope = xp.exp(log_density(xp, x, shape, one) + xp.exp(log_h) + y - log_h)
        y = y - xp.clip((log_h - np.log(h)) / slope, -3.0, 3.0)
    return xp.log(t) - y


FAMILY = Family(
    "inverse-gaussian",
    {"shape": "positive", "scale": "positive"},
    log_density,
    log_survival,
    log_cumulative_hazard=log_cumulative_hazard,
    mean=lambda xp, shape, scale: scale,
    scale_parameter="scale",
    scale_at=scale_at,
    start=lambda shape, scale: {"shape": 0.6 * shape**2, "scale": scale},
    effort=4,
    priors={"shape": "lognormal(1,3)"},
)
