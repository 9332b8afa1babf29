"""Stretching a family's time, as covariates do: S(t) = S0(t exp(-stretch))."""

import itertools
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ...numerics.point import Point, move
from ...support.namespace import NUMPY, Array, Namespace
from ..families.family import Family
from .part import Part

STRETCH = "log stretch"
"""The name of the further parameter. No formula can have an argument of that name."""

_TRIAL = {"positive": 1.3, "real": 0.3, "probability": 0.6, "threshold": 0.2}
_FACTORS = (0.0, 1.0, -1.0, 2.0, -2.0)


@cache
def stretched(base: Family) -> Family:
    """The family of exp(stretch) times a life from `base`. It serves NumPy only."""

    def at_age(formula: Callable[..., Array], is_rate: bool = False) -> Callable[..., Array]:
        def wrapped(xp: Namespace, t: Array, **given: Array) -> Array:
            stretch = given.pop(STRETCH)
            value = formula(xp, np.exp(np.log(t) - stretch), **given)
            return value - stretch if is_rate else value

        return wrapped

    def as_time(function: Callable[..., Array]) -> Callable[..., Array]:
        def wrapped(xp: Namespace, *hazard: Array, **given: Array) -> Array:
            stretch, values = given.pop(STRETCH), Point(given)
            positive = [name for name in given if base.support(name).has_lower]
            values.logs.update({name: xp.log(given[name]) for name in positive})
            return np.exp(np.log(function(*hazard, values)) + stretch)

        return wrapped

    return Family(
        base.name,
        {**base.parameters, STRETCH: "real"},
        at_age(base.log_density, is_rate=True),
        at_age(base.log_survival),
        log_cumulative_hazard=at_age(lambda xp, t, **x: base.log_cumulative(xp, t, x)),
        log_hazard=at_age(lambda xp, t, **x: base.log_rate(xp, t, x), is_rate=True),
        inverse_hazard=as_time(base.time_at),
        mean=as_time(base.mean_life),
    )


class Power(NamedTuple):
    """How far a parameter moves on its unconstrained scale, for each unit of log stretch.

    It is a `factor`, such as 1 for a scale and -1 for a rate, `times` another parameter if any.
    """

    factor: float
    times: str | None = None

    def at(self, values: Point) -> Array:
        return self.factor * values[self.times] if self.times else self.factor


@cache
def time_powers(family: Family) -> dict[str, Power]:
    """The parameters that a stretch of time moves, read off the family's own survival function.

    There are none if a stretched member lies outside the family, as for the Lindley.
    """
    if family.parts:
        each = [powers_of(part) for part in family.parts]
        return {name: x for powers in each for name, x in powers.items()} if all(each) else {}
    kinds = family.parameters
    movable = [name for name, kind in kinds.items() if kind != "probability"]
    values = Point({n: np.array(_TRIAL[k] + 0.07 * i) for i, (n, k) in enumerate(kinds.items())})
    trials = (
        [
            {name: Power(factor) for name, factor in zip(movable, factors, strict=True) if factor}
            for factors in itertools.product(_FACTORS, repeat=len(movable))
        ]
        if len(movable) <= 5
        else []
    )
    trials += [
        {a: Power(sign, b)} for a, b in itertools.permutations(movable, 2) for sign in (1.0, -1.0)
    ]
    times = family.ppf(np.array([0.05, 0.3, 0.6, 0.9]), values)
    before, moved = family.logsf(times, values), Point(values)
    for name in movable:
        distances = [0.4 * each[name].at(values) if name in each else 0.0 for each in trials]
        move(NUMPY, moved, name, kinds[name], np.array(distances)[:, None])
    same = (np.abs(family.logsf(times * np.exp(0.4), moved) - before) < 1e-8).all(axis=-1)
    return trials[same.argmax()] if trials and same.any() else {}


def powers_of(part: Part) -> dict[str, Power]:
    """The same for one part of a family, under the whole's names."""
    return {
        part.prefix + name: Power(factor, times and part.prefix + times)
        for name, (factor, times) in time_powers(part.family).items()
    }


def hazard_power(family: Family, values: Point) -> Array | None:
    """k, if the cumulative hazard is proportional to t^k, so that a stretch only rescales it."""
    if len(powers := time_powers(family)) != 1:
        return None
    ((name, power),) = powers.items()
    if (rate := family.rates.get(name)) is None or rate.complete_only:
        return None
    return -power.at(values) * rate.power_at(values)
