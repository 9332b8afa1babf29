"""Quantiles of the beta distribution.

SciPy's are wrong for some arguments, as when one parameter is exactly 1000. So each is confirmed by
the distribution function, and sought again by bisection if it is off.
"""

import numpy as np
from scipy import special

from ...support.namespace import Array


def beta_quantile(a: Array, b: Array, p: Array, upper: bool = False) -> Array:
    """The point that has the probability p below it, or if `upper` above it."""
    inverse, tail = (
        (special.betainccinv, special.betaincc) if upper else (special.betaincinv, special.betainc)
    )
    a, b, p = np.broadcast_arrays(a, b, p)
    x = np.array(inverse(a, b, p))
    wrong = np.abs(tail(a, b, x) - p) > 1e-7 * np.minimum(p, 1 - p) + 1e-15 * p
    if (wrong := wrong & (x > 1e-300) & (x < 1)).any():
        a, b, p = a[wrong], b[wrong], p[wrong]
        low, high = np.full(len(p), -700.0), np.full(len(p), 40.0)
        for _ in range(64):
            middle = (low + high) / 2
            short = (tail(a, b, special.expit(middle)) < p) != upper
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        x[wrong] = special.expit((low + high) / 2)
    return x[()]
