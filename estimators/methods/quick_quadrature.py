"""Cheap rules that a batch tries before the adaptive grid. Each says for which samples it holds."""

from functools import cached_property

import numpy as np

from ...models.description import Posterior
from ...models.mode import find_mode
from ...models.quantities import Quantity
from ...numerics.characteristic import distribution
from ...numerics.grid import Axis
from ...numerics.lattice import FixedGrid, Lattice, Nodes
from ...support.namespace import Array
from ..answers.marginal import Kernel, Marginal, Solution
from ..answers.weighted import WeightedMarginal
from ..geometry.extent import integrand

Rule = Lattice | FixedGrid

_AXES = {
    1: [Axis(0.2, 11, 11)],
    2: [Axis(0.45, 8.1, 8.1), Axis(0.3, 11.1, 11.1)],
    3: [Axis(0.5, 8.5, 8.5)],
}


def rules(d: int, quantiles: bool) -> list[Rule]:
    """For d parameters, the cheapest first. The coarsest lattices give averages only."""
    coarse = [Lattice(0.9, 4, 5.5, 0.055), Lattice(0.55, 2.5, 5.6, 0.02)]
    lattices = coarse * (d <= 3 and not quantiles) + [Lattice(0.4, 3, 6.8, 0.003)] * (d < 3)
    return [*lattices, *map(FixedGrid, _AXES.get(d, []))]


class RuleSolution(Solution):
    def __init__(self, posterior: Posterior, rule: Rule) -> None:
        super().__init__(posterior)
        mode = find_mode(posterior, rough=isinstance(rule, Lattice))
        self._nodes = rule.lay(integrand(posterior), mode)
        mass, trusted = self._nodes.total(self._nodes.weights)
        self.accurate = trusted & mode.converged & np.isfinite(mass)
        self._point = posterior.point(self._nodes.u)

    def _marginal(self, quantity: Quantity) -> Marginal:
        return _RuleMarginal(quantity, quantity(self._point), self._nodes, self.accurate)


class _RuleMarginal(WeightedMarginal):
    """It clears a sample's entry in `accurate` when an answer fails the rule's check."""

    def __init__(self, quantity: Quantity, y: Array, nodes: Nodes, accurate: Array) -> None:
        super().__init__(quantity, y, nodes.weights)
        self._total, self._accurate = nodes.total, accurate

    def average(self, kernel: Kernel) -> Array:
        value, trusted = self._total(self.weights * kernel(self.point))
        self._accurate &= trusted
        return value

    @cached_property
    def table(self) -> tuple[Array, Array]:
        probabilities, coordinates, error = distribution(self.coordinates, self.weights)
        self._accurate &= error < 2e-4
        return probabilities, coordinates
