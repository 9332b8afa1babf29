"""Exact derivatives, against the general likelihood and its finite differences."""

import numpy as np
import pytest
from helpers import TRUTHS, field_sample
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lifebayes as lb
from lifebayes.estimators.methods import mle
from lifebayes.likelihoods.censored.scores import Scores
from lifebayes.models.core.mode import exact_peak, find_mode
from lifebayes.numerics.optimize.newton import derivatives

SHAPED = ["weibull", "lognormal", "log-logistic"]


@given(st.sampled_from(SHAPED), st.booleans(), st.integers(0, 999))
def test_derivatives_are_those_of_the_general_likelihood(name, limited, seed):
    sample, standard = field_sample(name, TRUTHS[name], 30, seed), lb.FAMILIES[name].standard
    scores, family = Scores.of(sample, standard.law), f"limited({name})" if limited else name

    def general(x):
        a, place = x[..., 0], scores.origin + x[..., 1] / x[..., 0]
        values = {standard.spread: a**-standard.sign}
        values[standard.location] = place if name == "lognormal" else np.exp(place)
        values |= {"fraction": 1 / (1 + np.exp(-x[..., 2]))} if limited else {}
        return lb.log_likelihood(sample, family, **values)

    x = np.array([1.5, 0.3, 0.8])[: 2 + limited] * np.random.default_rng(seed).uniform(0.5, 2)
    right = derivatives(general, x, np.eye(len(x)), np.array(2e-4))
    for ours, theirs, tolerance in zip(
        scores.derivatives(x), right, (1e-11, 1e-5, 1e-4), strict=True
    ):
        assert ours == approx(theirs, rel=tolerance, abs=tolerance)


def simulated(kind, seed):
    rng = np.random.default_rng(seed)
    size, unit = int(rng.integers(15, 200)), 10.0 ** rng.integers(-6, 9)
    x, line = rng.normal(30, 2, size), rng.choice(["a", "b", "c"], size)
    life = (
        unit * rng.weibull(rng.uniform(0.6, 5), size) * np.exp((x - 30) * 0.2 * (kind == "formula"))
    )
    life = np.where(rng.random(size) < (0.5 if kind == "limited" else 1), life, np.inf)
    end = unit * rng.uniform(0.5, 3, size)
    lower, upper = np.minimum(life, end), np.where(life < end, life, np.inf)
    if seed % 2:
        seen = (rng.random(size) < 0.5) & (life < end)
        lower, upper = np.where(seen, lower * 0.7, lower), np.where(seen, upper * 1.1, upper)
    entry = lower * rng.random(size) * (rng.random(size) < 0.5) * (seed % 3 == 0)
    return lb.Sample.from_intervals(lower, upper, entry=entry, columns={"x": x, "line": line})


@given(
    st.sampled_from([*SHAPED, "exponential"]),
    st.sampled_from(["plain", "fixed", "formula", "limited"]),
    st.integers(0, 9999),
)
def test_the_peak_and_its_covariance_are_the_general_searchs(name, kind, seed):
    spread = lb.FAMILIES[name].standard.spread
    likelihood = lb.models.posterior(
        simulated(kind, seed),
        f"limited({name})" if kind == "limited" else name,
        fix={spread: 1.4} if kind == "fixed" and spread else None,
        formula="x + line" if kind == "formula" else None,
    ).without_priors()
    ours = exact_peak(likelihood)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mle, "exact_peak", lambda block: None)
        right = mle.maximum_likelihood(likelihood)
    assert ours and right.converged
    sds = np.linalg.norm(right.frame, axis=1)
    assert ours.value == approx(right.value, abs=1e-7)
    assert np.array_equal(free := np.isfinite(ours.u), np.isfinite(right.u))
    assert (np.abs(ours.u[free] - right.u[free]) < 1e-3 * sds[free]).all()
    gap = ours.frame @ ours.frame.T - right.frame @ right.frame.T
    assert (np.abs(gap) <= 3e-3 * np.outer(sds, sds)).all()


def test_a_limited_population_inspected_once_may_fit_best_with_no_spread():
    sample = lb.Sample.from_intervals(
        [0, 0, 0, 1, 2, 4, 6], [2, 4, 6, *[None] * 4], [3, 5, 6, 9, 9, 9, 9]
    )
    assert exact_peak(lb.models.posterior(sample, "limited(weibull)").without_priors()) is None


@pytest.mark.parametrize(
    "lower, upper",
    [
        ([5, 5, 5], [5, 5, 5]),
        ([1, 2, 9], [None, None, 9]),
        ([1, 2, 3], [None, None, None]),
        ([1, 2, 3], [5, 6, 7]),
        ([0, 0, 8, 9], [3, 4, None, None]),
        ([1, 2, 3], [1 + 1e-9, 2, 3]),
    ],
)
def test_data_without_a_plain_peak_are_left_to_the_general_search(lower, upper):
    for name in SHAPED:
        posterior = lb.models.posterior(lb.Sample.from_intervals(lower, upper), name)
        assert exact_peak(posterior.without_priors()) is None


def test_a_prior_that_changes_a_coordinate_gets_the_general_search():
    sample = lb.datasets.load("bank-waiting")
    posterior = lb.models.posterior(sample, "lognormal", priors={"mu": "log-flat"})
    mu = posterior.constrain(find_mode(posterior).u)[0]
    assert mu == approx(np.log(sample.ordered_failures()).mean(), rel=1e-6)
