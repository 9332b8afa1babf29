"""The groups that ArviZ's predictive checks, prior sensitivity and LOO read."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import TRUTHS, assert_mean, field_sample
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.cli import main
from lifebayes.estimators.answers import arviz_adapter
from lifebayes.estimators.results import inference_data

BANK = lb.datasets.load("bank-waiting")
LIFE = stats.weibull_min(2, scale=10)
CERTAIN = {"fix": {"shape": 2}, "priors": {"scale": "normal(10,1e-4)"}, "seed": 1}


def replicated(sample):
    """Predictive draws when the lives are known to follow `LIFE`, and the units' own data."""
    data = lb.fit(sample, "weibull", "quadrature", **CERTAIN).idata
    drawn = (data.posterior_predictive[name].values for name in ("time", "failed"))
    return *(x.reshape(-1, sample.units) for x in drawn), data


def test_a_test_that_stops_at_a_time_is_replicated_as_one():
    time, failed, _ = replicated(lb.Sample.from_intervals([3, 5, 8], [3, 5, None], [1, 1, 6]))
    assert np.all(time[failed == 0] == 8) and time.max() == 8
    assert_mean(failed.ravel(), LIFE.cdf(8))
    assert stats.kstest(LIFE.cdf(time[failed == 1]) / LIFE.cdf(8), "uniform").pvalue > 1e-3


def test_a_truncated_unit_fails_within_its_own_window():
    ages = [5.0, 9.0, 14.0]
    entry, end = np.array([0, 4, 12.0]), np.array([6, 11, np.inf])
    time, failed, _ = replicated(
        lb.Sample.from_intervals(ages, ages, entry=entry, truncated_above=end)
    )
    shares = (LIFE.cdf(time) - LIFE.cdf(entry)) / (LIFE.cdf(end) - LIFE.cdf(entry))
    assert failed.all() and np.all((time >= entry) & (time <= end))
    assert stats.kstest(shares, "uniform").pvalue.min() > 1e-3


def test_an_inspected_unit_is_found_at_an_inspection():
    sample = lb.Sample.from_intervals([0, 4, 8, 12], [4, 8, 12, None], [2, 3, 3, 2])
    time, failed, _ = replicated(sample)
    assert set(time.ravel()) == {4, 8, 12}
    for start, stop in ((0, 4), (4, 8), (8, 12)):
        assert_mean(((time == stop) & (failed == 1)).ravel(), LIFE.cdf(stop) - LIFE.cdf(start))


def test_a_unit_inspected_once_keeps_its_age():
    sample = lb.Sample.from_intervals([0, 0, 6, 13], [5, 12, None, None])
    time, failed, data = replicated(sample)
    assert np.all(time == data.observed_data["time"].values)
    for age, outcomes in zip(time[0], failed.T, strict=True):
        assert_mean(outcomes, LIFE.cdf(age))


def test_staggered_censoring_is_replicated_at_its_rate():
    life, watched = LIFE.rvs(600, random_state=1), np.random.default_rng(2).uniform(0, 20, 600)
    sample = lb.read({"time": np.minimum(life, watched), "failed": life < watched})
    _, failed, _ = replicated(sample)
    assert failed.mean() == approx(LIFE.cdf(watched).mean(), abs=4 * np.sqrt(0.25 / 600))


@pytest.mark.parametrize("family", ["lognormal", "gamma", "rayleigh2"])
def test_every_kind_of_row_is_replicated_within_its_limits(family):
    sample = field_sample(family, TRUTHS[family], 40)
    data = lb.fit(
        sample, family, "quadrature", seed=1, fix=dict([*TRUTHS[family].items()][1:])
    ).idata
    time, limits = data.posterior_predictive["time"].values, data.constant_data
    assert np.isfinite(time).all()
    assert np.all((time >= limits["entry"].values) & (time <= limits["truncated_above"].values))


def test_log_prior_matches_scipy_with_its_cut():
    priors = {"shape": "normal(1,1)", "scale": "uniform(-5,40)"}
    data = lb.fit(BANK, "weibull", "quadrature", priors=priors, seed=1).idata
    expected = stats.truncnorm(-1, np.inf, 1, 1).logpdf(data.posterior["shape"].values)
    assert data.log_prior["shape"].values == approx(expected)
    assert data.log_prior["scale"].values == approx(-np.log(40))
    data = lb.fit(BANK, "weibull", "quadrature", seed=1).idata
    assert data.log_prior["scale"].values == approx(-np.log(data.posterior["scale"].values))


def test_arviz_runs_its_predictive_check_and_finds_the_prior_that_matters(tmp_path):
    az = arviz_adapter.arviz()
    fit = lb.fit(BANK, "weibull", "quadrature", priors={"shape": "normal(1.2,0.05)"}, seed=1)
    fit.save(tmp_path / "fit.nc")
    saved = az.from_netcdf(tmp_path / "fit.nc")
    for group, name in (("posterior_predictive", "time"), ("log_prior", "shape")):
        np.testing.assert_array_equal(saved[group][name], fit.idata[group][name])
    if az.__version__.startswith("0."):
        az.plot_ppc(fit.idata, var_names="time", num_pp_samples=5)
        sensitivity = az.psens(fit.idata, component="prior", component_var_names=["shape", "scale"])
    else:
        az.plot_ppc_dist(fit.idata, var_names="time", num_samples=5)
        sensitivity = az.psense(fit.idata, group="prior")
    plt.close("all")
    assert sensitivity["shape"] > max(0.05, sensitivity["scale"])


def test_many_units_thin_the_predictive_draws_and_say_so(monkeypatch):
    monkeypatch.setattr(inference_data, "MAX_TERMS", 10**6)
    with pytest.warns(lb.LifeBayesWarning, match="one draw in 2"):
        data = lb.fit(BANK, "weibull", "quadrature", seed=1).idata
    assert data.posterior_predictive["time"].shape == (4, 500, 100)


def test_a_threshold_makes_loo_say_that_importance_sampling_is_invalid(capsys):
    with pytest.warns(lb.LifeBayesWarning, match="invalid for this fit.*threshold mu"):
        data = lb.fit(BANK, "exponential2", "quadrature", seed=1).idata
    assert "invalid" in data.log_likelihood.attrs["warning"]
    known = lb.fit(BANK, "exponential2", "quadrature", seed=1, fix={"mu": 0.5}).idata
    assert "warning" not in known.log_likelihood.attrs
    command = ["rank", "bank-waiting", "--loo", "-f", "exponential2", "-f", "weibull"]
    for form in ([], ["--json"]):
        with pytest.raises(SystemExit):
            main(command + form)
        text = capsys.readouterr().out
        assert "exponential2: importance sampling is invalid" in " ".join(text.split())
    assert sum("invalid" in note for note in json.loads(text)["notes"]) == 1
