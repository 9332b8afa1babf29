"""What a law of degradation is.

A law's formulas are of levels, which rise towards the threshold, and of u, a power of time. A unit
has the mean change m = `rate` u exp(v), where v is the log of its pace. `values` holds the
parameters, and for a first passage also the `distance` from the mean start to the threshold.
"""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array, Namespace, Numbers

MOST_CELLS = 20_000_000
TINY = 1e-20
"""Keeps the sums of a unit that has no reading, or just one, from dividing zero by zero."""
LOG_TWO_PI = float(np.log(2 * np.pi))


class ByPace(NamedTuple):
    """Each unit's log-likelihood as a function of v: `formula(xp, v, *each, *rows)`.

    Attributes:
        each: Arrays whose last axis runs over the units.
        rows: Arrays that have a further axis, for a unit's readings.
        peak: From `each` to about where the formula peaks and its curvature there, if that is easy.
    """

    formula: Callable[..., Array]
    each: tuple[Array, ...]
    rows: tuple[Array, ...] = ()
    peak: Callable[..., tuple[Array, Array]] | None = None

    def at(self, xp: Namespace, v: Array) -> Array:
        return self.formula(xp, v, *self.each, *self.rows)

    def some(self, where: Array) -> "ByPace":
        """Those where a mask of the whole shape is true, along one axis."""
        index = np.nonzero(where)
        each = (np.broadcast_to(x, where.shape)[index] for x in self.each)
        rows = (np.broadcast_to(x, (*where.shape, x.shape[-1]))[index] for x in self.rows)
        return self._replace(each=tuple(each), rows=tuple(rows))


class Own(NamedTuple):
    """What a unit's readings say of its future: `values` of its own, which hold from when its mean
    change was `since`, and its level then.
    """

    values: Numbers
    since: Array
    level: Array


class Law:
    """
    Attributes:
        parameters: Those besides start, start_sd, rate, power and unit_sd.
        noise: The one of them that says how far readings stray.
        is_process: Whether a reading is the level itself, which moves by independent steps.
        only_rises: Whether every step must be towards the threshold.
        effort: The evaluations of a formula that a reading takes for each value of v.
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]]
    noise: ClassVar[str]
    is_process: ClassVar[bool] = False
    only_rises: ClassVar[bool] = False
    effort: ClassVar[int] = 0

    def sums(self, xp: Namespace, table: Numbers, u: Array) -> dict[str, Array]:
        """All that the likelihood needs of the `table`, whose u is given."""
        raise NotImplementedError

    def condensed(self, sums: dict[str, Array]) -> dict[str, Array]:
        """The same in fewer numbers, where they are known beforehand."""
        return sums

    def by_pace(self, xp: Namespace, sums: Numbers, values: Numbers) -> ByPace:
        """The units' starts, and any limits, are integrated out."""
        raise NotImplementedError

    def own(self, table: Numbers, change: Array, values: Numbers, scores: Array) -> Own:
        """Given each reading's mean `change`. What is uncertain is drawn by two normal `scores`."""
        raise NotImplementedError

    def mean(self, change: Array, values: Numbers) -> Array:
        """The mean rise of the level."""
        return change

    def draw(self, rng: np.random.Generator, change: Array, values: Numbers) -> Array:
        """A new unit's reading, less its start."""
        raise NotImplementedError

    def residuals(self, table: Numbers, change: Array, values: Numbers) -> Array:
        """For each cell of the table, a score that is about standard normal; or NaN."""
        raise NotImplementedError

    # First passage

    def score(self, change: Array, values: Numbers) -> Array:
        """The normal score of the chance of having crossed, at a mean change."""
        raise NotImplementedError

    def change_at(self, score: Array, values: Numbers) -> Array:
        """The inverse of `score`: zero if so many start beyond, infinite if fewer ever cross."""
        raise NotImplementedError

    def last_score(self, values: Numbers) -> Array:
        """That of ever crossing."""
        return np.inf


def start_spread(values: Numbers) -> Array:
    """`start_sd`, but never quite zero, so that a sure passage is a very steep one."""
    return np.maximum(values["start_sd"], 1e-10 * np.abs(values["distance"]) + 1e-150)


def first_score(values: Numbers) -> Array:
    """That of starting beyond the threshold."""
    return -values["distance"] / start_spread(values)


def as_table(unit: Array, time: Array, level: Array, units: int) -> dict[str, Array]:
    """A row for each unit, from readings in order. If all were read alike, one row has the times.

    `used` is 1 for a reading, and `aged` for one after time 0. Other cells are zero.
    """
    counts = np.bincount(unit, minlength=units)
    if units * (width := max(int(counts.max()), 2)) > MOST_CELLS:
        raise LifeBayesError(
            f"There are {units:,} units, and one has {width:,} readings. The product of the two "
            f"may be at most {MOST_CELLS:,}: thin out the longest series."
        )
    place, found = np.arange(len(unit)) - (counts.cumsum() - counts)[unit], {}
    cells = {"used": 1.0, "aged": time > 0, "log_time": np.log(np.where(time > 0, time, 1.0))}
    for name, x in (cells | {"level": level}).items():
        found[name] = np.zeros((units, width))
        found[name][unit, place] = x
    if all((found[name] == found[name][0]).all() for name in cells):
        found |= {name: found[name][:1] for name in cells}
    return found


def power_of_time(xp: Namespace, table: Numbers, power: Array) -> Array:
    """u in each cell, from a power that has a last axis of one."""
    return table["aged"] * xp.exp(power[..., None] * table["log_time"])


def square_law(xp: Namespace, v: Array, height: Array, a: Array, b: Array, n: Array) -> Array:
    """The form in v that straight paths and inverse Gaussian steps share."""
    return height + n * v - (a * xp.exp(v) - b) ** 2 / 2


def square_law_peak(height: Array, a: Array, b: Array, n: Array) -> tuple[Array, Array]:
    """A little is added to n, because with none and b below zero there is no peak."""
    top = (b + np.sqrt(b * b + 4 * n + 0.04)) / 2
    return np.log(top / a), top * top + n
