"""Gauss-Hermite rules, for integrands that are nearly normal."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import hermite_e

from ...support.namespace import Array
from ..optimize.newton import Function


@cache
def normal_rule(nodes: int) -> tuple[Array, Array]:
    """Nodes and weights for a mean over the standard normal."""
    x, weights = hermite_e.hermegauss(nodes)
    return x, weights / weights.sum()


def log_mean(f: Function, centre: Array, width: Array, nodes: int) -> tuple[Array, Array]:
    """The log of the mean of exp(f(z)) over a standard normal z, and about its error.

    The integrand should peak near `centre` with that `width`, and `nodes` be odd. The rule is exact
    to twice the degree that its nodes can show, so the last two Hermite coefficients that they do
    show are extrapolated to that degree.
    """
    x = normal_rule(nodes)[0].reshape(-1, *[1] * np.ndim(centre))
    z = centre + width * x
    logs = f(z) + (x * x - z * z) / 2
    middle = logs[nodes // 2]
    total, last, before = np.tensordot(_coefficients(nodes), np.exp(logs - middle), 1)
    error = ((last * last + before * before) / (total * total)) ** (nodes / (nodes - 2))
    return middle + np.log(total * width), error


@cache
def _coefficients(nodes: int) -> Array:
    x, weights = normal_rule(nodes)
    degrees = (0, nodes - 1, nodes - 2)
    norms = [math.sqrt(math.factorial(k)) for k in degrees]
    return (hermite_e.hermevander(x, nodes - 1)[:, degrees] / norms).T * weights
