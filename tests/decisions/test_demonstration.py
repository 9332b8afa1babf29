from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from dense_grid import KNOWN, dense
from helpers import GOMPERTZ, swept
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import lifebayes as lb

FLUID = lb.datasets.load("insulating-fluid-progressive")
WEIBULL = {"family": "weibull", "fix": {"shape": 2}}


@cache
def fans(method="quadrature"):
    return lb.fit(lb.datasets.load("generator-fans"), "weibull", method, seed=1)


@pytest.mark.parametrize(
    ("reliability", "confidence", "failures", "units"),
    [
        (0.9, 0.9, 0, 22),
        (0.95, 0.95, 0, 59),
        (0.99, 0.95, 0, 299),
        (0.95, 0.95, 1, 93),
        (0.5, 0.75, 0, 2),
    ],
)
def test_success_runs_match_the_binomial_tables(reliability, confidence, failures, units):
    assert lb.demonstrate(reliability, 1, confidence=confidence, failures=failures).units == units


@given(
    st.floats(0.5, 0.9999),
    st.floats(0.5, 0.999),
    st.integers(0, 9),
    st.floats(0.3, 3),
    st.floats(0.4, 5),
)
def test_a_classical_plan_is_the_smallest_that_scipy_accepts(r, confidence, failures, time, shape):
    asked = {"confidence": confidence, "failures": failures, **WEIBULL, "fix": {"shape": shape}}
    plan = lb.demonstrate(r, 1, test_time=time, **asked)
    fewer, enough = stats.binom.sf(failures, [plan.units - 1, plan.units], 1 - r ** (time**shape))
    assert fewer < confidence <= enough + 1e-9 and plan.achieved_confidence == approx(enough)
    shortest = lb.demonstrate(r, 1, units=plan.units, **asked).test_time
    assert stats.binom.sf(failures, plan.units, 1 - r ** (shortest**shape)) == approx(confidence)
    assert plan.chance_of_passing(r) == approx(1 - enough, abs=1e-9)


@pytest.mark.parametrize(
    ("family", "fix", "law"),
    [
        ("lognormal", {"sigma": 0.5}, stats.lognorm(0.5)),
        ("gamma", {"shape": 3}, stats.gamma(3)),
        ("log-logistic", {"shape": 2.5}, stats.fisk(2.5)),
        ("exponential", None, stats.expon()),
    ],
)
def test_other_families_match_scipy(family, fix, law):
    plan = lb.demonstrate(0.95, 1000, test_time=1700, family=family, fix=fix)
    assert plan.units == np.ceil(np.log(0.05) / law.logsf(1.7 * law.ppf(0.05)))
    assert plan.chance_of_passing(0.99) == approx(law.sf(1.7 * law.ppf(0.01)) ** plan.units)


def test_a_family_of_ones_own_needs_no_formula_for_its_scale():
    plan = lb.demonstrate(0.9, 1, test_time=2, family=GOMPERTZ, fix={"b": 0.5})
    assert plan.units == np.ceil(np.log(0.05) / np.log(0.9) * np.expm1(0.5) / np.expm1(1))


@pytest.mark.parametrize("method", ["exact", "quadrature", "importance"])
def test_an_exponential_assurance_test_matches_the_gamma_posterior(method):
    """A pass adds its hours to the exposure, so only units times time matters."""
    fit, rate = lb.fit(FLUID, "exponential", method, seed=1), -np.log(0.9)
    needed = stats.gamma(8).ppf(0.9) / rate - 72.69
    plan = lb.demonstrate(0.9, 1, test_time=0.7, confidence=0.9, fit=fit)
    assert plan.units == np.ceil(needed / 0.7)
    assert plan.pass_probability == approx((1 + 0.7 * plan.units / 72.69) ** -8, rel=1e-5)
    assert plan.confidence_before == approx(stats.gamma(8).cdf(72.69 * rate), abs=1e-5)
    assert plan.operating_curve[0.99] == approx(0.99 ** (0.7 * plan.units))
    timed = lb.demonstrate(0.9, 1, units=6, confidence=0.9, fit=fit)
    assert timed.test_time == approx(needed / 6, rel=1e-4)


@pytest.mark.parametrize("family", swept(KNOWN, ["weibull", "lognormal"]))
def test_an_assurance_test_matches_a_dense_grid(family):
    truth = dense(family)
    fit = truth.fit()
    at = float(fit.quantile("B10", 0.4))

    def held(units, time):
        passing = stats.binom.cdf(2, units, 1 - truth.survival(time))
        return truth.b10_above(at, passing), np.sum(truth.weights * passing)

    plan = lb.demonstrate(0.9, at, test_time=1.1 * at, confidence=0.9, failures=2, fit=fit)
    assert held(plan.units - 1, 1.1 * at)[0] < 0.9 + 3e-4 and plan.achieved_confidence >= 0.9
    found = [plan.achieved_confidence, plan.pass_probability]
    assert found == approx(held(plan.units, 1.1 * at), abs=5e-4)
    assert np.all(np.diff(list(plan.operating_curve.values())) > 0) and plan.operating_curve
    timed = lb.demonstrate(0.9, at, units=plan.units + 9, confidence=0.9, failures=2, fit=fit)
    assert held(timed.units, timed.test_time)[0] == approx(0.9, abs=5e-4)


def test_draws_stand_in_where_there_is_no_grid():
    asked = {"test_time": 3000, "units": 21}
    grid = lb.demonstrate(0.9, 2500, fit=fans(), **asked)
    drawn = lb.demonstrate(0.9, 2500, fit=replace(fans("importance"), reference=None), **asked)
    error = np.sqrt(0.09 / (fans("importance").solution.ess * grid.pass_probability))
    assert drawn.achieved_confidence == approx(grid.achieved_confidence, abs=4 * error)
    assert "Monte Carlo" in drawn.warnings[-1] and not grid.warnings


@pytest.mark.parametrize(
    ("reliability", "at", "asked", "outcome", "units", "words"),
    [
        (0.9, 500, {}, "already shown", 0, "No test is needed"),
        (0.999, 20000, {}, "impossible", None, "No test can show"),
        (0.9, 2500, {"units": 2}, "impossible", 2, "No test of 2 units"),
        (0.9, 2500, {"units": 5, "test_time": 3000}, "insufficient", 5, "is not enough"),
        (0.9, 2500, {"units": 900, "test_time": 9e4}, "insufficient", 900, "certain to be failed"),
    ],
)
def test_it_says_so_when_no_test_is_needed_or_enough(reliability, at, asked, outcome, units, words):
    plan = lb.demonstrate(reliability, at, fit=fans(), **asked)
    assert (plan.outcome, plan.units) == (outcome, units) and words in lb.report(plan).verdict


def test_a_test_that_ends_before_the_threshold_shows_nothing():
    plan = lb.demonstrate(0.9, 100, test_time=20, family="exponential2", fix={"mu": 30})
    assert plan.units is None and "29 units to age 100 can" in lb.report(plan).verdict


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"reliability": 90}, "between 0 and 1"),
        ({"confidence": 1}, "between 0 and 1"),
        ({"test_time": 0}, "test time"),
        ({"units": 2, "failures": 2}, "always passed"),
        ({"family": None, "fix": None}, "needs a lifetime model"),
        ({"fix": None}, "--fix shape=VALUE"),
        ({"fix": {"shape": 2, "scale": 9}}, "Do not fix it"),
        ({"fix": {"shap": 2}}, "shape"),
        ({"family": "exponential2", "fix": {"mu": 20}}, "no exponential2 distribution"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(changes, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        lb.demonstrate(**{"reliability": 0.9, "at": 10, "test_time": 15} | WEIBULL | changes)


def test_a_fit_of_the_wrong_kind_is_refused():
    two = lb.stress_strength(FLUID, FLUID, "exponential", "quadrature")
    for asked, cause in (
        ({"fit": fans("mle")}, "needs a posterior"),
        ({"fit": two}, "one sample"),
        ({"fit": fans(), **WEIBULL}, "its own family"),
    ):
        with pytest.raises(lb.LifeBayesError, match=cause):
            lb.demonstrate(0.9, 10, **asked)
