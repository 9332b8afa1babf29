"""Averages whose terms die out too slowly for the grid that holds the density.

Under a tail of index 1.2, a thousandth of the mean comes from beyond a probability of 1e-18. The
terms are taken as a density of their own, in logarithms, and the grid is fitted to that.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from ..optimize.newton import Function
from .grid import Grid, adapt, widened

_ENDED = 14.0
"""The terms have died out where their log is this far below the largest."""
_GROWTH = 12
"""The grid may come to have so many times the nodes."""


def log_average(grid: Grid, log_kernel: Function) -> float:
    """The log of the average of exp(log_kernel(u)); NaN unless its terms are seen to die out."""
    most, cut_off = max(_GROWTH * grid.log_weights.size, 5000), False

    def tilted(grid: Grid) -> Grid:
        nonlocal cut_off
        with np.errstate(all="ignore"):
            terms = grid.log_weights + np.where(grid.log_weights > -np.inf, log_kernel(grid.u), 0)
        overflow = ~(terms < np.inf)
        grid = replace(grid, log_weights=np.where(overflow, -np.inf, terms))
        beside = widened(overflow, 1, len(grid.axes)) & ~overflow
        cut_off = not grid.depth.min(initial=np.inf, where=beside) > _ENDED
        return grid

    def hopeless(terms: Grid) -> bool:
        return bool(cut_off or terms.log_weights.max() > ceiling or terms.log_weights.size > most)

    ceiling = tilted(grid).log_weights.max() + 30
    terms = adapt(grid, hopeless, tilted, _ENDED + 2)
    if hopeless(terms) or not (terms.edges.min() > _ENDED and terms.errors.max() < 1e-3):
        return np.nan
    total, mass = (np.asarray(special.logsumexp(g.log_weights)) for g in (terms, grid))
    return float(total - mass)
