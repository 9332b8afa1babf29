"""Units that differ in pace: a normal effect on the log of each one's time."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from ...likelihoods.degradation.paces import FINE, SEARCHED, Paces
from ...numerics.point import Point
from ...support.namespace import NUMPY, Array, Numbers
from ..core.effects import ByGroup, GroupEffects
from ..core.hooks import Traits
from .likelihood import DegradationLikelihood
from .terms import DegradationTerm


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledDegradation(GroupEffects, DegradationTerm):
    effects: str = "unit"
    life_has_effects: ClassVar[bool] = True

    def log_likelihood(self, point: Point) -> Array:
        return DegradationLikelihood.log_likelihood(self, point)

    @property
    def size(self) -> int:
        return self._stand_in.size if self.coreset else self.whole_size

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return self.readings.units

    @cached_property
    def traits(self) -> Traits:
        return super().traits._replace(quick_effects="limit" not in self.law.parameters)

    @property
    def whole_size(self) -> int:
        return self.size_of_sums + self._nodes[1] * self.size_by_pace

    @cached_property
    def _nodes(self) -> tuple[int, int]:
        if "limit" in self.law.parameters:  # whose start is chosen by its likelihood
            return SEARCHED
        with np.errstate(all="ignore"):
            return self._integrals(Point(self.starts[0])).cheapest_rule()

    @cached_property
    def _stand_in(self) -> Self:
        """With the same rule, or the two rules' errors would add up over many units."""
        vars(twin := super()._stand_in)["_nodes"] = self._nodes
        return twin

    @property
    def nodes(self) -> int:
        """Of the tables that effects are drawn from, which are finer if many are not normal."""
        return 32 if self._nodes[1] < SEARCHED[1] / 2 else FINE // 2

    def log_paces(self, values: Numbers, point: Point) -> Array:
        return values["pace"] - values["power"] * point[self.effects][..., : len(self.labels)]

    def _integrals(self, point: Point) -> Paces:
        values = self.for_units(NUMPY, point, self.held)
        lead = self._lead(point)
        pace = values["pace"] + np.zeros((*lead, len(self.labels)))
        return Paces(
            self.by_pace(NUMPY, values, self.held), pace, values["power"] * values["unit_sd"]
        )

    def integrand(self, point: Point) -> tuple[ByGroup, Array, Array]:
        integrals = self._integrals(point)
        return integrals.at, *integrals.peak()

    def summands(self, point: Point) -> Array:
        return self._integrals(point).log_integral(self._nodes[0])
