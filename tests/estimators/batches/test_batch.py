"""A batch with heavy tails, and its tabulated Gibbs chains, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.estimators.answers.chains import Sampling
from lifebayes.estimators.batches.batch import Request, fit_batch
from lifebayes.estimators.methods import gibbs, gibbs_table

MEAN = (lb.SquaredError(),)


@pytest.mark.parametrize("failures", [3, 4, 8])
def test_few_failures_give_students_and_noncentral_quantiles(failures):
    """For complete lognormal data, mu and log B10 have t laws, and sigma an inverse chi."""
    batch = lb.plans.Complete(failures).simulate_batch(
        "lognormal", {"mu": 2, "sigma": 1}, 30, seed=1
    )
    levels = (0.001, 0.025, 0.3, 0.5, 0.9, 0.975)
    request = Request(("mu", "sigma", "B10"), MEAN, 0.95, "hpd", levels, alone=False)
    answer = fit_batch(lb.models.posterior(batch, "lognormal"), "quadrature", request, Sampling(0))
    logs = np.log([sample.ordered_failures() for sample in batch])
    mean, sd, df, root = logs.mean(axis=1), logs.std(axis=1, ddof=1), failures - 1, failures**0.5
    mu, sigma, b10 = answer[:, 2:-2]
    shares = [
        stats.t.cdf((mu - mean) / sd * root, df),
        stats.chi2.sf(df * (sd / sigma) ** 2, df),
        stats.nct.sf((mean - np.log(b10)) / sd * root, df, root * stats.norm.isf(0.1)),
    ]
    assert np.abs(np.array(shares) - np.array(levels)[:, None]).max() < 2e-4
    half = stats.t.isf(0.025, df) / root
    assert (answer[0, -2:] - mean) / sd == approx(np.outer([-half, half], 1 + 0 * sd), rel=4e-3)


def test_shortest_intervals_under_a_heavy_tail_are_a_single_fits():
    batch = lb.plans.TypeII(12, 5).simulate_batch("weibull", {"shape": 2, "scale": 9}, 3, seed=2)
    request = Request(("shape", "scale", "B10", "mean_life"), MEAN, 0.95, "hpd", alone=False)
    answer = fit_batch(lb.models.posterior(batch, "weibull"), "quadrature", request, Sampling(0))
    for i, sample in enumerate(batch):
        fit = lb.fit(sample, "weibull", "quadrature")
        for name, ours in zip(request.names, answer[:, -2:, i], strict=True):
            right = fit.interval(name, kind="hpd")
            assert ours == approx(right, abs=3e-3 * (right[1] - right[0]))


@pytest.mark.parametrize("by_table", [True, False])
def test_gibbs_chains_match_the_two_parameter_exponentials_posterior(by_table, monkeypatch):
    """With S the total time beyond the first failure, the scale is inverse gamma(n - 1, S).

    The threshold lies so far from zero that its prior's lower limit does not matter.
    """
    walks, walk = [], gibbs_table.Table.walk
    monkeypatch.setattr(gibbs_table.Table, "walk", lambda *x: walks.append(1) or walk(*x))
    monkeypatch.setattr(gibbs, "_MANY", 1 if by_table else np.inf)
    batch = lb.plans.Complete(8).simulate_batch("exponential2", {"scale": 1, "mu": 50}, 60, seed=1)
    request = Request(("scale", "mu"), MEAN, 0.8, "equal-tailed")
    posterior = lb.models.posterior(batch, "exponential2")
    answer = fit_batch(posterior, "mh", request, Sampling(1, draws=1500, chains=1))
    assert bool(walks) == by_table
    times = np.array([sample.ordered_failures() for sample in batch])
    total = (times - times[:, :1]).sum(axis=1)
    shares = [
        stats.invgamma.cdf(answer[0, -2:], 7, scale=total),
        stats.lomax.sf(8 * (times[:, 0] - answer[1, -2:]) / total, 7),
    ]
    errors = np.array(shares) - np.array([[0.1], [0.9]])
    assert (np.abs(errors.mean(axis=-1)) < 4 * stats.sem(errors, axis=-1)).all()
    assert errors.std(axis=-1).max() < 0.03
