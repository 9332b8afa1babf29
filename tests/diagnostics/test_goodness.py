import numpy as np
import pytest
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.diagnostics import (
    bootstrap_test,
    kaplan_meier,
    ks_test,
    likelihood_ratio_test,
    predictive_check,
)
from lifebayes.likelihoods.censored.replicates import replicator

FLUID = lb.datasets.load("insulating-fluid-progressive")


@pytest.mark.parametrize(
    ("name", "ks", "ratio"),
    [
        ("aircraft-7912", (0.1517, 0.4507), (1.506354, 0.4708681)),
        ("aircraft-8044", (0.1931, 0.6941), (0.8313083, 0.6599085)),
    ],
)
def test_ks_and_likelihood_ratio_match_the_published_figures(name, ks, ratio):
    sample = lb.datasets.load(name)
    found = ks_test(sample, "power-lindley")
    assert (found.statistic, found.p_value) == approx(ks, rel=5e-4)
    found = likelihood_ratio_test(sample, "power-lindley", {"alpha": 0.6021327, "beta": 0.1570377})
    assert (found.statistic, found.p_value) == approx(ratio, rel=1e-5)


def test_a_nested_family_is_tested_by_name():
    heights = [
        lb.fit(FLUID, family, "mle").diagnostics["log_likelihood"]
        for family in ("gamma", "exponential")
    ]
    assert likelihood_ratio_test(FLUID, "gamma", "exponential").statistic == approx(
        2 * (heights[0] - heights[1]), abs=1e-8
    )
    with pytest.raises(lb.LifeBayesError, match="does not apply"):
        likelihood_ratio_test(FLUID, "weibull", "lognormal")


def test_kaplan_meier_matches_scipy():
    sample = lb.datasets.load("carbon-hybrid-stress")
    times, failed, counts = sample.rows()
    oracle = stats.ecdf(
        stats.CensoredData.right_censored(times.repeat(counts), ~failed.repeat(counts))
    ).sf
    assert kaplan_meier(sample)(times) == approx(oracle.evaluate(times))


def _randomly_censored(seed):
    life, end = np.random.default_rng(seed).weibull([[1.5], [2.0]], (2, 30))
    return lb.Sample.from_status(np.minimum(life, 1.3 * end), life <= 1.3 * end)


WEIBULL = {"shape": 1.5, "scale": 1.0}
SOURCES = {
    "progressive": lambda seed: lb.plans.Progressive("8,0*13,7").simulate("weibull", WEIBULL, seed),
    "type-i": lambda seed: lb.plans.TypeI(40, 0.8).simulate("weibull", WEIBULL, seed),
    "random": _randomly_censored,
}


@pytest.mark.parametrize("kind", SOURCES)
def test_bootstrap_p_values_are_uniform_when_the_family_is_right(kind):
    found = [
        bootstrap_test(SOURCES[kind](seed), "weibull", replicates=99, seed=seed).p_value
        for seed in range(120)
    ]
    assert stats.kstest(found, "uniform").pvalue > 0.005


def test_both_simulated_tests_reject_a_wrong_family_under_censoring():
    sample = lb.datasets.load("carbon-hybrid-stress")
    assert bootstrap_test(sample, "exponential", seed=1).p_value < 0.01
    assert predictive_check(lb.fit(sample, "exponential", "exact", seed=1)).p_value < 0.05
    assert predictive_check(lb.fit(sample, "weibull", "quadrature", seed=1)).p_value > 0.2


def test_replicates_of_a_large_test_cost_only_their_failures():
    sample = lb.Sample.from_status([1, 2, 3, 5], [1, 1, 1, 0], [1, 1, 1, 10**9])
    batch = replicator(sample).draw(
        lb.FAMILIES["exponential"], {"scale": 1e9}, 2000, np.random.default_rng(1)
    )
    assert batch.failure_times.shape[1] < 30 and np.all(batch.units == sample.units)
    assert abs(batch.failures.mean() - 5) < 4 * np.sqrt(5 / 2000)
