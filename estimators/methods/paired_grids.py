"""A quantity of several parts, from their separate grids, whose product would be far too large.

Each grid's nodes are ranked by that part's own ranking, and the points of a low-discrepancy
sequence pick one from each. The answer is deterministic, and good to about 1e-3 in probability.
"""

import numpy as np

from ...models.core.posterior import Posterior
from ...numerics.quadrature.grid import Grid
from ...support.namespace import Array
from ..answers.marginal import Kernel
from ..answers.weighted import WeightedMarginal

POINTS = 2**15
_NODES, _WORK = 12_000, 1e8


def paired(posterior: Posterior, grids: dict[Posterior, Grid]) -> Array:
    """Equally weighted coordinates along one axis. The first quarter is spread evenly too."""
    from scipy.stats import qmc

    u = np.empty((POINTS, len(posterior.names)))
    places = qmc.Sobol(len(grids), rng=np.random.default_rng(0)).random(POINTS)
    for (block, grid), place in zip(grids.items(), places.T, strict=True):
        while grid.weights.size < min(_NODES, _WORK / block.size / 4) and (finer := grid.finer()):
            grid = finer
        kept = grid.weights > 1e-12
        nodes, weights = grid.u[kept], grid.weights[kept]
        order = np.argsort(block.terms[0].ranking(block.point(nodes)))
        picked = np.searchsorted(weights[order].cumsum(), place * weights.sum())
        u[:, posterior.columns(block)] = nodes[order[np.minimum(picked, len(order) - 1)]]
    return u


class PairedMarginal(WeightedMarginal):
    error = 1e-3

    def average(self, kernel: Kernel) -> Array:
        """It is taken not to exist if a few of the points make up much of it."""
        terms = self._terms(kernel)
        sizes = np.abs(terms)
        top = np.partition(sizes, -16)[-16:].sum()
        return terms.mean() if top <= 0.1 * sizes.sum() else np.nan

    def standard_error(self, kernel: Kernel) -> None:
        return None
