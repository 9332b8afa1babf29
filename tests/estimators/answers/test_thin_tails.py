"""The shortest interval, where a very long upper tail leaves almost nothing below it."""

import awkward
import numpy as np
import pytest
from helpers import swept
from pytest import approx
from scipy import integrate, optimize, special, stats

import lifebayes as lb


def test_a_weibulls_hpd_limits_have_equal_densities_by_direct_integration():
    failures, end, survivors = np.array([40.0, 55.0, 70.0]), 90.0, 800
    sample = lb.Sample.from_status([*failures, end], [1, 1, 1, 0], [1, 1, 1, survivors])
    fit = lb.fit(sample, "weibull", "quadrature")

    def log_density(life, hazard):
        """Under log-flat priors, of the life at which the cumulative hazard is `hazard`."""
        shape = np.geomspace(1e-4, 1e3, 20001)
        logs = np.log(failures / life)
        ages = np.exp(np.outer(shape, logs)).sum(axis=1) + survivors * (end / life) ** shape
        terms = 2 * np.log(shape) + shape * logs.sum() - hazard * ages
        return np.log(integrate.trapezoid(np.exp(terms), shape) / life)

    for name, hazard in (("scale", 1.0), ("B10", -np.log(0.9))):
        lower, upper = fit.interval(name, kind="hpd")
        level = log_density(upper, hazard)
        right = optimize.brentq(lambda x, h, y: log_density(x, h) - y, 92, 200, (hazard, level))
        assert lower == approx(right, rel=5e-3)


def test_an_inverse_gammas_hpd_limits_have_equal_densities():
    sample = lb.Sample.from_status([10], [0])
    fit = lb.fit(sample, "exponential", "exact", priors={"scale": "inverse-gamma(0.25,5)"})
    law, (lower, upper) = stats.invgamma(0.25, scale=15), fit.interval("scale", kind="hpd")
    assert law.logpdf(lower) == approx(law.logpdf(upper), abs=0.01)
    assert special.gammaincc(0.25, 15 / upper) - law.cdf(lower) == approx(0.95)


def test_an_interval_still_starts_at_zero_where_the_density_is_highest_there():
    fit = lb.fit(lb.Sample.from_status([3, 10], [1, 0]), "exponential", "quadrature", at=[1])
    assert fit.interval("hazard(1)", kind="hpd") == approx((0, -np.log(0.05) / 13), rel=1e-3, abs=0)


@pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")
@pytest.mark.parametrize("number", swept([782, 306], [782]))
def test_weighted_draws_that_underflow_leave_quantiles_in_order_and_the_interval_right(number):
    case = awkward.case(number)
    fit = lb.fit(case.sample, case.family, "importance", priors=case.prior_texts, seed=number)
    quantiles = fit.quantile("B10", np.geomspace(1e-300, 0.5, 3000))
    assert np.isfinite(quantiles).all() and (np.diff(quantiles) >= 0).all()
    assert awkward.judge(case, "importance").outcome == "right"
