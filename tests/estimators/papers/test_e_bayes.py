import mpmath as mp
import numpy as np
import pytest
from helpers import assert_mean, assert_within_error, reference
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lifebayes as lb
from lifebayes.estimators.papers.e_bayes import point_estimates

pytestmark = pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")


def sample_with(m, total):
    return lb.Sample.from_status([np.sqrt(total / m)], [True], [m])


@pytest.mark.parametrize(
    "row", reference("e-bayes")["estimates"], ids=lambda row: f"{row['m']}-{row['T']}"
)
def test_misprint_estimates_match_integration_where_the_printed_form_overflows(row):
    """As printed, equation 7 fails every row; 11 is NaN at m = 400 and 72% off at T = 1e10."""
    sample = sample_with(row["m"], row["T"])
    result = lb.e_bayes(sample, row["b"], row["c"])
    for name, estimate in result.estimates.items():
        assert estimate.estimate == approx(row[name], rel=1e-6, abs=0)
    grid = lb.fit_posterior(lb.models.hierarchical_posterior(sample, row["c"]), "quadrature")
    found = result.estimates["hierarchical"]
    assert grid.estimate("lam") == approx(found.estimate, rel=1e-5, abs=0)
    assert grid.interval("lam", kind="hpd") == approx(
        (found.lower, found.upper), rel=1e-3, abs=1e-4 * found.upper
    )


@given(st.sampled_from([0, 1, 2, 3, 10, 400, 10**6]), st.floats(-14, 14))
def test_the_hierarchical_estimate_matches_mpmath_in_any_unit(m, log_total):
    total = 10.0**log_total
    with mp.workdps(80):
        u = 2 / (2 + mp.mpf(total))

        def mass(k):
            k = k + mp.mpf(10) ** -25
            return (1 - (1 - u) ** (k - 1) * (1 + (k - 1) * u)) / (k * (k - 1))

        expected = float((m + 1) / total * mass(m + 1) / mass(m))
    assert point_estimates(m, total, 1.5, 2.0)["hierarchical"] == approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(("m", "total"), [(5, 2.5), (10, 1e-6), (20_000, 3.0)])
def test_e_bayes_matches_draws_of_b_from_its_prior(m, total):
    rng = np.random.default_rng(1)
    lam = rng.gamma(m + 1, 1 / (rng.uniform(0, 2, 200_000) + total))
    found = lb.e_bayes(sample_with(m, total), interval="equal-tailed").estimates["e_bayes"]
    for limit, share in ((found.lower, 0.025), (found.median, 0.5), (found.upper, 0.975)):
        assert_mean(lam < limit, share)


def test_nuts_on_the_hierarchical_model_gives_the_hierarchical_estimate_and_not_e_bayes():
    fit = lb.fit_posterior(
        lb.models.hierarchical_posterior(sample_with(5, 2.5), 2), seed=1, draws=8000
    )
    assert_within_error(fit, "lam", 1.8047)
    assert abs(fit.estimate("lam") - 1.76336) > 4 * fit.mcse("lam")


def test_misprint_the_removals_cannot_matter_and_the_means_are_near_two():
    for removals in ("0*4,15", "15,0*4"):
        study = {
            "family": "rayleigh",
            "truth": {"lam": 2},
            "plans": {"removals": removals},
            "replicates": 4000,
        }
        rows = lb.simulate(study | {"methods": {"method": "e-bayes", "b": 1.5, "c": 2}}).rows
        for row, mean in zip(rows, (1.614, 1.986, 2.185), strict=True):
            assert abs(row["mean"] - mean) < 4 * row["bias_se"]
