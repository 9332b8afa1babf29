"""Cheap rules that a batch tries before the adaptive grid. Each says for which samples it holds."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...models.core.mode import find_mode
from ...models.core.posterior import Posterior
from ...models.core.quantities import Quantity
from ...numerics.quadrature.grid import Axis
from ...numerics.quadrature.lattice import FixedGrid, Lattice, Nodes
from ...numerics.quadrature.valleys import falls_steadily
from ...numerics.quantiles.characteristic import distribution
from ...numerics.quantiles.many_lines import quantiles
from ...support.namespace import Array
from ..answers.marginal import Kernel, Marginal, Solution
from ..answers.marginal_mode import Smoothing
from ..answers.weighted import WeightedMarginal
from ..geometry.grids import integrand

Rule = Lattice | FixedGrid

_AXES = {
    1: [Axis(0.2, 11, 11)],
    2: [Axis(0.45, 8.1, 8.1), Axis(0.3, 11.1, 11.1)],
    3: [Axis(0.5, 8.5, 8.5)],
}
_FOR_QUANTILES = [
    FixedGrid(Axis(0.42, 7.6, 7.6), 18),
    FixedGrid(Axis(0.35, 9, 9), 18),
    FixedGrid(Axis(0.34, 9, 9), 18, finer=2.2),
    FixedGrid(Axis(0.22, 9, 9), 18, finer=3.5),
]
"""In two dimensions."""
_TOLERANCE = 2e-4
"""In probability."""


def rules(d: int, intervals: bool, wary: bool = False) -> list[Rule]:
    """For d parameters, the cheapest first. The coarsest lattices give averages only."""
    coarse = [Lattice(0.9, 4, 5.5, 0.055), Lattice(0.55, 2.5, 5.6, 0.02)]
    lattices = coarse * (d <= 3 and not intervals) + [Lattice(0.4, 3, 6.8, 0.003)] * (d < 3)
    grids = _FOR_QUANTILES if intervals and d == 2 else map(FixedGrid, _AXES.get(d, []))
    return [*lattices * (not wary), *grids]


class RuleSolution(Solution):
    """If `wary`, the likelihood may level off, and a grid must show that the density does not."""

    def __init__(self, posterior: Posterior, rule: Rule, wary: bool = False) -> None:
        super().__init__(posterior)
        mode = find_mode(posterior, rough=isinstance(rule, Lattice))
        self._nodes = rule.lay(integrand(posterior), mode)
        mass, trusted = self._nodes.total(self._nodes.weights)
        self.accurate = trusted & mode.converged & np.isfinite(mass)
        if wary:
            self.accurate &= self._nodes.grid is not None and falls_steadily(self._nodes.grid)
        self._point = posterior.point(self._nodes.u)

    def _marginal(self, quantity: Quantity) -> Marginal:
        kind = _LinesMarginal if self._nodes.grid else _RuleMarginal
        return kind(quantity, quantity(self._point), self._nodes, self.accurate)


class _RuleMarginal(WeightedMarginal):
    """It clears a sample's entry in `accurate` when an answer fails the rule's check."""

    smoothing = Smoothing(3.5, 1.0, 5)

    def __init__(self, quantity: Quantity, y: Array, nodes: Nodes, accurate: Array) -> None:
        super().__init__(quantity, y, nodes.weights)
        self._nodes, self._accurate = nodes, accurate

    def average(self, kernel: Kernel) -> Array:
        value, trusted = self._nodes.total(self.weights * kernel(self.point))
        self._accurate &= trusted
        return value

    @cached_property
    def table(self) -> tuple[Array, Array]:
        """A sample that has already failed a check is spared the work, and takes another's."""
        some = np.flatnonzero(self._accurate) if self._accurate.any() else np.arange(1)
        *found, error = distribution(self.coordinates[:, some], self.weights[:, some])
        own = np.maximum(self._accurate.cumsum() - 1, 0)
        self._accurate &= error[own] < _TOLERANCE
        return found[0][:, own], found[1][:, own]


class _LinesMarginal(_RuleMarginal):
    """On a nested grid, which can follow a heavy tail."""

    @property
    def far_tails(self) -> bool:
        return True

    @cached_property
    def _interpolant(self) -> Callable[[Array], Array]:
        assert self._nodes.grid
        shape = self._nodes.grid.weights.shape
        table, error = quantiles(self.coordinates.reshape(shape), self.weights.reshape(shape))
        self._accurate &= error < _TOLERANCE
        return table.at
