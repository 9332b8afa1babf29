"""A normal effect on log life for each group, as in (1|lot).

Given the other parameters the groups are independent, so the likelihood integrates each effect out
along one axis. The posterior then has only a few parameters, and every method takes it. The
effects are drawn afterwards, given each draw of those. The PyMC model alone keeps the effects as
variables, so the two check each other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..likelihoods.conditioned import Numbers, State, whole
from ..likelihoods.grouping import levels
from ..likelihoods.point import POSITIVE, Point, Support
from ..likelihoods.stretch import hazard_power
from ..numerics import effects
from ..numerics.effects import Table
from ..support.namespace import Array
from .conditions import NEW
from .regression import NUMPY, RegressionTerm

_WIDEST = 100.0
"""With a greater spread, the lives of groups would differ by more than floating point holds."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledTerm(RegressionTerm):
    """A point that knows the effects has them under `effects`, along a last axis.

    The last of them is that of a new group.
    """

    effects: str
    spread: str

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

    @property
    def depends(self) -> tuple[str, ...]:
        return (*super().depends, self.spread)

    @property
    def latent(self) -> bool:
        return self.asked is not None and self.group in self.asked

    @cached_property
    def _has_sums(self) -> bool:
        """Whether a group's likelihood depends on its effect through two sums over its rows."""
        usual = Point(dict.fromkeys(self.family.parameters, np.ones(1)))
        return self.data.exact and not self.varying and hazard_power(self.family, usual) is not None

    @property
    def size(self) -> int:
        rows = super().size
        return rows + effects.COST * (len(self.labels) if self._has_sums else rows)

    @property
    def size_given_effects(self) -> int:
        return super().size

    def ranges(self) -> dict[str, tuple[str, Support]]:
        return super().ranges() | {self.spread: ("positive", POSITIVE)}

    def nesting(self) -> dict[str, float]:
        return super().nesting() | {self.spread: -1.0}

    def start(self) -> dict[str, Array]:
        return super().start() | {self.spread: np.array(0.4)}

    @cached_property
    def numbers(self) -> dict[str, Array]:
        return super().numbers | {"group": np.repeat(self.group_of_cell, self.data.step_count)}

    def effect(self, point: Point) -> Array:
        if not self.latent:
            return 0.0
        return point[self.effects][..., self.index_of(str((self.asked or {})[self.group]))]

    def index_of(self, label: str) -> int:
        return len(self.labels) if label == NEW else self._places[label]

    @cached_property
    def _places(self) -> dict[str, int]:
        return {label: i for i, label in enumerate(self.labels)}

    def with_effects(self, state: State, held: Numbers, effects: Array) -> State:
        return state._replace(stretch=state.stretch + effects[..., whole(held["group"])])

    def cells(self, point: Point) -> State:
        return self.with_effects(super().cells(point), self.numbers, point[self.effects])

    def integrand(self, point: Point) -> tuple[Callable[[Array], Array], Array, Array]:
        """Each group's log-likelihood as a function of z, its effect over the spread.

        With it come the peak of z's posterior, and the standard deviation there.
        """
        state, spread = super().cells(point), np.asarray(point[self.spread])[..., None]
        lead = np.broadcast_shapes(*(np.shape(point[name]) for name in self.depends))
        shape, data = (*lead, len(self.labels)), self.summed
        if not self._has_sums:

            def by_rows(z: Array) -> Array:
                there = self.with_effects(state, self.numbers, spread * z)
                return data.by_group(self.family, there, self.group_of_cell)

            return by_rows, *effects.peak(by_rows, shape)
        hazards, survival = data.by_group(self.family, state, self.group_of_cell, apart=True)
        slope, log_exposure = hazard_power(self.family, state.values) * spread, np.log(-survival)
        # Far from the data the two sums overflow, or cancel each other's digits.
        sound = (np.abs(hazards) < 1e10) & ((log_exposure > -690) | (self.failures == 0))
        hazards, failures = np.where(sound, hazards, -np.inf), self.failures

        def by_sums(z: Array) -> Array:
            gain = -slope * z
            return hazards + failures * gain - np.exp(log_exposure + gain)

        # The peak solves z + slope x failures = slope x exposure x exp(-slope x z).
        log_size = log_exposure + 2 * np.log(slope)
        w = special.wrightomega(log_size + slope**2 * failures)
        centre = np.where(w > 1, log_size - np.log(w), w - slope**2 * failures) / slope
        return by_sums, np.broadcast_to(np.where(slope > 0, centre, 0.0), shape), (1 + w) ** -0.5

    def _table(self, point: Point) -> Table:
        """With many failures every integrand is nearly normal, and needs fewer nodes."""
        return effects.tabulate(*self.integrand(point), 32 if self.failures.min() < 30 else 16)

    def log_likelihood(self, point: Point) -> Array:
        total = self._table(point).log_integral().sum(axis=-1)
        return np.where(point[self.spread] < _WIDEST, total, -np.inf)

    def draw_effects(self, point: Point, rng: np.random.Generator) -> Array:
        """The groups' own, given each of some points along one axis."""
        size, step, parts = len(point[self.spread]), max(60_000 // self.size, 1), []
        with np.errstate(all="ignore"):
            for start in range(0, size, step):
                some = point.select(slice(start, start + step))
                table = self._table(some)
                parts.append(table.quantile(rng.random(table.low.shape)))
        return np.concatenate(parts) * point[self.spread][:, None]

    def likeliest_effects(self, point: Point) -> tuple[Array, Array]:
        """Where each effect's density peaks given a point, and its standard deviation there."""
        with np.errstate(all="ignore"):
            _, centre, width = self.integrand(point)
        spread = NUMPY.as_float(point[self.spread])[..., None]
        return centre * spread, width * spread
