"""A normal effect on the log age of each system, or of each group of them, as in (1|system)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...likelihoods.repairs.tally import AGED, COUNTED, COUNTED_NEW, NEW, REPAIRED
from ...likelihoods.samples.grouping import levels
from ...numerics.point import Point
from ...numerics.quadrature.effects import COST
from ...numerics.quadrature.poisson_effects import PoissonEffects
from ...support.namespace import NUMPY, Array, Namespace, Numbers, as_index
from ..core.effects import ByGroup, GroupEffects
from ..core.hooks import Coreset, Traits
from .terms import RepairTerm

_AT_ONCE = 60_000


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledRepairs(GroupEffects, RepairTerm):
    effects: str
    group: str

    @cached_property
    def spread(self) -> str:
        return f"{self.group}_sd"

    @cached_property
    def _levels(self) -> tuple[list[str], Array]:
        return levels(self.log.column(self.group)[1])

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(self._levels[0])

    @cached_property
    def group_of_system(self) -> Array:
        return self._levels[1]

    @cached_property
    def group_of_cell(self) -> Array:
        return self.group_of_system[self.cells[0]]

    @cached_property
    def repairs(self) -> Array:
        """Each group's."""
        return np.bincount(self.group_of_system, self.log.counts)

    @cached_property
    def _has_sums(self) -> bool:
        """Whether a group's likelihood depends on its effect through two sums over its rows."""
        usual = Point(dict.fromkeys(self.process.family.parameters, np.ones(1)))
        return self.process.power(usual) is not None

    @cached_property
    def traits(self) -> Traits:
        return super().traits._replace(quick_effects=self._has_sums, broadcasts_slowly=True)

    @cached_property
    def numbers(self) -> Numbers:
        return {**super().numbers, "group": self.group_of_cell}

    @property
    def structure(self) -> Any:
        return super().structure, len(self.labels)

    @property
    def size(self) -> int:
        if self.coreset:
            return self._stand_in.size
        rows = self.size_given_effects
        return rows + (COST // 2 * len(self.labels) if self._has_sums else COST * rows)

    @property
    def nodes(self) -> int:
        """With many repairs every integrand is nearly normal, and needs fewer."""
        return 32 if self.repairs.min() < 30 else 16

    def stretch_of_cells(self, xp: Namespace, point: Point, held: Numbers) -> Array:
        effects = point[self.effects][..., as_index(held["group"])]
        return effects + super().stretch_of_cells(xp, point, held) if self.predictor else effects

    def stretch(self, point: Point, systems: Any = slice(None)) -> Array:
        effects = point[self.effects][..., self.group_of_system[systems]]
        return effects + super().stretch(point, systems) if self.predictor else effects

    def log_likelihood(self, point: Point) -> Array:
        return RepairTerm.log_likelihood(self, point)

    def whole_likelihood(self, point: Point) -> Array:
        return self.summands(point).sum(axis=-1) + self.tally.constant

    @property
    def summand_count(self) -> int:
        return 0 if self.coreset else len(self.labels)

    @property
    def summand_of_system(self) -> Array:
        return self.group_of_system

    def summands(self, point: Point) -> Array:
        return self.log_integrals(point)

    def with_coreset(self, coreset: Coreset) -> Self:
        twin = super().with_coreset(coreset)
        vars(twin)["_levels"] = self._levels
        return twin

    def by_group(self, point: Point) -> ByGroup:
        (xp, values), there = self.values(point), Point(point)

        def sums(effects: Array) -> Array:
            there[self.effects] = effects
            stretch = self.stretch_of_cells(NUMPY, there, self.numbers)
            terms = self.tally.terms(xp, self.numbers, values, stretch)
            return self.tally.by_group(terms, self.group_of_cell)

        return sums

    def _two_sums(self, point: Point) -> PoissonEffects:
        (xp, values), tally = self.values(point), self.tally
        stretch = super().stretch_of_cells(NUMPY, point, self.numbers)
        terms = tally.terms(xp, self.numbers, values, stretch)
        hits = tally.by_group(terms, self.group_of_cell, REPAIRED, COUNTED_NEW, COUNTED)
        exposure = np.abs(tally.by_group(terms, self.group_of_cell, NEW, AGED))
        slope = self.process.power(values) * np.asarray(point[self.spread])[..., None]
        return PoissonEffects(hits, self.repairs, np.log(exposure), slope)

    def integrand(self, point: Point) -> tuple[ByGroup, Array, Array]:
        if not self._has_sums:
            return super().integrand(point)
        lead = self._lead(point)
        return self._two_sums(point).integrand((*lead, len(self.labels)))

    def draw_effects(self, point: Point, rng: np.random.Generator) -> Array:
        if not self._has_sums:
            return super().draw_effects(point, rng)
        found = np.empty((len(point[self.spread]), len(self.labels)))
        step = max(_AT_ONCE // self.size_given_effects, 1)
        with np.errstate(all="ignore"):
            for rows in (slice(k, k + step) for k in range(0, len(found), step)):
                found[rows] = self._two_sums(point.select(rows)).draw(rng)
        found *= point[self.spread][:, None]
        return found
