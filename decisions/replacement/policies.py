"""What one cycle of each policy holds, on average. A cycle ends when the item is as good as new.

By the renewal-reward theorem, the long-run cost per unit of time is a cycle's over its length.

    policy     planned renewals   failures                     length
    age        S(T)               F(T)                         the integral of S up to T
    block      1                  the renewal function M(T)    T
    overhaul   1                  the mean repairs by T        T

Arrays have a row for each age T, and a column for each value of the parameters.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...likelihoods.families.family import Family
from ...likelihoods.populations.stretch import STRETCH
from ...likelihoods.repairs.process import KIJIMA_1, Process, State
from ...numerics.point import Point
from ...support.namespace import Array
from ..life_table import START, LifeTable

_STEPS = (96, 512)
"""Of the renewal equation: for each of many values, and for one."""
_PATHS, _WORK = (8, 128), 1.5e6
"""The systems that are simulated for each value, and about the most repairs in all."""
_GROWTH = 2**0.5
"""From one simulated age to the next."""
_FAR = np.array([[1e40], [1e80]])
"""Multiples of a typical age, between which a rate of repairs that has a limit is at it."""


class Cycle(NamedTuple):
    planned: Array
    failures: Array
    length: Array


class Policy:
    """`ages` are those among which to look for the best."""

    ages: Array

    def cycle(self, ages: Array) -> Cycle:
        """At a column of ages."""
        raise NotImplementedError

    @cached_property
    def scan(self) -> Cycle:
        """At its own."""
        return self.cycle(self.ages[:, None])

    @cached_property
    def failure_rate(self) -> Array:
        """In the long run, if nothing is planned."""
        raise NotImplementedError


class Age(Policy):
    """A unit is replaced when it fails or reaches the age T."""

    def __init__(self, table: LifeTable) -> None:
        self.life, self.ages = table, table.ages[1:]

    def cycle(self, ages: Array) -> Cycle:
        survival, uptime = self.life.at(ages)
        return Cycle(survival, 1 - survival, uptime)

    @cached_property
    def scan(self) -> Cycle:
        return Cycle(self.life.survival[1:], 1 - self.life.survival[1:], self.life.uptime[1:])

    @cached_property
    def failure_rate(self) -> Array:
        return 1 / self.life.mean_life


class Block(Age):
    """A unit is replaced when it fails, and at every multiple of T whatever its age.

    M solves F(t) = the integral of S(t - x) dM(x). It is taken as linear within each step, which
    keeps the mean life exact however coarse the steps are. They reach four mean lives. Beyond, M
    rises at its limiting rate, or under a heavy tail as Erickson's bound T / uptime does.
    """

    @cached_property
    def _later(self) -> tuple[Array, Array]:
        """Each value's step; and at its multiples M - F, the failures after the first."""
        life = self.life
        half = (life.survival[0] + life.survival[-1]) / 2
        median = life.ages[(life.survival <= half).argmax(axis=0).clip(1)]
        count = _STEPS[len(median) == 1]
        step = 4 * np.clip(life.mean_life, median, 4 * median) / count
        survival, uptime = life.at(np.maximum(np.arange(count + 1)[:, None] * step, START))
        at_once = (1 - survival[0]) / survival[0]
        kernel, rises = np.diff(uptime, axis=0) / step, 1 - survival * (1 + at_once)
        for k in range(1, count + 1):
            earlier = np.einsum("ij,ij->j", rises[1:k], kernel[k - 1 : 0 : -1])
            rises[k] = (rises[k] - earlier) / kernel[0]
        return step, at_once + rises.cumsum(axis=0) - (1 - survival)

    def _cycle(self, ages: Array, survival: Array, uptime: Array) -> Cycle:
        step, later = self._later
        end = step * (len(later) - 1)
        last_survival, last_uptime = self.life.at(end[None])
        within = 1 - survival + np.maximum(_cubic(later, ages / step), 0.0)
        rise = np.fmax((ages - end) * self.failure_rate, ages / uptime - end / last_uptime)
        return Cycle(1.0, np.where(ages < end, within, 1 - last_survival + later[-1] + rise), ages)

    def cycle(self, ages: Array) -> Cycle:
        return self._cycle(ages, *self.life.at(ages))

    @cached_property
    def scan(self) -> Cycle:
        return self._cycle(self.ages[:, None], self.life.survival[1:], self.life.uptime[1:])


class Overhaul(Policy):
    """A system is renewed at the age T. Repairs leave it as old as it was."""

    def __init__(self, family: Family, values: Point, ages: Array) -> None:
        self.family, self.values, self.ages = family, values, ages

    def cycle(self, ages: Array) -> Cycle:
        return Cycle(1.0, self.family.spent(ages, self.values), ages)

    @cached_property
    def failure_rate(self) -> Array:
        ages = np.minimum(self.ages[len(self.ages) // 2], 1e200) * _FAR
        near, far = self.family.spent(ages, self.values) / ages
        return np.where(far < 0.999 * near, 0.0, np.where(far < 1.001 * near, far, np.inf))


class ImperfectOverhaul(Overhaul):
    """Repairs set the virtual age back in part, so they are simulated, from a fixed seed.

    That goes on from the first of the `ages` until a typical system has had `enough` of them.
    """

    def __init__(
        self, family: Family, values: Point, ages: Array, process: Process, enough: float
    ) -> None:
        pace = np.exp(-values[STRETCH])
        size, rng = len(pace), np.random.default_rng(0)
        paths = int(np.clip(_WORK / size / enough, *_PATHS))
        each, pace = values.select(index := np.arange(size).repeat(paths)), pace[index]
        state, seen, totals = State(0 * pace, 0 * pace), [0.0], [np.zeros(size)]
        while len(seen) < 4 or (np.median(totals[-1]) < enough and seen[-1] < 1e6 * ages[-1]):
            seen.append(seen[-1] * _GROWTH or ages[0])
            _, hazards, state = process.run_on(each, state, (seen[-1] - seen[-2]) * pace, rng)
            totals.append(totals[-1] + hazards.reshape(size, paths).mean(axis=1))
        super().__init__(family, values, np.geomspace(seen[1], seen[-1], 4 * len(seen)))
        self._logs = np.log(np.maximum(totals[1:], 1e-300))
        if process.repair != KIJIMA_1:  # whose virtual age, like a minimal repair's, has no limit
            self.failure_rate = (totals[-1] - totals[-3]) / (seen[-1] - seen[-3])

    def cycle(self, ages: Array) -> Cycle:
        """It is not known outside the simulated ages."""
        place = np.log(ages / self.ages[0]) / np.log(_GROWTH) + 0 * self._logs[0]
        inside = (place > -1e-9) & (place < len(self._logs) - 1 + 1e-9)
        return Cycle(1.0, np.where(inside, np.exp(_cubic(self._logs, place)), np.nan), ages)


def _cubic(rows: Array, place: Array) -> Array:
    """Catmull and Rom's curve through each column, at a place among the rows, or at their end."""
    place = np.clip(np.nan_to_num(place), 0, len(rows) - 1)
    k = np.minimum(place.astype(np.intp), len(rows) - 2)
    s, index = place - k, k * rows.shape[1] + np.arange(rows.shape[1])
    slopes = np.gradient(rows, axis=0)
    low, left = rows.take(index), slopes.take(index)
    rise, right = rows.take(index + rows.shape[1]) - low, slopes.take(index + rows.shape[1])
    return low + s * (rise + (1 - s) * ((1 - s) * (left - rise) - s * (right - rise)))
