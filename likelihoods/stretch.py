"""Stretching a family's time, as covariates do: S(t) = S0(t exp(-stretch))."""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np

from ..support.namespace import Array, Namespace, NumPyNamespace
from .family import Family
from .point import Point

STRETCH = "log stretch"
"""The name of the further parameter. No formula can have an argument of that name."""

_TRIAL = {"positive": 1.3, "real": 0.3, "probability": 0.6, "threshold": 0.2}
_POWERS = (0.0, 1.0, -1.0, 2.0, -2.0)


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


@cache
def time_powers(family: Family) -> dict[str, float]:
    """The parameters that a stretch of time moves, and how far on their unconstrained scale.

    It is read off the family's own survival function: 1 for a scale, -1 for a rate. It is empty if
    a stretched member lies outside the family, as for the Lindley.
    """
    kinds = family.parameters
    movable = [name for name, kind in kinds.items() if kind != "probability"]
    if len(movable) > 6:
        return {}
    trials = np.array(list(itertools.product(_POWERS, repeat=len(movable))))
    values = Point({n: np.array(_TRIAL[k] + 0.07 * i) for i, (n, k) in enumerate(kinds.items())})
    times = family.ppf(np.array([0.05, 0.3, 0.6, 0.9]), values)
    before = family.logsf(times, values)
    for name, powers in zip(movable, trials.T, strict=True):
        move(NumPyNamespace(), values, name, kinds[name], 0.4 * powers[:, None])
    same = (np.abs(family.logsf(times * np.exp(0.4), values) - before) < 1e-8).all(axis=-1)
    if not same.any():
        return {}
    return {n: float(p) for n, p in zip(movable, trials[same.argmax()], strict=True) if p}


def hazard_power(family: Family, values: Point) -> Array | None:
    """k, if the cumulative hazard is proportional to t^k, so that a stretch only rescales it."""
    if len(powers := time_powers(family)) != 1:
        return None
    ((name, power),) = powers.items()
    if (rate := family.rates.get(name)) is None or rate.complete_only:
        return None
    return -power * (rate.power(values) if callable(rate.power) else rate.power)


def coordinate(xp: Namespace, values: Point, name: str, kind: str) -> Array:
    """A parameter on the unconstrained scale of its kind."""
    if kind == "real":
        return values[name]
    log = values.logs[name] if name in values.logs else xp.log(values[name])
    return log - xp.log1p(-values[name]) if kind == "probability" else log


def move(xp: Namespace, values: Point, name: str, kind: str, distance: Array) -> None:
    """Move a parameter along that scale, in place."""
    u = coordinate(xp, values, name, kind) + distance
    if kind == "real":
        values[name] = u
        values.logs.pop(name, None)
        return
    values.logs[name] = -xp.softplus(-u) if kind == "probability" else u
    values[name] = xp.exp(values.logs[name])
