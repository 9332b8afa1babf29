"""How long a planned test will take, and how many units will fail."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ..estimators.results.result import Fit
from ..likelihoods.families.family import Family
from ..likelihoods.plans import BinomialRemovals, HybridI, Inspections, Plan, Progressive
from ..likelihoods.populations.expression import get_family
from ..numerics.point import Point
from ..numerics.quantiles.beta import beta_quantile
from ..support.errors import LifeBayesError, as_count, as_fraction
from ..support.namespace import Array
from ..support.progress import task
from .failure_chain import Clock, mean_end, running

if TYPE_CHECKING:
    import pandas as pd

    from ..reports.core.document import Report


Values = Mapping[str, float] | Fit
"""A family's parameters, or a fit, whose medians are taken."""
_Law = tuple[float, Callable[[Array], Array], float]
"""A test's mean time, the distribution of its last planned failure's hazard, and mean failures."""
_SCORES = np.arange(-9, 30, 0.125)
_CLOSE_SCORES = np.arange(-9, 30, 0.002)
"""For a combined family, whose quantile can all but leap from one part to the next."""


@dataclass(frozen=True)
class Duration:
    """The result of `lifebayes.duration`. A mean that is infinite is None, with a warning.

    Attributes:
        complete_time: The expected time until all the units have failed.
        ratio: `expected_time` over that.
        quantiles: The time by which the test has ended, for each probability.
    """

    plan: Plan
    family: Family
    values: dict[str, float]
    expected_time: float | None
    complete_time: float | None
    ratio: float | None
    expected_failures: float
    quantiles: dict[float, float]
    warnings: list[str]

    def report(self) -> "Report":
        from ..reports.decisions.planning import duration_report

        return duration_report(self)


def duration(
    plan: Plan,
    family: str | Family,
    values: Values,
    *,
    quantiles: Iterable[float] = (0.05, 0.5, 0.95),
) -> Duration:
    """The expected time, its quantiles and the expected failures of a test under any plan."""
    if isinstance(plan, Inspections):
        raise LifeBayesError(
            f"A test under inspections ends at the last one, {plan.latest:g}. To see what it will "
            "show, simulate it in a study."
        )
    if not isinstance(plan, Plan):
        raise LifeBayesError(
            "The plan must be one of lifebayes.plans, such as Progressive('3,0*10,2')."
        )
    family = get_family(family)
    point = as_point(family, values)
    levels = np.array([as_fraction(q, "A quantile's probability") for q in quantiles])
    with task("Working out the test time"):
        mean, cdf, failures = _law(plan, family, point)
        times = np.clip(family.time_at(_hazards_at(cdf, levels), point), plan.earliest, plan.latest)
        if k := plan.min_failures:  # what the test adds by waiting past its deadline for them
            first = [*plan.removals[: k - 1], running(plan.removals)[k - 1] - 1]
            waits, cdf, _ = _law(Progressive(first), family, point)
            stops, _, seen = _law(HybridI(first, plan.latest), family, point)
            mean, failures = mean + waits - stops, failures + k - seen
            times = np.maximum(times, family.time_at(_hazards_at(cdf, levels), point))
    spares = np.any(family.log_reach(point) < 0)
    complete = np.inf if spares else _order_mean(family, point, plan.units, plan.units)
    why = "some units never fail" if spares else "the lifetime's tail is too heavy"
    expected, whole = (float(x) if np.isfinite(x) else None for x in (mean, complete))
    which = "this test" if expected is None else "the uncensored test, and so the ratio,"
    warnings = [f"The expected time of {which} does not exist: {why}. Use the quantiles."] * (
        expected is None or whole is None
    )
    ratio = expected / whole if expected and whole else None
    found = dict(zip(levels.tolist(), times.tolist(), strict=True))
    return Duration(
        plan, family, dict(point), expected, whole, ratio, float(failures), found, warnings
    )


def ratio_curves(
    family: str | Family,
    values: Values,
    units: int | Iterable[int],
    probabilities: Iterable[float] = (0, 0.1, 0.3, 0.5, 0.9),
) -> "pd.DataFrame":
    """The ratio of expected test times under binomial removals (REET), against the failures."""
    from ..support.frames import frame

    rows: list[dict[str, Any]] = []
    probabilities = list(probabilities)
    with task("Working out the ratio curves"):
        for n in (as_count(n, "units") for n in np.atleast_1d(np.array(units, object))):
            for p in probabilities:
                for m in (
                    np.unique(np.linspace(1, n, min(n, 30 if n <= 60 else 9)).round())
                    .astype(int)
                    .tolist()
                ):
                    found = duration(BinomialRemovals(n, m, p), family, values, quantiles=())
                    rows.append({"units": n, "removal_probability": p, "failures": m})
                    rows[-1] |= {"expected_time": found.expected_time, "ratio": found.ratio}
    return frame(rows)


def as_point(family: Family, values: Values) -> Point:
    if isinstance(values, Fit):
        if values.family != family.name:
            raise LifeBayesError(f"The fit is of {values.family}, not of {family.name}.")
        fixed = values.posterior.fixed
        values = {
            name: fixed[name] if name in fixed else values.median(name)
            for name in family.parameters
        }
    if not isinstance(values, Mapping):
        raise LifeBayesError(
            "Give the parameters as a mapping such as {'shape': 2, 'scale': 100}, or a fit."
        )
    return family.point(values)


def _hazards_at(cdf: Callable[[Array], Array], levels: Array) -> Array:
    log_hazard, half = np.full(len(levels), -25.0), 16.0
    for _ in range(40 * bool(len(levels))):
        log_hazard = log_hazard + np.where(cdf(np.exp(log_hazard)) < levels, half, -half)
        half = half / 2
    return np.exp(log_hazard)


def _law(plan: Plan, family: Family, point: Point) -> _Law:
    plan.require_an_end(family, point)
    n, m = plan.units, plan.failures
    low, high = (float(family.spent(time, point)) for time in (plan.earliest, plan.latest))
    binomial = isinstance(plan, BinomialRemovals)
    if binomial and plan.probability is None:
        raise LifeBayesError(
            "The time of a test with binomial removals depends on their probability."
        )
    if not (plan.probability if binomial else plan.removals[:-1].any()):
        return _without_removals(plan, family, point, low, high)
    rates = np.arange(m, 0, -1) if binomial else running(plan.removals)
    hurry = float(family.spent(plan.hurry_after, point))
    clock = Clock(n, rates, lambda h: family.time_at(h, point), min(high, hurry))
    if binomial:
        last, seen = clock.last_with_binomial_removals(m, plan.probability or 0.0), np.ones(m)
    else:
        last, cut, chances = np.zeros(0), clock.reached(min(high, hurry)), []
        for (last,), _ in clock.stages(rates[None]):
            chances.append(last @ cut)
        seen = np.array(chances)
    if hurry < np.inf:
        return _adaptive(clock, last, seen, rates, family, point, hurry)
    failures = seen.sum() if high < np.inf else m
    if low:  # if the last planned failure is early, those left go on failing until the deadline
        failures += plan.removals[-1] * (last @ clock.average(lambda h: -np.expm1(h - low), 0, low))
    mean = mean_end(clock, family, point, plan.earliest, plan.latest)(last)
    return float(mean), lambda h: clock.reached(h) @ last, failures


def _without_removals(plan: Plan, family: Family, point: Point, low: float, high: float) -> _Law:
    """The last planned failure is a plain order statistic, so there is no limit on the units."""
    n, m = plan.units, plan.failures

    def cdf(hazard: Array) -> Array:
        return special.betainc(m, n - m + 1, -np.expm1(-hazard))

    def first_m(hazard: float) -> float:
        """E[min(failures by then, m)]."""
        p = -np.expm1(-hazard)
        fewer = special.betaincc(m - 1, n - m + 1, p) if m > 1 else 0.0
        return float(n * p * fewer + m * cdf(np.array(hazard)))

    failures = first_m(high) + n * -np.expm1(-low) - first_m(low)
    if low == 0 and high == np.inf:
        return _order_mean(family, point, m, n), cdf, failures
    early, late = cdf(np.array([low, high]))
    nodes, weights = np.polynomial.legendre.leggauss(200)
    start, end = np.clip(special.ndtri([early, late]), -9, 9)
    z = (start + end + (end - start) * nodes) / 2
    times = np.clip(family.time_at(_order_hazards(m, n, z), point), plan.earliest, plan.latest)
    between = (end - start) / 2 * weights @ (times * np.exp(-z * z / 2)) / np.sqrt(2 * np.pi)
    if high == np.inf and not np.isfinite(_order_mean(family, point, m, n)):
        return np.inf, cdf, failures
    return (
        plan.earliest * early + between + (plan.latest * (1 - late) if high < np.inf else 0),
        cdf,
        failures,
    )


def _adaptive(
    clock: Clock, last: Array, seen: Array, rates: Array, family: Family, point: Point, hurry: float
) -> _Law:
    """Given j failures by the deadline, the rest is a Type-II test of the units then running."""
    m = len(rates)
    chances = -np.diff(seen, prepend=1.0)
    ranks = m - np.arange(m)
    mean = last @ clock.average(lambda h: family.time_at(h, point), 0, hurry)
    for j in np.flatnonzero(chances > 1e-13):
        mean += chances[j] * _order_mean(family, point, ranks[j], rates[j], hurry)

    def cdf(hazard: Array) -> Array:
        failed = -np.expm1(np.minimum(hurry - hazard, 0))[..., None]
        return (
            clock.reached(np.minimum(hazard, hurry)) @ last
            + special.betainc(ranks, rates - ranks + 1, failed) @ chances
        )

    return float(mean), cdf, m


def _order_hazards(rank: int, size: int, scores: Array) -> Array:
    """The hazard of the rank-th failure of `size`, at normal scores."""
    tail, other = special.ndtr(-np.abs(scores)), size - rank + 1
    failed = np.where(
        scores < 0, beta_quantile(rank, other, tail), beta_quantile(rank, other, tail, upper=True)
    )
    alive = np.where(
        scores < 0, beta_quantile(other, rank, tail, upper=True), beta_quantile(other, rank, tail)
    )
    with np.errstate(all="ignore"):
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(alive))


def _order_mean(family: Family, point: Point, rank: int, size: int, spent: float = 0.0) -> float:
    """The mean time of the rank-th failure of `size` units that start at the hazard `spent`."""
    scores = _CLOSE_SCORES if family.parts else _SCORES
    with np.errstate(all="ignore"):
        terms = special.softmax(-(scores**2) / 2) * family.time_at(
            spent + _order_hazards(rank, size, scores), point
        )
    terms = terms[: np.append(np.isfinite(terms), False).argmin()]
    return float(terms.sum()) if len(terms) and terms[-1] < 1e-7 * terms.sum() else np.inf
