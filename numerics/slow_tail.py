"""Averages whose terms die out too slowly for the grid that holds the density.

Under a tail of index 1.2, a thousandth of the mean comes from beyond a probability of 1e-18. The
terms are taken as a density of their own, in logarithms, and the grid is fitted to that.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from .grid import Grid, adapt, widened
from .newton import Function

_ENDED = 14.0
"""The terms have died out where their log is this far below the largest."""


def log_average(grid: Grid, log_kernel: Function) -> float:
    """The log of the average of exp(log_kernel(u)); NaN unless its terms are seen to die out."""
    overflow = np.False_

    def tilted(grid: Grid) -> Grid:
        nonlocal overflow
        with np.errstate(all="ignore"):
            terms = np.where(
                grid.log_weights > -np.inf, grid.log_weights + log_kernel(grid.u), -np.inf
            )
        overflow = ~(terms < np.inf)
        return replace(grid, log_weights=np.where(overflow, -np.inf, terms))

    mass = special.logsumexp(grid.log_weights)

    def hopeless(terms: Grid) -> bool:
        return bool(terms.log_weights.max() > mass + start + 30)

    start = tilted(grid).log_weights.max() - mass
    terms = adapt(grid, hopeless, tilted, _ENDED + 2)
    beside = widened(overflow, 1, len(grid.axes)) & ~overflow
    ended = min(terms.edges.min(), terms.depth.min(initial=np.inf, where=beside)) > _ENDED
    if hopeless(terms) or not (ended and terms.errors.max() < 1e-3):
        return np.nan
    return float(special.logsumexp(terms.log_weights) - mass)  # pyright: ignore[reportOperatorIssue]
