"""Plans of accelerated tests: against the information by SciPy, and tests fitted one by one."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, special, stats
from wear import HEAT, Truth, arrhenius

import lifebayes as lb
from lifebayes.decisions.accelerated.search import whole_units

VALUES = {"shape": 2.0, "B10": 9000.0, HEAT: 0.6}
BASE = {"formula": HEAT, "params": VALUES, "use": "celsius=40", "deadline": 1000}
SEARCH = BASE | {"highest": "celsius=130", "units": 150}
LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "log-logistic": stats.logistic}


def variance(law, sigma, b10, slope, x, units, deadline=1000):
    """Of log B10 where x = 0, in a model of location and scale, from the squares of its scores."""

    def slope_of(z):
        return (law.logpdf(z + 1e-5) - law.logpdf(z - 1e-5)) / 2e-5

    total = np.zeros((3, 3))
    for each, n in zip(x, units, strict=True):
        end = min((np.log(deadline / b10) - slope * each) / sigma + law.ppf(0.1), law.isf(1e-13))
        z = np.linspace(law.ppf(1e-13), end, 801)
        scores = np.array([slope_of(z), each * slope_of(z), 1 + z * slope_of(z)])
        running = np.array([1, each, end]) * law.pdf(end)
        failed = integrate.simpson(scores[:, None] * scores * law.pdf(z), x=z)
        total += n * (failed + np.outer(running, running) / law.sf(end)) / sigma**2
    gradient = np.array([1, 0, law.ppf(0.1)])
    return gradient @ np.linalg.solve(total, gradient)


def columns(plan, use=40):
    celsius = [level.values["celsius"] for level in plan.levels]
    return arrhenius(celsius) - arrhenius(use), np.array([level.units for level in plan.levels])


@pytest.mark.parametrize("family", LAWS)
def test_a_given_plan_matches_the_information_by_scipy(family):
    params = {"sigma": 0.5, "B10": 9000, HEAT: 0.6} if family == "lognormal" else VALUES
    levels = ["celsius=130,units=20", {"celsius": 75, "units": 70}, "units=30,Celsius=100"]
    plan = lb.design(**BASE | {"params": params}, family=family, test=levels, precision=1.2)
    (x, units), law = columns(plan), LAWS[family]
    error = np.sqrt(variance(law, 0.5, 9000, 0.6, x, units))
    assert units.tolist() == [70, 30, 20] and plan.standard_error == approx(error, rel=1e-5)
    assert plan.precision == approx(np.exp(1.959964 * error), rel=1e-5)
    assert plan.numbers()["units_needed"] == np.ceil(120 * (1.959964 * error / np.log(1.2)) ** 2)
    failing = law.cdf((np.log(1000 / 9000) - 0.6 * x) / 0.5 + law.ppf(0.1))
    none = (1 - failing) ** units
    assert [level.expected_failures for level in plan.levels] == approx(units * failing)
    assert [level.chance_of_none for level in plan.levels] == approx(none)
    assert plan.chance_of_an_empty_level == approx(1 - np.prod(1 - none))
    assert plan.compromise < plan.precision


def test_exponential_lives_and_a_known_shape_have_a_closed_form():
    levels = ["celsius=80,units=60", "celsius=130,units=40"]
    for shape, model in ((1, {"family": "exponential"}), (2, {"fix": {"shape": 2}})):
        plan = lb.design(**BASE | {"params": {"B10": 9000, HEAT: 0.6}}, **model, test=levels)
        (low, high), (few, many) = columns(plan)[0], (x.expected_failures for x in plan.levels)
        expected = np.sqrt(high**2 / few + low**2 / many) / abs(high - low) / shape
        assert plan.standard_error == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("design", "shares"),
    [
        ("optimum", lambda p: [p, 0, 1 - p]),
        ("compromise", lambda p: [0.8 * p, 0.2, 0.8 * (1 - p)]),
        ("4:2:1", lambda p: [4 / 7, 2 / 7, 1 / 7]),
    ],
)
def test_the_search_finds_what_a_simplex_does(design, shares):
    plan, top = (
        lb.design(**SEARCH | {"units": 10**6}, design=design),
        arrhenius(130) - arrhenius(40),
    )

    def criterion(point):
        x = top * np.array([point[0], (point[0] + 1) / 2, 1])
        return np.log(variance(stats.gumbel_l, 0.5, 9000, 0.6, x, 1e6 * np.array(shares(point[1]))))

    best = optimize.minimize(criterion, [0.6, 0.6], method="Nelder-Mead", tol=1e-5)
    x, units = columns(plan)
    assert plan.standard_error == approx(np.exp(best.fun / 2), rel=1e-5)
    assert (x[0] / top, units[0] / 1e6) == approx((best.x[0], shares(best.x[1])[0]), abs=2e-3)
    assert design == "optimum" or x[1] == approx((x[0] + top) / 2)
    assert plan.simulated is None


def test_the_default_is_the_compromise_and_other_spellings_of_the_values_agree():
    plan, log_scale = lb.design(**SEARCH), np.log(9000) - np.log(-np.log(0.9)) / 2
    assert (plan.design, plan.levels[1].units, plan.units) == ("compromise", 30, 150)
    intercept = log_scale - 0.6 * arrhenius(40)
    for life in (
        {"intercept": intercept},
        {"scale": np.exp(intercept)},
        {"b50": np.exp(log_scale) * np.log(2) ** 0.5},
    ):
        same = lb.design(**SEARCH | {"params": {"shape": 2, HEAT: 0.6} | life})
        assert (same.life_at_use, same.standard_error) == approx((9000, plan.standard_error))
    kelvin = {"formula": "arrhenius(kelvin)", "use": "kelvin=313.15", "highest": "kelvin=403.15"}
    same = lb.design(
        **SEARCH | kelvin | {"params": {"shape": 2, "B10": 9000, "arrhenius(kelvin)": 0.6}}
    )
    assert same.levels[0].values["kelvin"] == approx(plan.levels[0].values["celsius"] + 273.15)


def run_once(plan, rng, modes=False):
    """A table of one test. A second mode has the shape 1, B10 = 30,000 and the energy 0.4."""
    x, units = columns(plan)
    x, celsius = x.repeat(units), np.repeat([each.values["celsius"] for each in plan.levels], units)
    spent = rng.exponential(size=(2, len(x))) / -np.log(0.9)
    wear = 9000 * np.exp(0.6 * x) * spent[0] ** 0.5
    life = np.minimum(wear, 30_000 * np.exp(0.4 * x) * spent[1]) if modes else wear
    table = {"hours": np.minimum(life, 1000), "failed": life < 1000, "celsius": celsius}
    mode = {"mode": np.where(life < 1000, np.where(life == wear, "wear", "leak"), "")}
    return lb.read(
        pd.DataFrame(table | mode if modes else table), covariates=["celsius"], modes=modes
    )


def test_the_simulated_tests_match_tests_that_are_fitted_one_by_one():
    plan, rng = lb.design(**SEARCH | {"units": 30}), np.random.default_rng(1)
    fits = (lb.fit(run_once(plan, rng), "weibull", "mle", formula=HEAT) for _ in range(250))
    errors = np.log([fit.at(celsius=40).median("B10") / 9000 for fit in fits])
    assert stats.ks_2samp(errors, plan.simulated.errors).pvalue > 0.01
    assert (
        np.mean(np.abs(plan.simulated.errors) <= np.log(plan.simulated.precision) + 1e-12) == 0.95
    )


def test_a_test_has_no_estimate_when_only_its_highest_level_fails():
    plan = lb.design(**BASE, test=["celsius=65,units=25", "celsius=130,units=25"])
    none = plan.levels[0].chance_of_none
    assert plan.simulated.no_estimate == approx(none, abs=4 * np.sqrt(none * (1 - none) / 1000))
    assert plan.is_hopeful and not lb.report(plan).sound


@pytest.mark.parametrize(
    ("family", "params"),
    [
        ("gamma", {"shape": 3}),
        ("normal", {"sigma": 2000}),
        ("limited(weibull)", {"shape": 2, "fraction": 0.6}),
    ],
)
def test_other_families_do_in_large_simulated_tests_as_the_theory_says(family, params):
    values = {"params": params | {"B10": 9000, HEAT: 0.6}, "units": 500}
    plan = lb.design(**SEARCH | values, family=family)
    tried = plan.simulated
    assert tried.standard_error == approx(plan.standard_error, rel=4 / np.sqrt(2 * tried.tests))


def test_a_pilot_with_modes_has_the_information_that_a_fit_of_such_a_test_finds():
    plan, rng = lb.design(**SEARCH | {"units": 4000}), np.random.default_rng(2)
    fit = lb.fit(run_once(plan, rng, modes=True), "weibull", "mle", formula=HEAT, modes=True)
    levels = [x.values | {"units": x.units} for x in plan.levels]
    asked = {"use": "celsius=40", "deadline": 1000, "plug_in": True}
    limits = fit.at(celsius=40).interval("B10", kind="log-wald")
    observed = np.log(limits[1] / limits[0]) / 2 / 1.959964
    assert lb.design(fit, **asked, test=levels).standard_error == approx(observed, rel=0.05)
    small = lb.design(fit, **asked, highest="celsius=130", units=400)
    lives = []
    for _ in range(80):
        with contextlib.suppress(lb.NoEstimateError):
            again = lb.fit(run_once(small, rng, True), "weibull", "mle", formula=HEAT, modes=True)
            lives.append(again.at(celsius=40).median("B10"))
    truth = optimize.brentq(lambda t: (t / 9000) ** 2 + t / 30_000 - 1, 1, 9000)
    errors = small.simulated.errors
    assert stats.ks_2samp(np.log(lives) - np.log(truth), errors[errors < np.inf]).pvalue > 0.01


def test_a_pilots_uncertainty_is_averaged_over():
    fit = lb.fit(
        lb.datasets.load("motorettes", covariates=["celsius"]), formula=HEAT, use="celsius=130"
    )
    plan = lb.design(fit, highest="celsius=220", units=80, deadline=2000)
    (x, units), there = columns(plan, 130), fit.at(celsius=130)
    draws = [there.draws(name).ravel()[:300] for name in ("shape", "B10", HEAT)]
    errors = [
        variance(stats.gumbel_l, 1 / k, *rest, x, units, 2000)
        for k, *rest in zip(*draws, strict=True)
    ]
    errors = np.sqrt(errors)
    logs = np.log(errors)
    assert np.log(plan.standard_error) == approx(logs.mean(), abs=4 * 1.6 * stats.sem(logs))
    within = 2 * special.ndtr(np.log(plan.precision) / errors) - 1
    assert within.mean() == approx(0.95, abs=4 * 1.6 * stats.sem(within))
    failing = 1 - fit.at(plan.levels[0].values).draws("reliability(2000)")
    expected = plan.levels[0].expected_failures / units[0]
    assert expected == approx(failing.mean(), abs=4 * failing.std() / 200**0.5)


def test_a_pilot_of_wear_plans_as_its_lognormal_life():
    table = Truth(energy=0.6).simulate(np.random.default_rng(2), 12, celsius=(90, 110))
    fit = lb.degradation.fit(lb.degradation.read(table), 10, method="mle", formula=HEAT)
    asked = {"use": "celsius=40", "highest": "celsius=130", "units": 60, "deadline": 300}
    values = {"sigma": fit.median("unit_sd"), "B10": fit.at(celsius=40).median("B10")}
    same = lb.design(
        family="lognormal", formula=HEAT, params=values | {HEAT: fit.median(HEAT)}, **asked
    )
    assert lb.design(fit, plug_in=True, **asked).standard_error == approx(same.standard_error)


def test_another_stress_stays_as_in_use_or_is_judged_in_a_given_plan():
    two = BASE | {"formula": f"{HEAT}+log(volts)", "params": VALUES | {"log(volts)": -2}}
    two["use"] = "celsius=40,volts=5"
    held = lb.design(**SEARCH | two)
    assert held.standard_error == approx(lb.design(**SEARCH).standard_error, rel=1e-6)
    corners = [f"celsius={c},volts={v},units=200" for c in (80, 120) for v in (6, 12)]
    plan = lb.design(**two, test=corners)
    tried = plan.simulated
    assert tried.standard_error == approx(plan.standard_error, rel=4 / np.sqrt(2 * tried.tests))
    with pytest.raises(lb.LifeBayesError, match="moves one stress"):
        lb.design(**two, highest="celsius=130,volts=9", units=50)


def test_the_units_for_a_precision_are_the_fewest_and_more_if_the_simulation_asks():
    asked = SEARCH | {"units": None}
    plan = lb.design(**asked, precision=1.5)
    assert lb.design(**SEARCH | {"units": plan.units - 2}).precision > 1.5 >= plan.precision
    rough = lb.design(**asked, precision=20)
    assert rough.units > rough.units_for(20) and not rough.simulated.misses(20)


@given(st.lists(st.floats(1e-3, 1), min_size=2, max_size=3), st.integers(3, 10**6))
def test_whole_units_add_up_and_leave_no_level_empty(weights, units):
    shares = np.array(weights) / sum(weights)
    found = whole_units(shares, units)
    assert found.sum() == units and found.min() >= 1 and np.abs(found - shares * units).max() < 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"highest": "celsius=20"}, "wrong side of use"),
        ({"highest": "celsius=40"}, "wrong side of use"),
        ({"params": VALUES | {HEAT: -0.6}}, "wrong sign"),
        ({"highest": "volts=3"}, "--highest takes the formula's columns"),
        ({"use": None}, "Give the conditions of use"),
        ({"params": {"shape": 2, "B10": 9000}}, "Give a planning value for arrhenius"),
        ({"params": {"shape": 2, HEAT: 0.6}}, "life at use"),
        ({"params": VALUES | {"shpe": 2}}, "Did you mean 'shape'"),
        ({"formula": None}, "one formula for life"),
        ({"formula": f"{HEAT}+(1|lot)"}, "no pooling"),
        ({"family": "weibull3"}, "has a threshold"),
        ({"units": 2}, "at least 3"),
        ({"units": None}, "--units or --precision"),
        ({"precision": 0.2}, "a factor above 1"),
        ({"design": "best"}, "Unknown design"),
        ({"deadline": 1e-9}, "Hardly a unit would fail"),
        ({"test": "celsius=90,units=9"}, "a whole plan"),
        ({"test": "celsius=90", "highest": None, "units": None}, "needs its units"),
        ({"test": "celsius=90,units=50", "highest": None, "units": None}, "too few levels"),
        ({"formula": "arrhenius(t)", "use": "t=320", "highest": "t=400"}, "could well be kelvin"),
    ],
)
def test_refusals_name_their_cause(changes, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        lb.design(**SEARCH | changes)
