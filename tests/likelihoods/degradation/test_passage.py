"""The time of first passage, against closed forms and plain simulation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, special, stats
from wear import MODELS, Truth

from lifebayes.likelihoods.degradation.crossing import TABULATED
from lifebayes.likelihoods.degradation.passage import LAWS, first_passage

TIMES = np.array([60.0, 150, 200, 260, 500])


def passage(truth):
    family = first_passage(LAWS[truth.model])
    own = {"log_scale": -np.log(truth.rate) / truth.power, "distance": abs(truth.threshold)}
    return family, {name: (vars(truth) | own)[name] for name in family.parameters}


def assert_is(truth, law):
    family, values = passage(truth)
    assert family.logsf(TIMES, values) == approx(law.logsf(TIMES), rel=1e-6, abs=1e-14)
    assert family.logpdf(TIMES, values) == approx(law.logpdf(TIMES), abs=1e-4)
    assert family.loghazard(TIMES, values) == approx(law.logpdf(TIMES) - law.logsf(TIMES), abs=1e-4)
    assert family.ppf([1e-6, 0.1, 0.99], values) == approx(law.ppf([1e-6, 0.1, 0.99]), rel=1e-6)
    assert family.mean_life(values) == approx(law.mean(), rel=1e-6)


def test_paths_from_one_start_have_a_lognormal_life():
    assert_is(Truth(power=0.5, rate=0.7), stats.lognorm(0.25, scale=(10 / 0.7) ** 2))


def test_parallel_paths_have_a_normal_life():
    assert_is(Truth(unit_sd=0, start_sd=1.2), stats.norm(200, 24))


def test_a_wiener_process_has_an_inverse_gaussian_life():
    shape = (10 / 0.2) ** 2
    assert_is(Truth("wiener", unit_sd=0, diffusion=0.2), stats.invgauss(200 / shape, scale=shape))


@pytest.mark.parametrize("model", ["gamma", "inverse-gaussian"])
def test_a_process_that_only_rises_has_crossed_when_it_is_beyond(model):
    family, values = passage(truth := Truth(model, unit_sd=0, diffusion=0.2))
    assert family.cdf(TIMES, values) == approx(truth.step(TIMES).sf(10), rel=1e-8)
    mean = integrate.quad(lambda t: truth.step(t).cdf(10), 0, 1500)[0]
    assert family.mean_life(values) == approx(mean, rel=1e-6)


@pytest.mark.parametrize("unit_sd", [0.02, 0.2, 0.3, 1.5])
def test_a_random_pace_matches_the_integral_of_the_inverse_gaussian(unit_sd):
    family, values = passage(Truth("wiener", unit_sd=unit_sd, diffusion=0.2))
    z, law = np.linspace(-10, 10, 8001), stats.invgauss(200 / 2500, scale=2500)
    expected = law.cdf(TIMES[:, None] * np.exp(unit_sd * z)) @ special.softmax(-(z**2) / 2)
    assert family.cdf(TIMES, values) == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("model", "error"), [("wiener", 1e-4), ("gamma", 2e-3), ("inverse-gaussian", 5e-3)]
)
@pytest.mark.parametrize("start_sd", [0.5, 2, 6])
def test_a_random_start_matches_the_integral_over_it(model, error, start_sd):
    """Wiener's is exact. The others match three moments, which the manual says is good to 0.06 / k
    for the inverse Gaussian, and half that for the gamma. Here k is 12.5.
    """
    truth = Truth(model, unit_sd=0, diffusion=0.2, start_sd=start_sd)
    (family, values), times = passage(truth), np.append([1.0, 10], TIMES)[:, None]
    z = np.linspace(-8, 8, 40_001)
    ahead = np.maximum(10 + start_sd * z, 1e-9)
    if model == "wiener":
        shape = (ahead / 0.2) ** 2
        crossed = stats.invgauss.cdf(times, ahead / 0.05 / shape, scale=shape)
    else:
        crossed = truth.step(times).sf(ahead)
    expected = np.where(ahead > 1e-9, crossed, 1) @ special.softmax(-(z**2) / 2)
    assert family.cdf(times[:, 0], values) == approx(expected, abs=error)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("changes", [{}, {"start_sd": 4.0, "power": 0.6, "unit_sd": 0.7}])
def test_lives_match_plain_simulation(model, changes):
    truth = replace(Truth(model, limit=11.5, limit_sd=1.0, start_sd=0.5), **changes)
    (family, values), count = passage(truth), 40_000
    lives = truth.lives(np.random.default_rng(1), count)
    for share in (0.02, 0.1, 0.5):
        error = 4 * np.sqrt(share * (1 - share) / count)
        assert np.mean(lives <= family.ppf(share, values)) == approx(share, abs=error)
    assert family.cdf(0.0, values) == approx(stats.norm.cdf(-10 / truth.start_sd), abs=1e-5)
    assert np.exp(family.log_reach(values)) == approx(np.isfinite(lives).mean(), abs=0.01)
    if model == "saturating":
        assert family.ppf(0.99, values) == family.mean_life(values) == np.inf
    else:
        assert family.mean_life(values) == approx(lives.mean(), abs=4 * lives.std() / count**0.5)


def test_a_life_is_zero_if_more_units_than_that_start_beyond():
    family, values = passage(Truth(start_sd=10, unit_sd=0))
    assert family.ppf([0.1, 0.5], values) == approx([0, 200])


@given(
    st.sampled_from(MODELS),
    st.sampled_from([0, 0.01, 0.3, 1.5]),
    st.sampled_from([0, 0.01, 1, 4]),
    st.floats(0.01, 1),
    st.floats(0.02, 0.8),
)
def test_the_quantile_inverts_the_distribution(model, unit_sd, start_sd, diffusion, share):
    assume(unit_sd or start_sd or model != "path")
    truth = Truth(
        model, unit_sd=unit_sd, start_sd=start_sd, diffusion=diffusion, limit=20, limit_sd=1
    )
    family, values = passage(truth)
    assert family.cdf(family.ppf(share, values), values) == approx(share, abs=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_many_points_at_once_give_what_each_gives_alone(model):
    rng, (family, values) = np.random.default_rng(2), passage(Truth(model, limit=14))
    spreads = {"unit_sd": 0.2, "start_sd": 0.7, "diffusion": 0.1, "limit_sd": 1}
    values |= {n: x * rng.lognormal(0, 0.7, TABULATED) for n, x in spreads.items() if n in values}
    half = {name: x[:300] if np.ndim(x) else x for name, x in values.items()}
    for share in (0.01, 0.1, 0.5):
        exact = family.ppf(share, half)
        inside = (exact > 0) & (exact < np.inf)
        times = np.resize(np.where(inside, exact, 1.0), TABULATED)
        assert family.cdf(times, values)[:300][inside] == approx(share, abs=5e-4)
        assert family.cdf(family.ppf(share, values)[:300], half)[inside] == approx(share, abs=5e-4)
