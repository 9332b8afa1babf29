"""The long-run cost of a policy against its age, over the uncertainty of an item's life."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...likelihoods.repairs.process import PERFECT, Process
from ...numerics.optimize.scan import least
from ...numerics.point import Point
from ...support.errors import as_count
from ...support.namespace import Array
from ..items import DRAWS, Fitted, Item
from ..life_table import PILOT, LifeTable, ages_of, spread_ages
from .policies import Age, Block, Cycle, ImperfectOverhaul, Overhaul, Policy

AGE, BLOCK, OVERHAUL = POLICIES = ("age", "block", "overhaul")
NEAR = 0.02
"""An age whose cost is within this of the least is as good as the best."""
LEAST_SAVING = 1e-3
"""A smaller saving is none."""
TRIMMED = 0.025
"""The share of the shortest lives that is left out, if they decide the mean cost."""
_AGES, _FEWEST, _SIMULATED = 160, 1000, 400
_WORK = 30_000
"""The draws times the effort of each."""


@dataclass(frozen=True)
class Prices:
    """With `downtime` they are times, and a rate is the share of all time that is lost."""

    planned: float
    failure: float
    downtime: bool

    def rate(self, cycle: Cycle) -> Array:
        rate = (self.planned * cycle.planned + self.failure * cycle.failures) / cycle.length
        return 1 / (1 + 1 / rate) if self.downtime else rate

    def of_failures(self, per_time: Array) -> Array:
        return self.rate(Cycle(0.0, per_time, 1.0))


class Costs:
    """Means come from weighted nodes, which are the more exact, and spreads from draws.

    Call it within `np.errstate(all="ignore")`: rates may be zero or infinite.
    """

    def __init__(self, item: Item, policy: str, prices: Prices) -> None:
        self.prices, size = prices, int(np.clip(_WORK / item.effort, _FEWEST, DRAWS))
        process = item.repairs and item.repairs.process
        make = _maker(item, policy, process, prices.planned / prices.failure)
        self.simulated = bool(policy == OVERHAUL and process and process.has_q)
        if item.is_known or self.simulated or not isinstance(item, Fitted):
            size = _SIMULATED if self.simulated else 1 if item.is_known else size
            self.draws = self.nodes = make(values := item.drawn(size))
            self.weights = np.full(size, 1 / size)
        else:
            values, self.weights = item.nodes(size)
            self.nodes, self.draws = make(values), make(item.drawn(size))
        self.ages, self.trimmed = self.nodes.ages, False
        if policy != OVERHAUL and (kept := _without_far_tail(self.nodes, self.weights)) is not None:
            self.nodes, self.trimmed = make(values.select(kept)), True
            self.weights = self.weights[kept] / self.weights[kept].sum()

    def mean(self, ages: Array) -> Array:
        return self.prices.rate(self.nodes.cycle(ages[:, None])) @ self.weights

    def drawn(self, ages: Array) -> Array:
        return self.prices.rate(self.draws.cycle(ages[:, None]))

    def failures(self, age: float) -> float:
        """Those of one cycle."""
        return float(self.nodes.cycle(np.array([[age]])).failures[0] @ self.weights)

    @cached_property
    def unplanned(self) -> tuple[float, Array]:
        """The cost of running to failure: its mean, and its draws."""
        nodes, draws = (self.prices.of_failures(x.failure_rate) for x in (self.nodes, self.draws))
        return float(nodes @ self.weights), draws

    def running_on(self, age: float) -> tuple[float, Array] | None:
        """The same for the repairs of a system that has reached this age, if they are known."""
        ages, found = age * np.array([[0.999], [1.001]]), []
        for each in (self.nodes, self.draws):
            before, after = each.cycle(ages).failures
            found.append(self.prices.of_failures((after - before) / (0.002 * age)))
        return (float(mean), found[1]) if np.isfinite(mean := found[0] @ self.weights) else None

    @cached_property
    def _scanned(self) -> Array:
        return np.fmin(self.prices.rate(self.nodes.scan) @ self.weights, np.inf)

    def chance_that_any_pays(self) -> float:
        lowest = np.fmin.reduce(self.prices.rate(self.draws.scan), axis=0)
        return float(np.mean(lowest < (1 - LEAST_SAVING) * self.unplanned[1]))

    def best(self) -> float | None:
        """None, if the cost is still falling at the last age."""
        if (k := int(self._scanned.argmin())) == len(self.ages) - 1:
            return None
        low, high = np.log(self.ages[[max(k - 1, 0), k + 1]])
        return float(np.exp(least(lambda x: self.mean(np.exp(x)), low, high, 25)))

    def near(self, age: float, rate: float) -> tuple[float, float | None]:
        """The ages about the best whose cost is `NEAR` its `rate`. They may have no end."""
        limit, ends = (1 + NEAR) * rate, []
        for side in (-1, 1):
            beyond = (side * (self.ages - age) > 0) & (self._scanned > limit)
            if not beyond.any():
                ends.append(None)
                continue
            k = np.flatnonzero(beyond)[0 if side > 0 else -1]
            inner = (max if side > 0 else min)(age, self.ages[k - side])
            x = np.linspace(np.log(inner), np.log(self.ages[k]), 9)
            rates = np.fmax.accumulate(np.fmin(self.mean(np.exp(x)), 1e300))
            ends.append(float(np.exp(np.interp(np.log(limit), np.log(rates), x))))
        return ends[0] or float(self.ages[0]), ends[1]


def _without_far_tail(nodes: Policy, weights: Array) -> Array | None:
    """The nodes to keep, if the 1% with the shortest lives have a fifth of the mean failure rate.

    Far from the conditions tested that mean is infinite, and any figure would be its grid's.
    """
    order = nodes.failure_rate.argsort()
    rates, below = nodes.failure_rate[order], weights[order].cumsum() - weights[order] / 2
    usual, rest = (weights[order][x] @ rates[x] for x in (below < 0.99, below >= 0.99))
    return order[below < 1 - TRIMMED] if usual > 0 and not rest < usual / 4 else None


def _maker(
    item: Item, policy: str, process: Process | None, ratio: float
) -> Callable[[Point], Policy]:
    """`ratio` is the planned cost over a failure's. A best cycle has about so many failures."""
    family = item.family
    if policy != OVERHAUL or (process and process.repair == PERFECT):
        kind, ages = Age if policy == AGE else Block, ages_of(item, _AGES)
        return lambda values: kind(LifeTable(family, values, ages))
    pilot = item.drawn(1 if item.is_known else PILOT)
    if process and process.has_q:
        as_count(math.ceil(ratio), "Under Kijima's models, an overhaul's cost in repairs", 1, 1000)
        early = float(np.median(family.time_at(min(ratio, 1) / 100, pilot)))
        ends, enough = np.array([early / 2, 1e3 * early]), 12 + 5 * ratio
        return lambda values: ImperfectOverhaul(family, values, ends, process, enough)
    ages = spread_ages(lambda t: np.clip(np.log(family.spent(t, pilot) / ratio), -9, 9), _AGES)
    return lambda values: Overhaul(family, values, ages)
