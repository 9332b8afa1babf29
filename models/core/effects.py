"""A normal effect for each group of a term's observations.

Given the other parameters the groups are independent, so the likelihood integrates each effect out
along one axis. The posterior then has only a few parameters, and every method takes it. The
effects are drawn afterwards, given each draw of those. The PyMC model alone keeps the effects as
variables, so the two check each other.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...numerics.point import REAL, Point
from ...numerics.quadrature import effects as integrals
from ...numerics.runs import runs
from ...support.namespace import NUMPY, Array
from .priors import SPREAD, Prior
from .quantities import Quantity
from .term import AT_ONCE, Term

_WIDEST = 100.0
"""With a greater spread on a log scale, groups would differ by more than floating point holds."""
_FEW = 12
"""With no more points, a call takes little longer for all than for some."""
ByGroup = Callable[[Array], Array]
"""Each group's log-likelihood, as a function of a value for each group along a last axis."""


class GroupEffects(Term):
    """A term whose groups differ.

    `effects` names the field that has each observation's group. `log_terms` and `simulate` take
    each observation's effect under that name, and the effects' standard deviation is a further
    parameter. A point that knows the effects has them along a last axis, a new group's last.
    """

    effects: str
    life_has_effects: ClassVar[bool] = False
    """Whether each group is one unit, so that its `life` is that of all groups together."""

    @cached_property
    def spread(self) -> str:
        return f"{self.effects}_sd"

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(map(str, np.unique(getattr(self, self.effects))))

    @cached_property
    def group_of_row(self) -> Array:
        return np.unique(getattr(self, self.effects), return_inverse=True)[1]

    @cached_property
    def elements(self) -> dict[str, int]:
        """The name of each group's effect, and its place."""
        return {f"{self.effects}[{label}]": i for i, label in enumerate(self.labels)}

    @cached_property
    def kinds(self) -> Mapping[str, str]:
        return {**super().kinds, self.spread: "positive"}

    @cached_property
    def starts(self) -> list[dict[str, Array]]:
        return [{self.spread: np.array(0.4)} | guess for guess in super().starts]

    @property
    def default_priors(self) -> Mapping[str, Prior | str]:
        return {**super().default_priors, self.spread: SPREAD}

    @property
    def spreads(self) -> tuple[str, ...]:
        return (*super().spreads, self.spread)

    def nesting(self) -> dict[str, float]:
        return super().nesting() | {self.spread: -1.0}

    @property
    def rough_point(self) -> Point:
        return Point(super().rough_point | {self.effects: np.zeros((1, len(self.labels)))})

    def other_arguments(self, point: Point) -> dict[str, Array]:
        return {self.effects: point[self.effects][..., self.group_of_row]}

    def quantity(self, name: str) -> Quantity | None:
        if (i := self.elements.get(name)) is None:
            return super().quantity(name)
        return Quantity(name, self.depends, REAL, lambda x: x[self.effects][..., i], latent=True)

    @property
    def size(self) -> int:
        return self.size_given_effects * (1 + integrals.COST)

    @property
    def width(self) -> int:
        """The search for each peak takes three values. The nodes are then taken a few at a time."""
        return min(super().width, max(3 * self._rows_given_effects, self.nodes * len(self.labels)))

    @property
    def _rows_given_effects(self) -> int:
        return max(self.size_given_effects // self.effort, 1)

    @property
    def nodes(self) -> int:
        """Of each group's integral."""
        return 32

    def by_group(self, point: Point) -> ByGroup:
        """As a function of the effects."""
        order = self.group_of_row.argsort(kind="stable")
        firsts, there = runs(self.group_of_row[order])[0], Point(point)

        def sums(effects: Array) -> Array:
            there[self.effects] = effects
            return np.add.reduceat(self.pointwise(there)[..., order], firsts, axis=-1)

        return sums

    def integrand(self, point: Point) -> tuple[ByGroup, Array, Array]:
        """As a function of z, the effect over the spread; the peak of z, and its width there."""
        lead, of_scores = self._lead(point), self._of_scores(point)
        many = len(lead) == 1 and lead[0] > _FEW
        some = (lambda rows: self._of_scores(point.some(rows))) if many else None
        return of_scores, *integrals.peak(of_scores, (*lead, len(self.labels)), some=some)

    def _lead(self, point: Point) -> tuple[int, ...]:
        return np.broadcast_shapes(*(np.shape(point[name]) for name in self.depends))

    def _of_scores(self, point: Point) -> ByGroup:
        sums, spread = self.by_group(point), np.asarray(point[self.spread])[..., None]
        step = max(AT_ONCE // (self._rows_given_effects * math.prod(self._lead(point))), 3)
        return lambda z: np.concatenate(
            [sums(spread * z[k : k + step]) for k in range(0, len(z), step)]
        )

    def _table(self, point: Point) -> integrals.Table:
        return integrals.tabulate(*self.integrand(point), self.nodes)

    def log_likelihood(self, point: Point) -> Array:
        return self.log_integrals(point).sum(axis=-1)

    def log_integrals(self, point: Point) -> Array:
        """Each group's log-likelihood, with its effect integrated out."""
        if not np.any(point[self.spread]):
            return self.given_no_effects(point)
        possible = np.asarray(point[self.spread] < _WIDEST)[..., None]
        return np.where(possible, self._table(point).log_integral(), -np.inf)

    def given_no_effects(self, point: Point) -> Array:
        """The same if every effect is zero."""
        return self.by_group(point)(np.zeros((1, *self._lead(point), len(self.labels))))[0]

    def draw_effects(self, point: Point, rng: np.random.Generator) -> Array:
        """The groups' own, given each of some points along one axis."""
        size, step, parts = len(point[self.spread]), max(AT_ONCE // self.width, 1), []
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
