"""Each unit's remaining life, given its own readings."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from ..estimators.answers.estimate import check_level
from ..estimators.answers.joint import parameter_draws
from ..estimators.answers.marginal import LEAST_ESS
from ..estimators.degradation import degradation_of
from ..estimators.results.result import Fit
from ..likelihoods.degradation.readings import Readings, require_readings
from ..models.degradation.pooling import PooledDegradation
from ..models.degradation.residuals import mean_changes
from ..models.degradation.terms import DegradationTerm
from ..models.regression.conditions import Condition
from ..models.regression.duty import is_duty, listed
from ..numerics.point import Point
from ..support.errors import LifeBayesError, as_positive
from ..support.namespace import NUMPY, Array
from ..support.progress import task
from .basis import carried
from .each_unit import RemainingLife

if TYPE_CHECKING:
    import pandas as pd

_DRAWS, _FEWEST = 8000, 1000
_WORK = 1e8
"""Fewer draws are taken where each would need more evaluations of a formula."""
_AT_ONCE = 2e6
"""Draws times readings."""


class Prospect(NamedTuple):
    """From a unit's last reading, its `value` at this `age`.

    `crossed` is the probability that it has reached the threshold already, and `risk` that it has
    by the end of the period, if one was given.
    """

    age: float
    value: float
    remaining_life: RemainingLife
    crossed: float
    risk: float | None


class Futures:
    """Draws, along a first axis, of what is to come for some units, along a second.

    From their last readings on they meet the conditions of `use`, or else stay under their own.
    """

    def __init__(
        self, term: DegradationTerm, point: Point, use: Condition | None, rng: np.random.Generator
    ) -> None:
        self.term, self.law, self._rng, point = term, term.law, rng, Point(point)
        self.shape = len(point[term.depends[0]]), len(term.counts)
        values = term.for_units(NUMPY, point, term.held)
        if isinstance(term, PooledDegradation):
            point[term.effects] = term.draw_effects(point, rng)
        self._paces = term.log_paces(values, point) + np.zeros(self.shape)
        changes = mean_changes(term, values, self._paces)
        self.own = self.law.own(term.setup.series, changes, values, self._scores(2))
        self.age = term.readings.time[term.readings.last]
        there = (
            -values["pace"] / values["power"]
            if use is None
            else term.stretch_at(point, use)[:, None]
        )
        self._slower = np.exp(there + values["pace"] / values["power"])

    def _scores(self, count: int) -> Array:
        """Normal scores that are evenly spread over each unit's draws."""
        even = special.ndtri((np.arange(self.shape[0]) + 0.5) / self.shape[0])[:, None]
        return self._rng.permuted(np.broadcast_to(even, (count, *self.shape)), axis=1)

    def _change(self, further: Array) -> Array:
        time = self.age + further / self._slower
        return self.term.change(self.own.values, self._paces, time) - self.own.since

    def remaining(self) -> Array:
        values = self.own.values
        needed = self.law.change_at(self._scores(1)[0], values) + self.own.since
        log_time = (np.log(needed / values["rate"]) - self._paces) / values["power"]
        left = np.exp(log_time + self.term.setup.origin) - self.age
        return np.where(values["distance"] > 0, np.maximum(left, 0.0) * self._slower, 0.0)

    def chances(self, within: float) -> Array:
        return special.ndtr(self.law.score(self._change(within), self.own.values))

    def levels(self, further: float) -> Array:
        """The true ones, without a gauge's error."""
        change, values = np.maximum(self._change(further), 1e-300), self.own.values
        drawn = self.law.draw(self._rng, change, values) if self.law.is_process else None
        return self.own.level + (self.law.mean(change, values) if drawn is None else drawn)


@dataclass(frozen=True)
class RemainingLives:
    """The result of `lifebayes.degradation.predict`.

    Attributes:
        each: By unit, the soonest first.
        use: The conditions that they meet from now on, if not their own.
        expected: Of the units that have not crossed, the number that will `within` that time.
    """

    fit: Fit
    each: dict[str, Prospect] = field(repr=False)
    level: float
    within: float | None
    use: Condition | None
    expected: float | None
    warnings: list[str]
    _term: DegradationTerm = field(repr=False)
    _point: Point = field(repr=False)

    @property
    def readings(self) -> Readings:
        return self._term.readings

    def futures(self, unit: str) -> Futures:
        kept = np.array(self.readings.units) == unit
        return Futures(self._term.of_units(kept), self._point, self.use, np.random.default_rng(0))

    def numbers(self) -> dict[str, Any]:
        each = {
            name: x._asdict() | {"remaining_life": x.remaining_life._asdict()}
            for name, x in self.each.items()
        }
        return {key: getattr(self, key) for key in ("within", "level", "use", "expected")} | {
            "each": each
        }

    def rows(self) -> list[dict[str, Any]]:
        """Those of `summary`."""
        keys = ("unit", "age", "value", "remaining_life", "lower", "upper", "crossed", "risk")
        return [
            dict(
                zip(
                    keys[: 7 + bool(self.within)],
                    (name, x.age, x.value, *x.remaining_life, x.crossed, x.risk),
                    strict=False,
                )
            )
            for name, x in self.each.items()
        ]

    def summary(self) -> "pd.DataFrame":
        """A row per unit, with the median of its remaining life and the limits of that."""
        from ..support.frames import frame

        return frame(self.rows()).set_index("unit")


def predict(
    fit: Fit,
    within: float | None = None,
    *,
    readings: Readings | None = None,
    use: Any = None,
    level: float | None = None,
) -> RemainingLives:
    """Each unit's remaining life from its last reading. It carries the parameters' uncertainty, for
    `mle` too.

    Args:
        within: A further time, for each unit's chance of having crossed by its end.
        readings: Those of other units, or later ones of the same. By default they are the fit's.
        use: The conditions that the units meet from now on. By default they keep their own. It also
            supplies any column that the `readings` lack.
        level: The probability within the limits; by default the fit's.
    """
    own = degradation_of(fit.posterior)
    if own.readings.destructive:
        raise LifeBayesError(
            "Each unit of this fit was read once, so it cannot follow a unit through time. Its "
            "B-lives, and `lifebayes predict FIT.nc`, are for new units."
        )
    level = fit.reporting.level if level is None else check_level(level)
    within = None if within is None else as_positive(within, "--within")
    if len(uses := own.using(listed(use)).uses) > 1:
        raise LifeBayesError("Units meet one set of conditions: give one --use, or --duty.")
    there = uses[0] if uses else None
    term = own if readings is None else _on_others(own, readings, there)
    fit, rng = fit._whole or fit, np.random.default_rng([fit.seed, 4])
    point = _drawn(fit, int(np.clip(_WORK / term.size, _FEWEST, _DRAWS)), rng)
    levels, found = np.array([0.5, (1 - level) / 2, (1 + level) / 2]), {}
    with task("Weighing each unit", len(term.counts)) as advance, np.errstate(all="ignore"):
        for some in _chunks(term, len(point[term.depends[0]])):
            new = ~np.isin(some.readings.units, own.readings.units)
            found |= _prospects(
                Futures(some, point, there, rng), _weights(some, point, new), levels, within
            )
            advance(len(some.counts))
    each = dict(sorted(found.items(), key=lambda pair: _urgency(pair[1])))
    expected = within and sum((x.risk or 0.0) - x.crossed for x in each.values())
    return RemainingLives(fit, each, level, within, there, expected, carried(fit), term, point)


def _urgency(unit: Prospect) -> tuple[float, ...]:
    return tuple(np.inf if x is None else x for x in unit.remaining_life)


def _drawn(fit: Fit, most: int, rng: np.random.Generator) -> Point:
    u = parameter_draws(fit.solution, rng)
    u = u.reshape(-1, u.shape[-1])
    u = u[np.linspace(0, len(u), most, endpoint=False).astype(int)]
    return fit.solution.posterior.point(u).along(most)


def _chunks(term: DegradationTerm, draws: int) -> Iterator[DegradationTerm]:
    units = np.arange(len(term.counts))
    step = max(int(_AT_ONCE / draws / term.readings.counts.max()), 1)
    return (term.of_units(units // step == k) for k in range(units[-1] // step + 1))


def _weights(term: DegradationTerm, point: Point, new: Array) -> Array:
    """A new unit's readings bear on the parameters too. Where they would leave too few draws, they
    are so many that they settle its future whatever the parameters are.
    """
    draws = len(point[term.depends[0]])
    if not new.any():
        return np.full((draws, len(new)), 1 / draws)
    weights = special.softmax(term.at_draws(point), axis=0)
    return np.where(new & (1 / np.sum(weights**2, axis=0) > LEAST_ESS), weights, 1 / draws)


def _prospects(
    futures: Futures, weights: Array, levels: Array, within: float | None
) -> dict[str, Prospect]:
    readings, left = futures.term.readings, futures.remaining()
    lives = np.quantile(left, levels, axis=0, weights=weights, method="inverted_cdf").T
    crossed = np.clip(np.sum(weights * (left == 0), axis=0), 0, 1).round(12)
    risks = [None] * len(crossed)
    if within:
        risks = np.clip(np.sum(weights * futures.chances(within), axis=0), crossed, 1).tolist()
    lives = np.where(np.isfinite(lives), lives, np.array(None)).tolist()
    columns = (
        futures.age.tolist(),
        readings.value[readings.last].tolist(),
        lives,
        crossed.tolist(),
        risks,
    )
    return {
        name: Prospect(age, value, RemainingLife(*life), chance, risk)
        for name, age, value, life, chance, risk in zip(readings.units, *columns, strict=True)
    }


def _on_others(term: DegradationTerm, readings: Readings, use: Condition | None) -> DegradationTerm:
    require_readings(readings)
    readings = readings.as_one_unit() if readings.unnamed else readings
    setup, units = term.setup, (term.readings.time_unit, readings.time_unit)
    if None not in units and units[0] != units[1]:
        raise LifeBayesError(f"The fit's times are in {units[0]}, and these are in {units[1]}.")
    if setup.starts_alike and not setup.used.all():
        start = float(setup.threshold.value_of(setup.start))
        readings.refuse(
            (readings.time == 0) & ~np.isclose(readings.value, start, 1e-9, 0),
            f"the unit starts at {{value}}, but every unit of the fit started at {start:.10g}. "
            "Measure it as they were, or fit all the units together.",
        )
    matrix = None
    if predictor := term.predictor:
        columns = {name: _condition(readings, name, use) for name in term.covariates.needed}
        rows = list(zip(*(x.tolist() for x in columns.values()), strict=True))
        known = {
            x: term.covariates.condition(dict(zip(columns, x, strict=True))) for x in set(rows)
        }
        each = {
            x: predictor.design.matrix(term.covariates.as_columns(y), 1, lambda *_: "")
            for x, y in known.items()
        }
        matrix = np.concatenate([each[x] for x in rows])
    if readings.reading:
        readings = replace(readings, reading=readings.reading.using(term.covariates.needed))
    (other := term.of_readings(readings, matrix)).setup.require_steps()
    return other


def _condition(readings: Readings, name: str, use: Condition | None) -> Array:
    listed = [use.name.casefold() for use in readings.reading.columns] if readings.reading else []
    if name.casefold() in (*listed, *map(str.casefold, readings.columns)):
        return readings.column(name)[1]
    if use is None or is_duty(use):
        raise LifeBayesError(
            f"The fit depends on {name}, and the readings have no such column. Add it, or give "
            f"--use '{name}=...'."
        )
    return np.full(len(readings.units), use[name], object)
