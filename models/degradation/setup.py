"""A model as the user states it, and what the readings settle about it before any fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...likelihoods.degradation.law import Law, as_table
from ...likelihoods.degradation.passage import law_of
from ...likelihoods.degradation.readings import Readings
from ...likelihoods.degradation.threshold import NONE, Threshold
from ...support.errors import LifeBayesError
from ...support.namespace import Array, Numbers
from ..regression.formula import Formula

SPREADS = ("unit_sd", "start_sd", "limit_sd")
_NORMALISED = (0.0, 1.0, 100.0)
"""A lone reading at time 0 that is one of these was set, and not measured."""
_INSTEAD = "Use --model wiener, whose steps go both ways, or --model path for a gauge's error."


@dataclass(frozen=True)
class Statement:
    """
    Attributes:
        fix: The known values, with the power among them unless it is to be fitted.
        priors: The names of the parameters that were given a prior.
        flat_rate: Whether the rate's default prior is flat, and not flat in its log.
    """

    threshold: float
    model: str
    transform: str = NONE
    formula: Formula | None = None
    fix: Mapping[str, float] = field(default_factory=dict)
    priors: tuple[str, ...] = ()
    flat_rate: bool = False

    def states(self, name: str) -> bool:
        return name in self.fix or name in self.priors


@dataclass(frozen=True, eq=False)
class Setup:
    """
    Attributes:
        known: The start, the power and the spreads of zero that the model is built around.
        origin: The log of a typical time, in units of which the laws work.
    """

    readings: Readings
    law: Law
    threshold: Threshold
    known: Mapping[str, float]
    origin: float

    @classmethod
    def of(cls, readings: Readings, said: Statement) -> "Setup":
        law, times = law_of(said.model), readings.time[readings.time > 0]
        if not len(times):
            raise LifeBayesError("Every reading is at time 0, so none shows a change.")
        if readings.destructive and law.is_process:
            raise LifeBayesError(
                f"The {law.name} process needs several readings of a unit, and here each is read "
                "once. Use --model path. If all are of one unit, pass --one-unit."
            )
        scale = Threshold(said.threshold, said.transform)
        _require_positive(readings, scale)
        known = _known(readings, law, scale, said)
        start = known.get("start", float(np.median(scale.level_of(_earliest(readings)))))
        if start == scale.level:
            raise LifeBayesError(f"The readings start at the threshold, {said.threshold:g}.")
        threshold = replace(scale, direction=1 if scale.level > start else -1)
        return cls(readings, law, threshold, known, float(np.log(np.mean(times**2)) / 2))

    def __post_init__(self) -> None:
        readings, law = self.readings, self.law
        if self.threshold.transform != NONE:
            _require_positive(readings, self.threshold)
        if not law.is_process:
            return
        again = np.append(False, (np.diff(readings.unit) == 0) & (np.diff(readings.time) == 0))
        readings.refuse(
            again,
            "the unit has two readings at this time, and a process has one level. "
            "Keep one, or their mean; or use --model path, which allows for a gauge's error.",
        )
        if self.known.get("start_sd") == 0 and (self.at_zero & self.used).any():
            readings.refuse(
                self.at_zero & self.used,
                "the reading {value} is not the start that all units share. Free start_sd.",
            )

    def require_steps(self) -> None:
        """Refuse a step that the process cannot take."""
        if not self.law.only_rises:
            return
        before = np.append(-np.inf, self.levels[:-1])
        before[self.readings.first] = self.start if self.starts_alike else -np.inf
        what = f"the {self.law.name} process moves towards the threshold at every step. {_INSTEAD}"
        for bad, how in (
            (self.levels < before, "goes back to"),
            (self.levels == before, "stays at"),
        ):
            self.readings.refuse(bad & ~self.at_zero, f"the reading {how} {{value}}, but {what}")

    @cached_property
    def levels(self) -> Array:
        return self.threshold.level_of(self.readings.value)

    @cached_property
    def at_zero(self) -> Array:
        return self.readings.time == 0

    @property
    def starts_alike(self) -> bool:
        """Whether every unit has the same, known start."""
        return "start" in self.known and self.known.get("start_sd") == 0

    @property
    def start(self) -> float:
        """The known one, as a level."""
        return self.threshold.direction * self.known["start"]

    @cached_property
    def used(self) -> Array:
        """All readings but those that only repeat the known start."""
        if self.starts_alike and np.all(self.levels[self.at_zero] == self.start):
            return ~self.at_zero
        return np.ones(len(self.levels), dtype=bool)

    @cached_property
    def series(self) -> Numbers:
        """The laws' table, with a row for each unit. Its times are in units of the `origin`."""
        readings, used, units = self.readings, self.used, len(self.readings.units)
        rows = [readings.unit[used], readings.time[used] / np.exp(self.origin), self.levels[used]]
        if self.law.is_process and self.starts_alike:
            each = np.arange(units)
            places, starts = rows[0].searchsorted(each), (each, 0.0, self.start)
            rows = [np.insert(x, places, new) for x, new in zip(rows, starts, strict=True)]
        table = as_table(rows[0], rows[1], rows[2], units)
        from_first = self.law.is_process and not self.starts_alike
        return table | ({"first": table["level"][:, 0]} if from_first else {})

    @cached_property
    def log_slopes(self) -> Array:
        """Each unit's."""
        each = self.threshold.log_slopes(self.readings.value) * self.used
        return np.bincount(self.readings.unit, each)

    @cached_property
    def span(self) -> float:
        """That of the levels, which sets the scale of the vague priors."""
        return (
            float(np.ptp(np.append(self.levels, self.start if "start" in self.known else [])))
            or 1.0
        )


def _earliest(readings: Readings) -> Array:
    first = readings.time == readings.time.min() if readings.destructive else readings.first
    return readings.value[first]


def _require_positive(readings: Readings, scale: Threshold) -> None:
    if scale.transform == NONE:
        return
    lacks = f"is not positive, so it has no {scale.transform} to model. Leave out --transform"
    if not scale.value > 0:
        raise LifeBayesError(f"The threshold {scale.value:g} {lacks}.")
    readings.refuse(readings.value <= 0, f"the value {{value}} {lacks}, or try --power fit.")


def _known(readings: Readings, law: Law, scale: Threshold, said: Statement) -> dict[str, float]:
    spreads = [name for name in SPREADS if name != "limit_sd" or name in law.parameters]
    known = {
        n: x for n, x in said.fix.items() if n in ("start", "power") or (n in spreads and not x)
    }
    if readings.destructive:
        for name in (x for x in spreads if said.states(x) and x not in known):
            raise LifeBayesError(
                f"Each unit is read once, so there is no {name}: noise_sd is their spread."
            )
    if readings.destructive or len(readings.units) == 1:
        known |= {name: 0.0 for name in spreads if not said.states(name)}
    zeros = readings.value[readings.time == 0]
    measured = len(zeros) == 1 and not law.is_process and zeros[0] not in _NORMALISED
    if not len(zeros) or np.ptp(zeros) or measured:
        return known
    start = float(scale.level_of(zeros[0]))
    agrees = np.isclose(known.get("start", start), start, 1e-5, 0) and "start" not in said.priors
    if not agrees or (said.states("start_sd") and "start_sd" not in known):
        on_scale = f" ({start:g} after the {scale.transform})" * (scale.transform != NONE)
        raise LifeBayesError(
            f"Every reading at time 0 is {zeros[0]:g}{on_scale}, so that is the known start. Give "
            "no other value or prior for start or start_sd."
        )
    return known | {"start": start, "start_sd": 0.0}
