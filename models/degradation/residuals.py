"""What is left of the readings once each unit has its likeliest pace."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...likelihoods.degradation.law import power_of_time
from ...numerics.point import Point
from ...support.namespace import NUMPY, Array, Numbers
from .likelihood import DegradationLikelihood
from .pooling import PooledDegradation

_SURELY, _MUCH = 3.5, 0.25
"""A correlation is spoken of if it has so many standard errors, and is so large."""


def mean_changes(term: DegradationLikelihood, values: Numbers, log_paces: Array) -> Array:
    """In each cell of the table."""
    u = power_of_time(NUMPY, term.setup.series, values["power"])
    return (values["rate"] * np.exp(log_paces))[..., None] * u


@dataclass(frozen=True)
class Residuals:
    """At one point. `log_paces` and `scores` have a row for each unit."""

    term: DegradationLikelihood
    values: Numbers
    log_paces: Array

    @classmethod
    def of(cls, term: DegradationLikelihood, point: Point) -> "Residuals":
        values, point = term.for_units(NUMPY, point, term.held), Point(point)
        if isinstance(term, PooledDegradation):
            point[term.effects] = term.likeliest_effects(point)[0]
        return cls(term, values, term.log_paces(values, point) + np.zeros(len(term.counts)))

    @cached_property
    def _changes(self) -> Array:
        return mean_changes(self.term, self.values, self.log_paces)

    @cached_property
    def scores(self) -> Array:
        """Of each reading, or for a process each step. They should be about standard normal."""
        with np.errstate(all="ignore"):
            return self.term.law.residuals(self.term.setup.series, self._changes, self.values)

    @property
    def times(self) -> Array:
        table = self.term.setup.series
        times = table["aged"] * np.exp(table["log_time"] + self.term.setup.origin)
        return np.broadcast_to(times, self.scores.shape)

    def paths(self, times: Array, units: Array) -> Array:
        """Some units' mean levels at some times. A process goes through its last reading."""
        term, law = self.term, self.term.law
        own = law.own(term.setup.series, self._changes, self.values, np.zeros(2))

        def some(x: Array) -> Array:
            return np.broadcast_to(x, self.log_paces.shape)[units, None]

        values = {name: some(x) for name, x in own.values.items()}
        change = term.change(values, some(self.log_paces), times)
        return some(own.level) + law.mean(change, values) - some(own.since)

    @cached_property
    def own_paces(self) -> Array:
        """The log of how much higher than the formula says each unit's rate is.

        Where units are taken as alike, it is that of all the units at its conditions together.
        """
        term, values = self.term, self.values
        if isinstance(term, PooledDegradation):
            return self.log_paces - values["pace"]
        level, trials = term.covariates.level_of_step, np.linspace(-3, 3, 241)
        with np.errstate(all="ignore"):
            law = term.by_pace(NUMPY, values, term.held)
            each = (law.at(NUMPY, self.log_paces + x) for x in trials)
            heights = np.nan_to_num([np.bincount(level, x) for x in each], nan=-np.inf)
        return trials[heights.argmax(axis=0)][level]

    @cached_property
    def correlation(self) -> float | None:
        """That of a unit's successive scores, if it is plainly not what the model expects.

        Fitting a unit's own pace takes about one over its number of readings from it.
        """
        before, after = self.scores[:, :-1], self.scores[:, 1:]
        if (pairs := (both := np.isfinite(before + after)).sum()) < 10:
            return None
        before, after, process = before[both], after[both], self.term.law.is_process
        found = before @ after / np.sqrt((before @ before) * (after @ after) + 1e-300)
        excess = -found - len(self.scores) / pairs if process else found
        return float(found) if excess > max(_SURELY / np.sqrt(pairs), _MUCH) else None
