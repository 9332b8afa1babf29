"""The likelihood of rows that differ in their conditions.

Rows with equal covariates share a cell. A unit of cell c ages at the rate exp(-stretch), so by time
t it has the exposure W(t) = t exp(-stretch[c]). Under step stress each step of a cell has its own
stretch, and W adds up the steps (Nelson's cumulative exposure). Every factor of the likelihood is
the family's own at W, and a density or a hazard gains log W'(t) = -stretch.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...numerics.point import Point
from ...numerics.runs import runs
from ...support.namespace import NUMPY, Array, Namespace, Numbers, as_index
from ..families.family import Family
from ..populations.causes import only
from ..populations.combination import log_sum
from ..samples.checks import TIME_RANGE
from ..samples.factors import Factor, by_row, formula
from ..samples.observations import Observations
from ..samples.rows import Fate, Rows, join, ranked
from ..samples.sample import Sample

_EXACT = ("density", "survival", "hazard", "outlives", "exposed")


class State(NamedTuple):
    """The family in every cell. Each array has a last axis.

    Attributes:
        values: The parameters: one for all, or for those that are `varying`, one for each cell.
        stretch: The log stretch of each step of each cell, the steps running fastest.
        own: Under step stress, what each of some competing parts adds to that for itself.
    """

    values: Point
    varying: frozenset[str]
    stretch: Array
    own: tuple[Array, ...] = ()

    def by_part(self, family: Family) -> list[tuple[Family, "State"]]:
        """Each part's life alone, at its own exposure."""
        return [
            (only((part,)), State(self.values, self.varying, self.stretch + own))
            for part, own in zip(family.parts, self.own, strict=True)
        ]

    def in_cells(self, cell: Array) -> Point:
        values = Point(self.values)
        for name in self.varying:
            values[name] = values[name][..., cell]
            if name in values.logs:
                values.logs[name] = values.logs[name][..., cell]
        return values

    def select(self, index: Any) -> "State":
        """Some of the draws along a first axis."""

        def some(x: Array) -> Array:
            return x[index] if x.ndim > 1 else x

        values = Point({name: some(x) for name, x in self.values.items()})
        values.logs = {name: some(x) for name, x in self.values.logs.items()}
        return State(values, self.varying, some(self.stretch), tuple(map(some, self.own)))


@dataclass(frozen=True, eq=False)
class Conditioned:
    """Distinct rows in the order of their `cell`. `steps` are the times at which each cell's begin.

    A cell with fewer steps than others is padded with infinity.
    """

    rows: Rows
    cell: Array
    steps: Array | None = None

    @classmethod
    def of(cls, sample: Sample, columns: Iterable[str]) -> "Conditioned":
        """The cells are in the order of the columns' values, the first column running slowest."""
        return cls(*(sample.table if sample.given is None else sample.given).in_cells(columns))

    @cached_property
    def cells(self) -> dict[str, Array]:
        """Each column's value in each cell."""
        return {name: values[self._firsts] for name, values in self.rows.columns.items()}

    @cached_property
    def _firsts(self) -> Array:
        return runs(self.cell)[0]

    @property
    def cell_count(self) -> int:
        return int(self.cell[-1]) + 1

    @property
    def step_count(self) -> int:
        return 1 if self.steps is None else self.steps.shape[1]

    @property
    def counts(self) -> Array:
        return self.rows.count

    @cached_property
    def units(self) -> Array:
        """In each cell."""
        return np.bincount(self.cell, self.rows.count).astype(np.int64)

    @cached_property
    def failures(self) -> Array:
        """In each cell."""
        return np.bincount(self.cell, self.rows.count * ~self.rows.running).astype(np.int64)

    @property
    def latest(self) -> Array:
        """The greatest finite age that each cell's rows name."""
        ages = np.where(self.rows.ends < np.inf, self.rows.ends, self.rows.last_seen)
        return np.maximum.reduceat(ages, self._firsts)

    @property
    def most_tied_first(self) -> int:
        """The most units that failed together at the first failure of any cell."""
        rows = self.rows
        first = np.minimum.reduceat(rows.upper, self._firsts)[self.cell]
        return int(np.bincount(self.cell, rows.count * (rows.exact & (rows.upper == first))).max())

    @cached_property
    def size(self) -> int:
        return sum(factor.size for _, factor in self._factors)

    @property
    def exact(self) -> bool:
        """Whether the likelihood is a product of hazards and of exp(-exposure)."""
        return all(factor.kind in _EXACT for _, factor in self._factors)

    def sample_of(self, cells: Array, more: Mapping[str, Array] | None = None) -> Sample:
        """Some cells' rows, with their columns, and `more` that have a value for each cell."""
        added = {name: 1.0 * x[self.cell] for name, x in (more or {}).items()}
        rows = replace(self.rows, columns={**self.rows.columns, **added})
        return Sample(given=rows.take(np.isin(self.cell, cells)))

    def cells_of(self, rows: Rows) -> Array:
        """The cell of each of some rows of the sample."""
        index = np.zeros(self.cell_count + len(rows), dtype=np.int64)
        for name, own in self.cells.items():
            levels, place = ranked(np.concatenate([own, rows.columns[name]]))
            index = np.unique(index * len(levels) + place, return_inverse=True)[1]
        return index[self.cell_count :]

    def some(self, rows: Array) -> "Conditioned":
        """Some rows, for their `unit_terms`."""
        return replace(self, rows=self.rows.take(rows), cell=self.cell[rows])

    def without_one(self, row: int) -> "Conditioned":
        fewer = self.rows.count - (np.arange(len(self.rows)) == row)
        return replace(self, rows=replace(self.rows, count=fewer))

    def survivors(self, most: Fate) -> tuple[Array, Array, Array]:
        """The ages at which units were last seen running, how many, and their cells."""
        held = self.rows.survivors(most)
        return self.rows.lower[held], self.rows.count[held], self.cell[held]

    def observed(self) -> dict[str, Array]:
        """For each row: when it was last seen, whether it had failed, its limits and columns."""
        rows = self.rows
        limits = {n: x for n, x in rows.life_columns().items() if n != "count"}
        limits = {n: x for n, x in limits.items() if n in ("entry", "truncated_above")} | (
            {"lower": rows.lower, "upper": rows.upper} if rows.inspected.any() else {}
        )
        return {"time": rows.last_seen, "failed": (~rows.running).astype(np.int8)} | limits

    def of_cause(self, cause: int) -> "Conditioned":
        """What the rows say about one mode alone."""
        return replace(self, rows=self.rows.of_cause(cause))

    def evidence(self) -> tuple[Array, Array, Array]:
        """For each step of each cell, whether it holds: a unit, a failure, a life that began.

        The last is a unit known to have outlived some age, which bounds life there from below.
        """
        return self._evidence

    @cached_property
    def _evidence(self) -> tuple[Array, Array, Array]:
        rows, size = self.rows, self.cell_count * self.step_count
        first, last = self.cell * self.step_count, self._place(self.cell, rows.last_seen)[0]
        since = np.where(rows.exact, last, self._place(self.cell, rows.lower, "right")[0])

        def spanned(held: Array, start: Array) -> Array:
            if self.steps is None:
                return np.bincount(start, held, size) > 0
            edges = np.bincount(start[held], minlength=size + 1)
            return (edges - np.bincount(last[held] + 1, minlength=size + 1)).cumsum()[:-1] > 0

        present = rows.count > 0
        return (
            spanned(present, first),
            spanned(present & ~rows.running, since),
            spanned(present & (rows.lower > rows.starts), first),
        )

    def log_lives(self) -> tuple[Array, Array, Array]:
        """Each failure's rough log time, its count and its cell."""
        rows = self.rows
        held = ~rows.running & (rows.last_seen > 0)
        return np.log((rows.lower + rows.last_seen)[held] / 2), rows.count[held], self.cell[held]

    def in_exposure(self, stretch: Array) -> Observations:
        """The rows with exposure in the place of time, at one value of the stretches."""
        rows = self._mapped(lambda ages: self.exposure_at(stretch, ages))
        return Observations(given=replace(rows, cause=self.rows.cause))

    def residuals(
        self, family: Family, state: State, then: Callable[[Array], Array] = np.asarray
    ) -> Sample:
        """The rows with their cumulative hazards for limits, or with `then` of those."""

        def mapped(ages: Array) -> Array:
            hazard = np.minimum(self.spent(family, state, ages), 1e6)
            return np.where(hazard > 0, np.clip(then(hazard), *TIME_RANGE), 0.0)

        rows = self._mapped(mapped)
        return Sample(given=rows.take((rows.upper > rows.starts) | (rows.upper == 0)))

    def _mapped(self, function: Callable[[Array], Array]) -> Rows:
        limits = {name: x for name, x in self.rows.life_columns().items() if name != "count"}
        with np.errstate(all="ignore"):
            moved: dict[str, Any] = {
                n: np.where(np.isinf(x), np.inf, function(x)) for n, x in limits.items()
            }
        return Rows(count=self.rows.count, **moved)

    def exposure_at(self, stretch: Array, ages: Array, cell: Array | None = None) -> Array:
        """For an age in each row, or in each of some cells."""
        slot, rest = self._place(self.cell if cell is None else cell, ages)
        held = {} if self.steps is None else self.numbers
        rate, before = self._exposure(NUMPY, held, stretch)
        return rest * rate[..., slot] + (0.0 if before is None else before[..., slot])

    def spent(self, family: Family, state: State, ages: Array, cell: Array | None = None) -> Array:
        """The cumulative hazard there."""
        if state.own:
            return sum(self.spent(*each, ages, cell) for each in state.by_part(family))
        cell = self.cell if cell is None else cell
        return family.spent(self.exposure_at(state.stretch, ages, cell), state.in_cells(cell))

    def age_at(self, family: Family, state: State, hazard: Array, cell: Array) -> Array:
        """The inverse of `spent`. The last step goes on for ever."""
        if (
            state.own
        ):  # the answer lies between the ages at which a part alone has all, or its share
            low, high = (
                np.min([self.age_at(*each, hazard / n, cell) for each in state.by_part(family)], 0)
                for n in (len(state.own), 1)
            )
            for _ in range(24):
                early = self.spent(family, state, middle := (low + high) / 2, cell) < hazard
                low, high = np.where(early, middle, low), np.where(early, high, middle)
            return high
        exposure, slot = family.time_at(hazard, state.in_cells(cell)), cell * self.step_count
        rate, before = self._exposure(NUMPY, self.numbers, state.stretch)
        if self.steps is None or before is None:
            return exposure / rate[..., slot]
        age = np.zeros(exposure.shape)
        for k, start in enumerate(self.steps[cell].T):
            rest = (exposure - before[..., slot + k]) / rate[..., slot + k]
            age = np.where((rest > 0) & (start < np.inf), start + rest, age)
        return age

    @cached_property
    def _factors(self) -> list[tuple[Array, Factor]]:
        return list(by_row(self.rows))

    def factors_by_cell(self) -> list[tuple[Array, Factor]]:
        """Each factor, and the cell of each of its entries."""
        return [(self.cell[index], factor) for index, factor in self._factors]

    def summing(self, factors: list[tuple[Array, Factor]]) -> "Conditioned":
        """With other `factors_by_cell`. It serves sums over cells only, and has no `unit_terms`."""
        twin = replace(self)
        vars(twin)["_factors"] = [(self._firsts[cell], factor) for cell, factor in factors]
        return twin

    def merged(self) -> "Conditioned":
        """The same sums, with no time twice in a cell's factor, as inspections would have it."""
        found = []
        for cell, factor in self.factors_by_cell():
            first, weights = join([cell, *factor.times], factor.weights)
            times = tuple(t[first] for t in factor.times)
            found.append((cell[first], Factor(factor.kind, times, weights)))
        return self.summing(found)

    def _place(self, cell: Array, ages: Array, side: str = "left") -> tuple[Array, Array]:
        """The step that holds each age, and the time since it began. A step includes its end.

        An age that differs from a step's end only by rounding is taken to be that end.
        """
        if self.steps is None:
            return cell, ages
        margin = 1 + (1e-12 if side == "left" else -1e-12)
        step = np.zeros(np.broadcast_shapes(cell.shape, ages.shape), dtype=np.int64)
        for start in self.steps.T[1:]:
            step += ages > margin * start[cell]
        return cell * self.step_count + step, ages - self.steps[cell, step]

    @cached_property
    def numbers(self) -> dict[str, Array]:
        """Every array that `log_likelihood` reads."""
        held = {}
        for i, (index, factor) in enumerate(self._factors):
            key = f"{i}:{factor.kind}"
            held |= {f"{key}:weights": factor.weights, f"{key}:cell": self.cell[index]}
            for j, times in enumerate(factor.times):
                held[f"{key}:slot{j}"], held[f"{key}:rest{j}"] = self._place(
                    self.cell[index], times
                )
        if self.steps is not None:
            with np.errstate(invalid="ignore"):
                widths = np.diff(self.steps, axis=1, prepend=0)
            held["widths"] = np.where(np.isfinite(widths), widths, 0.0).ravel()
            held["previous"] = np.maximum(np.arange(widths.size) - 1, 0)
        return held

    @cached_property
    def failure_ages(self) -> dict[str, Array]:
        """The arrays that `first_exposure` reads too."""
        failed = ~self.rows.running
        slot, rest = self._place(self.cell[failed], self.rows.upper[failed])
        return {"failed:slot": slot, "failed:rest": rest}

    def _exposure(self, xp: Namespace, held: Numbers, stretch: Array) -> tuple[Array, Array | None]:
        """The rate of exposure in each step, and the exposure at its start."""
        rate = xp.exp(-stretch)
        if self.steps is None:
            return rate, None
        lead = rate.shape[:-1] if rate.ndim > 1 else ()
        gains = rate[..., as_index(held["previous"])] * held["widths"]
        before = xp.cumsum(gains.reshape((*lead, -1, self.step_count)), axis=-1)
        return rate, before.reshape((*lead, -1))

    def first_exposure(self, xp: Namespace, held: Numbers, stretch: Array) -> Array:
        """The least exposure by which a unit is known to have failed, which limits a threshold."""
        (rate, before), slot = self._exposure(xp, held, stretch), as_index(held["failed:slot"])
        exposure = held["failed:rest"] * rate[..., slot]
        return (exposure if before is None else exposure + before[..., slot]).min(axis=-1)

    def _terms(
        self, xp: Namespace, held: Numbers, family: Family, state: State, apart: bool = False
    ) -> Iterator[tuple[int, str, Array]]:
        """Each factor's number, kind and terms. `apart` splits densities into their two parts."""
        lives = state.by_part(family) if state.own else [(family, state)]
        exposures = [self._exposure(xp, held, own.stretch) for _, own in lives]
        for i, (_, factor) in enumerate(self._factors):
            each = [
                self._formulas(xp, held, i, *life, *exposure)
                for life, exposure in zip(lives, exposures, strict=True)
            ]
            split = apart and factor.kind == "density"
            for kind in ("hazard", "survival") if split else (factor.kind,):
                yield i, kind, _of_parts(xp, kind, each) if state.own else each[0](kind)

    def _formulas(
        self,
        xp: Namespace,
        held: Numbers,
        i: int,
        family: Family,
        state: State,
        rate: Array,
        before: Array | None,
    ) -> Callable[[str], Array]:
        """From a kind of factor to its terms, at the exposure of factor i."""
        factor = self._factors[i][1]
        key = f"{i}:{factor.kind}"
        values = state.in_cells(as_index(held[f"{key}:cell"]))
        known = [(values[name], log) for name, log in values.logs.items()]
        times, stretch = [], 0.0
        for j in range(len(factor.times)):
            slot, rest = as_index(held[f"{key}:slot{j}"]), held[f"{key}:rest{j}"]
            exposure, stretch = rest * rate[..., slot], state.stretch[..., slot]
            times.append(exposure if before is None else exposure + before[..., slot])
            known += [(exposure, xp.log(rest) - stretch)] if before is None else []

        def of_kind(kind: str) -> Array:
            terms = formula(kind)(xp.knowing(known), family, values, *times)
            return terms - stretch if kind.startswith(("density", "hazard")) else terms

        return of_kind

    def log_likelihood(self, xp: Namespace, held: Numbers, family: Family, state: State) -> Array:
        """From `numbers`, or from tensors that stand for them."""
        total = 0.0
        for i, kind, terms in self._terms(xp, held, family, state):
            total = total + xp.weighted_sum(terms, held[f"{i}:{kind}:weights"])
        return total

    def unit_terms(self, family: Family, state: State) -> Array:
        """The log-likelihood of one unit of each row, along the last axis."""
        total = np.zeros((*_lead(state), len(self.rows)))
        with np.errstate(all="ignore"):
            for i, _, terms in self._terms(NUMPY, self.numbers, family, state):
                index, factor = self._factors[i]
                total[..., index] += np.sign(factor.weights) * terms
        return total

    def by_group(self, family: Family, state: State, group: Array, apart: bool = False) -> Array:
        """The log-likelihood of each group. `group` numbers the cells, and never falls.

        `apart` gives along a first axis the sum of the log hazards, and minus the exposure.
        """
        total = np.zeros((1 + apart, *_lead(state), group[-1] + 1))
        for i, kind, terms in self._terms(NUMPY, self.numbers, family, state, apart):
            index, factor = self._factors[i]
            own = group[self.cell[index]]
            edges = runs(own)[0]
            sums = np.add.reduceat(terms * factor.weights, edges, axis=-1)
            total[int(apart and kind != "hazard")][..., own[edges]] += sums
        return total if apart else total[0]


def _of_parts(xp: Namespace, kind: str, parts: list[Callable[[str], Array]]) -> Array:
    """A factor of exact times, for competing parts that each age at their own rate."""
    if "#" in kind:
        return parts[int(kind.partition("#")[2])]("hazard")
    if kind == "density":
        return _of_parts(xp, "hazard", parts) + _of_parts(xp, "survival", parts)
    terms = [part(kind) for part in parts]
    return log_sum(xp, terms) if kind == "hazard" else sum(terms)


def _lead(state: State) -> tuple[int, ...]:
    arrays = (state.stretch, *state.own, *state.values.values())
    return np.broadcast_shapes(*(x.shape[:-1] for x in arrays))
