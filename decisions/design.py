"""Choosing the removals of a progressive test.

The expected information is the sum, over the failures, of the mean outer product of the gradient
of the log hazard rate. That and the expected time are linear in each failure's distribution.
"""

import itertools
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..likelihoods.families.family import Family
from ..likelihoods.plans import HybridI, Inspections, Plan, Progressive, TypeII
from ..likelihoods.populations.expression import get_family
from ..numerics.point import Point
from ..support.errors import LifeBayesError, NoEstimateError, as_fraction, as_positive, unknown
from ..support.namespace import Array
from ..support.progress import task
from .failure_chain import Clock, mean_end, running
from .removal_search import search
from .timing import Duration, Values, as_point, duration

if TYPE_CHECKING:
    from ..reports.core.document import Report

CRITERIA = ("time", "determinant", "trace", "B10")
_ALIASES = {"expected-time": "time", "det": "determinant", "d": "determinant", "a": "trace"}
_ALIASES |= {"d-optimal": "determinant", "a-optimal": "trace", "b-life": "b10", "variance": "b10"}
_EXHAUSTIVE_WORK = 2.5e9


@dataclass(frozen=True)
class Design:
    """The result of `lifebayes.optimize_removals`.

    Attributes:
        value: The criterion for this plan, and `type_ii_value` for making every removal last.
        exhaustive: Whether all `candidates` plans were tried, or `evaluated` of them in a search.
    """

    plan: Plan
    duration: Duration
    criterion: str
    value: float
    type_ii_value: float | None
    exhaustive: bool
    evaluated: int
    candidates: int
    notes: list[str]

    @property
    def removals(self) -> list[int]:
        return self.plan.removals.tolist()

    def report(self) -> "Report":
        from ..reports.decisions.planning import design_report

        return design_report(self)


class _Evaluator:
    """The expected time and information of many removal lists at once."""

    def __init__(
        self, family: Family, point: Point, units: int, failures: int, deadline: float
    ) -> None:
        self.family, self.point = family, point
        self.names = [name for name in family.parameters if name != family.threshold]
        until = float(family.spent(deadline, point))
        self.clock = Clock(
            units, np.arange(failures, 0, -1), lambda h: family.time_at(h, point), until
        )
        self.mean_end = mean_end(self.clock, family, point, 0.0, deadline)
        self.products = self.clock.average(self._products, 0.0, until)

    def gradient(self, f: Callable[[Point], Array]) -> Array:
        """Along a first axis, by central differences."""
        slopes = []
        for name in self.names:
            value, kind = self.point[name], self.family.parameters[name]
            step = 1e-5 * (
                1.0 if kind == "real" else min(value, 1 - value) if kind == "probability" else value
            )
            up, down = (f(Point(self.point | {name: value + s})) for s in (step, -step))
            slopes.append((up - down) / (2 * step))
        return np.array(slopes)

    def _products(self, hazard: Array) -> Array:
        times, family = self.family.time_at(hazard, self.point), self.family
        slopes = self.gradient(
            lambda point: family.logpdf(times, point) - family.logsf(times, point)
        )
        slopes = np.where(
            np.isfinite(slopes), slopes, 0.0
        )  # where the time has under- or overflowed
        return slopes[:, None] * slopes

    def __call__(self, removals: Array) -> tuple[Array, Array]:
        times, informations = [], []
        for part in np.array_split(removals, removals.shape[0] * self.clock.size // 400_000 + 1):
            total, laws, owner = 0.0, np.zeros(0), np.zeros(0, dtype=int)
            for laws, owner in self.clock.stages(running(part)):
                total = total + (laws @ self.products.reshape(-1, self.clock.size).T)[owner]
            times.append(self.mean_end(laws)[owner])
            informations.append(np.reshape(total, (-1, *self.products.shape[:2])))
        return np.concatenate(times), np.concatenate(informations)


def expected_information(plan: Plan, family: str | Family, values: Values) -> Array:
    """The Fisher information of the family's parameters, in their order, without any threshold."""
    if isinstance(plan, Inspections):
        raise LifeBayesError("The expected information is for plans with exact failure times.")
    if getattr(plan, "probability", 0) != 0 or plan.earliest or plan.hurry_after < np.inf:
        raise LifeBayesError(
            "The information is worked out for fixed removals, with or without a last deadline."
        )
    family = get_family(family)
    evaluate = _Evaluator(family, as_point(family, values), plan.units, plan.failures, plan.latest)
    return evaluate(plan.removals[None])[1][0]


def optimize_removals(
    family: str | Family,
    values: Values,
    units: int,
    failures: int,
    criterion: str,
    *,
    max_time: float | None = None,
    deadline: float | None = None,
    exhaustive: bool | None = None,
) -> Design:
    """The removals that minimise a criterion.

    Args:
        criterion: "time" (the expected time), "determinant" or "trace" (of the inverse Fisher
            information), or a B-life such as "B10" (the variance of its estimate).
        max_time: Only plans whose expected time is at most this.
        deadline: Plan a Type-I progressive hybrid test that stops by then.
        exhaustive: Whether to try every plan. By default it does if that takes seconds.
    """
    family, last = get_family(family), TypeII(units, failures)
    point, (units, failures) = as_point(family, values), (last.units, last.failures)
    stop = np.inf if deadline is None else as_positive(deadline, "The deadline")
    limit = np.inf if max_time is None else as_positive(max_time, "The limit on the expected time")
    evaluate = _Evaluator(family, point, units, failures, stop)
    evaluate.clock.check(200 * failures**2)
    criterion, measure = _criterion(criterion, evaluate)
    (quickest,), information = evaluate(last.removals[None])
    if quickest > limit:
        raise NoEstimateError(
            f"No plan meets the limit of {limit:g}: the quickest, with every removal last, is "
            f"expected to take {quickest:.6g}."
        )

    def score(removals: Array) -> Array:
        times, informations = evaluate(removals)
        return np.where(times <= limit, measure(times, informations), np.inf)

    candidates = math.comb(units - 1, failures - 1)
    affordable = _EXHAUSTIVE_WORK / (failures * evaluate.clock.size)
    if exhaustive and candidates > 50 * affordable:
        raise LifeBayesError("There are too many plans to try them all. Leave `exhaustive` unset.")
    exhaustive = candidates <= affordable if exhaustive is None else exhaustive
    with task("Optimising the removals", candidates if exhaustive else None) as advance:
        if exhaustive:
            best, value, evaluated = last.removals, np.inf, candidates
            for batch in _every_plan(units, failures):
                if (scores := score(batch)).min() < value * (1 - 1e-9):
                    best = batch[np.argmax(scores <= scores.min() * (1 + 1e-9))]
                    value = scores.min()
                advance(len(batch))
        else:
            best, value, evaluated = search(score, units, failures, max(affordable, 2000))
    if not np.isfinite(value):
        raise NoEstimateError(
            f"The criterion {criterion} is infinite for every plan: plan more failures."
        )
    plan = Progressive(best) if deadline is None else HybridI(best, stop)
    baseline = float(measure(np.array([quickest]), information)[0])
    notes = [f"The threshold {family.threshold} is taken as known."] * (
        bool(family.threshold) and criterion != "time"
    )
    found = duration(plan, family, point)
    return Design(
        plan,
        found,
        criterion,
        float(value),
        baseline if baseline < np.inf else None,
        exhaustive,
        evaluated,
        candidates,
        notes,
    )


def _criterion(text: str, evaluate: _Evaluator) -> tuple[str, Callable[[Array, Array], Array]]:
    name = str(text).strip().lower().replace("_", "-")
    name = _ALIASES.get(name, name)
    if name == "time":
        return name, lambda times, information: times
    if match := re.fullmatch(r"b(?:-life:)?([\d.]+)", name):
        fraction = as_fraction(
            as_positive(match[1], "A B-life's percentage") / 100, f"{text} / 100"
        )
        slope = evaluate.gradient(lambda point: evaluate.family.ppf(fraction, point))
        return f"B{match[1]}", lambda times, information: slope @ np.linalg.inv(information) @ slope
    if name == "determinant":
        return name, lambda times, information: 1 / np.linalg.det(information)
    if name == "trace":
        return name, lambda times, information: np.trace(
            np.linalg.inv(information), axis1=1, axis2=2
        )
    raise unknown("criterion", text, CRITERIA)


def _every_plan(units: int, failures: int) -> Iterator[Array]:
    """Batches of removal lists, the latest removals first, so a tie goes to the quicker plan."""
    cuts = itertools.combinations(range(1, units), failures - 1)
    while batch := list(itertools.islice(cuts, 4000)):
        edges = np.array(batch, dtype=int).reshape(len(batch), failures - 1)
        yield np.diff(edges, prepend=0, append=units) - 1
