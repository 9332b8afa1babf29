"""The logs of the regularized incomplete gamma functions P and Q, for many values at once.

SciPy works each value out by itself. A fixed number of terms takes a few passes of vector
instructions for each, and a tenth of the time. Both forms are from DLMF 8.7.1 and 8.9.2.
"""

from typing import Any

import numpy as np
from scipy import special

FEWEST = 600
"""For fewer values, SciPy is quicker."""
SHAPES = (0.05, 120.0)
"""Below, 1 - P loses digits. Above, the series is long."""
_LEVELS = 22


def seam(a: Any) -> Any:
    """The x up to which the series serves, and from which the fraction does. Q is about 1e-3."""
    return a + 3 * np.sqrt(a) + 3


def log_lower(a: Any, log_x: Any) -> Any:
    """log P, by its power series in x / (a + 1)."""
    x = np.exp(log_x)
    terms = int(np.fmax.reduce(x - a + 8.6 * np.sqrt(x), axis=None, initial=0.0)) + 10
    orders = np.arange(terms).reshape(-1, *[1] * np.ndim(a))
    coefficients = np.cumprod((a + 1) / (a + np.maximum(orders, 1)), axis=0)
    ratio = x / (a + 1)
    total = np.zeros_like(ratio)
    for coefficient in coefficients[::-1]:
        total *= ratio
        total += coefficient
    return a * log_x - x - special.gammaln(a + 1) + np.log(total)


def log_upper(a: Any, log_x: Any) -> Any:
    """log Q, by Legendre's continued fraction."""
    x = np.exp(log_x)
    excess = x - a
    fraction = excess + (2 * _LEVELS + 1)
    for k in range(_LEVELS, 0, -1):
        fraction = excess + (2 * k - 1) - k * (k - a) / fraction
    return a * log_x - x - special.gammaln(a) - np.log(fraction)
