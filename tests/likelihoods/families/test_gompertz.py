"""The Gompertz whose hazard may fall; and the default priors of the shapes that need one."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import lifebayes as lb
from lifebayes.estimators.answers.chains import Sampling
from lifebayes.estimators.batches.batch import Request, fit_batch

FAMILY = lb.FAMILIES["signed-gompertz"]
FALLING = {"shape": -0.8, "rate": 0.4}
SAMPLE = lb.plans.TypeI(200, 3).simulate(FAMILY, FALLING, seed=1)


def by_hand(shape, rate):
    times, failed, counts = SAMPLE.rows()
    shape, rate = np.asarray(shape)[..., None], np.asarray(rate)[..., None]
    terms = failed * (np.log(rate) + shape * times) - rate / shape * np.expm1(shape * times)
    return terms @ counts


@pytest.mark.parametrize("shape", [-2.0, -1e-7, 0.0, 1e-7, 2.0])
def test_it_passes_smoothly_through_the_exponential(shape):
    values, times = {"shape": shape, "rate": 0.4}, np.array([1e-9, 0.3, 2.0])
    hazard = 0.4 * (np.expm1(shape * times) / shape if shape else times)
    assert FAMILY.logsf(times, values) == approx(-hazard, rel=1e-12)
    assert FAMILY.time_at(hazard, values) == approx(times, rel=1e-10)


def test_a_falling_hazard_spares_some_units():
    reach = 1 - np.exp(-0.5)
    assert np.exp(FAMILY.log_reach(FALLING)) == approx(reach)
    assert np.isfinite(FAMILY.ppf([reach - 1e-6, reach + 1e-6], FALLING)).tolist() == [True, False]
    assert FAMILY.mean_life(FALLING) == np.inf
    with pytest.raises(lb.LifeBayesError, match="never fail"):
        lb.plans.TypeII(10, 5).simulate(FAMILY, FALLING)


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_its_maximum_and_posterior_match_brute_force_in_any_unit(unit):
    times, failed, counts = SAMPLE.rows()
    sample = lb.Sample.from_status(times * unit, failed, counts)
    top = optimize.minimize(lambda x: -by_hand(*x), [-0.7, 0.4], method="Nelder-Mead", tol=1e-10).x
    peak = lb.fit(sample, FAMILY, "mle")
    assert [unit * peak.estimate(name) for name in ("shape", "rate")] == approx(top, rel=1e-6)
    shape, rate = np.meshgrid(np.linspace(-2.01, 0.3, 200), np.geomspace(0.1, 1.5, 200))
    weights = np.exp(by_hand(shape, rate) - by_hand(*top))
    share = np.where(shape < 0, -np.expm1(-rate / np.abs(shape)), 1)
    fit = lb.fit(sample, FAMILY)
    assert unit * fit.estimate("shape") == approx(np.average(shape, weights=weights), rel=1e-5)
    assert fit.estimate("ever_failing") == approx(np.average(share, weights=weights), rel=1e-5)


def test_a_formula_goes_on_its_rate():
    rng, x = np.random.default_rng(1), np.repeat([40.0, 41.0], 400)
    lives = stats.gompertz(0.5 * np.exp(0.7 * (x - 40)), scale=1e3).rvs(random_state=rng)
    sample = lb.Sample.from_status(lives, lives > 0, columns={"x": x})
    row = lb.fit(sample, FAMILY, "mle", formula="rate ~ x").estimates()["rate_x"]
    assert abs(row.estimate - 0.7) < 3 * row.sd < 0.3
    with pytest.raises(lb.LifeBayesError, match="rate ~ TERMS"):
        lb.fit(sample, FAMILY, formula="x")


@pytest.mark.parametrize(
    ("name", "law", "prior"),
    [
        ("gompertz", stats.gompertz, stats.gamma(0.01, scale=1 / 0.03)),
        ("birnbaum-saunders", stats.fatiguelife, stats.lognorm(1.5, scale=np.exp(-0.5))),
        (
            "inverse-gaussian",
            lambda a, scale: stats.invgauss(1 / a, scale=a * scale),
            stats.lognorm(3, scale=np.e),
        ),
    ],
)
def test_a_default_shape_gives_brute_forces_posterior_in_any_unit(name, law, prior):
    times = np.array([0.2, 0.5, 0.6, 1.1, 1.9, 2.4, 3.0])
    shape, scale = np.meshgrid(np.exp(np.arange(-16, 8, 0.06)), np.exp(np.arange(-9, 20, 0.06)))
    with np.errstate(all="ignore"):
        each = law(shape[..., None], scale=scale[..., None])
        height = each.logpdf(times).sum(axis=-1) + 3 * each.logsf(3.0)[..., 0]
    weights = np.exp(np.nan_to_num(height, nan=-np.inf)) * prior.pdf(shape) * shape
    chance = np.average(np.nan_to_num(each.sf(1.0)[..., 0]), weights=weights)
    for unit in (1, 1e5):
        sample = lb.plans.TypeII(10, 7).record(unit * times)
        assert lb.fit(sample, name).estimate(f"reliability({unit})") == approx(chance, rel=1e-4)


@pytest.mark.parametrize("method", ["mle", "mps", "quadrature"])
def test_a_batch_gives_what_its_samples_give_alone(method):
    batch = lb.plans.TypeI(60, 3e4).simulate_batch(FAMILY, {"shape": -8e-5, "rate": 4e-5}, 8, 1)
    request = Request(("shape", "rate"), (lb.SquaredError(),), 0.95, None)
    found = fit_batch(lb.models.posterior(batch, FAMILY), method, request, Sampling(1))[:, 0]
    fits = [lb.fit(sample, FAMILY, method) for sample in batch]
    assert found == approx(
        np.array([[x.estimate(n) for x in fits] for n in request.names]), rel=1e-3, abs=0
    )
