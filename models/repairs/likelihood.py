"""The likelihood of a log of repairs: a process, and a stretch of each system's age."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from ...likelihoods.populations.stretch import time_powers
from ...likelihoods.repairs.log import RepairLog, Spells
from ...likelihoods.repairs.process import Process
from ...likelihoods.repairs.rates import RATES
from ...likelihoods.repairs.tally import Tally
from ...numerics.point import Point, Support
from ...support.namespace import NUMPY, Array, Namespace, Numbers, NumPyNamespace
from ..core.hooks import Coreset, Traits
from ..core.term import Term
from ..regression.conditions import Condition, Covariates
from ..regression.formula import Formula
from ..regression.predictor import Predictor

_HUGE = 300_000
"""Beyond so many evaluations of a formula for each Hessian, one climb must do."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RepairLikelihood(Term):
    """An observation is a spell: the time from one repair to the next, or to an end.

    Attributes:
        predictor: x'b, with a row for each system. It is the log of the stretch of its age.
        uses: The conditions that a summary shows.
    """

    log: RepairLog
    process: Process
    formula: Formula | None = None
    predictor: Predictor | None = None
    covariates: Covariates | None = None
    uses: tuple[Condition, ...] = ()
    coreset: Coreset | None = None

    def __post_init__(self) -> None:
        """The log is not copied: nothing changes one."""

    @property
    def title(self) -> str:
        return self.process.name

    def describe(self) -> str:
        return self.log.describe()

    @property
    def sources(self) -> list[str]:
        return list(self.log.sources)

    @property
    def name_of_data(self) -> str:
        return self.log.name

    @property
    def unit_of_time(self) -> str | None:
        return self.log.time_unit

    @property
    def failure_count(self) -> int:
        return self.log.total

    @property
    def coefficients(self) -> tuple[str, ...]:
        return self.predictor.names if self.predictor else ()

    @cached_property
    def kinds(self) -> Mapping[str, str]:
        return self.process.parameters | dict.fromkeys(self.coefficients, "real")

    def support(self, name: str) -> Support:
        if self.predictor and name in self.coefficients:
            return Support(unit=float(self.predictor.units[self.coefficients.index(name)]))
        if name == self.process.family.per_time:
            return Support(unit=1 / self.log.oldest)
        if name == self.process.family.threshold:
            return Support(0.0, self.least_age)
        return super().support(name)

    @cached_property
    def least_age(self) -> float:
        """No repair came at a lower virtual age, whatever q is."""
        spells = self.log.spells
        ages = spells.stop - spells.start * (not self.process.is_rate)
        return float(ages[spells.number > 0].min(initial=self.log.oldest))

    @property
    def shapes(self) -> Sequence[str]:
        return [name for name in super().shapes if name not in time_powers(self.process.family)]

    def nesting(self) -> dict[str, float]:
        family = self.process.family
        ranks = {family.innermost or family.scale_parameter: 3.0, family.threshold: 0.0}
        ranks |= {family.outermost: -0.5} | ({self.process.q: -0.7} if self.process.has_q else {})
        return {name: ranks.get(name, 1.0 + (name in self.coefficients)) for name in self.depends}

    @cached_property
    def traits(self) -> Traits:
        process, log = self.process, self.log
        concave = (process.is_weibull or process.family.name in RATES) and not process.has_q
        whole = not (log.windows.start.any() or log.grouped.any())
        small = concave and len(self.depends) <= 2 and not self.formula
        return Traits(
            expensive=not small or self.size > 3000,
            may_level_off=not (small and whole),
            may_be_multimodal=not concave,
            unbounded=process.family.unbounded,
            huge=self.size * len(self.depends) ** 2 > _HUGE,
            suits_importance=True,
        )

    # The sum

    @cached_property
    def group_of_system(self) -> Array:
        return np.zeros(len(self.log.systems), dtype=np.int64)

    @cached_property
    def cells(self) -> tuple[Array, Array]:
        """Systems that share their group and their x: one of each cell, and each system's cell."""
        if not self.formula:
            return np.zeros(1, dtype=np.int64), self.group_of_system
        keys = np.column_stack([self.group_of_system, *([self._x] if self.predictor else [])])
        _, first, cell = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return first, cell.ravel()

    @cached_property
    def _x(self) -> Array:
        return self.predictor and self.predictor.matrix - self.predictor.centre

    @cached_property
    def tally(self) -> Tally:
        return Tally.of(self.log, self.process, self.cells[1])

    @cached_property
    def numbers(self) -> Numbers:
        held = self.tally.numbers | {"constant": self.tally.constant}
        return held | ({"design": self._x[self.cells[0]].ravel()} if self.predictor else {})

    @property
    def structure(self) -> Any:
        return self.process, self.tally.kinds, self.tally.doublings

    @property
    def size_given_effects(self) -> int:
        return max(self.effort * self.tally.size, 1)

    @property
    def effort(self) -> int:
        return self.process.family.effort

    @property
    def size(self) -> int:
        return self._stand_in.size if self.coreset else self.size_given_effects

    def values(self, point: Point) -> tuple[NumPyNamespace, Point]:
        """A namespace that has their logs, and the process's parameters with a last axis of one."""
        values = point.renamed({name: name for name in self.process.parameters}, new_axis=True)
        return NumPyNamespace((values[name], log) for name, log in values.logs.items()), values

    def stretch_of_cells(self, xp: Namespace, point: Point, held: Numbers) -> Array | None:
        return self.predictor and self.predictor.at(xp, point, held["design"])

    def log_likelihood(self, point: Point) -> Array:
        if self.coreset:
            return self._stand_in.summands(point) @ self.coreset.weights + self.coreset.offset
        return self.whole_likelihood(point)

    def whole_likelihood(self, point: Point) -> Array:
        xp, values = self.values(point)
        stretch = self.stretch_of_cells(NUMPY, point, self.numbers)
        return self.tally.total(xp, self.numbers, values, stretch) + self.tally.constant

    def tensor(self, xp: Namespace, point: Point, held: Numbers) -> Array:
        held = {name: xp.as_float(x) for name, x in held.items()}
        values = Point({name: point[name] for name in self.process.parameters})
        stretch = self.stretch_of_cells(xp, point, held)
        return self.tally.total(xp, held, values, stretch) + held["constant"]

    # Many systems

    @property
    def summand_count(self) -> int:
        """None, if a grid is quick without a coreset."""
        return len(self.log.systems) if self.size > 1000 and not self.coreset else 0

    @cached_property
    def _by_system(self) -> Tally:
        return Tally.of(self.log, self.process, np.arange(len(self.log.systems)))

    def summands(self, point: Point) -> Array:
        """Less the constant, which a coreset's offset then lacks."""
        tally, (xp, values) = self._by_system, self.values(point)
        terms = tally.terms(xp, tally.numbers, values, self.stretch(point))
        return tally.by_group(terms, np.arange(len(self.log.systems)))

    def with_coreset(self, coreset: Coreset) -> Self:
        twin = replace(self, coreset=coreset._replace(offset=coreset.offset + self.tally.constant))
        shared = ("cells", "tally", "numbers", "starts")
        vars(twin).update({name: getattr(self, name) for name in shared})
        return twin

    @cached_property
    def _stand_in(self) -> Self:
        assert self.coreset
        return self.of_systems(np.isin(self.summand_of_system, self.coreset.index))

    @property
    def summand_of_system(self) -> Array:
        return np.arange(len(self.log.systems))

    def of_systems(self, kept: Array) -> Self:
        """The same parameters, with the log of some systems alone."""
        predictor = self.predictor and replace(self.predictor, matrix=self.predictor.matrix[kept])
        return replace(self, log=self.log.take(kept), predictor=predictor, coreset=None)

    # Spell by spell

    def stretch(self, point: Point, systems: Any = slice(None)) -> Array | None:
        """That of some systems, along a last axis; None if none is stretched."""
        return self.predictor and self.predictor.at(NUMPY, point, self._x[systems])

    def virtual_ages(self, point: Point) -> Array:
        """At the start of each spell, before any stretch."""
        process, q = self.process, self.values(point)[1].get(self.process.q)
        history = process.history(self.log.spells)
        return process.virtual_ages(NUMPY, history, q, process.doublings(self.log))

    def over(self, point: Point, spells: Spells, ages: Array) -> tuple[Array, Array]:
        """For spells that start at these virtual ages: their cumulative hazards and terms."""
        family, (xp, values) = self.process.family, self.values(point)
        own = {name: values[name] for name in family.parameters}
        stretch = 0.0 if (s := self.stretch(point, spells.system)) is None else s
        grouped = spells.since < spells.stop

        def gain(start: Array) -> Array:
            a, b = ((ages + (x - spells.start)) * np.exp(-stretch) for x in (start, spells.stop))
            aged = family.gain(xp, np.where(a > 0, a, b / 2), b, own) if a.any() else 0.0
            return np.where(a > 0, aged, -family.log_survival(xp, b, **own))

        with np.errstate(all="ignore"):
            end = (ages + (spells.stop - spells.start)) * np.exp(-stretch)
            hazards, hits = gain(spells.start), family.log_rate(xp, end, own) - stretch
            if grouped.any():
                counted = np.log(gain(np.where(grouped, spells.since, spells.start)))
                counted -= special.gammaln(spells.number + 1) / spells.number
                hits = np.where(grouped, counted, hits)
            return hazards, np.where(spells.number > 0, spells.number * hits, 0.0) - hazards

    def pointwise(self, point: Point) -> Array:
        return self.over(point, self.log.spells, self.virtual_ages(point))[1]

    @cached_property
    def counts(self) -> Array:
        return np.ones(len(self.log.spells.stop), dtype=int)

    def observed(self) -> tuple[Numbers, Numbers]:
        spells = self.log.spells
        fixed = {"system": spells.system, "start": spells.start}
        return {"time": spells.stop, "repairs": spells.number}, fixed

    def replicate(self, point: Point, draws: int, rng: np.random.Generator) -> dict[str, Array]:
        """Each spell again, from the history before it: up to a repair, or to its window's end.

        A grouped count keeps its interval.
        """
        point, spells, family = point.along(draws), self.log.spells, self.process.family
        ages, values = self.virtual_ages(point), self.values(point)[1]
        pace = 1.0 if (s := self.stretch(point, spells.system)) is None else np.exp(-s)
        end, grouped = self.log.windows.end[spells.window], spells.since < spells.stop
        with np.errstate(all="ignore"):
            needed = rng.standard_exponential((draws, len(end)))
            at = family.time_at(family.spent(ages * pace, values) + needed, values) / pace
            time = spells.start + np.fmax(at - ages, 0)
            means = np.nan_to_num(self.over(point, spells, ages)[0]).clip(0, 1e15)
        number = np.where(grouped, rng.poisson(means), time < end)
        return {"time": np.where(grouped, spells.stop, np.fmin(time, end)), "repairs": number}
