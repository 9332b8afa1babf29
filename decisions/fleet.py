"""Units in service and planned shipments, and the chance that each fails in a span of periods."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..likelihoods.families.family import Family
from ..numerics.point import Point
from ..numerics.quadrature.condense import condensed
from ..support.namespace import Array
from .counts import Count
from .prediction import further_hazard

_MANY_AGES = 128
_CELLS = 8_000_000
_TOLERANCE = 1e-5
"""The error that fewer ages may bring, as a share of the expected failures."""


@dataclass(frozen=True)
class Fleet:
    """`units[i]` are running at `ages[i]`, and `shipments[j]` start new as period j begins.

    A failure after the age `warranty` is not counted. `whole` is false once the ages are condensed.
    """

    ages: Array
    units: Array
    shipments: Array
    period: float
    warranty: float
    whole: bool = True
    cells: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    """With a formula, the cell of the data whose conditions the units of each age are under."""
    delay: float = 0.0
    """How long after its period begins a shipment starts."""

    def condensed(self, family: Family, values: Point, weights: Array) -> "Fleet":
        """The same with few ages, as long as four times as many would change nothing."""
        if (
            len(self.cells)
            or len(self.ages) <= _MANY_AGES
            or len(self.ages) * len(weights) < 100_000
        ):
            return self
        likely = weights > 1e-5 * weights.max()
        picks = [
            np.flatnonzero(likely)[
                np.argsort(x[likely])[np.linspace(0, likely.sum() - 1, 5, dtype=int)]
            ]
            for x in values.values()
        ]
        trial, periods = values.select(np.concatenate(picks)), len(self.shipments)

        def expected(fleet: Fleet) -> Array:
            outlook = Outlook(fleet, family, trial, np.ones(0))
            ends = np.linspace(1, periods, min(periods, 8), dtype=int)
            return np.array([outlook.in_service(end - 1, end) @ fleet.units for end in ends])

        bins = 16
        while 4 * bins < len(self.ages):
            coarse, fine = expected(few := self._in_bins(bins)), expected(self._in_bins(4 * bins))
            if np.all(np.abs(coarse - fine) <= _TOLERANCE * (fine + 1)):
                return few
            bins *= 2
        return self

    def _in_bins(self, bins: int) -> "Fleet":
        logs, units = condensed(np.log1p(self.ages / self.period), 1.0 * self.units, bins)
        return replace(self, ages=self.period * np.expm1(logs), units=units, whole=False)


class Outlook:
    """A fleet at the nodes of the parameters. Periods are counted from 0, and `end` is left out.

    `own` gives the values of the units in service, at some nodes, if they differ from new units'.
    """

    def __init__(
        self,
        fleet: Fleet,
        family: Family,
        values: Point,
        weights: Array,
        own: Callable[[Array], Point] | None = None,
    ) -> None:
        self._own = own
        self.fleet, self.family, self.weights = fleet, family, weights
        self._values, self._recent = values.with_new_axis(), {}

    def count(self, start: int, end: int, exact_work: float) -> Count:
        fleet, shipped = self.fleet, np.flatnonzero(self.fleet.shipments[:end])
        blocks = (part._chances(start, end, shipped) for part in self._parts())
        units = np.append(fleet.units, fleet.shipments[shipped])
        return Count(blocks, units, self.weights, exact_work * fleet.whole)

    def values_at(self, nodes: Array, serving: bool) -> Point:
        """As columns: those of the units in service, or of new ones."""
        return self._own(nodes) if serving and self._own else self._values.select(nodes)

    def _parts(self) -> Iterator["Outlook"]:
        """Itself, or if that would take much memory, a few of its nodes at a time."""
        columns = len(self.fleet.ages) + len(self.fleet.shipments)
        if columns * len(self.weights) <= _CELLS:
            yield self
            return
        for first in range(0, len(self.weights), step := 1 + _CELLS // 40 // columns):
            rows = slice(first, first + step)
            values, own = self._values.select((rows, 0)), self._own
            yield Outlook(
                self.fleet,
                self.family,
                values,
                self.weights[rows],
                own and (lambda _, rows=rows, own=own: own(rows)),
            )

    def _chances(self, start: int, end: int, shipped: Array) -> Array:
        if not len(shipped):
            return self.in_service(start, end)
        lags = np.maximum(start - shipped, 0), end - shipped
        new = _chance(*(self._when_new[:, lag] for lag in lags))
        return np.hstack([self.in_service(start, end), new])

    def in_service(self, start: int, end: int) -> Array:
        """The chance that a unit of each age fails within those periods."""
        ages, recent = self.fleet.ages, self._recent
        wanted = [periods for periods in (start, end) if periods]
        self._recent = {
            j: recent[j] if j in recent else self._hazard(ages, j, self._serving) for j in wanted
        }
        return _chance(self._recent.get(start, 0.0), self._recent[end])

    @cached_property
    def _when_new(self) -> Array:
        periods = np.arange(len(self.fleet.shipments) + 1) - self.fleet.delay / self.fleet.period
        return self._hazard(np.zeros(1), np.maximum(periods, 0), self._values)

    @cached_property
    def _serving(self) -> Point:
        return self._own(slice(None)) if self._own else self._values

    def _hazard(self, ages: Array, periods: Array, values: Point) -> Array:
        ends = np.minimum(ages + periods * self.fleet.period, self.fleet.warranty)
        return np.where(ends > ages, further_hazard(self.family, ages, ends, values), 0.0)


def _chance(before: Array, after: Array) -> Array:
    """Of failing between two cumulative hazards."""
    with np.errstate(invalid="ignore"):
        return np.exp(-before) * -np.expm1(np.fmin(before - after, 0.0))
