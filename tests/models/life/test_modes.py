"""Fits by mode, against separate fits, closed forms and an independent likelihood."""

import numpy as np
import pandas as pd
import populations as pp
import pytest
from helpers import GOMPERTZ, read_table, read_warned
from pytest import approx
from scipy import optimize, stats

import lifebayes as lb

W, MODEL = "weibull", ("modes", "weibull", "weibull")
TRUTH = {"a_shape": 0.7, "a_scale": 3.0, "b_shape": 3.5, "b_scale": 1.6}


def rows(units=80, seed=0, **watching):
    return pp.simulate(MODEL, TRUTH, units, 1.8, np.random.default_rng(seed), **watching)


def alone(sample, mode):
    frame = sample.to_frame(columns=True)
    frame["status"] = np.where(frame.pop("mode") == mode, "failed", "censored")
    return lb.read(frame, covariates=[name for name in sample.columns if name != "mode"])


SAMPLE = pp.sample_of(rows(entry=0.1))


@pytest.mark.parametrize("method", ["mle", "quadrature"])
def test_each_mode_matches_its_own_fit_with_the_others_censored(method):
    priors = {"b_B10": "between(0.3,2)", "shape": "between(0.3,3)"}
    fit = lb.fit(SAMPLE, W, method, modes={"b": "lognormal"}, priors=priors, at=1)
    first = lb.fit(alone(SAMPLE, "a"), W, method, priors={"shape": priors["shape"]})
    second = lb.fit(alone(SAMPLE, "b"), "lognormal", method, priors={"B10": priors["b_B10"]})
    for prefix, own in (("a_", first), ("b_", second), ("without_a_", second)):
        for name in ("B10", "mean_life", "reliability(1)"):
            ours = fit.quantile(prefix + name, [0.025, 0.975])
            assert ours == approx(own.quantile(name, [0.025, 0.975]), rel=1e-4)
    assert fit.median("b_mu") == approx(second.median("mu"), rel=1e-5)
    assert not fit.problems


def test_a_single_mode_is_the_plain_fit():
    data = rows()
    data[:, 5] = np.minimum(data[:, 5], 0)
    fit, plain = (lb.fit(pp.sample_of(data), W, "quadrature", modes=x) for x in (True, False))
    assert fit.interval("a_shape") == approx(plain.interval("shape"))
    assert fit.interval("B10") == approx(plain.interval("B10"))


def test_three_exponential_modes_match_the_gamma_and_beta_closed_forms():
    counts, rng = {"x": 4, "y": 9, "z": 2}, np.random.default_rng(1)
    times, modes = rng.exponential(size=15), np.repeat(list(counts), list(counts.values()))
    sample = lb.Sample.from_status(times, [1] * 15, columns={"mode": modes})
    fit, p = lb.fit(sample, "exponential", "quadrature", modes=True), [0.025, 0.5, 0.975]
    laws = {
        "mean_life": stats.invgamma(15, scale=times.sum()),
        "without_y_B10": stats.invgamma(6, scale=-np.log(0.9) * times.sum()),
        "x_share(0.4)": stats.beta(4, 11),
    }
    for name, law in laws.items():
        assert law.cdf(fit.quantile(name, p)) == approx(p, abs=1e-3)
        assert fit.estimate(name) == approx(law.mean(), rel=2e-3)


@pytest.mark.parametrize("watching", [{"masked": 0.3}, {"visits": 5}], ids=str)
def test_unknown_modes_and_intervals_match_an_independent_maximum(watching):
    data = rows(150, **watching)
    best = optimize.minimize(
        lambda u: -pp.log_likelihood(MODEL, dict(zip(TRUTH, np.exp(u), strict=True)), data, 200),
        np.log(list(TRUTH.values())),
    )
    fit = lb.fit(pp.sample_of(data), W, "mle", modes=True)
    assert [fit.estimate(name) for name in TRUTH] == approx(np.exp(best.x), rel=1e-4)
    assert fit.diagnostics["log_likelihood"] == approx(-best.fun)
    values = {name: fit.estimate(name) for name in TRUTH}
    chance = pp.incidence(MODEL, values, 0, 1.2, 1, 200)
    assert fit.estimate("b_incidence(1.2)") == approx(chance, rel=1e-4)
    assert any("unknown mode" in note for note in fit.notes) == ("masked" in watching)


def test_an_interval_that_the_rule_cannot_integrate_is_refused():
    sample = pp.sample_of(rows(3000, visits=4))
    fix = {"b_mu": 0.2, "b_shape": 0.6}
    with pytest.raises(lb.LifeBayesError, match=r"interval \(0, 0.45\] cannot be integrated"):
        lb.fit(sample, W, "mle", modes={"b": "weibull3"}, fix=fix)


@pytest.mark.parametrize("stepped", [False, True])
def test_each_mode_has_its_own_coefficients(stepped):
    data, rng = rows(120), np.random.default_rng(2)
    x = rng.choice([1.0, 2, 3], len(data))
    columns = {"mode": pp.sample_of(data).columns["mode"]} | ({} if stepped else {"x": x})
    sample = lb.Sample.from_intervals(*data.T[:3], columns=columns)
    profile = pd.DataFrame({"start": [0, 0.9], "end": [0.9, 2], "x": [1, 2]}) if stepped else None
    model = {"formula": "x", "use": "x=0.5", "profile": profile, "at": 0.5}
    fit, reliability = lb.fit(sample, W, "mle", modes=True, **model), 1.0
    for mode in "ab":
        own = lb.fit(alone(sample, mode), W, "mle", **model)
        for name in ("x", "shape", "B10"):
            assert fit.interval(f"{mode}_{name}") == approx(own.interval(name), rel=2e-4)
        reliability *= own.estimate("reliability(0.5)")
    assert fit.estimate("reliability(0.5)") == approx(reliability, rel=1e-5)


def test_a_prior_on_a_modes_b_life_holds_at_the_conditions_of_use():
    data = rows(60)
    columns = {"mode": pp.sample_of(data).columns["mode"], "x": np.arange(len(data)) % 3}
    sample = lb.Sample.from_intervals(*data.T[:3], columns=columns)
    priors = {"a_B10": "between(0.01,1)", "b_B50": "between(1,3)"}
    posterior = lb.models.posterior(sample, W, modes=True, formula="x", use="x=5", priors=priors)
    u = posterior.start() + np.random.default_rng(0).normal(0, 0.3, (5, 6))
    for name in priors:
        assert posterior.values_of(name, u) == approx(posterior.values_of(f"{name}_at_use", u))


def test_a_forecast_by_mode_matches_the_integrals_and_adds_up():
    fit = lb.fit(SAMPLE, W, "mle", modes=True)
    values, running = {name: fit.estimate(name) for name in TRUTH}, SAMPLE.censored
    second = lb.forecast(fit, 0.25, periods=2, ship=[100, 0]).periods[1]
    for k, mode in enumerate("ab"):
        old = running * pp.incidence(MODEL, values, 2.05, 2.3, k) / pp.survival(MODEL, values, 1.8)
        new = 100 * pp.incidence(MODEL, values, 0.25, 0.5, k)
        assert second.modes[mode].expected == approx(old + new, rel=1e-4)
    total = sum(each.cumulative.expected for each in second.modes.values())
    assert total == approx(second.cumulative.expected)
    own = lb.forecast(fit, 1.0, ship=500, survivors="none", plug_in=True).periods[0].modes["b"]
    limits = stats.binom(500, pp.incidence(MODEL, values, 0, 1, 1)).ppf([0.025, 0.975])
    assert [own.lower, own.upper] == limits.tolist()


@pytest.mark.parametrize("method", ["mle", "quadrature", "importance"])
@pytest.mark.parametrize("masked", [0, 0.2])
def test_a_mode_with_too_few_failures_is_named_and_a_prior_mends_it(method, masked):
    data = rows(masked=masked)
    data[data[:, 5] == 1, 5] = 0
    data = np.vstack([data, (1.9, 1.9, 1, 0, np.inf, 1)])
    options = {"modes": True, "seed": 1, "fix": {"a_shape": 1}}
    with pytest.raises(lb.NoEstimateError, match=r"mode b.*b_shape=between"):
        lb.fit(pp.sample_of(data), W, method, **options)
    options["fix"] |= {"b_shape": 2}
    assert lb.fit(pp.sample_of(data), W, method, **options).median("b_scale") > 2


@pytest.mark.parametrize(
    ("modes", "options", "cause"),
    [
        (None, {}, "needs a mode column"),
        (["", "?", ""], {}, "no failure has a known mode"),
        (["Wear", "wear", ""], {}, "differ only in letter case"),
        (["a", "b", ""], {"modes": {"c": "gamma"}}, "Unknown mode 'c'"),
        (["a", "b", ""], {"priors": {"B10": "between(1,2)"}}, "a_B10 or b_B10"),
    ],
)
def test_modes_that_cannot_be_fitted_are_refused(modes, options, cause):
    sample = lb.Sample.from_status([1, 2, 3], [1, 1, 0], columns=modes and {"mode": modes})
    with pytest.raises(lb.LifeBayesError, match=cause):
        lb.models.posterior(sample, W, **{"modes": True} | options)


def test_a_censored_unit_with_a_mode_draws_a_warning():
    data = rows()
    data[data[:, 5] < 0, 5] = 1
    with pytest.warns(lb.LifeBayesWarning, match="has the mode 'b' but is censored"):
        lb.fit(pp.sample_of(data), W, "mle", modes=True)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("hours,status,Failure Mode / 1,F,a / 2,F,b / 3,S,", {}),
        ("hours,cause / 1,a / 2,b / 3,Suspended", {}),
        ("hours,mode / 1,a / 2,b / 3+,", {}),
        ("hours,status,why / 1,F,a / 2,F,b / 3,S,", {"mode": "why"}),
        ("hours,mode / 1,a / 2,b / 3,pulled", {"failed_value": ["a", "b"]}),
    ],
)
def test_the_reader_finds_the_modes_in_each_form(text, options):
    sample = read_table(text, modes=True, **options)
    assert (sample.failures, sample.censored) == (2, 1)
    assert lb.models.posterior(sample, "exponential", modes=True).names == ("a_scale", "b_scale")


def test_a_blank_mode_with_no_status_is_running_with_a_warning():
    with pytest.warns(lb.LifeBayesWarning, match="blank is read as still running"):
        assert read_warned("hours,mode / 1,a / 2,? / 3,", modes=True).censored == 1


def test_a_saved_fit_keeps_its_modes_and_tells_an_own_family_from_its_namesake(tmp_path):
    modes = {"a": "gompertz", "b": lb.limited(GOMPERTZ)}
    fit = lb.fit(SAMPLE, W, "mle", modes=modes, fix={"a_scale": 5, "b_fraction": 0.95})
    fit.save(path := tmp_path / "fit.nc")
    with pytest.raises(lb.LifeBayesError, match="family of your own, 'gompertz'"):
        lb.load(path)
    pd.testing.assert_frame_equal(lb.load(path, families=GOMPERTZ).summary(), fit.summary())
    with pytest.raises(lb.LifeBayesError, match="Two different families are called gompertz"):
        lb.rank(SAMPLE, [GOMPERTZ, "gompertz"])


def test_the_sample_of_a_fit_by_mode_serves_a_plain_fit():
    fit = lb.fit(SAMPLE, W, "mle", modes=True)
    assert lb.fit(fit.sample, W, "mle").median("B10") == approx(
        lb.fit(SAMPLE, W, "mle").median("B10")
    )
