"""Covariates and step stress, against R, closed forms and brute force."""

import numpy as np
import pytest
from covariates import FAMILIES, STEPS, Test, worst_gap
from helpers import GOMPERTZ, TRUTHS, compiled, field_sample, reference, swept
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.likelihoods.populations.stretch import time_powers

ARRHENIUS = "arrhenius(celsius)"
MOTORETTES = lb.datasets.load("motorettes", covariates="celsius")


def simulated(kind, family="weibull", size=40, **watching):
    rng = np.random.default_rng(5)
    p = 5 if kind == "wide" else 1
    x = rng.normal(size=(size, p)) if p > 1 else np.resize([-1.0, 0, 1], (size, 1))
    test = Test(family, x, steps=kind == "steps", shaped=kind == "shaped")
    truth = np.array([0.4, 0, *[-0.6] * p, *[0.2] * test.shaped])
    return test.simulate(truth, rng, **{"end": 2.0} | watching), truth


@pytest.mark.parametrize(
    "theirs", reference("survreg-regression"), ids=lambda x: f"{x['dist']} {x['terms']}"
)
def test_the_mle_matches_rs_survreg(theirs):
    columns = [pair.partition("=")[0] for pair in theirs["use"].split(",")]
    family, formula = (
        theirs["dist"].replace("loglog", "log-log"),
        theirs["terms"].replace("factor", "C"),
    )
    data = lb.datasets.load(theirs["data"], covariates=columns)
    fit = lb.fit(data, family, "mle", formula=formula, use=theirs["use"])
    names = ["mu" if family == "lognormal" else "intercept", *fit.regression.coefficients]
    rows, life = fit.estimates(names).values(), fit.conditions[0].estimates()["B10"]
    spread = fit.estimate("sigma") if family == "lognormal" else 1 / fit.estimate("shape")
    assert [row.estimate for row in rows] == approx(theirs["coefficients"], rel=1e-5)
    assert [row.sd for row in rows] == approx(theirs["errors"][:-1], rel=1e-4)
    assert spread == approx(theirs["sigma"], rel=1e-6)
    assert fit.diagnostics["log_likelihood"] == approx(theirs["log_likelihood"], abs=1e-6)
    assert [np.log(life.estimate), life.sd / life.estimate] == approx(theirs["log_B10"], rel=1e-4)


def test_complete_lognormal_data_give_students_t():
    test, _ = simulated("plain", "lognormal", 12, end=np.inf)
    line = stats.linregress(test.x[:, 0], np.log(test.rows[:, 0]))
    fit, levels = (
        lb.fit(test.sample(), "lognormal", "quadrature", formula="x0"),
        [0.025, 0.3, 0.975],
    )
    for name, centre, error in (
        ("x0", line.slope, line.stderr),
        ("mu", line.intercept, line.intercept_stderr),
    ):
        assert stats.t(10, centre, error).cdf(fit.quantile(name, levels)) == approx(
            levels, abs=2e-4
        )


@pytest.mark.filterwarnings("ignore:.*no scale parameter")
@pytest.mark.parametrize("name", [*(n for n in TRUTHS if n != "signed-gompertz"), "own"])
def test_every_family_and_row_has_the_plain_likelihood_at_stretched_times(name):
    family, values = (GOMPERTZ, {"a": 0.2, "b": 0.5}) if name == "own" else (name, TRUTHS[name])
    rows = field_sample(family, values).to_frame()
    x = 3.0 + np.arange(len(rows)) % 3
    limits = {
        key: rows[key] * np.exp(0.3 * x) for key in ("lower", "upper", "entry", "truncated_above")
    }
    data = lb.Sample.from_intervals(count=rows["count"], columns={"x": x}, **limits)
    posterior = lb.models.posterior(data, family, formula="x")
    for u in posterior.start() + np.array([[0.0], [0.01]]):
        at = {key: posterior.values_of(key, u) for key in ("x", *values)}
        stretch = at.pop("x") * x
        worn = {key: limit * np.exp(-stretch) for key, limit in limits.items()}
        plain = lb.log_likelihood(
            lb.Sample.from_intervals(count=rows["count"], **worn), family, **at
        )
        expected = plain - np.sum(rows["count"] * (rows.lower == rows.upper) * stretch)
        assert np.isfinite(expected) and posterior.log_likelihood(u) == approx(expected, rel=1e-9)


def test_only_three_families_have_no_scale():
    assert [n for n, f in lb.FAMILIES.items() if not (time_powers(f) or f.per_time)] == [
        "power-lindley",
        "burr12",
        "lindley",
    ]


@given(
    st.sampled_from(FAMILIES),
    st.sampled_from(["plain", "shaped", "steps", "wide"]),
    st.sampled_from([{}, {"visits": 5}, {"entry": 0.3}, {"entry": 0.7, "visits": 4}]),
    st.floats(-0.3, 0.3),
)
def test_the_likelihood_matches_brute_force(family, kind, watching, step):
    test, _ = simulated(kind, family, 20, **watching)
    posterior = lb.models.posterior(test.sample(), family, **test.arguments)
    u = posterior.start() + step
    theta = np.array([posterior.values_of(name, u) for name in test.names])
    theta[0] = np.log(theta[0])
    assert posterior.log_likelihood(u) == approx(test.log_likelihood(theta), rel=1e-8)


@pytest.mark.filterwarnings("ignore:Quadrature")
@pytest.mark.parametrize(
    ("kind", "method"),
    [
        ("steps", "quadrature"),
        ("wide", "importance"),
        pytest.param("shaped", "quadrature", marks=pytest.mark.sweep),
        pytest.param("wide", "mh", marks=pytest.mark.sweep),
        *(pytest.param(k, "nuts", marks=pytest.mark.compiles) for k in ("steps", "wide")),
        pytest.param("shaped", "metropolis", marks=pytest.mark.sweep),
    ],
)
def test_the_posterior_matches_brute_force(kind, method):
    test, truth = simulated(kind, visits=5 * (kind == "steps"))
    fit = lb.fit(test.sample(), "weibull", method, seed=1, **test.arguments)
    assert not fit.problems
    assert worst_gap(fit, test, *test.posterior(truth, draws=20_000), -2.0)[0] < 4
    if method in ("nuts", "mh"):
        assert fit.checked_by == ("importance sampling" if kind == "wide" else "quadrature")


def test_a_prior_on_b10_is_at_the_conditions_of_use():
    test, truth = simulated("plain", size=15)
    priors = {"B10": "lognormal(0.5,0.3)", "x0": "normal(-0.5,0.2)"}
    fit = lb.fit(
        test.sample(), "weibull", "quadrature", priors=priors, use="x0=-2", **test.arguments
    )

    def log_prior(theta):
        life = stats.norm(0.5, 0.3).logpdf(test.log_life(theta, -2.0))
        return life + stats.norm(-0.5, 0.2).logpdf(theta[..., 2])

    assert worst_gap(fit, test, *test.posterior(truth, log_prior, 20_000), -2.0)[0] < 4
    assert fit.priors["B10"] == "lognormal(0.5, 0.3)"


def test_acceleration_factors_follow_arrhenius():
    fit = lb.fit(MOTORETTES, "weibull", "quadrature", formula=ARRHENIUS, use="celsius=130")
    gap, levels = 11604.518 * (1 / 403.15 - 1 / 463.15), [0.025, 0.5, 0.975]
    factor = fit.conditions[0].quantile("acceleration(celsius=190)", levels)
    assert factor == approx(np.exp(gap * fit.quantile(ARRHENIUS, levels)), rel=1e-3)


def test_the_origin_and_unit_of_a_covariate_do_not_matter():
    test, _ = simulated("plain")
    first = lb.fit(test.sample(), "weibull", "quadrature", formula="x0", use="x0=2")
    test.x = 1e9 + 1e5 * test.x
    second = lb.fit(test.sample(), "weibull", "quadrature", formula="x0", use={"x0": 1e9 + 2e5})
    assert second.interval("B10") == approx(first.interval("B10"), rel=1e-4)
    assert second.median("x0") == approx(first.median("x0") / 1e5, rel=1e-4)
    assert second.warnings == first.warnings


def test_life_needs_conditions():
    fit = lb.fit(MOTORETTES, "weibull", "mle", formula=ARRHENIUS)
    for ask in (
        lambda: fit.median("B10"),
        lambda: lb.predict(fit, 3),
        lambda: lb.plots.hazard(fit),
    ):
        with pytest.raises(lb.LifeBayesError, match="depends on the conditions"):
            ask()


def test_no_failures_with_a_known_activation_energy_give_weibayes():
    data = lb.datasets.load("motorettes", covariates="celsius", where="celsius=150")
    fit = lb.fit(
        data, "weibull", "mle", formula=ARRHENIUS, fix={ARRHENIUS: 0.7, "shape": 2}, bound="lower"
    )
    hours = 8064 * np.exp(0.7 * 11604.518 * (1 / 403.15 - 1 / 423.15))
    assert fit.at(celsius=130).bound("scale") == approx(
        hours * (10 / -np.log(0.05)) ** 0.5, rel=1e-6
    )


@pytest.mark.parametrize("size", swept([20, 60, 200], [20]))
def test_a_thresholds_mle_solves_the_linear_programme(size):
    """With the coefficient given, the threshold is the least wear and the scale the mean excess."""
    rng, x = np.random.default_rng(size), np.resize([0.0, 1, 2], size)
    times = np.exp(-0.5 * x) * (1 + rng.exponential(1, size))
    data = lb.Sample.from_status(times, np.ones(size), columns={"x": x})
    b = np.linspace(-1, 0, 200_001)[:, None]
    wear = times * np.exp(-b * x)
    heights = -size * np.log(wear.mean(axis=1) - wear.min(axis=1)) - size - b[:, 0] * x.sum()
    fit = lb.fit(data, "exponential2", "mle", formula="x")
    assert fit.diagnostics["log_likelihood"] == approx(heights.max(), abs=1e-3)
    assert fit.estimate("x") == approx(b[heights.argmax(), 0], abs=1e-4)


def test_a_constant_profile_and_several_schedules_reduce_to_constant_stress():
    profile = {"start": [0, 500, 0, 0, 0], "end": [500, None, None, None, None]}
    profile |= {"oven": [170, 170, 150, 190, 220], "celsius": [170, 170, 150, 190, 220]}
    fit = lb.fit(MOTORETTES, "weibull", "mle", formula="arrhenius(oven)", profile=profile)
    assert fit.estimate("arrhenius(oven)") == approx(0.8379391, rel=1e-6)
    assert fit.diagnostics["log_likelihood"] == approx(-146.2542961)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"start": [0, 0.7, 1.2]}, "a gap from 0.6 to 0.7"),
        ({"start": [0.1, 0.6, 1.2]}, "a gap from 0 to 0.1"),
        ({"start": [0, 0.5, 1.2]}, "an overlap from 0.5 to 0.6"),
        ({"end": [0.6, 1.2, 1.5]}, "ends at 1.5, but a unit was seen at 2"),
        ({"x": [0, None, 1]}, "is blank"),
    ],
)
def test_a_faulty_profile_is_refused(change, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        lb.fit(
            simulated("steps")[0].sample(), "weibull", "mle", formula="x", profile=STEPS | change
        )


def test_a_plateau_is_refused_where_no_grid_would_show_it():
    test, _ = simulated("wide", size=30, end=1.2)
    test.rows[:, 2] = 0.9 * test.rows[:, 0]
    with pytest.raises(lb.NoEstimateError, match="improper"):
        lb.fit(test.sample(), "weibull", "importance", **test.arguments)


@pytest.mark.parametrize("family", [compiled("weibull"), compiled("rayleigh2")])
def test_the_pymc_model_has_named_dimensions_and_the_same_density(family):
    data = lb.datasets.load("glass-capacitors", covariates=["celsius", "volts"])
    model = {"formula": ["arrhenius(celsius) + C(volts)"], "use": "celsius=150,volts=200"}
    model |= {"priors": {"B10": "between(500,5000)"}} if family == "weibull" else {}
    built, posterior = (
        lb.models.lifetime(data, family, **model),
        lb.models.posterior(data, family, **model),
    )
    assert built.coords[built.named_vars_to_dims["C(volts)"][0]] == ("250", "300", "350")
    assert set(lb.FAMILIES[family].parameters) <= set(built.named_vars)
    logp, gaps = built.compile_logp(), []
    for u in posterior.start() + np.random.default_rng(0).normal(0, 0.1, (3, len(posterior.names))):
        values = {
            built.rvs_to_values[built[name]].name: u[
                [posterior.names.index(n) for n in posterior.elements(name)]
            ].squeeze()
            for name in posterior.variables
        }
        gaps.append(logp(values) - posterior.log_density(u))
    assert np.ptp(gaps) < 1e-8
