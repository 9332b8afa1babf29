"""An item's survival and its integral, at ages that follow wherever its possible lives end.

A table has a row for each age, and a column for each value of the parameters.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from ..likelihoods.families.family import Family
from ..numerics.point import Point
from ..support.namespace import Array
from .items import Item

START = 1e-300
"""The age that stands for zero. Some units may have failed by it."""
PILOT = 32
"""The draws by which ages are chosen."""
NEGLIGIBLE = 1e-3
"""Units that never fail are left out, if their share is less than this. The long run in which one
of them ends all replacements is too long to plan for.
"""
_SEARCH = np.linspace(-660, 660, 49)
_HEAD = np.array([0.1, 0.5, 0.9])
"""Multiples of the first age that anything changes at, as a threshold may be a best age."""
_TAIL = np.exp(np.cumsum(0.05 * 1.35 ** np.arange(17)))
"""Multiples of the last age, up to 1e10, for heavy tails and for lives longer than the pilot's."""


def spread_ages(progress: Callable[[Array], Array], count: int) -> Array:
    """Ages between which a bounded `progress`, with a column for each draw, rises about equally.

    A fifth of them are spread by log age instead, so that they cross a plateau too.
    """
    x, slack = _SEARCH, None
    for size in (*[len(x)] * 3, count):
        with np.errstate(all="ignore"):
            y = np.fmax.accumulate(progress(np.exp(x)[:, None]), axis=0)
        y = np.nan_to_num(y).mean(axis=1)
        slack = 1e-3 * (y[-1] - y[0]) if slack is None else slack
        if not slack > 1e-12:  # nothing changes with age
            return np.geomspace(0.1, 10, count)
        first, last = y.searchsorted([y[0] + slack, y[-1] - slack])
        x, y = (each[max(first - 1, 0) : last + 1] for each in (x, y))
        arc = y + (y[-1] - y[0]) / 4 * (x - x[0]) / (x[-1] - x[0])
        x = np.interp(np.linspace(arc[0], arc[-1], size), arc, x)
    return np.concatenate([np.exp(x[0]) * _HEAD, np.exp(x)])


def ages_of(item: Item, count: int) -> Array:
    """From `START` to far beyond every failure."""
    values = item.drawn(1 if item.is_known else PILOT)

    def score(ages: Array) -> Array:
        return np.clip(-special.ndtri_exp(item.family.logsf(ages, values)), -7.0, 6.0)

    ages = spread_ages(score, count)
    return np.concatenate([[START], ages, ages[-1] * _TAIL])


class LifeTable:
    def __init__(self, family: Family, values: Point, ages: Array) -> None:
        self.family, self.values, self.ages = family, values, ages
        never = np.exp(np.fmax(family.logsf(ages[-1:, None], values), -np.inf))[0]
        self._endless, self._left_out = never >= NEGLIGIBLE, np.where(never < NEGLIGIBLE, never, 0)

    def _survival(self, ages: Array) -> Array:
        """A formula that breaks down does so long after every unit has failed."""
        whole = np.exp(self.family.logsf(ages, self.values))
        return np.fmax(whole - self._left_out, 0.0) / (1 - self._left_out)

    @cached_property
    def survival(self) -> Array:
        return self._survival(self.ages[:, None])

    @cached_property
    def uptime(self) -> Array:
        """The mean time for which a unit runs, if it is taken out at each age."""
        middles = self._survival((self.ages[1:, None] + self.ages[:-1, None]) / 2)
        simpson = (self.survival[:-1] + 4 * middles + self.survival[1:]) / 6
        found = np.zeros(self.survival.shape)
        np.cumsum(simpson * np.diff(self.ages)[:, None], axis=0, out=found[1:])
        return found

    @cached_property
    def mean_life(self) -> Array:
        return np.where(self._endless, np.inf, self.uptime[-1])

    def at(self, ages: Array) -> tuple[Array, Array]:
        """`survival` and `uptime` at other ages: a column of them, or one for each value."""
        cell, columns = self.ages.searchsorted(ages, "right") - 1, np.arange(self.survival.shape[1])
        start = self.ages[cell]
        middle, end = np.split(self._survival(np.concatenate([(start + ages) / 2, ages])), 2)
        mean = (self.survival[cell, columns] + 4 * middle + end) / 6
        return end, self.uptime[cell, columns] + (ages - start) * mean
