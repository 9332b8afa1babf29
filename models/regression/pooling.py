"""A normal effect on log life for each group, as in (1|lot)."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ...likelihoods.censored.conditioned import State
from ...likelihoods.populations.stretch import hazard_power
from ...likelihoods.samples.grouping import levels
from ...numerics.point import Point
from ...numerics.quadrature.effects import COST
from ...numerics.quadrature.poisson_effects import PoissonEffects
from ...support.namespace import Array, Namespace, Numbers, as_index
from ..core.effects import ByGroup, GroupEffects
from ..core.parameters import Space
from ..life import propriety
from .conditions import NEW
from .terms import RegressionTerm


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledTerm(GroupEffects, RegressionTerm):
    effects: str

    def tensor(self, xp: Namespace, point: Point, held: Numbers) -> Array:
        return RegressionTerm.tensor(self, xp, point, held)

    @cached_property
    def spread(self) -> str:
        return f"{self.group}_sd"

    @cached_property
    def group(self) -> str:
        return self.covariates.group or ""

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.covariates.levels[self.group])

    @cached_property
    def group_of_cell(self) -> Array:
        return levels(self.data.cells[self.group])[1]

    @cached_property
    def units(self) -> Array:
        return np.bincount(self.group_of_cell, self.data.units).astype(np.int64)

    @cached_property
    def failures(self) -> Array:
        return np.bincount(self.group_of_cell, self.data.failures).astype(np.int64)

    @cached_property
    def _has_sums(self) -> bool:
        """Whether a group's likelihood depends on its effect through two sums over its rows."""
        usual = Point(dict.fromkeys(self.family.parameters, np.ones(1)))
        return self.data.exact and not self.varying and hazard_power(self.family, usual) is not None

    @cached_property
    def numbers(self) -> dict[str, Array]:
        return super().numbers | {"group": np.repeat(self.group_of_cell, self.data.step_count)}

    @property
    def structure(self) -> Any:
        return super().structure, len(self.labels)

    @property
    def size(self) -> int:
        rows = self.size_given_effects
        return rows + COST * (len(self.labels) if self._has_sums else rows)

    @property
    def nodes(self) -> int:
        """With many failures every integrand is nearly normal, and needs fewer."""
        return 32 if self.failures.min() < 30 else 16

    def for_searches(self) -> "PooledTerm":
        twin = _GroupsAlike(**{field.name: getattr(self, field.name) for field in fields(self)})
        vars(twin).update(summed=self.summed, starts=self.starts)
        return twin

    def weakness(self, space: Space) -> str:
        if self.failures.max() < 2 and not propriety.weakness(self, space):
            return "no group has two failures, so the spread within a group is undetermined"
        return super().weakness(space)

    def effect(self, point: Point) -> Array:
        if not self.asks_effect:
            return 0.0
        label = (self.asked or {})[self.group]
        return point[self.effects][
            ..., -1 if label == NEW else self.elements[f"{self.effects}[{label}]"]
        ]

    def effects_in(self, point: Point, cells: Array) -> Array:
        return point[self.effects][..., self.group_of_cell[cells]]

    def with_effects(self, state: State, held: Numbers, point: Point) -> State:
        return state._replace(
            stretch=state.stretch + point[self.effects][..., as_index(held["group"])]
        )

    def by_group(self, point: Point) -> ByGroup:
        state = self.state_of_all(point)

        def sums(effects: Array) -> Array:
            there = self.with_effects(state, self.numbers, Point({self.effects: effects}))
            return self.summed.by_group(self.family, there, self.group_of_cell)

        return sums

    def integrand(self, point: Point) -> tuple[ByGroup, Array, Array]:
        if not self._has_sums:
            return super().integrand(point)
        state, spread = self.state_of_all(point), np.asarray(point[self.spread])[..., None]
        lead = self._lead(point)
        shape, data = (*lead, len(self.labels)), self.summed
        hazards, survival = data.by_group(self.family, state, self.group_of_cell, apart=True)
        slope = hazard_power(self.family, state.values) * spread
        return PoissonEffects(hazards, self.failures, np.log(-survival), slope).integrand(shape)


class _GroupsAlike(PooledTerm):
    """The likelihood if no group has an effect, with a bump that holds the spread at its start."""

    @property
    def size(self) -> int:
        return self.size_given_effects

    @property
    def width(self) -> int:
        return self._rows_given_effects

    def log_likelihood(self, point: Point) -> Array:
        gap = np.log(point[self.spread] / self.starts[0][self.spread])
        return self.given_no_effects(point).sum(axis=-1) + 10 * np.exp(-(gap**2) / 10)
