"""The likelihood of a sample with covariates: a family, and a design matrix for each parameter.

The design matrices are centred, so the model's own parameters describe a unit amid the data. Users
see them where every term is zero, or at the conditions that they ask about.
"""

import copy
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..likelihoods.anchor import Anchor
from ..likelihoods.conditioned import Conditioned, Numbers, State
from ..likelihoods.family import Family
from ..likelihoods.fewer_rows import Fineness, sketch_of_cells
from ..likelihoods.point import POSITIVE, PROBABILITY, Point, Support
from ..likelihoods.populations.part import Part
from ..likelihoods.stretch import (
    STRETCH,
    Power,
    coordinate,
    move,
    powers_of,
    stretched,
    time_powers,
)
from ..support.errors import LifeBayesError
from ..support.namespace import Array, Namespace, NumPyNamespace
from .conditions import Condition, Covariates, listed
from .design import Design
from .formula import Formula
from .steps import Steps
from .terms import LifeTerm

NUMPY = NumPyNamespace()

Solve = Callable[[Anchor, Point], Point]


@dataclass(frozen=True, eq=False)
class Predictor:
    """x'b, for life or for one `parameter`; or for the life of one `part`, as "wear_life".

    Attributes:
        matrix: A row for each cell; for a life, for each step of each cell.
        centre: The row at which the model's own parameters hold.
        units: The size of each coefficient that changes x'b by about 1.
    """

    parameter: str
    design: Design
    matrix: Array
    centre: Array
    units: Array
    part: Part | None = None
    cause: int | None = None
    """The index of the mode whose failures alone say anything about it."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.design.coefficients

    @property
    def for_a_life(self) -> bool:
        return bool(self.part) or not self.parameter

    def at(self, xp: Namespace, point: Point, rows: Array) -> Array:
        """Along a last axis, for centred rows that are laid end to end."""
        return xp.dot(
            xp.along([point[n] for n in self.names]), rows.reshape((-1, len(self.names))).T
        )

    def moves(self, family: Family) -> list[str]:
        """The family's parameters that these terms move."""
        return list(self.powers(family))

    def powers(self, family: Family) -> dict[str, Power]:
        if self.part:
            return powers_of(self.part)
        return {self.parameter: Power(1.0)} if self.parameter else time_powers(family)


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressionTerm(LifeTerm):
    """`values` and `life` describe a unit at the conditions that are `asked`.

    Attributes:
        parsed, steps: The formulas and the profile, as the user gave them.
        uses: The conditions that a summary shows. A B-life with a prior is that at the first.
        local: Whether the family's parameters, too, mean those at the conditions `asked`.
        known: The coefficients that are fixed, from which a search starts.
    """

    parsed: tuple[Formula, ...]
    steps: Steps | None
    data: Conditioned
    covariates: Covariates
    predictors: tuple[Predictor, ...]
    uses: tuple[Condition, ...] = ()
    asked: Condition | None = None
    local: bool = False
    anchored_at: Condition | None = None
    known: Mapping[str, float] = field(default_factory=dict)

    @property
    def formulas(self) -> tuple[str, ...]:
        return tuple(each.text for each in self.parsed)

    @property
    def direct(self) -> bool:
        return False

    @cached_property
    def coefficients(self) -> tuple[str, ...]:
        return tuple(name for predictor in self.predictors for name in predictor.names)

    @property
    def depends(self) -> tuple[str, ...]:
        return (*self.names.values(), *self.coefficients)

    @cached_property
    def summed(self) -> Conditioned:
        return self.data

    def _sketch(self, fineness: Fineness) -> Conditioned:
        """Under step stress, wear has a corner at each step."""
        return self.data if self.steps else sketch_of_cells(self.data, fineness)

    @property
    def size(self) -> int:
        steps = (self.data.steps is not None) * len(self.covariates.seen)
        return self.family.effort * self.summed.size + steps

    @property
    def dear(self) -> bool:
        return True

    def life_of(self, family: Family) -> Family:
        return stretched(family)

    def wear(self, age: Array, values: Point) -> Array:
        return age * np.exp(-values[STRETCH])

    def seen_by(self, predictor: Predictor) -> Conditioned:
        return self.data if predictor.cause is None else self.data.of_cause(predictor.cause)

    @cached_property
    def shares_threshold(self) -> bool:
        """Whether the model has the threshold's share of the first failure's wear, in its place."""
        name = self.family.threshold
        return name is not None and self.names[name] != name

    @cached_property
    def for_life(self) -> Predictor | None:
        return next((each for each in self.predictors if not each.parameter), None)

    @cached_property
    def varying(self) -> frozenset[str]:
        return frozenset(n for x in self.predictors if x.parameter for n in x.moves(self.family))

    def ranges(self) -> dict[str, tuple[str, Support]]:
        found = super().ranges()
        if name := self.family.threshold:
            share = self.shares_threshold
            found[self.names[name]] = (
                ("probability", PROBABILITY) if share else ("threshold", POSITIVE)
            )
        for each in self.predictors:
            for name, unit in zip(each.names, each.units.tolist(), strict=True):
                found[name] = "real", Support(unit=unit)
        return found

    def nesting(self) -> dict[str, float]:
        found = {name: 1.0 + 2 * (own == self._scale) for own, name in self.names.items()}
        found |= {name: 2.0 - bool(p.parameter) / 2 for p in self.predictors for name in p.names}
        outer = filter(None, [self.family.threshold, self.family.outermost])
        return found | {self.names[name]: 0.0 for name in outer}

    @property
    def _scale(self) -> str | None:
        return self.family.scale_parameter or next(iter(time_powers(self.family)), None)

    @cached_property
    def numbers(self) -> dict[str, Array]:
        """Every array that the likelihood reads."""
        held = self.summed.numbers | (self.data.failure_ages if self.shares_threshold else {})
        for k, each in enumerate(self.predictors):
            held[f"design{k}"] = (each.matrix - each.centre).ravel()
        if self.anchored_at is not None:
            held |= {f"anchor{k}": row for k, row in enumerate(self.rows_at(self.anchored_at))}
        if not self.for_life:
            held["no stretch"] = np.zeros(len(self.covariates.seen))
        return held

    def rows_at(self, condition: Condition) -> list[Array]:
        """Each predictor's centred row."""
        columns = self.covariates.as_columns(condition)
        return [p.design.matrix(columns, 1, lambda *_: "")[0] - p.centre for p in self.predictors]

    def state(
        self, xp: Namespace, point: Point, held: Numbers, solve: Solve = Anchor.values
    ) -> State:
        """The family in every cell. It serves NumPy and PyTensor."""
        offsets = {
            each.parameter: each.at(xp, point, held[f"design{k}"])
            for k, each in enumerate(self.predictors)
        }
        stretch = offsets.pop("") if self.for_life else held["no stretch"]
        values = self._centred(xp, point, held, solve, stretch).select((..., None))
        if not (self.steps and any(each.part for each in self.predictors)):
            return State(self._moved(xp, values, offsets), self.varying, stretch)
        own = tuple(offsets.pop(f"{part.prefix}life", 0 * stretch) for part in self.family.parts)
        return State(self._moved(xp, values, offsets), frozenset(offsets), stretch, own)

    def _centred(
        self, xp: Namespace, point: Point, held: Numbers, solve: Solve, stretch: Array = None
    ) -> Point:
        """The family's parameters where the centred terms are zero."""
        values = Point({own: xp.as_float(point[name]) for own, name in self.names.items()})
        values.logs |= {
            own: xp.as_float(point.logs[name])
            for own, name in self.names.items()
            if name in point.logs and self.ranges_of_family[own]
        }
        if self.shares_threshold and (name := self.family.threshold):
            if stretch is None and self.for_life:
                stretch = self.for_life.at(xp, point, held["design0"])
            first = self.data.first_wear(
                xp, held, held["no stretch"] if stretch is None else stretch
            )
            values[name] = values[name] * first * (1 - 1e-12)  # rounding must not put it later
            values.logs.pop(name, None)
        for anchor in self.anchors:
            rows = [held[f"anchor{k}"] for k in range(len(self.predictors))]
            self._solve(xp, values, anchor, self._offsets(xp, point, rows), solve)
        return values

    def _solve(
        self, xp: Namespace, values: Point, anchor: Anchor, offsets: dict[str, Array], solve: Solve
    ) -> None:
        """Put a parameter in the place of its B-life, which holds at these offsets."""
        name, kind = anchor.parameter, self.family.parameters[anchor.parameter]
        for each in (each for each in self.predictors if each.for_a_life):
            offset = offsets.pop(each.parameter)
            if not each.part or name in each.part.names.values():
                move(xp, values, name, "positive", -offset)
        there = self._moved(xp, values, {n: x for n, x in offsets.items() if n != name})
        solved = solve(anchor, there)
        move(xp, solved, name, kind, -offsets.get(name, 0.0))
        values[name] = solved[name]
        values.logs.pop(name, None)
        values.logs |= {name: solved.logs[name]} if kind != "real" else {}

    def typical_values(self, point: Point) -> Point:
        return self._centred(NUMPY, point, self.numbers, Anchor.values)

    @cached_property
    def ranges_of_family(self) -> dict[str, bool]:
        """For each of the family's names, whether what the model has in its place is positive."""
        ranges = self.ranges()
        return {own: ranges[name][0] != "real" for own, name in self.names.items()}

    def _offsets(self, xp: Namespace, point: Point, rows: list[Array]) -> dict[str, Array]:
        pairs = zip(self.predictors, rows, strict=True)
        return {each.parameter: each.at(xp, point, row)[..., 0] for each, row in pairs}

    def _moved(self, xp: Namespace, values: Point, offsets: Mapping[str, Array]) -> Point:
        values = Point(values)
        for each in (each for each in self.predictors if each.parameter in offsets):
            for name, power in each.powers(self.family).items():
                distance = power.at(values) * offsets[each.parameter]
                move(xp, values, name, self.family.parameters[name], distance)
        return values

    def _at(
        self, xp: Namespace, point: Point, held: Numbers, solve: Solve, rows: list[Array]
    ) -> tuple[Point, Array]:
        """The family's parameters and the log stretch, at a centred row of each predictor."""
        offsets = self._offsets(xp, point, rows)
        stretch = offsets.pop("", 0.0)
        return self._moved(xp, self._centred(xp, point, held, solve), offsets), stretch

    def parameters_at(
        self, xp: Namespace, point: Point, solve: Solve = Anchor.values, local: bool = False
    ) -> dict[str, Array]:
        """The family's parameters on their unconstrained scales, with the stretch taken in.

        They are those where every term is zero, or if `local` at the conditions asked.
        """
        rows = self._rows if local else [-each.centre for each in self.predictors]
        values, stretch = self._at(xp, point, self.numbers, solve, rows)
        stretch, powers = stretch + (self.effect(point) if local else 0.0), time_powers(self.family)
        return {
            name: coordinate(xp, values, name, kind)
            + (powers[name].at(values) * stretch if name in powers else 0.0)
            for name, kind in self.family.parameters.items()
        }

    def effect(self, point: Point) -> Array:
        """What the group that is asked about adds to the log stretch."""
        return 0.0

    def require_conditions(self, what: str = "Life") -> Condition:
        if self.asked is None:
            example = ",".join(f"{name}=..." for name in self.covariates.needed)
            several = "one set of " * bool(self.uses)
            raise LifeBayesError(
                f"{what} depends on the conditions. Give {several}them with --use '{example}' "
                "(use=), or in Python ask the fit with .at(...)."
            )
        return self.asked

    @cached_property
    def _rows(self) -> list[Array]:
        return self.rows_at(self.require_conditions())

    def values(self, point: Point) -> Point:
        with np.errstate(all="ignore"):
            values, stretch = self._at(NUMPY, point, self.numbers, Anchor.values, self._rows)
        values[STRETCH] = np.asarray(stretch + self.effect(point))
        return values

    def at(self, condition: Condition, local: bool = True) -> "RegressionTerm":
        twin = copy.copy(self)
        vars(twin).update(asked=condition, local=local, numbers=self.numbers)
        vars(twin).pop("_rows", None)
        return twin

    def using(self, use: Any) -> "RegressionTerm":
        """With these as its `uses`. A single set of conditions is also the one `asked`."""
        uses = tuple(map(self.covariates.condition, listed(use)))
        asked = uses[0] if len(uses) == 1 else None if uses or self.covariates.needed else {}
        return replace(self, uses=uses, asked=asked, local=False)

    def cells(self, point: Point) -> State:
        """The family in every cell, with all that the point knows about it."""
        return self.state_of_all(point)

    def state_of_all(self, point: Point) -> State:
        """The same without the effects of groups."""
        with np.errstate(all="ignore"):
            return self.state(NUMPY, point, self.numbers)

    def log_likelihood(self, point: Point) -> Array:
        return self.summed.log_likelihood(NUMPY, self.numbers, self.family, self.cells(point))

    @cached_property
    def starts(self) -> list[dict[str, Array]]:
        """Least squares on the log failure times, and the usual rough fit to the wear."""
        guess = {name: self.known.get(name, 0.0) for name in self.coefficients}
        for each in self.predictors:
            if each.for_a_life and each.moves(self.family) and not self.steps:
                guess |= self._slopes(each)
        point, found = Point(guess), self._rough(self.for_life, Point(guess))
        for each in self.predictors:
            if each.part and each.cause is not None:
                own = self._rough(each, point)[0]
                found = [x | {name: own[name] for name in each.part.names.values()} for x in found]
        for values in found:
            for anchor in self.anchors:
                offsets = self._offsets(NUMPY, point, self.rows_at(self.anchored_at or {}))
                with np.errstate(all="ignore"):
                    stretch = np.exp(offsets.pop("", 0.0))
                    age = anchor.age(self._moved(NUMPY, Point(values), offsets))
                values[anchor.parameter] = age * stretch
            if self.shares_threshold:
                values[self.family.threshold or ""] = np.array(0.5)
        return [{self.names[name]: x for name, x in values.items()} | guess for values in found]

    def _slopes(self, each: Predictor) -> dict[str, float]:
        logs, counts, cells = self.seen_by(each).log_lives()
        x, given = each.matrix[cells], np.array([self.known.get(n, 0.0) for n in each.names])
        free = np.array([name not in self.known for name in each.names])
        if len(logs) and free.any():
            z = ((x - np.average(x, 0, counts)) * each.units)[:, free]
            weighted, ridge = z.T * counts, 1e-2 * np.eye(free.sum())
            slopes = np.linalg.solve(weighted @ z + ridge, weighted @ (logs - x @ given))
            given[free] = slopes * each.units[free]
        return dict(zip(each.names, given.tolist(), strict=True))

    def _rough(self, each: Predictor | None, point: Point) -> list[dict[str, Array]]:
        """Guesses at the family's parameters, if every unit wore as this predictor says."""
        stretch, powers = np.zeros(len(self.covariates.seen)), time_powers(self.family)
        if each:
            stretch = each.at(NUMPY, point, (each.matrix - each.centre).ravel())
            stretch = np.repeat(stretch, 1 if each.for_a_life else self.data.step_count)
        middle, own = float(stretch.mean()) * bool(powers), {n: n for n in self.family.parameters}
        found = [
            Point(x)
            for x in LifeTerm("", self.family, self.data.worn(stretch - middle), own).starts
        ]
        with np.errstate(all="ignore"):
            for values, (name, power) in itertools.product(found, powers.items()):
                move(NUMPY, values, name, self.family.parameters[name], -power.at(values) * middle)
        return list(map(dict, found))
