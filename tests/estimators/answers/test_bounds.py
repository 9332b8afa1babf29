import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import lifebayes as lb

FANS = lb.datasets.load("generator-fans")
FLUID = lb.datasets.load("insulating-fluid-progressive")
UNFAILED = lb.Sample.from_status([500, 1200, 2000], [0, 0, 0], [4, 3, 2])


@pytest.mark.parametrize("method", ["exact", "quadrature"])
@pytest.mark.parametrize(("side", "p"), [("lower", 0.1), ("upper", 0.9)])
def test_a_bound_is_a_quantile_even_if_hpd_is_asked_for(method, side, p):
    fit = lb.fit(FLUID, "exponential", method, bound=side, level=0.9, interval="hpd")
    row = fit.estimates()["scale"]
    assert getattr(row, side) == approx(stats.invgamma(8, scale=72.69).ppf(p), rel=1e-4)
    assert (row.lower if side == "upper" else row.upper) is None


@pytest.mark.parametrize("kind", ["wald", "log-wald", "likelihood"])
def test_an_mle_bound_is_an_end_of_the_interval_with_twice_its_tail(kind):
    fit = lb.fit(FANS, "weibull", "mle", interval=kind)
    found = [fit.bound("B10", side, 0.95) for side in ("lower", "upper")]
    assert found == approx(fit.interval("B10", 0.9), rel=1e-6)


def profile(age, reliability):
    """The fans' greatest Weibull log-likelihood with that reliability at that age, by SciPy."""

    def loss(log_shape):
        shape = np.exp(log_shape)
        law = stats.weibull_min(shape, scale=age / (-np.log(reliability)) ** (1 / shape))
        failed = law.logpdf(FANS.failure_times) @ FANS.failure_counts
        return -failed - law.logsf(FANS.censored_times) @ FANS.censored_counts

    return -optimize.minimize_scalar(loss, bounds=(-3, 2), options={"xatol": 1e-7}).fun


def test_likelihood_limits_of_a_b_life_and_a_reliability_match_scipys_profile():
    fit = lb.fit(FANS, "weibull", "mle", interval="likelihood", at=8000)
    cut = fit.diagnostics["log_likelihood"] - stats.chi2(1).ppf(0.95) / 2
    found = [profile(age, 0.9) for age in fit.interval("B10")]
    found += [profile(8000, r) for r in fit.interval("reliability(8000)")]
    assert found == approx([cut] * 4, abs=1e-4)


def test_likelihood_limits_of_an_exponential_mean_solve_their_equation():
    limits = np.array(lb.fit(FLUID, "exponential", "mle").interval("scale", kind="likelihood"))
    ratio = 72.69 / 8 / limits
    assert 16 * (ratio - 1 - np.log(ratio)) == approx(stats.chi2(1).ppf(0.95), rel=1e-5)


@pytest.mark.parametrize("shape", [0.6, 2.0, 9.0])
def test_no_failures_and_a_known_shape_give_the_weibayes_bound(shape, tmp_path):
    options = {"fix": {"shape": shape}, "bound": "lower", "level": 0.9, "at": 800}
    lb.fit(UNFAILED, "weibull", "mle", **options).save(tmp_path / "fit.nc")
    rows = lb.load(tmp_path / "fit.nc").estimates()
    scale = ((np.array([500, 1200, 2000]) ** shape @ [4, 3, 2]) / np.log(10)) ** (1 / shape)
    law = stats.weibull_min(shape, scale=scale)
    found = [rows[name].lower for name in ("scale", "B10", "reliability(800)")]
    assert found == approx([scale, law.ppf(0.1), law.sf(800)], rel=1e-6)
    assert rows["scale"].estimate is None


def test_no_failures_give_no_bound_unless_the_shape_is_known():
    with pytest.raises(lb.NoEstimateError, match="shape"):
        lb.fit(UNFAILED, "weibull", "mle", bound="lower")
