"""The precautionary and zero-one estimates, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import lifebayes as lb

SAMPLE = lb.plans.TypeII(12, 6).record([1.1, 2.0, 3.7, 4.1, 6.6, 9.0])
TOTAL = 26.5 + 6 * 9.0
LAW = stats.invgamma(6, scale=TOTAL)


@pytest.mark.parametrize("method", ["exact", "quadrature"])
def test_an_exponential_has_the_inverse_gammas_mode_and_root_mean_square(method):
    fit = lb.fit(SAMPLE, "exponential", method, at=[1])
    assert fit.estimate("scale", "precautionary") == approx(np.sqrt(LAW.moment(2)), rel=1e-6)
    assert fit.estimate("scale", "zero-one") == approx(TOTAL / 7, rel=1e-4)
    assert fit.estimate("hazard(1)", lb.ZeroOne()) == approx(5 / TOTAL, rel=1e-4)


def test_a_mode_is_that_of_the_marginal_density():
    times = lb.datasets.load("insulating-fluid").ordered_failures()
    shape = np.linspace(0.4, 1.2, 80_001)
    n, logs = len(times), np.log(times)
    density = (n - 2) * np.log(shape) + shape * logs.sum()
    density -= n * np.log(np.exp(np.outer(shape, logs)).sum(axis=1))
    right, sample = shape[density.argmax()], lb.Sample.complete(times)
    assert lb.fit(sample, "weibull", loss="zero-one").estimate("shape") == approx(right, rel=1e-4)
    drawn = lb.fit(sample, "weibull", "mh", loss="zero-one", seed=1)
    assert abs(drawn.estimate("shape") - right) < 4 * drawn.mcse("shape") < 0.03


def test_a_density_that_rises_to_the_end_of_its_range_has_its_mode_there():
    fit = lb.fit(SAMPLE, "exponential2", loss="zero-one")
    assert fit.estimate("mu") == approx(1.1, rel=1e-4)


def test_precautionary_loss_is_refused_for_a_real_parameter():
    with pytest.raises(lb.NoEstimateError, match="Precautionary loss is undefined for mu"):
        lb.fit(SAMPLE, "lognormal").estimate("mu", "precautionary")


@pytest.mark.parametrize("method", ["exact", "quadrature"])
def test_a_study_scores_them_as_theory_does(method):
    """Each estimate is c times a gamma total, whose mean is 6 scales."""
    study = {"family": "exponential", "truth": {"scale": 1}, "plans": lb.plans.TypeII(12, 6)}
    study |= {"methods": [method, "mle"], "losses": ["precautionary", "zero-one"]}
    root, mode, _, maximum = lb.simulate(study, replicates=300, workers=1).rows
    assert root["mean"] == approx(maximum["mean"] * 6 / np.sqrt(5 * 4), rel=1e-4)
    assert mode["mean"] == approx(maximum["mean"] * 6 / 7, rel=1e-3)
    assert mode["risk"] is None and root["risk"] > 0


def test_a_b_lifes_pole_at_zero_does_not_hide_its_peak():
    sample = lb.plans.TypeII(20, 5).record([0.2, 0.33, 0.41, 0.5, 0.56])
    shape, life = np.meshgrid(np.geomspace(0.02, 20, 500), np.linspace(0.2, 0.5, 3001))
    scale = life / (-np.log(0.9)) ** (1 / shape)
    density = np.exp(lb.log_likelihood(sample, "weibull", shape=shape, scale=scale)) / life
    right = life[density.sum(axis=1).argmax(), 0]
    assert lb.fit(sample, "weibull").estimate("B10", "zero-one") == approx(right, rel=1e-3)
