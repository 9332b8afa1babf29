"""Minimising a function of one variable, of which many values cost little more than one."""

from collections.abc import Callable

import numpy as np

from ...support.namespace import Array


def least(f: Callable[[Array], Array], low: float, high: float, size: int, *more: int) -> float:
    """Where f is least, by a scan of `size` points, and `more` scans about the best of each.

    A parabola through the last scan's best three ends the search.
    """
    x = np.linspace(low, high, size)
    y = np.fmin(f(x), np.inf)
    k = int(y.argmin())
    left, right = max(k - 1, 0), min(k + 1, size - 1)
    if more:
        return least(f, x[left], x[right], *more)
    if right - left < 2 or not y[k] < max(y[left], y[right]) < np.inf:
        return float(x[k])
    before, after = y[left] - y[k], y[right] - y[k]
    return float(x[k] + (x[1] - x[0]) / 2 * (before - after) / (before + after))
