"""Quadrature where a quantity grows wildly, is partly infinite, or lies in a deep funnel.

Given one parameter the other is a gamma rate, so each right answer is a single integral.
"""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import lifebayes as lb

LEVELS = [0.025, 0.5, 0.9, 0.975]
SHAPES = np.exp(np.linspace(-9, 4, 40_001))


def test_reliability_long_after_the_data_matches_the_gamma_mixture():
    times = np.array([116, 201, 283, 327, 368, 387, 444]) / 444
    counts = np.array([1] * 6 + [99_994])
    sample = lb.Sample.from_status(times, [1] * 6 + [0], counts)
    rate = times ** SHAPES[:, None] @ counts
    weights = special.softmax(
        5 * np.log(SHAPES) + SHAPES * np.log(times[:6]).sum() - 6 * np.log(rate)
    )
    fit = lb.fit(sample, "weibull", "quadrature")
    for p in (0.5, 0.7, 0.975):
        hazard = -np.log(fit.quantile("reliability(3000)", p))
        assert weights @ stats.gamma.sf(hazard * rate / 3000**SHAPES, 6) == approx(p, abs=3e-4)


def test_a_mean_life_that_may_be_infinite_matches_the_gamma_mixture():
    times = np.array([1.49333314, 2.1647857, 3.09541143])
    rate = (times ** -SHAPES[:, None]).sum(axis=1)
    weights = special.softmax(3 * np.log(SHAPES) - SHAPES * np.log(times).sum() - 3 * np.log(rate))
    fit, a = lb.fit(lb.Sample.complete(times), "frechet", "quadrature"), SHAPES[SHAPES > 1]
    for p in (0.025, 0.5, 0.97, 0.974):
        lam = (fit.quantile("mean_life", p) / special.gamma(1 - 1 / a)) ** a
        assert weights[SHAPES > 1] @ stats.gamma.cdf(lam * rate[SHAPES > 1], 3) == approx(
            p, abs=1e-3
        )
    assert fit.quantile("mean_life", 0.98) == np.inf


@pytest.mark.parametrize(("x", "unit"), [([0.7, 1.2, 1.3], 1e6), ([0.5, 1.0], 1)])
@pytest.mark.parametrize("family", ["gie", "generalized-exponential", "exponentiated-rayleigh"])
def test_a_few_failures_give_the_funnel_that_brute_force_does(family, x, unit):
    """All three are one model, of 1 / t, t and t^2, when no unit is censored."""
    x, m = np.array(x), len(x)
    log_lam = 3 * np.sinh(np.linspace(-14, 2.5, 20_001))
    z = log_lam[:, None] + np.log(x)
    log_base = np.where(z < -30, z, np.log(-np.expm1(-np.exp(np.clip(z, -30, 3)))))
    log_base = np.where(z > 3, -np.exp(-np.exp(z)), log_base)
    rate = -log_base.sum(axis=1)
    log_rate = special.logsumexp(np.where(z > 3, -np.exp(z), np.log(-log_base + 1e-300)), axis=1)
    density = (z - np.exp(z) - log_base).sum(axis=1) - m * log_rate
    weights = special.softmax(density + np.log(np.gradient(log_lam)))
    times = unit * x ** {"gie": -1, "generalized-exponential": 1}.get(family, 0.5)
    fit = lb.fit(lb.Sample.complete(times), family, "quadrature")
    shares = [weights @ stats.gamma.cdf(alpha * rate, m) for alpha in fit.quantile("alpha", LEVELS)]
    assert shares == approx(LEVELS, abs=2e-4)


def test_a_censored_funnel_is_not_taken_for_an_improper_posterior():
    sample = lb.Sample.from_status([1317, 1556, 1660, 1741], [1, 1, 1, 0], [1, 1, 1, 15])
    squared = lb.Sample.from_status(sample.rows()[0] ** 2 / 1e6, *sample.rows()[1:])
    ours = lb.fit(sample, "exponentiated-rayleigh", "quadrature").quantile("alpha", LEVELS)
    same = lb.fit(squared, "generalized-exponential", "quadrature").quantile("alpha", LEVELS)
    assert ours == approx(same, rel=1e-3)


def test_a_sampled_mean_that_one_wild_draw_decides_is_not_shown():
    times = [640.3, 880, 1204.5, 1750.8, 2020.9, 2310.2, 2650.1, 3000]
    sample = lb.Sample.from_status(times, [1] * 7 + [0], [1] * 7 + [3])
    fit = lb.fit(sample, "log-logistic", "importance", seed=415729594)
    row = fit.estimates()["B10"]
    right = lb.fit(sample, "log-logistic", "quadrature").estimates()["B10"]
    assert row.estimate == right.estimate and "rare draws" in row.reasons[0]
    assert row.median == approx(right.median, rel=0.02)
