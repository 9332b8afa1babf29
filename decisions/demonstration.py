"""Planning a test that shows a reliability: how many units, and for how long."""

from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..estimators.answers.estimate import check_level
from ..estimators.answers.marginal import Solution
from ..estimators.fit.references import find_reference
from ..estimators.results.result import Fit
from ..likelihoods.families.anchor import Anchor
from ..likelihoods.families.family import Family
from ..likelihoods.populations.expression import get_family
from ..models.core.assemble import Fixed
from ..models.regression.duty import with_duty
from ..numerics.point import Point
from ..support.errors import LifeBayesError, as_count, as_fraction, as_positive, unknown
from ..support.namespace import Array
from ..support.progress import task
from ..support.words import listing, plural
from .basis import carried
from .conditions import for_new_units
from .evidence import MAX_UNITS, Assurance, Classical, Evidence, Target
from .prediction import coarse_warning, refined

if TYPE_CHECKING:
    import pandas as pd

_Test = tuple[int | None, float | None]
"""The units and the test time. The one that was solved for is None if no value would do."""


@dataclass(frozen=True)
class Option:
    """The fewest units for one test time; None if no number would do."""

    test_time: float
    units: int | None
    pass_probability: float | None


@dataclass(frozen=True, repr=False)
class Demonstration:
    """The result of `lifebayes.demonstrate`.

    Attributes:
        outcome: "planned"; "already shown", when the fit needs no test and what was solved for is
            zero; "impossible", when it is None; or "insufficient", for a given test that is too
            small.
        achieved_confidence: The confidence in the target once the test is passed.
        pass_probability: Given the fit; None for a classical test.
        confidence_before: The probability that the target holds, from the fit alone.
        solved: "units", "test_time", or None if both were given.
        tested: The fit at the conditions of the test, if they are not those of use.
    """

    reliability: float
    at: float
    confidence: float
    failures: int
    outcome: str
    solved: str | None
    units: int | None
    test_time: float | None
    achieved_confidence: float | None
    pass_probability: float | None
    confidence_before: float | None
    time_unit: str | None
    fit: Fit | None
    warnings: list[str]
    _evidence: Evidence = field(compare=False)
    tested: Fit | None = field(default=None, kw_only=True)

    @property
    def matching_time(self) -> float:
        """The test time that is about as hard on a unit as the target's age in use."""
        return self._evidence.matching_time

    @property
    def family(self) -> str | None:
        return self._evidence.family and self._evidence.family.name

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that are taken as known."""
        values = self.fit.posterior.fixed if self.fit else self._evidence.values
        return {name: float(x) for name, x in values.items()}

    def option(self, test_time: float) -> Option:
        """The plan for another test time."""
        time, evidence = as_positive(test_time, "The test time"), self._evidence
        if self.outcome == "already shown":
            return Option(time, 0, 1.0)
        _check_age(evidence.family, time, self.at)
        units = evidence.units_for(time)
        return Option(time, units, evidence.pass_probability(units, time) if units else None)

    @cached_property
    def trade_off(self) -> list[Option]:
        """The plans for some test times around the target's age and the test's."""
        if self.family is None or self.outcome == "already shown":
            return []
        own = self.test_time or self.matching_time
        times = {self.matching_time * ratio for ratio in (0.5, 1, 1.5, 2, 3)}
        times |= {own} if min(times) < own < max(times) else {own / 2, own, 2 * own}
        plan = Option(own, self.units, self.pass_probability)
        with task("Weighing units against time"):
            return [
                plan if self.solved and time == self.test_time else self.option(time)
                for time in sorted(times)
            ]

    def chance_of_passing(self, reliability: float) -> float | None:
        """If that is the true reliability at `at`. A fit's other parameters are averaged over."""
        reliability = as_fraction(reliability, "The reliability")
        if not (self.units and self.test_time):
            return None
        return self._evidence.passing_at(reliability, self.units, self.test_time)

    @cached_property
    def operating_curve(self) -> dict[float, float]:
        """`chance_of_passing` at some reliabilities around the target."""
        shares = (2, 1, 0.5, 0.2, 0.1, 0.05, 0.01)
        truths = [round(1 - (1 - self.reliability) * share, 15) for share in shares]
        found = {r: self.chance_of_passing(r) for r in truths if 0 < r < 1}
        return {r: chance for r, chance in found.items() if chance is not None}

    def numbers(self) -> dict[str, Any]:
        keys = ("outcome", "solved", "units", "test_time", "failures", "reliability", "at")
        keys += ("confidence", "achieved_confidence", "pass_probability", "confidence_before")
        return {key: getattr(self, key) for key in (*keys, "family", "fixed", "time_unit")} | {
            "test": self.tested and self.tested.condition,
            "trade_off": list(map(asdict, self.trade_off)),
            "operating_curve": [
                {"reliability": r, "pass_probability": p} for r, p in self.operating_curve.items()
            ],
        }

    def summary(self) -> "pd.DataFrame":
        """The `trade_off`."""
        from ..support.frames import frame

        return frame(list(map(asdict, self.trade_off)))

    def __repr__(self) -> str:
        return f"<Demonstration, {self.outcome}: units {self.units}, test time {self.test_time}>"


def demonstrate(
    reliability: float,
    at: float,
    *,
    test_time: float | None = None,
    units: int | None = None,
    confidence: float = 0.95,
    failures: int = 0,
    fit: Fit | None = None,
    family: str | Family | None = None,
    fix: Fixed = None,
    time_unit: str | None = None,
    use: Any = None,
    duty: Any = None,
    test: Any = None,
) -> Demonstration:
    """The test that, if passed, shows that `reliability` at the age `at`.

    New units run to `test_time`, and pass if at most `failures` fail. Give that time to get the
    fewest units, or `units` to get the shortest time, or both to get the confidence. With neither,
    the test runs to `at`.

    Args:
        fit: For a Bayesian assurance test: given this fit and a pass, the target holds with
            probability `confidence`.
        family: For a classical test to another age than `at`.
        fix: That family's parameters, all but the one that sets its scale.
        time_unit: For the report; by default the fit's.
        use: For a fit with a formula, the conditions of the claim; by default the fit's own.
        duty: In their place, a table of conditions with a share of the time at each.
        test: The conditions of the test, if they differ. With neither a time nor units, it then
            runs for as long as matches `at`.
    """
    target = Target(
        as_fraction(reliability, "The reliability (0.9 for 90%)"),
        as_positive(at, "The target's age"),
        as_fraction(confidence, "The confidence (0.95 for 95%)"),
        as_count(failures, "The number of failures allowed", 0, 10**9),
    )
    time = None if test_time is None else as_positive(test_time, "The test time")
    units = None if units is None else as_count(units, "The number of units", 1, MAX_UNITS)
    if units is not None and units <= target.failures:
        raise LifeBayesError(
            f"A test of {plural(units, 'unit')} that allows {plural(target.failures, 'failure')} "
            "is always passed, so it can show nothing. Test more units or allow fewer failures."
        )
    solved = "units" if units is None else "test_time" if time is None else None
    if fit is None:
        if any(x is not None for x in (use, duty, test)):
            raise LifeBayesError("--use, --duty and --test go with --from, a fit with a formula.")
        time, tested = target.at if units is None and time is None else time, None
        evidence, before, warnings = _classical(target, family, fix, time), None, []
        plan = _solve(evidence, units, time)
    else:
        _check_fit(fit, family, fix, time_unit)
        fit, tested = _in_use_and_on_test(fit, with_duty(use, duty), test)
        with task("Planning the test"):
            if units is None and time is None:
                time = Assurance(target, fit, fit.solution, tested).matching_time
            evidence, plan, warnings = _assurance(target, fit, tested, units, time)
        before, time_unit = evidence.before, fit.time_unit or time_unit
    if solved and before is not None and before >= target.confidence:
        outcome = "already shown"
        units = units or 0
        time = time or 0.0
        achieved = before
        chance = 1.0
    else:
        units, time = plan
        outcome, achieved, chance = "impossible", None, None
        if units and time:
            achieved = evidence.confidence(units, time)
            chance = evidence.pass_probability(units, time)
            short = not solved and achieved < target.confidence * (1 - 1e-12)
            outcome = "insufficient" if short else "planned"
            if isinstance(evidence, Assurance) and not solved and (chance or 0) < evidence.hopeless:
                outcome, achieved = "insufficient", None
    return Demonstration(
        **vars(target),
        outcome=outcome,
        solved=solved,
        units=units,
        test_time=time,
        achieved_confidence=achieved,
        pass_probability=chance,
        confidence_before=before,
        time_unit=time_unit,
        fit=fit,
        warnings=warnings,
        _evidence=evidence,
        tested=tested,
    )


def _in_use_and_on_test(fit: Fit, uses: list[Any], test: Any) -> tuple[Fit, Fit | None]:
    """In a pooled fit, the units on test are of the group that the claim is about."""
    if uses[1:]:
        raise LifeBayesError("A claim is about one set of conditions: give one --use, or --duty.")
    fit = for_new_units(fit.at(uses[0]) if uses else fit)
    if test is None:
        return fit, None
    if not (term := fit.askable):
        raise LifeBayesError(
            "--test needs a fit with a formula, to show how conditions age a unit."
        )
    try:
        condition = term.covariates.condition(test)
    except LifeBayesError as error:
        raise LifeBayesError(
            str(error).replace("--use", "--test").replace("use=", "test=")
        ) from None
    condition = {
        name: x for name, x in fit.condition.items() if name == term.covariates.group
    } | condition
    return fit, None if condition == fit.condition else fit.at(condition)


def _solve(evidence: Evidence, units: int | None, time: float | None) -> _Test:
    if units is None:
        return evidence.units_for(time or evidence.target.at), time
    return units, time or evidence.time_for(units)


def _check_age(family: Family | None, time: float | None, at: float) -> None:
    if family is None and time != at:
        raise LifeBayesError(
            "A test to another age than the target's needs a lifetime model: a family with a known "
            "shape (-f weibull --fix shape=2), or a saved fit (--from FIT.nc)."
        )


def _classical(
    target: Target, name: str | Family | None, fix: Fixed, time: float | None
) -> Classical:
    family, fix = None if name is None else get_family(name), fix or {}
    _check_age(family, time, target.at)
    if family is None:
        if fix:
            raise LifeBayesError("--fix gives a family's parameters: name the family with -f.")
        return Classical(target, None, Point())
    scale = Anchor.of(family, 1.0).parameter
    for given in fix:
        if given not in family.parameters:
            raise unknown(f"{family.name} parameter", given, family.parameters)
    if scale in fix:
        raise LifeBayesError(
            f"{scale} sets the scale of {family.name}, which is what the test is to show. "
            "Do not fix it."
        )
    if missing := [each for each in family.parameters if each not in (*fix, scale)]:
        raise LifeBayesError(
            f"A classical test takes {listing(missing)} as known: add --fix {missing[0]}=VALUE. "
            "If it is uncertain, plan from a fit instead, with --from."
        )
    known = Point({each: family.check_value(each, value) for each, value in fix.items()})
    return Classical(target, family, known)


def _check_fit(fit: Fit, family: str | Family | None, fix: Fixed, time_unit: str | None) -> None:
    if not isinstance(fit, Fit):
        raise LifeBayesError(f"`fit` takes a result of fit or load, not a {type(fit).__name__}.")
    if family is not None or fix:
        raise LifeBayesError(
            "A fit brings its own family and fixed values. Give either --from, or -f with --fix."
        )
    if len(fit.samples) > 1:
        raise LifeBayesError(
            "An assurance test needs a fit to one sample of lifetimes, and this fit has several."
        )
    if not fit.how.gives_posterior:
        raise LifeBayesError(
            f"An assurance test needs a posterior, and the {fit.method} method gives none. Fit "
            "again without -m, or plan a classical test with -f and --fix."
        )
    if time_unit and (own := fit.time_unit) not in (None, time_unit):
        raise LifeBayesError(f"The fit's times are in {own}, not {time_unit}. Give ages in {own}.")


def _assurance(
    target: Target, fit: Fit, tested: Fit | None, units: int | None, time: float | None
) -> tuple[Assurance, _Test, list[str]]:
    """On quadrature's grid if there is one, whatever the method: a pass moves the posterior into a
    tail, where draws are few.
    """
    check_level(target.confidence)
    grid = find_reference(fit.posterior) if fit.how.local else fit.reference
    on_grid = replace(fit, solution=grid or fit.solution)

    @cache
    def evidence(solution: Solution) -> Assurance:
        return Assurance(target, fit, solution, tested)

    def solve(solution: Solution) -> Array:
        found = evidence(solution)
        shown = found.before >= target.confidence and not (units and time)
        return np.zeros(2) if shown else np.array([x or 0 for x in _solve(found, units, time)])

    def measure(solution: Solution, test: Array) -> Array:
        found = evidence(solution)
        return np.array([found.before, found.confidence(*test) if test.all() else 0])

    solution, test, error = refined(on_grid, solve, measure)
    final = evidence(solution)
    warnings = [*carried(fit), *coarse_warning(error, "The confidence is")]
    if not final.on_grid:
        warnings.append(
            "The plan rests on draws, so it carries their Monte Carlo error, and no test is "
            f"considered that is passed with a probability below {final.hopeless:.2g}."
        )
    return final, (int(test[0]) or None, float(test[1]) or None), warnings
