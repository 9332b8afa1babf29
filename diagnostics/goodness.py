"""Tests of fit: Kolmogorov-Smirnov, bootstrap, posterior predictive, likelihood ratio."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..estimators.methods import mle
from ..estimators.results.result import Fit
from ..likelihoods.censored.replicates import replicator
from ..likelihoods.families import FAMILIES
from ..likelihoods.families.family import Family
from ..likelihoods.nonparametric.product_limit import risk_sets
from ..likelihoods.plans.base import Seed, generator
from ..likelihoods.populations.expression import get_family
from ..likelihoods.samples.observations import Observations
from ..likelihoods.samples.sample import Sample
from ..models.core.assemble import Fixed
from ..models.general import posterior
from ..numerics.point import Point
from ..support.errors import LifeBayesError, NoEstimateError, as_count
from ..support.namespace import Array
from ..support.progress import task

MAX_SIMULATED = 10**8
_NESTED = {
    ("exponential", "weibull"): {"shape": 1},
    ("exponential", "gamma"): {"shape": 1},
    ("exponential", "generalized-exponential"): {"alpha": 1},
    ("rayleigh", "weibull"): {"shape": 2},
    ("rayleigh", "exponentiated-rayleigh"): {"alpha": 1},
    ("weibull", "generalized-gamma"): {"q": 1},
    ("lognormal", "generalized-gamma"): {"q": 0},
    ("lindley", "power-lindley"): {"alpha": 1},
}


@dataclass(frozen=True)
class FitTest:
    """A small `p_value` speaks against the model. `note` says how it was found."""

    name: str
    statistic: float
    p_value: float
    note: str


def ks_test(sample: Sample, family: str | Family, *, fix: Fixed = None) -> FitTest:
    """The Kolmogorov-Smirnov test of complete data at the MLE, as papers give it."""
    from scipy.stats import kstwo

    family, values = _maximum(sample, family, fix)
    sample.require_plain("The Kolmogorov-Smirnov test")
    if sample.censored:
        raise LifeBayesError("The Kolmogorov-Smirnov test needs complete data. Use bootstrap_test.")
    statistic = float(distance(sample, family, values))
    note = "Takes the fitted parameters as known, so its p-value is too large."
    return FitTest("Kolmogorov-Smirnov", statistic, float(kstwo.sf(statistic, sample.units)), note)


def bootstrap_test(
    sample: Sample,
    family: str | Family,
    *,
    fix: Fixed = None,
    replicates: int = 999,
    seed: Seed = None,
) -> FitTest:
    """The largest gap between Kaplan-Meier and the fit, against refitted simulations."""
    family, values = _maximum(sample, family, fix)
    source, rng = replicator(sample), generator(seed)

    def refit(size: int) -> Array:
        batch = source.draw(family, values, size, rng)
        likelihood = posterior(batch, family, fix=fix, removals="fixed").without_priors()
        mode = mle.maximum_likelihood(likelihood)
        gaps = distance(batch, family, likelihood.point(mode.u).with_new_axis())
        return gaps[mode.converged]

    statistic, gaps = float(distance(sample, family, values)), _simulate(sample, replicates, refit)
    if len(gaps) < replicates / 2:
        raise NoEstimateError(
            "Most simulated tests have no maximum likelihood fit: there are too few failures."
        )
    lost = f", leaving out {replicates - len(gaps)} with no fit" * (len(gaps) < replicates)
    note = f"{replicates:,} tests simulated {source.how} and refitted{lost}.{_ties(sample)}"
    return FitTest(
        "parametric bootstrap",
        statistic,
        float((1 + np.sum(gaps >= statistic)) / (1 + len(gaps))),
        note,
    )


def predictive_check(fit: Fit, *, replicates: int = 1000, seed: Seed = None) -> FitTest:
    """The posterior chance that a new test would lie farther from its parameters than this one.

    The distance is the largest gap between Kaplan-Meier and the survival function.
    """
    if fit.regression:
        raise LifeBayesError(
            "This check is for a fit without a formula. Use level_tests or residuals."
        )
    sample, term = fit.sample, fit.lifetimes
    source, rng = replicator(sample), generator(fit.seed if seed is None else seed)
    u = fit.coordinates.reshape(-1, len(fit.posterior.names))

    def compare(size: int) -> Array:
        values = (
            term.values(fit.posterior.point(rng.choice(u, size))).flattened((size,)).with_new_axis()
        )
        with np.errstate(all="ignore"):
            new = distance(source.draw(term.family, values, size, rng), term.family, values)
        return np.column_stack([distance(sample, term.family, values), new])

    observed, new = _simulate(sample, replicates, compare).T
    note = f"{replicates:,} tests simulated {source.how}. It errs toward 0.5.{_ties(sample)}"
    return FitTest(
        "posterior predictive", float(observed.mean()), float(np.mean(new >= observed)), note
    )


def likelihood_ratio_test(
    sample: Sample, family: str | Family, null: Mapping[str, float] | str, *, fix: Fixed = None
) -> FitTest:
    """Test values of some parameters, or a nested family by name, against the full family."""
    family, best = _maximum(sample, family, fix)
    if isinstance(null, str):
        shipped = FAMILIES.get(family.name) is family
        if not shipped or (get_family(null).name, family.name) not in _NESTED:
            raise LifeBayesError(
                f"{null} is not {family.name} with a parameter held inside its range, so the test "
                "does not apply. Compare them with `rank`."
            )
        null = _NESTED[get_family(null).name, family.name]
    if not null or null.keys() & (fix or {}).keys():
        raise LifeBayesError("The null hypothesis must give a value to a parameter that is free.")
    if family.parts:
        raise LifeBayesError(
            "The chi-square limit does not hold for a combined family. Compare models with `rank`."
        )
    if family.threshold in null:
        raise LifeBayesError(
            "The chi-square limit does not hold for a threshold. Use its posterior interval."
        )
    held = {**(fix or {}), **null}
    restricted = (
        family.point(held)
        if held.keys() >= family.parameters.keys()
        else _maximum(sample, family, held)[1]
    )
    statistic = max(
        2 * float(sample.log_likelihood(family, best) - sample.log_likelihood(family, restricted)),
        0.0,
    )
    values = ", ".join(f"{name} = {float(value):g}" for name, value in null.items())
    note = f"{values}; chi-square with {len(null)} degree{'s' * (len(null) > 1)} of freedom."
    return FitTest("likelihood ratio", statistic, float(special.chdtrc(len(null), statistic)), note)


def distance(data: Observations, family: Family, values: Point) -> Array:
    """The largest gap between Kaplan-Meier and the survival function, while any unit is on test."""
    times, at_risk, failures = risk_sets(data)
    after = np.cumprod(1 - failures / np.maximum(at_risk, 1), axis=-1)
    before = np.concatenate([np.ones_like(after[..., :1]), after[..., :-1]], axis=-1)
    fitted = np.where(times > 0, np.exp(family.logsf(times, values)), 1.0)
    return np.nan_to_num(np.maximum(before - fitted, fitted - after) * (at_risk > 0)).max(axis=-1)


def _maximum(sample: Sample, family: str | Family, fix: Fixed) -> tuple[Family, Point]:
    model = posterior(sample, family, fix=fix, removals="fixed")
    solution = mle.solve(model)
    return get_family(family), solution.posterior.point(solution.mode.u)


def _simulate(sample: Sample, replicates: int, run: Callable[[int], Array]) -> Array:
    width = _width(sample)
    as_count(
        as_count(replicates, "replicates", 19, 10**6) * width,
        "replicates x failures",
        1,
        MAX_SIMULATED,
    )
    step, parts = max(1, 20_000 // width), []
    with task("Simulating tests", replicates) as advance:
        for done in range(0, replicates, step):
            parts.append(run(min(step, replicates - done)))
            advance(step)
    return np.concatenate(parts)


def _width(sample: Sample) -> int:
    """The rows of a simulated test."""
    return sample.failures + len(sample.survivors()[0])


def distance_left_out(sample: Sample) -> list[str]:
    """Why nothing that rests on `distance` is shown, if that is so."""
    return [
        f"With {sample.beyond()}, the Kolmogorov-Smirnov distance and the tests simulated from it "
        "are left out: they need exact failure times of units watched from new."
    ] * (not sample.plain)


def _ties(sample: Sample) -> str:
    tied = sample.distinct_failures < 0.7 * sample.failures
    return " Many times are tied, and rounding alone can make the p-value small." * bool(tied)


def applicable_tests(fit: Fit) -> tuple[list[FitTest], list[str]]:
    """The tests that suit a fit and take a few seconds at most, and why any other was left out."""
    sample, family = fit.sample, fit.lifetimes.family
    fix = {name: value for name, value in fit.posterior.fixed.items() if name in family.parameters}
    tests: list[Callable[[], FitTest]] = []
    reasons = distance_left_out(sample)
    if family.parts or family.unbounded:
        reasons = [f"The tests of fit are left out: they would refit {family.name} many times."]
    elif sample.plain and _width(sample) > 3000:
        reasons.append(
            "The simulated tests of fit are left out above 3,000 rows: call bootstrap_test."
        )
    elif sample.plain:
        tests.append(lambda: bootstrap_test(sample, family, fix=fix, seed=fit.seed))
        if fit.how.bayesian:
            tests.append(lambda: predictive_check(fit))
    for small, large in _NESTED:
        if FAMILIES[large] is family and not fix:
            tests.append(
                lambda small=small: replace(
                    likelihood_ratio_test(sample, family, small), name=f"against {small}"
                )
            )
    done = []
    for test in tests:
        try:
            done.append(test())
        except LifeBayesError as error:
            reasons.append(f"A test of fit is left out. {error}")
    return done, list(dict.fromkeys(reasons))
