"""The likelihood of a sample with covariates: a family, and a design matrix for each parameter.

The design matrices are centred, so the model's own parameters describe a unit amid the data. Users
see them where every term is zero, or at the conditions that they ask about.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...likelihoods.censored.compression import compress_cells
from ...likelihoods.censored.conditioned import Conditioned, State
from ...likelihoods.censored.predictive import replicate_conditioned
from ...likelihoods.families.anchor import Anchor
from ...likelihoods.families.family import Family
from ...likelihoods.populations.stretch import STRETCH, stretched, time_powers
from ...likelihoods.samples.observations import Observations
from ...numerics.point import (
    SUPPORTS,
    Point,
    Support,
    constrained,
    coordinate,
    move,
)
from ...numerics.quadrature.condense import Fineness
from ...support.namespace import NUMPY, Array, Namespace, Numbers
from ..core.hooks import Traits
from ..core.life import Life
from ..core.parameters import Vector
from ..life.likelihood import Lifetimes
from .asking import AtConditions
from .conditions import Condition
from .duty import SHARE, is_duty, mean_stretch, steps_of
from .formula import Formula
from .predictor import Predictor
from .step_stress import Steps

_MOST_WORK = 300_000
"""Beyond so many evaluations of a formula for each Hessian, one climb must do."""
Solve = Callable[[Anchor, Point], Point]
"""`Anchor.values`, or the same for tensors."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Regression(AtConditions, Lifetimes):
    """`values` and `life` describe a unit at the conditions that are `asked`.

    Attributes:
        parsed, steps: The formulas and the profile, as the user gave them.
        anchored_at: The conditions of a B-life that has a prior: the first of the `uses`.
        known: The coefficients that are fixed, from which a search starts.
        scaling: Each predictor's centre and units, if they are those of a saved fit.
    """

    parsed: tuple[Formula, ...]
    steps: Steps | None
    data: Conditioned
    predictors: tuple[Predictor, ...]
    anchored_at: Condition | None = None
    known: Mapping[str, float] = field(default_factory=dict)
    scaling: Sequence[Mapping[str, list[float]]] = ()
    categories: tuple[Vector, ...] = ()
    unstated: "Regression | None" = None

    @property
    def formulas(self) -> tuple[str, ...]:
        return tuple(each.text for each in self.parsed)

    @property
    def all_predictors(self) -> Sequence[Predictor]:
        return self.predictors

    def moved_by(self, predictor: Predictor) -> Sequence[str]:
        return predictor.moves(self.family)

    @property
    def direct(self) -> bool:
        return False

    @cached_property
    def coefficients(self) -> tuple[str, ...]:
        return tuple(name for predictor in self.predictors for name in predictor.names)

    @cached_property
    def kinds(self) -> Mapping[str, str]:
        share = {self.threshold: "probability"} if self.shares_threshold else {}
        return {**super().kinds, **share, **dict.fromkeys(self.coefficients, "real")}

    def support(self, name: str) -> Support:
        for each in (each for each in self.predictors if name in each.names):
            return Support(unit=float(each.units[each.names.index(name)]))
        return SUPPORTS[self.kinds[name]]

    def deciding(self, own: Collection[str]) -> set[str]:
        slopes = [
            x for x in self.predictors if x.parameter and set(x.moves(self.family)) & set(own)
        ]
        return super().deciding(own).union(*(x.names for x in slopes))

    @property
    def tied_first(self) -> int:
        return self.data.most_tied_first

    @property
    def ended_at_a_failure(self) -> bool:
        """Under several conditions that is so only if every unit failed."""
        return super().ended_at_a_failure and not (
            self.data.cell_count > 1 and self.sample.censored
        )

    @property
    def sources(self) -> list[str]:
        return [*super().sources, *([self.steps.source] if self.steps else [])]

    @cached_property
    def traits(self) -> Traits:
        plain, work = super().traits, max(self.size, self.family.effort * len(self.data.rows))
        return plain._replace(
            expensive=True,
            may_level_off=True,
            may_be_multimodal=bool(
                plain.may_be_multimodal or self.varying or self.steps or self.covariates.group
            ),
            kinked=self.shares_threshold,
            huge=work * len(self.depends) ** 2 > _MOST_WORK,
            broadcasts_slowly=True,
        )

    @cached_property
    def summed(self) -> Conditioned:
        return self.data.merged() if self.data.rows.inspected.any() else self.data

    def _compress(self, fineness: Fineness) -> Conditioned:
        """Under step stress, the exposure has a corner at each step."""
        return self.summed if self.steps else compress_cells(self.summed, fineness)

    @property
    def effort(self) -> int:
        return self.family.effort

    @property
    def size_given_effects(self) -> int:
        steps = (self.data.steps is not None) * len(self.covariates.seen)
        return self.effort * self.summed.size + steps

    def life_of(self, family: Family) -> Life:
        return replace(super().life_of(family), family=stretched(family), latent=self.asks_effect)

    def failure_ages(self, point: Point) -> Observations:
        return self.data.in_exposure(self.state_of_all(point).stretch)

    def cumulative_exposure(self, age: Array, values: Point) -> Array:
        return age * np.exp(-values[STRETCH])

    def seen_by(self, predictor: Predictor) -> Conditioned:
        return self.data if predictor.cause is None else self.data.of_cause(predictor.cause)

    @cached_property
    def shares_threshold(self) -> bool:
        """Whether the model has the threshold as a share of the first failure's exposure."""
        return self.threshold not in ("", self.family.threshold)

    @cached_property
    def for_life(self) -> Predictor | None:
        return next((each for each in self.predictors if not each.parameter), None)

    @cached_property
    def varying(self) -> frozenset[str]:
        return frozenset(n for x in self.predictors if x.parameter for n in x.moves(self.family))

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
        """Each predictor's centred row; for a duty cycle, one for each step, laid end to end."""
        columns, size = self.covariates.as_columns(condition), len(steps_of(condition))
        return [
            (p.design.matrix(columns, size, lambda *_: "") - p.centre).ravel()
            for p in self.predictors
        ]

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
            return State(self.moved(xp, values, offsets), self.varying, stretch)
        own = tuple(offsets.pop(f"{part.prefix}life", 0 * stretch) for part in self.family.parts)
        return State(self.moved(xp, values, offsets), frozenset(offsets), stretch, own)

    def _centred(
        self, xp: Namespace, point: Point, held: Numbers, solve: Solve, stretch: Array = None
    ) -> Point:
        """The family's parameters where the centred terms are zero."""
        values = Point({own: xp.as_float(point[name]) for own, name in self.names.items()})
        values.logs |= {
            own: xp.as_float(point.logs[name])
            for own, name in self.names.items()
            if name in point.logs and self.kinds[name] != "real"
        }
        if self.shares_threshold and (name := self.family.threshold):
            if stretch is None and self.for_life:
                stretch = self.for_life.at(xp, point, held["design0"])
            first = self.data.first_exposure(
                xp, held, held["no stretch"] if stretch is None else stretch
            )
            values[name] = values[name] * first * (1 - 1e-12)  # rounding must not put it later
            values.logs.pop(name, None)
        for anchor in self.anchors:
            rows = [held[f"anchor{k}"] for k in range(len(self.predictors))]
            self._solve(xp, values, anchor, self.offsets(xp, point, rows), solve)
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
        there = self.moved(xp, values, {n: x for n, x in offsets.items() if n != name})
        solved = solve(anchor, there)
        move(xp, solved, name, kind, -offsets.get(name, 0.0))
        values[name] = solved[name]
        values.logs.pop(name, None)
        values.logs |= {name: solved.logs[name]} if kind != "real" else {}

    def typical_values(self, point: Point) -> Point:
        return self._centred(NUMPY, point, self.numbers, Anchor.values)

    def offsets(self, xp: Namespace, point: Point, rows: list[Array]) -> dict[str, Array]:
        pairs = zip(self.predictors, rows, strict=True)
        return {each.parameter: each.at(xp, point, row)[..., 0] for each, row in pairs}

    def _offsets_asked(self, point: Point) -> dict[str, Array]:
        """Under a duty cycle, each part that has a life of its own adds up its own exposure."""
        if not is_duty(condition := self.require_conditions()):
            return self.offsets(NUMPY, point, self._rows)
        pairs, shares = zip(self.predictors, self._rows, strict=True), condition[SHARE]
        steps = {each.parameter: each.at(NUMPY, point, rows) for each, rows in pairs}
        common = steps.get("", np.zeros(len(shares)))
        found = {name: x[..., 0] for name, x in steps.items()} | {"": mean_stretch(common, shares)}
        for name in (each.parameter for each in self.predictors if each.part):
            found[name] = mean_stretch(common + steps[name], shares) - found[""]
        return found

    def moved(self, xp: Namespace, values: Point, offsets: Mapping[str, Array]) -> Point:
        values = Point(values)
        for each in (each for each in self.predictors if each.parameter in offsets):
            for name, power in each.powers(self.family).items():
                distance = power.at(values) * offsets[each.parameter]
                move(xp, values, name, self.family.parameters[name], distance)
        return values

    def _at(
        self, xp: Namespace, point: Point, solve: Solve, offsets: dict[str, Array]
    ) -> tuple[Point, Array]:
        """The family's parameters and the log stretch, at an offset of each predictor."""
        stretch = offsets.pop("", 0.0)
        return self.moved(xp, self._centred(xp, point, self.numbers, solve), offsets), stretch

    def parameters_at(
        self, xp: Namespace, point: Point, solve: Solve = Anchor.values, local: bool = False
    ) -> dict[str, Array]:
        """The family's parameters on their unconstrained scales, with the stretch taken in.

        They are those where every term is zero, or if `local` at the conditions asked.
        """
        zeros = [-each.centre for each in self.predictors]
        offsets = self._offsets_asked(point) if local else self.offsets(xp, point, zeros)
        values, stretch = self._at(xp, point, solve, offsets)
        stretch, powers = stretch + (self.effect(point) if local else 0.0), time_powers(self.family)
        return {
            name: coordinate(xp, values, name, kind)
            + (powers[name].at(values) * stretch if name in powers else 0.0)
            for name, kind in self.family.parameters.items()
        }

    def effect(self, point: Point) -> Array:
        """What the group that is asked about adds to the log stretch."""
        return 0.0

    @cached_property
    def _rows(self) -> list[Array]:
        return self.rows_at(self.require_conditions())

    def values(self, point: Point) -> Point:
        with np.errstate(all="ignore"):
            values, stretch = self._at(NUMPY, point, Anchor.values, self._offsets_asked(point))
        values[STRETCH] = np.asarray(stretch + self.effect(point))
        return values

    def at(self, condition: Condition, local: bool = True) -> Self:
        vars(twin := super().at(condition, local)).update(numbers=self.numbers)
        vars(twin).pop("_rows", None)
        return twin

    def cells(self, point: Point) -> State:
        """The family in every cell, with all that the point knows about it."""
        return self.with_effects(self.state_of_all(point), self.numbers, point)

    def values_in(self, point: Point, cells: Array) -> Point:
        """`values` for units in some cells, along a last axis. Each cell has one step."""
        with np.errstate(all="ignore"):
            offsets = {
                each.parameter: each.at(NUMPY, point, each.matrix[cells] - each.centre)
                for each in self.predictors
            }
            stretch = offsets.pop("", np.zeros(len(cells))) + self.effects_in(point, cells)
            values = self.moved(NUMPY, self.typical_values(point).select((..., None)), offsets)
        values[STRETCH] = stretch
        return values

    def effects_in(self, point: Point, cells: Array) -> Array:
        return 0.0

    def with_effects(self, state: State, held: Numbers, point: Point) -> State:
        return state

    def state_of_all(self, point: Point) -> State:
        """The same without the effects of groups."""
        with np.errstate(all="ignore"):
            return self.state(NUMPY, point, self.numbers)

    def log_likelihood(self, point: Point) -> Array:
        return self.summed.log_likelihood(NUMPY, self.numbers, self.family, self.cells(point))

    def pointwise_by_rows(self, point: Point) -> Callable[[Any], Array]:
        data, state = self.data, self.cells(point)
        return lambda rows: (data if rows is ... else data.some(rows)).unit_terms(
            self.family, state
        )

    @cached_property
    def counts(self) -> Array:
        return self.data.counts

    def tensor(self, xp: Namespace, point: Point, held: Numbers) -> Array:
        from ...likelihoods.censored.tensor import anchored_values

        held = {name: xp.as_float(x) for name, x in held.items()}
        state = self.with_effects(self.state(xp, point, held, anchored_values), held, point)
        return self.summed.log_likelihood(xp, held, self.family, state)

    def deterministics(self, xp: Namespace, point: Point) -> dict[str, Array]:
        from ...likelihoods.censored.tensor import anchored_values

        found, kinds = self.parameters_at(xp, point, anchored_values), self.family.parameters
        return {n: constrained(xp, u, kinds[n]) for n, u in found.items() if self.names[n] != n}

    @property
    def structure(self) -> Any:
        predictors = tuple((each.parameter, each.names) for each in self.predictors)
        return self.family, predictors, self.data.step_count, tuple(a.hazard for a in self.anchors)

    def observed(self) -> tuple[Numbers, Numbers]:
        seen = self.data.observed()
        seen |= {f"{name}_value": x[self.data.cell] for name, x in self.data.cells.items()}
        return {"time": seen.pop("time"), "failed": seen["failed"]}, seen

    def replicate(self, point: Point, draws: int, rng: np.random.Generator) -> dict[str, Array]:
        time, failed = replicate_conditioned(self.data, self.family, self.cells(point), draws, rng)
        return {"time": time, "failed": failed}
