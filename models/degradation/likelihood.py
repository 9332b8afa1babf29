"""The likelihood of readings: a law, and the pace of each unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...likelihoods.degradation.law import ByPace, Law, power_of_time
from ...likelihoods.degradation.passage import first_passage, passage_parameters
from ...likelihoods.degradation.readings import Readings
from ...numerics.point import Point, Support, coordinate
from ...support.namespace import NUMPY, Array, Namespace, Numbers, as_index
from ..core.hooks import Coreset, Traits
from ..core.life import Life
from ..regression.asking import AtConditions
from ..regression.conditions import Condition
from ..regression.duty import SHARE, is_duty, mean_stretch, steps_of
from ..regression.predictor import Predictor
from .setup import Setup, Statement

PER_U = {"rate": 1.0, "diffusion": 0.5}
"""The parameters that change with the unit of u, and by what power of it."""
_WEIGHED = 15_000
"""If one value of the likelihood takes more, NUTS is quicker than importance sampling."""
_HUGE = 300_000
"""Beyond so many evaluations of a formula for each Hessian, one climb must do."""


@dataclass(frozen=True, eq=False, kw_only=True)
class DegradationLikelihood(AtConditions):
    """An observation is a unit, with all its readings.

    The laws work with the u of a unit amid the data, at a typical time. Where the parameters change
    that unit of u, `rate` and `diffusion` are replaced by those in it, unless they are stated.
    Under priors that are flat in their logs, the posterior is the same.
    """

    setup: Setup
    said: Statement
    predictor: Predictor | None = None
    coreset: Coreset | None = None

    def __post_init__(self) -> None:
        """The readings are not copied: nothing changes them."""

    @property
    def readings(self) -> Readings:
        return self.setup.readings

    @property
    def law(self) -> Law:
        return self.setup.law

    @property
    def title(self) -> str:
        power, transform = self.setup.known.get("power"), self.setup.threshold.transform
        clauses = [
            self.law.name,
            "" if power == 1 else "power fit" if power is None else f"power {power:g}",
            f"transform {transform}" * (transform != "none"),
        ]
        return ", ".join(filter(None, clauses))

    def describe(self) -> str:
        return self.readings.describe()

    @property
    def sources(self) -> list[str]:
        return list(self.readings.sources)

    @property
    def name_of_data(self) -> str:
        return self.readings.name

    @property
    def unit_of_time(self) -> str | None:
        return self.readings.time_unit

    # Its parameters

    @property
    def all_predictors(self) -> Sequence[Predictor]:
        return [self.predictor] if self.predictor else []

    @property
    def coefficients(self) -> tuple[str, ...]:
        return self.predictor.names if self.predictor else ()

    @cached_property
    def centred(self) -> dict[str, str]:
        """The names of those that are replaced, and what replaces each."""
        moves = self.predictor or "power" not in self.setup.known
        own = [name for name in PER_U if name in ("rate", *self.law.parameters)]
        return {x: f"{x}_centred" for x in own if moves and not self.said.states(x)}

    @property
    def replaced(self) -> dict[str, str]:
        return {centred: name for name, centred in self.centred.items()}

    def alias(self, name: str) -> str:
        return self.replaced.get(name, "")

    @cached_property
    def kinds(self) -> Mapping[str, str]:
        names = ["start", "start_sd", "rate", "power", *self.law.parameters]
        own = {
            self.centred.get(name, name): "real" if name == "start" else "positive"
            for name in names
            if name not in self.setup.known
        }
        return own | dict.fromkeys(self.coefficients, "real")

    def support(self, name: str) -> Support:
        if self.predictor and name in self.coefficients:
            return Support(unit=float(self.predictor.units[self.coefficients.index(name)]))
        return Support(unit=self.setup.span / 10) if name == "start" else super().support(name)

    @property
    def spreads(self) -> tuple[str, ...]:
        """A process shows the start itself in a reading at time 0, so their spread is not zero."""
        shown = self.law.is_process and self.setup.at_zero.any()
        return tuple(x for x in ("limit_sd", *["start_sd"] * (not shown)) if x in self.kinds)

    def nesting(self) -> dict[str, float]:
        ranks = {"start_sd": 0.0, "limit_sd": 0.0, self.centred.get("rate", "rate"): 3.0}
        return {x: ranks.get(x, 1.0 + (kind == "real")) for x, kind in self.kinds.items()}

    @cached_property
    def traits(self) -> Traits:
        return Traits(
            may_be_multimodal=False,
            huge=self.size * len(self.depends) ** 2 > _HUGE,
            broadcasts_slowly=True,
            suits_importance=self.size <= _WEIGHED,
        )

    def log_unit(self, xp: Namespace, point: Point, held: Numbers) -> Array:
        """The log of the laws' unit of u, in the user's."""
        origin = held["log time"]
        if self.predictor:
            origin = origin - self.predictor.at(xp, point, held["centre"])[..., 0]
        return origin * (point["power"] if "power" in self.kinds else held["power"])

    def values(self, xp: Namespace, point: Point, held: Numbers) -> dict[str, Array]:
        """What the laws take. A value that the model is built around is the one that is `held`."""
        names = ("start", "start_sd", "unit_sd", "power", *self.law.parameters)
        found = {x: point[x] if x in self.depends else held.get(x) for x in names}
        found["start"] = held["direction"] * found["start"]
        found["distance"] = held["threshold"] - found["start"]
        for name in PER_U.keys() & {"rate", *names}:
            if name in self.centred:
                found[name] = point[self.centred[name]]
            else:
                found[name] = point[name] * xp.exp(PER_U[name] * self.log_unit(xp, point, held))
        return found

    def for_units(self, xp: Namespace, point: Point, held: Numbers) -> dict[str, Array]:
        """Those with a last axis of one, and the `pace` that each unit's conditions give it."""
        values = {
            name: xp.as_float(x)[..., None] for name, x in self.values(xp, point, held).items()
        }
        stretch = self.predictor.at(xp, point, held["design"]) if self.predictor else 0.0
        return values | {"pace": -values["power"] * stretch}

    def log_replaced(self, xp: Namespace, point: Point, name: str) -> Array:
        log = coordinate(xp, point, self.centred[name], "positive")
        return log - PER_U[name] * self.log_unit(xp, point, self.held)

    def deterministics(self, xp: Namespace, point: Point) -> dict[str, Array]:
        return {name: xp.exp(self.log_replaced(xp, point, name)) for name in self.centred}

    # The sum

    @cached_property
    def held(self) -> Numbers:
        """With a known power, the law's sums stand for the readings."""
        setup, table = self.setup, self.setup.series
        held: dict[str, Array] = {**setup.known, "log time": setup.origin}
        held |= {"direction": setup.threshold.direction, "threshold": setup.threshold.level}
        held |= {"constant": setup.log_slopes.sum()}
        if predictor := self.predictor:
            held |= {"design": (predictor.matrix - predictor.centre).ravel()}
            held |= {"centre": predictor.centre}
        if "power" in setup.known:
            u = power_of_time(NUMPY, table, np.full(1, setup.known["power"]))
            table = self.law.condensed(self.law.sums(NUMPY, table, u))
        return held | {f"table {name}": x for name, x in table.items()}

    @cached_property
    def numbers(self) -> Numbers:
        """Tables lie flat, so that readings of another size can share the compiled code."""
        flat = {name: np.ravel(x) if np.ndim(x) else x for name, x in self._summed.held.items()}
        return flat | {"units": len(self._summed.counts)}

    @cached_property
    def _summed(self) -> Self:
        """Where units have nothing of their own, those at one condition add up as one."""
        readings, level = self.readings, self.covariates.level_of_step
        if self.law.is_process or {"unit_sd", "start_sd", "limit_sd"} & set(self.depends):
            return self
        first = np.unique(level, return_index=True)[1]
        if 2 * len(first) > len(self.counts) or len(first) * np.bincount(level).max() > 4 * len(
            level
        ):
            return self
        merged = Readings.in_order(
            tuple(map(str, first)),
            level[readings.unit],
            readings.time,
            readings.value,
            readings.row,
        )
        return self.of_readings(merged, self.predictor and self.predictor.matrix[first])

    @cached_property
    def _single(self) -> dict[str, tuple[bool, ...]]:
        """For each array of the table, which of its axes have one entry."""
        tables = ((name, x) for name, x in self.held.items() if name.startswith("table "))
        return {name: tuple(size == 1 for size in x.shape) for name, x in tables}

    @property
    def structure(self) -> Any:
        return self.law.name, *self._summed._single.items()

    def by_pace(self, xp: Namespace, values: Numbers, held: Numbers) -> ByPace:
        sums = {k.removeprefix("table "): x for k, x in held.items() if k.startswith("table ")}
        if "power" in self.kinds:
            sums = self.law.sums(xp, sums, power_of_time(xp, sums, values["power"]))
        return self.law.by_pace(xp, sums, values)

    def log_paces(self, values: Numbers, point: Point) -> Array:
        """v for each unit."""
        return values["pace"]

    def summands(self, point: Point) -> Array:
        values = self.for_units(NUMPY, point, self.held)
        return self.by_pace(NUMPY, values, self.held).at(NUMPY, values["pace"])

    def pointwise(self, point: Point) -> Array:
        with np.errstate(all="ignore"):
            return self.summands(point) + self.setup.log_slopes

    def at_draws(self, point: Point) -> Array:
        """`pointwise` at many points along one axis, a few at a time."""
        count, step = max(map(np.size, point.values())), max(200_000 // self.size, 1)
        parts = (point.some(slice(k, k + step)) for k in range(0, count, step))
        return np.concatenate(list(map(self.pointwise, parts)))

    def log_likelihood(self, point: Point) -> Array:
        if self.coreset:
            return self._stand_in.summands(point) @ self.coreset.weights + self.coreset.offset
        return self._summed.summands(point).sum(axis=-1) + self.held["constant"]

    def tensor(self, xp: Namespace, point: Point, held: Numbers) -> Array:
        held = {name: xp.as_float(x) for name, x in held.items()}
        for name, single in self._summed._single.items():
            sizes = zip(single, (as_index(held["units"]), -1), strict=False)
            held[name] = held[name].reshape([1 if one else size for one, size in sizes])
        values = self.for_units(xp, point, held)
        terms = self.by_pace(xp, values, held).at(xp, self.log_paces(values, point))
        return terms.sum() + held["constant"]

    @cached_property
    def counts(self) -> Array:
        return np.ones(len(self.readings.units), dtype=int)

    @cached_property
    def size_of_sums(self) -> int:
        return self.setup.series["level"].size * ("power" in self.kinds)

    @cached_property
    def size_by_pace(self) -> int:
        width = max(np.shape(x)[-1] if np.ndim(x) > 1 else 0 for x in self.held.values())
        return len(self.counts) * (1 + self.law.effort * width)

    @property
    def size_given_effects(self) -> int:
        return self._summed.size_of_sums + self._summed.size_by_pace

    @property
    def size(self) -> int:
        return self._stand_in.size if self.coreset else self.whole_size

    @property
    def whole_size(self) -> int:
        return self.size_given_effects

    # Other units

    def of_readings(self, readings: Readings, matrix: Array | None) -> Self:
        """The same parameters for other units, which have these rows of the design."""
        predictor = self.predictor and replace(self.predictor, matrix=matrix)
        setup = replace(self.setup, readings=readings)
        twin = replace(self, setup=setup, predictor=predictor, coreset=None)
        vars(twin)["_summed"] = twin
        if "unit_sd" in self.depends:  # its rule of integration is chosen there
            vars(twin)["starts"] = self.starts
        return twin

    def of_units(self, kept: Array) -> Self:
        return self.of_readings(
            self.readings.take(kept), self.predictor and self.predictor.matrix[kept]
        )

    @property
    def summand_count(self) -> int:
        return (
            len(self.counts) if self.size > 300 and not self.coreset and self._summed is self else 0
        )

    def with_coreset(self, coreset: Coreset) -> Self:
        offset = coreset.offset + self.held["constant"]
        twin = replace(self, coreset=coreset._replace(offset=offset))
        vars(twin).update(held=self.held, starts=self.starts, _summed=twin)
        return twin

    @cached_property
    def _stand_in(self) -> Self:
        assert self.coreset
        return self.of_units(np.isin(np.arange(len(self.counts)), self.coreset.index))

    # Simulation

    def observed(self) -> tuple[Numbers, Numbers]:
        """A unit is shown by its last reading."""
        last = self.readings.last
        return {"value": self.readings.value[last]}, {"time": self.readings.time[last]}

    def replicate(self, point: Point, draws: int, rng: np.random.Generator) -> dict[str, Array]:
        """The last reading of a new unit in the place of each."""
        values = self.for_units(NUMPY, point.along(draws), self.held)
        effects, starts = rng.standard_normal((2, draws, len(self.counts)))
        pace = values["pace"] - values["power"] * values["unit_sd"] * effects
        change = self.change(values, pace, self.readings.time[self.readings.last])
        rise = self.law.draw(rng, change, values) + values["start_sd"] * starts
        return {"value": self.setup.threshold.value_of(values["start"] + rise)}

    def change(self, values: Numbers, log_pace: Array, time: Array) -> Array:
        """The mean change by a time."""
        with np.errstate(divide="ignore", over="ignore"):
            log_u = values["power"] * (np.log(time) - self.setup.origin)
            return values["rate"] * np.exp(log_u + log_pace)

    # Life

    def stretch_at(self, point: Point, condition: Condition) -> Array:
        """The log of life there, less that amid the data."""
        if not (predictor := self.predictor):
            return 0.0
        columns, size = self.covariates.as_columns(condition), len(steps_of(condition))
        rows = predictor.design.matrix(columns, size, lambda *_: "") - predictor.centre
        each = predictor.at(NUMPY, point, rows)
        return mean_stretch(each, condition[SHARE]) if is_duty(condition) else each[..., 0]

    def log_at(self, point: Point, name: str, condition: Condition) -> Array:
        """The log of the rate or the diffusion there, in the user's unit of time."""
        values = self.values(NUMPY, point, self.held)
        log_time = self.setup.origin + self.stretch_at(point, condition)
        return np.log(values[name]) - PER_U[name] * values["power"] * log_time

    def passage(self, point: Point, condition: Condition) -> Point:
        """The parameters of the first passage at some conditions."""
        with np.errstate(all="ignore"):
            values = self.values(NUMPY, point, self.held)
            scale = self.setup.origin - np.log(values["rate"]) / values["power"]
            values["log_scale"] = scale + self.stretch_at(point, condition)
        values["start_sd"] = values["noise_sd" if self.readings.destructive else "start_sd"]
        return Point(
            {name: np.asarray(values[name], float) for name in passage_parameters(self.law)}
        )

    def mean_level(self, passage: Point, times: Array) -> Array:
        """A typical unit's, where the first passage has these parameters."""
        change = np.exp(passage["power"] * (np.log(times) - passage["log_scale"]))
        return self.setup.threshold.level - passage["distance"] + self.law.mean(change, passage)

    @property
    def life(self) -> Life:
        spreads = {"unit_sd", "start_sd", "limit_sd"}.intersection(self.depends)
        family = first_passage(self.law, not self.law.is_process and len(spreads) < 2)
        return Life(
            family,
            self.life_depends,
            lambda point: self.passage(point, self.require_conditions()),
            log_reach=family.log_reach if family.has_cure_fraction else None,
        )

    @property
    def life_depends(self) -> tuple[str, ...]:
        """In a destructive test the error of a reading is the spread between units."""
        return tuple(x for x in self.depends if x != "noise_sd" or self.readings.destructive)
