"""Checks of a fit with a formula: its levels, residuals, LOO and predictive draws."""

import numpy as np
import pytest
from covariates import Test
from helpers import assert_mean, reference, swept
from pytest import approx
from scipy import special, stats

import lifebayes as lb
from lifebayes.diagnostics import level_tests, residuals


def levels(seed, units=8, family="weibull", effects=0.0, shape_slope=0.0, end=np.inf):
    test = Test(family, np.repeat([-1.0, -0.5, 0, 0.5, 1], units)[:, None], shaped=True)
    test.simulate([0.5, 0, -1, shape_slope], np.random.default_rng(seed), effects, end)
    return lb.fit(test.sample(), family, "mle", formula="x0"), test


def findings(fit):
    return " ".join(test.finding for test in level_tests(fit))


def test_lack_of_fit_is_the_f_test_for_complete_lognormal_data():
    fit, test = levels(1, family="lognormal")
    x, y = test.x[:, 0], np.log(test.rows[:, 0])
    pure, whole = y.reshape(5, -1).var(axis=1).sum() * 8, np.polyfit(x, y, 1, full=True)[1][0]
    assert level_tests(fit)[1].p_value == approx(
        stats.f(3, 35).sf((whole - pure) / 3 / (pure / 35)), rel=1e-5
    )


def test_lack_of_fit_has_the_likelihood_ratio_of_rs_survreg():
    line, factor = (
        x for x in reference("survreg-regression") if "kv" in x["terms"] and x["dist"] == "weibull"
    )
    data = lb.datasets.load("insulating-fluid-voltages", covariates="kv")
    found = level_tests(lb.fit(data, "weibull", "mle", formula="log(kv)"))[1]
    assert found.statistic == approx(
        2 * (factor["log_likelihood"] - line["log_likelihood"]), abs=1e-5
    )


def test_a_level_that_departs_and_a_shape_that_changes_are_named():
    assert "level x0=1 departs" in findings(levels(1, effects=np.repeat([0, 0, 0, 0, -2.5], 8))[0])
    assert "shape differs between levels" in findings(levels(1, 15, shape_slope=0.8)[0])


@pytest.mark.parametrize("runs", swept([20, 400], [20]))
@pytest.mark.parametrize(("units", "end"), [(4, np.inf), (12, 1.0)])
def test_a_right_model_is_seldom_doubted(runs, units, end):
    alarms = sum(bool(findings(levels(seed, units, end=end)[0]).strip()) for seed in range(runs))
    assert alarms <= stats.binom(runs, 0.03).ppf(0.99)


def test_residuals_are_the_fitted_cumulative_hazards():
    fit, test = levels(1, end=1.0)
    hazards = (
        test.rows[:, 0] / np.exp(fit.estimate("intercept") + fit.estimate("x0") * test.x[:, 0])
    ) ** fit.estimate("shape")
    rows = residuals(fit).to_frame()
    assert np.repeat(rows.time, rows["count"]).to_numpy() == approx(np.sort(hazards))
    assert residuals(fit).failures == fit.sample.failures


def test_loo_is_the_exact_one_of_a_normal_regression():
    _, test = levels(2, 4, "lognormal")
    x, y, expected = np.column_stack([np.ones(20), test.x]), np.log(test.rows[:, 0]), 0.0
    for i in range(20):
        others = np.arange(20) != i
        b, (squares,), *_ = np.linalg.lstsq(x[others], y[others])
        variance = squares / 17 * (1 + x[i] @ np.linalg.solve(x[others].T @ x[others], x[i]))
        expected += stats.t(17, x[i] @ b, variance**0.5).logpdf(y[i]) - y[i]
    (row,) = lb.rank(test.sample(), "lognormal", formula="x0", loo=True).families
    assert row.elpd_loo == approx(expected, abs=0.15)
    assert row.aic == approx(6 - 2 * row.log_likelihood)


@pytest.mark.parametrize("steps", [False, True])
def test_arviz_gets_each_units_own_term_and_predictive_draws(steps):
    test = Test("weibull", np.repeat([-1.0, 0, 1], 10)[:, None], steps=steps)
    test.simulate([0.5, 0, -1], np.random.default_rng(1), end=1.5)
    fit = lb.fit(test.sample(), "weibull", "importance", seed=1, **test.arguments)
    theta = np.stack([fit.draws(name).ravel() for name in test.names], axis=-1)
    theta[:, 0] = np.log(theta[:, 0])
    terms = fit.idata.log_likelihood["time"].values.reshape(len(theta), -1)
    assert np.sort(terms) == approx(np.sort(test.unit_terms(theta)))
    test.rows = np.tile([0.8, np.inf, 0], (30, 1))
    early = (fit.idata.posterior_predictive["time"].values <= 0.8).reshape(len(theta), -1)
    assert_mean(early.sum(axis=1) + special.expm1(test.unit_terms(theta)).sum(axis=1), 0)
