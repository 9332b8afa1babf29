import numpy as np
import pytest
from helpers import assert_mean, assert_within_error, reference
from pytest import approx

import lifebayes as lb
from lifebayes.estimators.papers.shrinkage import ShrinkageRule, total_time

FLUID = lb.datasets.load("insulating-fluid-progressive")


@pytest.mark.parametrize(
    "expected", reference("shrinkage")["risk"], ids=lambda row: f"{row['m']}-{row['p']}"
)
def test_misprint_risks_match_integration_and_not_the_printed_9_05(expected):
    m, p = expected["m"], expected["p"]
    found = lb.shrinkage_risks(m, p=p)
    found |= {
        "bayes_jeffreys": found["bayes"],
        "bayes_hartigan": lb.shrinkage_risks(m, p=p, prior="hartigan")["bayes"],
    }
    for guess in (0.5, 1, 2):
        found[f"shrinkage_hartigan_guess/beta={guess}"] = lb.shrinkage_risks(
            m, guess, p=p, prior="hartigan"
        )["shrinkage"]
    assert {key: found[key] for key in expected if key not in "mp"} == approx(
        {k: v for k, v in expected.items() if k not in "mp"}, rel=2e-6
    )


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("p", [1, -1.5])
def test_exact_risks_match_simulated_tests(known, p):
    batch = lb.plans.Progressive("2,0*6,4").simulate_batch(
        "exponential2", {"scale": 5, "mu": 2}, 40_000, seed=1
    )
    rule = ShrinkageRule(8, known, p, (3.0, 4.0))
    estimates = rule.estimates(total_time(batch, 2.0 if known else batch.first_failure), 6.0)
    for name, risk in lb.shrinkage_risks(
        8, 6, scale=5, p=p, prior="inverse-gamma(3,4)", known_threshold=known
    ).items():
        assert_mean(lb.GeneralEntropy(p)(estimates[name], 5), risk)


@pytest.mark.parametrize("threshold", [0.1, None])
@pytest.mark.parametrize(("guess", "name"), [(None, "bayes"), (6, "shrinkage")])
def test_the_posterior_reproduces_the_closed_forms(threshold, guess, name):
    options = {"p": 2, "prior": "hartigan", "threshold": threshold}
    expected = lb.shrinkage(FLUID, 6, **options).estimates[name + "_bounded" * (threshold is None)]
    posterior = lb.models.shrinkage_posterior(FLUID, guess, **options)
    assert lb.fit_posterior(posterior, "quadrature").estimate("scale", "entropy:2") == approx(
        expected, rel=1e-6
    )
    assert_within_error(lb.fit_posterior(posterior, "mh", seed=1), "scale", expected, "entropy:2")


def test_the_unknown_threshold_is_the_first_failure():
    result = lb.shrinkage(FLUID, 6)
    assert (result.threshold, result.estimates["mle"]) == approx((0.19, 8.635))


def test_misprint_jeffreys_bayes_is_the_mle_and_empirical_shrinkage_is_the_smaller():
    found = lb.shrinkage(lb.datasets.load("bank-waiting"), 9, threshold=0).estimates
    assert found["bayes"] == approx(found["mle"]) == approx(9.877)
    assert found["empirical_shrinkage"] < found["empirical"]


def test_misprint_the_tables_fit_exponential_data_with_scale_five():
    found = ShrinkageRule(10, True, 1.0, (0.0, 0.0)).estimates(10 * 5.0, 1.0)
    assert (found["empirical"], found["empirical_shrinkage"]) == approx((5.263, 4.986), abs=5e-4)


def test_a_weight_above_one_is_said_to_have_no_prior():
    result = lb.shrinkage(FLUID, 6, p=0.5, threshold=0)
    assert "no prior behind it" in result.warnings[0] and result.risks["shrinkage"] is None
    with pytest.raises(lb.NoEstimateError, match="no prior behind it"):
        lb.models.shrinkage_posterior(FLUID, 6, p=0.5, threshold=0)


def test_estimates_scale_with_the_unit():
    scaled = lb.Sample.progressive(FLUID.failure_times * 1e9, FLUID.removals)
    first, second = (lb.shrinkage(s, g, p=2).estimates for s, g in ((FLUID, 6), (scaled, 6e9)))
    assert np.array(list(second.values())) == approx(1e9 * np.array(list(first.values())))
