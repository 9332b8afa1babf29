"""The likeliest hazards of a row of cells, given counts over ranges of them."""

import numpy as np

from ...support.namespace import Array

Ranges = tuple[Array, Array, Array]
"""The first cell of each range, the cell after its last, and its weight."""

_CERTAIN = 40.0


def likeliest_hazards(size: int, passed: Ranges, ended: Ranges, given: Ranges) -> Array:
    """The x >= 0 that maximises a sum over ranges, in which X is a range's total of x:

        sum over passed of -w X  +  sum over ended of w g(X)  -  sum over given of w g(X),

    where g(X) = log(1 - exp(-X)). Without `given` that is concave. Some steps of EM bring it near
    its peak, and L-BFGS-B, which can set a cell to exactly zero, finishes.
    """
    from scipy import optimize

    def spread(ranges: Ranges, amounts: Array) -> Array:
        """For each cell, the sum of `amounts` over the ranges that hold it."""
        starts, stops = (np.bincount(x, amounts, size + 1) for x in ranges[:2])
        return (starts - stops).cumsum()[:-1]

    def totals(x: Array, ranges: Ranges) -> Array:
        sums = np.append(0.0, x.cumsum())
        return sums[ranges[1]] - sums[ranges[0]]

    through, touched = spread(passed, passed[2]), spread(ended, ended[2])
    x = np.where(touched > 0, np.where(through > 0, 1 / size if size else 0, _CERTAIN), 0.0)
    free = (touched > 0) & (through > 0)
    if not free.any():
        return x
    for _ in range(100):
        slopes = spread(ended, ended[2] / -np.expm1(-totals(x, ended)))
        x[free] *= slopes[free] / (through + touched)[free]
    # Below these floors g is continued by its tangent, so that a trial step is never infinite.
    floor = 1e-4 * ended[2] / max(passed[2].sum(), 1)
    near = totals(x, ended)
    curvature = spread(ended, ended[2] * np.exp(-near) / np.expm1(-near) ** 2)
    unit = np.maximum(curvature[free], 1.0) ** -0.5

    def loss(y: Array) -> tuple[float, Array]:
        x[free] = y * unit
        total = totals(x, ended)
        window = np.maximum(totals(x, given), 10 * floor.max() / ended[2].max())
        held = np.maximum(total, floor)
        slope, pull = (np.exp(-z) / -np.expm1(-z) for z in (held, window))
        value = ended[2] @ (np.log(-np.expm1(-held)) + slope * (total - held))
        value -= through @ x + given[2] @ np.log(-np.expm1(-window))
        gradient = spread(ended, ended[2] * slope) - spread(given, given[2] * pull) - through
        return -value, -gradient[free] * unit

    options = {"maxiter": 5000, "maxcor": 30, "ftol": 1e-15, "gtol": 1e-7}
    bounds = optimize.Bounds(0, _CERTAIN / unit)
    found = optimize.minimize(
        loss, x[free] / unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    x[free] = found.x * unit
    return x
