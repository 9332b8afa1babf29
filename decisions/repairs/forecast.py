"""The repairs to come, and their cost: by period, for the fleet and for each system."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...datasets.life.ages import SECONDS
from ...estimators.answers.estimate import SAFE, check_bound, check_level, limit_levels
from ...estimators.repairs import repairs_of
from ...estimators.results.result import Fit
from ...likelihoods.repairs.log import RepairLog
from ...models.repairs.terms import RepairTerm
from ...numerics.point import Point
from ...support.errors import LifeBayesError, as_count, as_positive
from ...support.namespace import Array
from ...support.progress import task
from ..basis import carried, uncertain
from ..forecasts import Cost, Failures, Forecast, Period
from ..prediction import require_nodes
from ..survivors import MAX_PERIODS, check_cost
from .futures import Futures, drawn, poisson_counts
from .prices import Prices

if TYPE_CHECKING:
    import pandas as pd

_DRAWS = (400, 20_000)
_FOR_HAZARDS, _FOR_COUNTS, _MOST_WORK = 1e8, 1.5e7, 1e9
"""Draws times systems times periods: worked out; simulated; and beyond which it is refused."""
_FOR_THE_FLEET = 400_000
"""The fleet's counts are drawn again, for the same hazards, until there are so many."""
_FEWEST_BEYOND = 25
"""A limit with fewer draws beyond it is rough."""
_MOST_LISTED = 120_000
"""With more systems times periods, each system gets only its total."""


@dataclass(frozen=True)
class RepairForecast(Forecast):
    """The result of `lifebayes.repairs.predict`. `survivors` counts the systems in service.

    `each` has them by name, the most repairs first: the `age`, and for all the periods together
    the `expected` repairs, their limits, any `cost`, and then the same for each of the `periods`.
    """

    event: ClassVar[str] = "repair"
    population: ClassVar[str] = "systems"

    each: dict[str, dict[str, Any]] = field(default_factory=dict, kw_only=True, repr=False)
    _totals: Array = field(default=None, kw_only=True, repr=False, compare=False)

    def chance_of_at_most(self, failures: int) -> float:
        """The probability of no more than so many repairs in all the periods together."""
        count = as_count(failures, "The number of repairs", 0)
        return float(self._totals.searchsorted(count, "right") / len(self._totals))

    def system_rows(self) -> list[dict[str, Any]]:
        """Those of `by_system`."""
        rows = []
        for name, own in self.each.items():
            for period, x in [("all", own), *enumerate(own.get("periods", ()), 1)]:
                row = {"system": name, "age": own["age"], "period": period}
                row |= {key: x[key] for key in ("expected", "median", "lower", "upper")}
                rows.append(row | {f"cost_{key}": y for key, y in x.get("cost", {}).items()})
        return rows

    def by_system(self) -> "pd.DataFrame":
        """A row for each system over all the periods, and for each period if there are several."""
        from ...support.frames import frame

        rows = self.system_rows()
        return frame(rows, [row.pop("system") for row in rows])


def predict(
    fit: Fit,
    within: float | None = None,
    *,
    periods: int | None = None,
    level: float | None = None,
    bound: str | None = None,
    plug_in: bool = False,
    cost: float | None = None,
) -> RepairForecast:
    """The repairs in each of some periods of length `within`, as each system runs on from its end.

    The limits carry the uncertainty of the parameters and the randomness of the repairs. They
    are simulated from the fit's seed. The other arguments are those of `lifebayes.forecast`.

    Args:
        within: For a log of dates it is by default a year.
        cost: That of one repair, in the place of the log's costs.
    """
    term = repairs_of(fit.posterior)
    log, level = term.log, fit.reporting.level if level is None else check_level(level)
    bound, cost = "upper" if check_bound(bound) == SAFE else bound, check_cost(cost)
    within = period_length(log, within)
    periods = as_count(1 if periods is None else periods, "periods", 1, MAX_PERIODS)
    as_positive(within * periods, "The end of the last period")
    if log.retired.all():
        raise LifeBayesError("Every system is retired, so there is nothing to forecast.")
    prices = Prices(cost) if cost is not None else Prices.of(log) if log.has_costs else None
    require_nodes(fit)
    fit, basis = uncertain(fit, plug_in)
    sizes, rng = _sizes(term, within, periods), np.random.default_rng([fit.seed, 4])
    limits = _Limits(np.array([0.5, *limit_levels(level, bound)]), bound, prices, rng)
    with task("Forecasting", int(np.sum(~log.retired))) as advance:
        futures = Futures(term, drawn(basis, sizes[0]), within, periods, rng)
        hazards, counts, each, means = _run(futures, limits, sizes[1], advance)
        centre = _in_the_middle(futures.point, hazards.sum(axis=1))
        notes = _notes(log, limits, sizes[1], centre is not None and basis.how is fit.how)
        if basis.how is not fit.how:  # the expected numbers are those at the maximum
            centre = drawn(fit, 1 if term.process.is_rate else sizes[1])
        if centre is not None:
            parts = replace(futures, point=centre).in_parts()
            means = np.concatenate([own.mean(axis=0) for _, own, _ in parts])
    rows = _periods(limits, counts, means.sum(axis=0), within, log)
    return RepairForecast(
        fit,
        within,
        len(means),
        level=level,
        warnings=carried(fit),
        notes=notes,
        **vars(rows[0].cumulative),
        periods=tuple(rows),
        bound=bound,
        cost_per_failure=prices and prices.mean,
        plug_in=plug_in,
        each=_each(log, limits, each, means),
        _totals=np.sort(counts.sum(axis=1)),
    )


def _in_the_middle(point: Point, totals: Array) -> Point | None:
    """If the highest 1% of the draws have a fifth of the mean: those about the median."""
    order, size = totals.argsort(), len(totals)
    if not totals[order[-size // 100 :]].sum() > 0.2 * totals.sum():
        return None
    return point.select(order[size * 9 // 20 : size * 11 // 20])


def period_length(log: RepairLog, within: float | None) -> float:
    if within is not None:
        return as_positive(within, "The further period")
    if _today(log) is None:
        raise LifeBayesError("Give the length of the period, with --within (within=).")
    return float(math.floor(SECONDS["years"] / SECONDS[log.time_unit or ""] + 1e-9))


def _today(log: RepairLog) -> datetime | None:
    as_of = log.reading and log.reading.as_of
    return datetime.fromisoformat(as_of) if as_of and "-" in as_of[1:5] else None


def _sizes(term: RepairTerm, within: float, periods: int) -> tuple[int, int]:
    """The draws for the fleet, and for each system."""
    log, cells = term.log, len(term.log.systems) * periods
    each = min(within * log.total / log.watched, 3000) if not term.process.is_rate else 0
    if (work := cells * (1 + each)) * _DRAWS[0] > _MOST_WORK:
        raise LifeBayesError(
            f"{len(log.systems):,} systems over {periods:,} periods of {within:g} are too much to "
            "simulate. Take fewer or shorter periods, or some systems with --where."
        )
    listed = work if cells <= _MOST_LISTED or each else len(log.systems)
    own = int(np.clip(_FOR_COUNTS / listed, *_DRAWS))
    return max(int(np.clip(_FOR_HAZARDS / work, *_DRAWS)), own) if not each else own, own


@dataclass(frozen=True)
class _Limits:
    """`levels` are those of the median and of the two limits."""

    levels: Array
    bound: str | None
    prices: Prices | None
    rng: np.random.Generator

    def of(self, draws: Array) -> Array:
        """Along a new last axis, from draws along the first."""
        ranks = np.maximum(np.ceil(self.levels * len(draws)).astype(int) - 1, 0)
        return np.sort(np.moveaxis(draws, 0, -1).copy())[..., ranks]

    def sides(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return None if self.bound == "upper" else lower, None if self.bound == "lower" else upper

    def cost(self, expected: float, points: list[float]) -> Cost | None:
        return self.prices and Cost(expected * self.prices.mean, *self.sides(*points[-2:]))


def _run(
    futures: Futures, limits: _Limits, size: int, advance: Any
) -> tuple[Array, Array, Array, Array]:
    """The fleet's hazards and repairs by draw; each system's limits; and its mean by period.

    The limits are by period and then for all, with those of any cost after those of the repairs.
    """
    log, rng, prices = futures.term.log, futures.rng, limits.prices
    hazards, counts = np.zeros((2, futures.size, futures.periods))
    each, means, step = [], [], max(futures.size // size, 1)
    listed = futures.periods > 1 and len(log.systems) * futures.periods <= _MOST_LISTED
    for systems, own, repairs in futures.in_parts():
        hazards += own.sum(axis=1)
        means.append(own.mean(axis=0))
        if repairs is None:
            own = own[::step] if listed else own[::step].sum(axis=2, keepdims=True)
            own = own.repeat(max(size // len(own), 1), axis=0)
            repairs = poisson_counts(own, log.dispersion, rng)
        else:
            counts += repairs.sum(axis=1)
        found = []
        for x in [repairs, *([prices.totals(repairs, rng)] if prices else [])]:
            total = x.sum(axis=2, keepdims=True)
            found.append(limits.of(np.concatenate([x, total], axis=2) if listed else total))
        each.append(np.concatenate(found, axis=-1))
        advance(len(systems))
    if futures.term.process.is_rate:
        again = max(_FOR_THE_FLEET // hazards.size, 1)
        counts = poisson_counts(hazards.repeat(again, axis=0), log.dispersion, rng)
    return hazards, counts, np.concatenate(each), np.concatenate(means)


def _periods(
    limits: _Limits, counts: Array, means: Array, within: float, log: RepairLog
) -> list[Period]:
    costs = limits.prices.totals(counts, limits.rng) if limits.prices else counts

    def rows(counts: Array, costs: Array, means: Array) -> list[Failures]:
        points, found = limits.of(counts), []
        held = ((counts >= points[:, 1]) & (counts <= points[:, 2])).mean(axis=0)
        columns = (x.tolist() for x in (means, points.astype(np.int64), held, limits.of(costs)))
        for mean, (median, *ends), share, priced in zip(*columns, strict=True):
            cost = limits.cost(mean, priced)
            found.append(Failures(mean, median, *limits.sides(*ends), share, cost=cost))
        return found

    so_far = rows(counts.cumsum(axis=1), costs.cumsum(axis=1), means.cumsum())
    return [
        Period(**vars(own), end=(k + 1) * within, shipped=0, cumulative=so_far[k], name=name)
        for k, own in enumerate(rows(counts, costs, means))
        for name in [_name(log, (k + 1) * within)]
    ]


def _name(log: RepairLog, span: float) -> str | None:
    """A period by the date of its end."""
    from dateutil.relativedelta import relativedelta

    today, unit = _today(log), log.time_unit or ""
    if today is None or (seconds := span * SECONDS[unit]) > 200 * SECONDS["years"]:
        return None
    months = seconds / SECONDS["months"]
    if (
        unit in ("months", "years") and months % 1 == 0
    ):  # counted from the next day, a month's end stays one
        day = timedelta(days=1)
        return f"to {today + day + relativedelta(months=int(months)) - day:%Y-%m-%d}"
    return f"to {today + timedelta(seconds=seconds):%Y-%m-%d}"


def _each(log: RepairLog, limits: _Limits, points: Array, means: Array) -> dict[str, Any]:
    def record(mean: float, own: list[float]) -> dict[str, Any]:
        lower, upper = limits.sides(int(own[1]), int(own[2]))
        found = {"expected": mean, "median": int(own[0]), "lower": lower, "upper": upper}
        return found | ({"cost": vars(cost)} if (cost := limits.cost(mean, own)) else {})

    systems, totals, found = np.flatnonzero(~log.retired), means.sum(axis=1), {}
    for k in np.argsort(-totals, kind="stable").tolist():
        *periods, whole = points[k].tolist()
        own = {"age": float(log.ends[systems[k]]), **record(float(totals[k]), whole)}
        own |= {"periods": list(map(record, means[k].tolist(), periods))} if periods else {}
        found[log.systems[systems[k]]] = own
    return found


def _notes(log: RepairLog, limits: _Limits, draws: int, far: bool) -> list[str]:
    retired, prices = int(log.retired.sum()), limits.prices
    few = draws * min(min(x, 1 - x) for x in limits.levels if 0 < x < 1) < _FEWEST_BEYOND
    said = {
        f"{retired:,} of the systems are retired, and are left out.": retired,
        "Repairs often come several at once, which the limits allow for.": log.dispersion > 1,
        f"The limits are rough: few of the {draws:,} simulated futures lie beyond them.": few,
        prices.note if prices else "": True,
        "The mean number of repairs rests on the far tail of the parameters, so the expected "
        "numbers are those at about their median.": far,
    }
    return [text for text, so in said.items() if text and so]
