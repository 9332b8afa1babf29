import numpy as np
import pytest
from helpers import assert_matches, assert_within_error, compiled, reference
from pytest import approx

import lifebayes as lb

EXPECTED = reference("inverted-exponential")
DATA = {"complete": "transceiver-repair", "carbon-fibre-10mm": "carbon-fibre-10mm"}


def fit(case, method, **options):
    return lb.fit(lb.datasets.load(DATA.get(case, f"transceiver-{case}")), "gie", method, **options)


@pytest.mark.parametrize("case", EXPECTED)
def test_deterministic_methods_match_the_reference(case):
    """The printed Lindley expansion is garbled; the reference has the general one, to 50 digits."""
    for name, expected in EXPECTED[case].items():
        assert fit(case, "mle").estimate(name) == approx(expected["mle"], rel=1e-5)
        limits = fit(case, "mle").interval(name, kind="log-wald")
        assert limits == approx(expected["mle_log_interval"], rel=1e-4)
        assert_matches(fit(case, "quadrature"), name, expected)
        if "lindley" in expected:
            assert fit(case, "lindley").estimate(name) == approx(expected["lindley"], rel=1e-5)


@pytest.mark.parametrize("method", [compiled("nuts"), "mh", "importance"])
def test_samplers_match_the_reference(method):
    for case, expected in EXPECTED.items():
        result = fit(case, method, seed=1)
        assert result.problems == ()
        for name in ("alpha", "lam"):
            assert_within_error(result, name, expected[name]["mean"])


def test_the_papers_proposal_works_near_alpha_one_and_warns_when_it_collapses():
    assert_within_error(
        fit("case-2", "importance", proposal="paper", seed=1),
        "alpha",
        EXPECTED["case-2"]["alpha"]["mean"],
    )
    with pytest.warns(lb.LifeBayesWarning) as caught:
        collapsed = fit("carbon-fibre-10mm", "importance", proposal="paper", seed=1)
    assert "Pareto k" in str(caught[0].message)
    assert collapsed.diagnostics["ess"] < 3 and collapsed.diagnostics["pareto_k"] > 0.7


def test_the_profile_matches_the_papers_one_equation():
    peak = fit("case-3", "mle")
    curve, (times, _, counts), sample = (
        lb.estimators.profile_likelihood(peak, "lam"),
        peak.sample.rows(),
        peak.sample,
    )
    alpha = -sample.failures / (np.log1p(-np.exp(-curve.values[:, None] / times)) @ counts)
    assert curve.log_likelihood == approx(
        lb.log_likelihood(sample, "gie", alpha=alpha, lam=curve.values), abs=1e-7
    )
