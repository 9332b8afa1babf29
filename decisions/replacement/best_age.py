"""The age at which to replace: the one that minimises the posterior mean of the long-run cost."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ...estimators.answers.estimate import check_level, limit_levels
from ...estimators.results.result import Fit
from ...likelihoods.families.family import Family
from ...likelihoods.populations.expression import get_family
from ...likelihoods.repairs.rates import RATES
from ...support.errors import LifeBayesError, as_positive, unknown
from ...support.namespace import Array
from ...support.progress import task
from ...support.words import spelled
from ..items import Fitted, Item, Known, stated, unit_of_time
from ..systems.system import System
from .costs import AGE, LEAST_SAVING, NEAR, OVERHAUL, POLICIES, TRIMMED, Costs, Prices

if TYPE_CHECKING:
    import pandas as pd

_WIDEST_RATIO = 1e9
_TRIMMED = (
    "Life is so uncertain that a few very short ones decide the mean cost, so the shortest "
    f"{TRIMMED:.1%} are left out of the means. More data would give a firmer plan."
)


@dataclass(frozen=True)
class Spread:
    """A posterior mean and interval."""

    expected: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Option:
    """Replacing at one age.

    Attributes:
        failures: In one cycle. Under age replacement, the share of units that fail first.
        saving: As a share of the cost of running to failure; None if that has no finite cost.
        chance: The probability that it costs less than running to failure.
    """

    age: float
    cost_rate: Spread
    failures: float
    saving: Spread | None
    chance: float


@dataclass(frozen=True, eq=False)
class Replacement:
    """The result of `lifebayes.replace`. With downtime, a cost rate is the share of time lost.

    Attributes:
        best: None, if it is best to run to failure.
        near_best: The ages whose cost is within 2% of the best's. The last is None if running to
            failure is too.
        unplanned: The cost of running to failure. It is infinite if repairs come ever faster.
        running_on: For such repairs, their cost at the `oldest` age in the data. Savings are then
            measured against that.
        chance_it_pays: The probability that some age would save 0.1% or more, were the
            parameters known.
        others: The ages that were asked about.
    """

    item: Item
    policy: str
    prices: Prices
    level: float
    time_unit: str | None
    best: Option | None
    near_best: tuple[float, float | None] | None
    unplanned: Spread
    running_on: Spread | None
    chance_it_pays: float
    others: list[Option]
    warnings: list[str]
    costs: Costs = field(repr=False)

    @property
    def age(self) -> float | None:
        return self.best and self.best.age

    @property
    def oldest(self) -> float | None:
        return self.item.oldest

    @property
    def cost_rate(self) -> float:
        """Of what is advised."""
        return (self.best.cost_rate if self.best else self.unplanned).expected

    @property
    def typical_rate(self) -> float:
        """The same; but where never overhauling has no finite cost, that at the oldest age."""
        rate = self.best.cost_rate if self.best else self.running_on or self.unplanned
        return rate.expected if math.isfinite(rate.expected) else 0.0

    @property
    def run_to_failure(self) -> float:
        return self.unplanned.expected

    @property
    def saving(self) -> Spread | None:
        return self.best and self.best.saving

    def curve(self, ages: Iterable[float]) -> Array:
        """The mean cost rate at each age, and its two limits, as three rows."""
        ages = np.array([as_positive(age, "An age") for age in ages])
        with np.errstate(all="ignore"):
            return np.vstack([self.costs.mean(ages), _limits(self.costs.drawn(ages), self.level)])

    def numbers(self) -> dict[str, Any]:
        best, kind = self.best, "downtime" if self.prices.downtime else "cost"
        rate = best.cost_rate if best else self.unplanned
        return {
            "policy": self.policy,
            f"planned_{kind}": self.prices.planned,
            f"failure_{kind}": self.prices.failure,
            "time_unit": self.time_unit,
            "level": self.level,
            "age": self.age,
            "cost_rate": self.cost_rate,
            "cost_rate_limits": [rate.lower, rate.upper],
            **({"availability": 1 - self.cost_rate} if self.prices.downtime else {}),
            "run_to_failure": self.run_to_failure,
            "running_on": self.running_on and {"age": self.oldest, **asdict(self.running_on)},
            "saving": self.saving and asdict(self.saving),
            "near_best": self.near_best,
            "failures_per_cycle": best and best.failures,
            "chance_this_age_pays": best and best.chance,
            "chance_it_pays": self.chance_it_pays,
            "at": list(map(asdict, self.others)),
        }

    def summary(self) -> "pd.DataFrame":
        """A row for the best age, for each other, and for running to failure."""
        from ...support.frames import frame

        options = [*filter(None, [self.best]), *self.others]
        rows = [
            {"age": x.age, **asdict(x.cost_rate), "saving": x.saving and x.saving.expected}
            for x in options
        ]
        names = ["best" if x is self.best else "asked" for x in options]
        return frame([*rows, asdict(self.unplanned)], [*names, "run to failure"])


def replace(
    fit: Fit | System | None = None,
    *,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    planned_downtime: float | None = None,
    failure_downtime: float | None = None,
    policy: str | None = None,
    family: str | Family | None = None,
    params: Mapping[str, Any] | None = None,
    use: Any = None,
    duty: Any = None,
    at: float | Iterable[float] = (),
    level: float | None = None,
    plug_in: bool = False,
    time_unit: str | None = None,
) -> Replacement:
    """When to replace a unit, or to overhaul a system, and whether that pays at all.

    Args:
        fit: Of lifetimes, degradation or repairs; or a system. Or else give `params`, of a
            `family` that is by default the Weibull.
        planned_cost, failure_cost: The whole cost of a planned replacement, and of one after a
            failure; for an overhaul, of that and of one repair.
        planned_downtime, failure_downtime: In their place, the time that each takes.
        policy: "age" replaces each unit at an age, and "block" all units at fixed times.
            "overhaul" renews a system that is only repaired in between, and is the default for
            repairs.
        params: The family's known values. A B-life may stand for its scale.
        use, duty: For a fit with a formula, the conditions.
        at: Other ages to cost, such as the present practice.
        level: The probability within each interval; by default the fit's.
        plug_in: For `mle`: take the estimates as the truth.
    """
    item = _item(fit, family, params, use, duty, plug_in)
    policy = _policy(policy, item)
    prices = _prices((planned_cost, failure_cost), (planned_downtime, failure_downtime), policy)
    level = item.level if level is None else check_level(level)
    asked = [as_positive(age, "An age (--at)") for age in np.atleast_1d(np.array(at, object))]
    unit = unit_of_time({"the fit": item.time_unit}, time_unit)
    with np.errstate(all="ignore"), task("Costing the ages"):
        costs = Costs(item, policy, prices)
        age, chance = costs.best(), costs.chance_that_any_pays()
        unbounded = policy == OVERHAUL and np.isinf(costs.nodes.failure_rate).any()
        running_on = costs.running_on(item.oldest) if unbounded and item.oldest else None
        baseline = running_on if unbounded else costs.unplanned
        best = _option(costs, age, baseline, level) if age else None
        best = best if best and _pays(best, chance, bool(unbounded)) else None
        return Replacement(
            item,
            policy,
            prices,
            level,
            unit,
            best,
            best and costs.near(best.age, best.cost_rate.expected),
            _spread(*costs.unplanned, level),
            running_on and _spread(*running_on, level),
            chance,
            [_option(costs, each, baseline, level) for each in asked],
            [*item.warnings, *[_TRIMMED] * costs.trimmed],
            costs,
        )


def _pays(best: Option, chance: float, unbounded: bool) -> bool:
    """A slight saving on average is none, if a loss is the likelier.

    Any chance that repairs come ever faster makes the mean cost of never overhauling infinite, so
    that must be more likely than not.
    """
    if unbounded or best.saving is None:
        return unbounded and chance >= 0.5
    return best.saving.expected >= (LEAST_SAVING if best.chance >= 0.5 else NEAR)


def _option(costs: Costs, age: float, baseline: tuple[float, Array] | None, level: float) -> Option:
    mean, (draws,) = float(costs.mean(np.array([age]))[0]), costs.drawn(np.array([age]))
    saving = None
    if baseline and baseline[0] > 0:
        saving = _spread(1 - mean / baseline[0], 1 - draws / baseline[1], level)
    chance = float(np.mean(draws < costs.unplanned[1]))
    return Option(age, _spread(mean, draws, level), costs.failures(age), saving, chance)


def _spread(mean: float, draws: Array, level: float) -> Spread:
    return Spread(mean, *_limits(draws, level).tolist())


def _limits(draws: Array, level: float) -> Array:
    """Along the last axis. They are draws themselves, as some may be infinite."""
    places = np.array(limit_levels(level, None)) * draws.shape[-1]
    return np.sort(draws, axis=-1)[..., places.astype(np.intp)].T


def _item(
    fit: Fit | System | None,
    family: str | Family | None,
    params: Mapping[str, Any] | None,
    use: Any,
    duty: Any,
    plug_in: bool,
) -> Item:
    if (fit is None) == (not family and not params):
        raise LifeBayesError(
            "Give either a saved fit, or a family with its values, as in -f weibull --param "
            "shape=2.5 --param scale=1000."
        )
    if fit is not None and not isinstance(fit, System):
        return Fitted.of(fit, use, duty, plug_in)
    if use or duty is not None or plug_in:
        raise LifeBayesError(
            "--use, --duty and --plug-in are for a fit. A system keeps the conditions that it was "
            "built with."
        )
    if fit is not None:
        return fit
    own = RATES.get(spelled(str(family), RATES) or "") if isinstance(family, str) else None
    own = own or get_family(family or "weibull")
    return Known(own, stated(own, params or {}))


def _policy(name: str | None, item: Item) -> str:
    usual = OVERHAUL if item.repairs or item.family.name in RATES else AGE
    if (policy := spelled(str(name or usual), POLICIES)) is None:
        raise unknown("policy", name, POLICIES)
    if policy == OVERHAUL and isinstance(item, System) and not item.structure.is_series:
        raise LifeBayesError(
            "An overhaul needs the rate of repairs, which a system's life gives only if all its "
            "parts are in series. Use --policy age or block."
        )
    return policy


def _prices(costs: tuple[Any, Any], downtimes: tuple[Any, Any], policy: str) -> Prices:
    downtime = downtimes != (None, None)
    (given, other), kind = (
        ((downtimes, costs), "downtime") if downtime else ((costs, downtimes), "cost")
    )
    if None in given or other != (None, None):
        raise LifeBayesError(
            "Give --planned-cost and --failure-cost; or in their place --planned-downtime and "
            "--failure-downtime."
        )
    planned = as_positive(given[0], f"The planned {kind}")
    failure = as_positive(given[1], f"The {kind} of a failure")
    if planned >= failure and policy != OVERHAUL:  # an overhaul often costs many repairs
        raise LifeBayesError(
            f"The planned {kind}, {planned:g}, is not below that of a failure, {failure:g}, so "
            f"replacing early cannot pay. A failure's {kind} includes that of the replacement."
        )
    if not 1 / _WIDEST_RATIO <= planned / failure <= _WIDEST_RATIO:
        raise LifeBayesError(f"One {kind} is over {_WIDEST_RATIO:,.0f} times the other: the limit.")
    return Prices(planned, failure, downtime)
