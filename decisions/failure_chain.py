"""The distribution of a test's failure times, without simulation and without cancellation.

In cumulative hazard, the gap before a failure is exponential with a rate equal to the number of
units running. Let a Poisson clock tick at the starting number n, and let each tick be a failure
with probability running / n. The tick of the i-th failure is then a sum of geometric variables,
and the hazard at tick k is gamma(k) / n. Every term is positive, so 200 units lose no digits.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from ..likelihoods.families.family import Family
from ..numerics.point import Point
from ..numerics.quadrature.gamma_rule import gamma_rule
from ..support.errors import LifeBayesError
from ..support.namespace import Array

_MOST_TICKS = 400_000
_MOST_WORK = 2e10


def running(removals: Array) -> Array:
    """The units on test before each failure, for removals along the last axis."""
    return (removals + 1)[..., ::-1].cumsum(axis=-1)[..., ::-1]


class Clock:
    """A clock for `units` units, with ticks enough for the slowest test, whose rates are `slowest`.

    It need not run beyond the hazard `until`. `growth` is the function to be averaged: if it
    grows fast, the clock runs longer.
    """

    def __init__(
        self, units: int, slowest: Array, growth: Callable[[Array], Array], until: float = np.inf
    ) -> None:
        gaps = 1.0 / slowest
        typical, spread = gaps.sum(), np.sqrt(gaps @ gaps)
        with np.errstate(all="ignore"):
            for depth in (30, 60, 120, 300):
                reach = typical + 7 * spread + depth * gaps.max()
                if reach > until or growth(np.array(reach)) * np.exp(-depth) < 1e-9 * growth(
                    np.array(typical)
                ):
                    break
        expected = units * min(reach, until)
        self.units, self.size = units, int(expected + 9 * np.sqrt(expected) + 30)
        self.check(len(gaps))
        self.ticks = np.arange(1, self.size + 1)

    def check(self, work_per_tick: float) -> None:
        if self.size > _MOST_TICKS or self.size * work_per_tick > _MOST_WORK:
            raise LifeBayesError(
                "This plan is too large to work out exactly. The limit is about 10,000 units with "
                "fixed removals, or 800 with binomial ones, unless few of them fail."
            )

    def start(self, rows: int) -> Array:
        """The distribution over ticks of the first failure, in every row: it is the first tick."""
        return np.tile(self.ticks == 1, (rows, 1)).astype(float)

    def advance(self, laws: Array, rates: Array) -> Array:
        """From each row's distribution for one failure to the next's, with `rates` running."""
        from scipy.signal import lfilter

        result = np.empty_like(laws)
        for rate in np.unique(rates):
            rows, share = rates == rate, rate / self.units
            # The constant keeps the tails clear of subnormal numbers, which are very slow.
            result[rows] = lfilter([0, share], [1, share - 1], laws[rows] + 1e-250)
        return result

    def stages(self, rates: Array) -> Iterator[tuple[Array, Array]]:
        """For each failure, distributions over ticks, and which one each row of `rates` has.

        Rows that have been alike so far share one.
        """
        laws, owner = self.start(1), np.zeros(len(rates), dtype=np.int64)
        yield laws, owner
        for column in rates.T[1:]:
            _, first, inverse = np.unique(
                column * len(laws) + owner, return_index=True, return_inverse=True
            )
            laws, owner = self.advance(laws[owner[first]], column[first]), inverse
            yield laws, owner

    def last_with_binomial_removals(self, failures: int, probability: float) -> Array:
        """The last failure's distribution. The state is the number of units still to be removed."""
        from scipy.stats import binom

        spare = np.arange(self.units - failures + 1)
        self.check(failures * len(spare) * (1 + len(spare) / 200))
        thinning = binom.pmf(spare[:, None], spare, 1 - probability)
        thinning[thinning < 1e-50] = 0
        laws = self.start(len(spare)) * (spare == spare[-1])[:, None]
        for seen in range(1, failures):
            laws = self.advance(thinning @ laws, failures - seen + spare)
        return laws.sum(axis=0)

    def average(
        self, g: Callable[[Array], Array], lower: float = 0.0, upper: float = np.inf
    ) -> Array:
        """By tick, on the last axis, the mean of g(hazard) over lower < hazard < upper."""
        parts = []
        for ticks in np.array_split(self.ticks, self.size // 1000 + 1):
            nodes, weights = gamma_rule(ticks, self.units * lower, self.units * upper)
            with np.errstate(all="ignore"):
                parts.append(
                    np.where(weights > 0, weights * g(nodes / self.units), 0.0).sum(axis=-1)
                )
        return np.concatenate(parts, axis=-1)

    def reached(self, hazard: Array) -> Array:
        """For each tick, along a last axis, the probability that it comes by `hazard`."""
        return special.gammainc(self.ticks, self.units * np.asarray(hazard)[..., None])


def mean_end(
    clock: Clock, family: Family, values: Point, earliest: float, latest: float
) -> Callable[[Array], Array]:
    """The function from distributions of a failure's tick to its mean time, held to the limits.

    The mean is infinite where the last ticks still contribute to it.
    """
    low, high = float(family.spent(earliest, values)), float(family.spent(latest, values))
    times = clock.average(
        lambda h: family.time_at(h, values), low, high
    ) + earliest * clock.reached(low)
    if latest < np.inf:
        return lambda laws: latest + laws @ (times - latest * clock.reached(high))
    times, tail = np.minimum(times, 1e300), clock.size * 9 // 10

    def mean(laws: Array) -> Array:
        laws = np.where(laws > 1e-200, laws, 0.0)
        total = laws @ times
        return np.where(laws[..., tail:] @ times[tail:] < 1e-5 * total, total, np.inf)

    return mean
