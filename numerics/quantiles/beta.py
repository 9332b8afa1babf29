"""Quantiles of the beta distribution.

SciPy's are wrong for some arguments, as when one parameter is exactly 1000. So each is confirmed by
the distribution function, and sought again if it is off.
"""

import numpy as np
from scipy import special

from ...support.namespace import Array
from ..optimize.roots import rising_root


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

        def excess(logit: Array, i: Array) -> Array:
            return (tail(a[i], b[i], special.expit(logit)) / p[i] - 1) * (-1 if upper else 1)

        with np.errstate(all="ignore"):
            ends = np.full(len(p), -700.0), np.full(len(p), 40.0)
            x[wrong] = special.expit(rising_root(excess, *ends))
    return x[()]
