"""A quadrature rule for averages over part of a gamma distribution."""

from functools import cache

import numpy as np
from scipy import special

from ...support.namespace import Array

_legendre_rule = cache(np.polynomial.legendre.leggauss)
_TAIL = 1e-16


def gamma_rule(shape: Array, lower: Array = 0.0, upper: Array = np.inf) -> tuple[Array, Array]:
    """Nodes and weights, on a new last axis, for E[g(G); lower < G < upper], G ~ gamma(shape).

    It is Gauss-Legendre in log G, over the part of that range where there is any probability.
    """
    least, most = special.gammaincinv(shape, _TAIL), special.gammainccinv(shape, _TAIL**2)
    start, end = (np.log(np.clip(limit, least, most))[..., None] for limit in (lower, upper))
    shape, half = np.asarray(shape)[..., None], (end - start) / 2
    nodes, weights = _legendre_rule(80)
    x = start + half * (1 + nodes)
    offset = x - np.log(shape)
    log_peak = shape * (np.log(shape) - 1) - special.gammaln(shape)
    return np.exp(x), half * weights * np.exp(log_peak + shape * (offset - np.expm1(offset)))
