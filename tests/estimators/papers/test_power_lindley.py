import numpy as np
import pytest
from helpers import SCHEMES, VAGUE, assert_matches, assert_within_error, reference, swept
from pytest import approx
from scipy import special

import lifebayes as lb

EXPECTED = reference("power-lindley")
PAPER = {"priors": VAGUE | {"p": "beta(0.001,0.001)"}, "removals": "binomial"}


def fit(scheme, method, **options):
    return lb.fit(lb.datasets.load(scheme), "power-lindley", method, **PAPER, **options)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_deterministic_methods_match_the_reference(scheme):
    peak, grid = fit(scheme, "mle"), fit(scheme, "quadrature")
    for name in ("alpha", "beta", "p"):
        expected = EXPECTED[scheme][name]
        assert peak.estimate(name) == approx(expected["mle"], rel=1e-4)
        assert peak.interval(name, kind="log-wald") == approx(
            expected.get("mle_log_interval") or expected["mle_logit_interval"], rel=1e-4
        )
        assert_matches(grid, name, expected)
    with pytest.warns(lb.LifeBayesWarning, match="p alone"):
        assert_matches(fit(scheme, "exact"), "p", EXPECTED[scheme]["p"], rel=1e-6)


@pytest.mark.parametrize("scheme", swept(SCHEMES, SCHEMES[:1]))
def test_samplers_match_the_reference_within_their_error(scheme):
    for method in ("nuts", "metropolis", "mh", "importance"):
        result = fit(scheme, method, seed=1)
        assert result.warnings == [] and result.solution.ess >= 1000
        for name in ("alpha", "beta", "p"):
            for key, loss in (("mean", "squared"), ("entropy:-1.5",) * 2):
                assert_within_error(result, name, EXPECTED[scheme][name][key], loss)
        assert np.array_equal(fit(scheme, method, seed=1).draws("beta"), result.draws("beta"))


@pytest.mark.compiles
def test_samplers_agree_when_beta_is_tiny():
    tiny_beta = lb.plans.BinomialRemovals(40, 30, 0.2).simulate(
        "power-lindley", {"alpha": 1.5, "beta": 0.001}, seed=4
    )
    for sample in (
        tiny_beta,
        lb.plans.BinomialRemovals(30, 12, 0.2).simulate(
            "power-lindley", {"alpha": 0.8, "beta": 0.001}, seed=5
        ),
    ):
        assert lb.compare_samplers(sample, "power-lindley", **PAPER, seed=2).problems == ()


@pytest.mark.parametrize(
    "sample",
    [
        lb.datasets.load("bank-waiting"),
        lb.plans.TypeII(40, 25).simulate("power-lindley", {"alpha": 1.5, "beta": 0.001}, seed=1),
    ],
)
def test_quadrature_matches_a_brute_force_grid(sample):
    limits = [(-0.5, 0.6), (-4, -0.3)] if sample.name else [(-1.2, 1.6), (-22, 1)]
    log_alpha, log_beta = np.meshgrid(np.linspace(*limits[0], 700), np.linspace(*limits[1], 1100))
    alpha, beta, total = np.exp(log_alpha), np.exp(log_beta), 0
    for t, failed, count in zip(*sample.rows(), strict=True):
        factor = (
            alpha * beta**2 / (beta + 1) * (1 + t**alpha) * t ** (alpha - 1)
            if failed
            else 1 + beta * t**alpha / (beta + 1)
        )
        total = total + count * (np.log(factor) - beta * t**alpha)
    weights, grid = special.softmax(total), lb.fit(sample, "power-lindley", "quadrature")
    assert grid.estimate("alpha") == approx(np.sum(weights * alpha), rel=1e-6)
    assert grid.estimate("beta") == approx(np.sum(weights * beta), rel=1e-6)
    assert grid.estimate("beta", "linex:-3") == approx(
        np.log(np.sum(weights * np.exp(3 * beta))) / 3, rel=1e-5
    )
    survival = (1 + beta * 9**alpha / (beta + 1)) * np.exp(-beta * 9**alpha)
    assert grid.estimate("reliability(9)") == approx(np.sum(weights * survival), rel=1e-6)
    assert np.sum(weights[survival < grid.quantile("reliability(9)", 0.1)]) == approx(0.1, abs=5e-4)
    assert lb.fit(sample, "power-lindley", "mh", seed=1).problems == ()


def test_the_proposal_covariance_is_the_inverse_of_the_hand_derived_information():
    sample = lb.datasets.load(SCHEMES[0])
    solution = lb.fit(sample, "power-lindley", "mle").solution
    a, b = np.exp(solution.mode.u)
    x, r, m = (
        np.repeat(sample.failure_times, sample.failure_counts),
        sample.removals,
        sample.failures,
    )
    y, log = x**a, np.log(x)
    d = 1 + b + b * y
    aa = -m / a**2 + np.sum(y * log**2 * (1 / (1 + y) ** 2 - b * (1 + r) + r * b * (1 + b) / d**2))
    ab = np.sum(y * log * (r / d**2 - (1 + r)))
    bb = -2 * m / b**2 + sample.units / (1 + b) ** 2 - np.sum(r * (1 + y) ** 2 / d**2)
    frame = np.array([[a], [b]]) * solution.mode.frame
    assert frame @ frame.T == approx(np.linalg.inv(-np.array([[aa, ab], [ab, bb]])), rel=1e-5)


def test_the_entropy_estimate_of_p_needs_enough_removals():
    sample = lb.Sample.progressive([1, 2, 4, 7], [1, 0, 0, 3], binomial=True)
    result = lb.fit(sample, "exponential", "exact", priors={"p": "beta(0.001,0.001)"})
    with pytest.raises(lb.NoEstimateError, match="infinite"):
        result.estimate("p", lb.GeneralEntropy(1.5))
    none = lb.Sample.progressive([1, 2, 4, 7], [0, 0, 0, 3], binomial=True)
    assert lb.fit(none, "exponential", "exact").estimates()["p"].interval == "equal-tailed"
