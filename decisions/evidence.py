"""What passing a test shows: alone, or together with a fit.

A test runs n units to the age D, and is passed if at most K fail. The target is the reliability R
at the age T.
"""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..estimators.answers.marginal import LEAST_ESS, Solution
from ..estimators.methods.quadrature import GridSolution
from ..estimators.results.result import Fit
from ..likelihoods.families.anchor import Anchor
from ..likelihoods.families.family import Family
from ..numerics.point import Point
from ..numerics.quadrature.resampling import systematic
from ..numerics.quantiles.beta import beta_quantile
from ..numerics.quantiles.lines import tabulate
from ..support.errors import LifeBayesError
from ..support.namespace import Array
from .prediction import lifetime_nodes

MAX_UNITS = 10**12
_HOPELESS = 1e-6
_SCORES = np.linspace(-8, 8, 3201)
_MANY_NODES = 5000


@dataclass(frozen=True)
class Target:
    reliability: float
    at: float
    confidence: float
    failures: int

    def passing(self, units: float, failing: Array) -> Array:
        """The chance of passing, if each unit has that chance of failing."""
        return special.betaincc(self.failures + 1, units - self.failures, failing)


class Evidence:
    """`values` and `weights` are the family's parameters, of which the scale is left open."""

    def __init__(
        self, target: Target, family: Family | None, values: Point, weights: Array
    ) -> None:
        self.target, self.family, self.values, self.weights = target, family, values, weights

    @property
    def target_time(self) -> float | None:
        """The test time that is the target's age, whatever the parameters are; if there is one."""
        return self.target.at

    @cached_property
    def matching_time(self) -> float:
        """The test time that is about as hard on a unit as the target's age in use."""
        return self.target.at

    def ages_in_use(self, time: float) -> Array:
        """At each node, the age that is as hard on a unit as that test time."""
        return np.full(self.weights.shape, time)

    def confidence(self, units: float, time: float) -> float:
        """The confidence in the target once that test is passed."""
        raise NotImplementedError

    def pass_probability(self, units: float, time: float) -> float | None:
        return None

    def units_for(self, time: float) -> int | None:
        """The fewest units that show the target, if any number does."""
        raise NotImplementedError

    def time_for(self, units: int) -> float | None:
        """The shortest test that shows it, if any does."""
        raise NotImplementedError

    def passing_at(self, reliability: float, units: int, time: float) -> float | None:
        """The chance of passing, if the scale is such that this is the true reliability."""
        if self.family is None or time == self.target_time:
            return float(self.target.passing(units, 1 - reliability))
        values, weights, ages = self.values, self.weights, self.ages_in_use(time)
        if len(weights) > _MANY_NODES:
            picks = systematic(weights, _MANY_NODES)
            values, weights, ages = values.select(picks), np.ones(_MANY_NODES), ages[picks]
        try:
            failing = self.family.cdf(ages, self._scaled(self.family, values, reliability))
        except LifeBayesError:  # no parameter sets the scale
            return None
        failing = np.broadcast_to(failing, weights.shape)
        if not (known := np.isfinite(failing) & (weights > 0)).any():
            return None
        return float(np.average(self.target.passing(units, failing[known]), weights=weights[known]))

    def _scaled(self, family: Family, values: Point, reliability: float) -> Point:
        anchor, given = Anchor.of(family, -math.log(reliability)), Point(values)
        given[anchor.parameter] = np.array([self.target.at])
        given.logs.pop(anchor.parameter, None)
        return anchor.values(given)


class Classical(Evidence):
    """A product that only just meets the target passes with probability 1 - confidence, or less.

    Without a family, only a test to the target's own age can be judged.
    """

    def __init__(self, target: Target, family: Family | None, known: Point) -> None:
        super().__init__(target, family, known, np.ones(1))
        self._marginal = self._scaled(family, known, target.reliability) if family else Point()
        if family and not np.allclose(
            family.logsf(target.at, self._marginal), math.log(target.reliability), 1e-4, 0
        ):
            raise LifeBayesError(
                f"With those fixed values, no {family.name} distribution has a reliability of "
                f"{target.reliability:g} at {target.at:g}."
            )

    def _failing(self, time: float) -> float:
        if self.family is None or time == self.target.at:
            return 1 - self.target.reliability
        return float(self.family.cdf(time, self._marginal)[0])

    def confidence(self, units: float, time: float) -> float:
        return 1 - float(self.target.passing(units, self._failing(time)))

    def units_for(self, time: float) -> int | None:
        failing, risk = self._failing(time), (1 - self.target.confidence) * (1 + 1e-12)
        return _least(
            lambda units: self.target.passing(units, failing) <= risk,
            self.target.failures,
            MAX_UNITS,
        )

    def time_for(self, units: int) -> float | None:
        assert self.family
        failures = self.target.failures
        failing = beta_quantile(failures + 1, units - failures, self.target.confidence)
        time = float(np.ravel(self.family.ppf(failing, self._marginal))[0])
        return time if 0 < time < math.inf else None


class Assurance(Evidence):
    """The posterior is reweighted by the chance of passing. The target holds where the age at which
    the reliability falls to R is at least T. `tested` is the fit at the conditions of the test,
    if they are not those of use.
    """

    def __init__(self, target: Target, fit: Fit, solution: Solution, tested: Fit | None) -> None:
        self._family, values, weights = lifetime_nodes(fit, solution)
        super().__init__(target, self._family, values, weights)
        self._on_test = on_test = lifetime_nodes(tested, solution)[1] if tested else values
        life, self.on_grid, self.hopeless = fit.life, False, _HOPELESS
        """A test that is passed less often than `hopeless` cannot be judged."""
        if isinstance(solution, GridSolution) and not solution.is_paired(life.depends):
            point, weights = solution.lattice(life.depends)
            values, self.on_grid = Point(life.values(point)), True
            on_test = Point(tested.life.values(point)) if tested else values
        else:
            self.hopeless = min(LEAST_ESS / 4 / getattr(solution, "ess", len(weights)), 0.25)
        with np.errstate(all="ignore"):
            lives = np.log(self._family.time_at(-math.log(target.reliability), values) / target.at)
        self._lives, self._nodes = np.broadcast_to(lives, weights.shape), (on_test, weights)

    @property
    def target_time(self) -> float | None:
        return self.target.at if self._on_test is self.values else None

    @cached_property
    def matching_time(self) -> float:
        if self.target_time:
            return self.target_time
        times = self._family.time_at(self._family.spent(self.target.at, self.values), self._on_test)
        return float(f"{np.quantile(times, 0.5, weights=self.weights, method='inverted_cdf'):.2g}")

    def ages_in_use(self, time: float) -> Array:
        if self.target_time:
            return super().ages_in_use(time)
        return self._family.time_at(self._family.spent(time, self._on_test), self.values)

    @cached_property
    def before(self) -> float:
        """The probability that the target holds, from the fit alone."""
        return self._share(self._nodes[1])

    def _share(self, weights: Array) -> float:
        if not (total := weights.sum()) > 0:
            return 0.0
        if not self.on_grid:
            return float(weights[self._lives >= 0].sum() / total)
        lives = np.clip(tabulate(self._lives, weights / total)[0](_SCORES), -1e300, 1e300)
        if not lives[0] < 0 <= lives[-1]:
            return float(lives[0] >= 0)
        return float(special.ndtr(-np.interp(0.0, lives, _SCORES)))

    def _passing(self, units: float, time: float, values: Point) -> Array:
        with np.errstate(all="ignore"):
            return np.nan_to_num(self.target.passing(units, self._family.cdf(time, values)))

    def confidence(self, units: float, time: float) -> float:
        values, weights = self._nodes
        return self._share(weights * self._passing(units, time, values))

    def pass_probability(self, units: float, time: float) -> float:
        return min(float(np.sum(self.weights * self._passing(units, time, self._on_test))), 1.0)

    def units_for(self, time: float) -> int | None:
        least = self.target.failures + 1
        found = self._first(lambda units: (units, time), least, MAX_UNITS)
        return None if found is None else max(least, math.ceil(found * (1 - 1e-9)))

    def time_for(self, units: int) -> float | None:
        return self._first(lambda time: (units, time), 1e-150, 1e150)

    def _first(
        self, test: Callable[[float], tuple[float, float]], least: float, most: float
    ) -> float | None:
        """The easiest of ever harder tests that shows the target.

        The confidence need not rise all the way: passing a very long test, or a short one with
        very many units, may speak for another shape instead of a longer life. But it is at most
        `before` over the chance of passing, and that chance does fall, which brackets the search.
        """
        import scipy.optimize

        optimize: Any = scipy.optimize
        wanted, ends = self.target.confidence, (math.log(least), math.log(most))

        def passed_with(chance: float) -> float:
            def gap(x: float) -> float:
                return math.log(max(self.pass_probability(*test(math.exp(x))), 1e-300) / chance)

            if gap(ends[0]) <= 0 or gap(ends[1]) >= 0:
                return ends[gap(ends[0]) > 0]
            return optimize.brentq(gap, *ends, xtol=1e-4)

        def margin(x: float) -> float:
            found = np.clip(self.confidence(*test(math.exp(x))), 1e-15, 1 - 1e-15)
            return float(special.ndtri(found) - special.ndtri(wanted))

        if self.before / wanted <= self.hopeless:
            return None
        start = passed_with(min(1.01 * self.before / wanted, 1 - 1e-9))
        stop = passed_with(self.hopeless)
        steps = np.linspace(0, 1, 16) ** 1.5
        scan, margins = np.append(ends[0], start + (stop - start) * steps).tolist(), []
        for x in scan:
            margins.append(margin(x) if x <= stop else -math.inf)
            if margins[-1] >= 0:
                break
        best = int(np.argmax(margins))
        below, above = scan[max(best - 1, 0)], scan[best]
        if margins[best] < 0:
            around = below, scan[min(best + 1, len(scan) - 1)]
            above = optimize.fminbound(lambda x: -margin(x), *around, xtol=1e-3)
            if margin(above) < 0:
                return None
        root = optimize.brentq(margin, below, above, xtol=1e-9) if above > ends[0] else above
        found = math.exp(root)
        return found if self.pass_probability(*test(found)) >= 0.99 * self.hopeless else None


def _least(holds: Callable[[int], bool], below: int, most: int) -> int | None:
    """The least whole number above `below` from which on it holds."""
    index = bisect.bisect_left(range(below + 1, most + 1), True, key=holds)
    return below + 1 + index if below + index < most else None
