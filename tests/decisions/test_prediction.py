import numpy as np
import pytest
from helpers import SCHEMES, VAGUE, assert_mean, reference
from pytest import approx
from scipy import integrate, special, stats

import lifebayes as lb

FLUID = lb.datasets.load("insulating-fluid-progressive")
RATE = stats.gamma(8, scale=1 / 72.69)  # the posterior of an exponential's rate, given FLUID


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("method", "key", "tolerance"), [("mle", "mle", 1e-4), ("quadrature", "bayes", 1e-3)]
)
def test_predictions_match_the_reference(scheme, method, key, tolerance):
    fit = lb.fit(lb.datasets.load(scheme), "power-lindley", method, priors=VAGUE)
    for kind, result in (
        ("future_12", lb.predict(fit, 12, plug_in=method == "mle")),
        ("removed", lb.predict(fit, removed=True, plug_in=method == "mle")),
    ):
        for row, expected in zip(
            result.intervals, reference("power-lindley")[scheme][kind], strict=True
        ):
            assert (row.rank, row.after) == (expected["rank"], expected.get("after"))
            assert [row.lower, row.upper] == approx(expected[key], rel=tolerance)


def test_a_future_sample_of_1000_matches_integration_at_every_kind_of_rank():
    rows = lb.predict(lb.fit(FLUID, "exponential", "quadrature"), 1000).intervals
    for row in (rows[k - 1] for k in (1, 2, 17, 333, 500, 871, 999, 1000)):
        for time, level in ((row.lower, 0.025), (row.median, 0.5), (row.upper, 0.975)):

            def integrand(rate, row=row, time=time):
                return RATE.pdf(rate) * special.betainc(
                    row.rank, 1001 - row.rank, -np.expm1(-rate * time)
                )

            assert integrate.quad(
                integrand, 0, 0.8, limit=300, points=RATE.ppf([0.025, 0.5, 0.975])
            )[0] == approx(level, abs=5e-5)


@pytest.mark.sweep
def test_bayesian_intervals_reach_their_coverage_and_plug_in_ones_do_not():
    rng, truth = np.random.default_rng(3), {"shape": 1.5, "scale": 2.0}
    covered = {("quadrature", False): [], ("mle", False): [], ("mle", True): []}
    for sample in lb.plans.Progressive("3,0*4,4").simulate_batch("weibull", truth, 150, seed=1):
        for (method, plug_in), shares in covered.items():
            fit = lb.fit(sample, "weibull", method)
            (row,) = lb.predict(fit, 5, ranks=4, level=0.9, plug_in=plug_in).intervals
            future = np.sort(2 * rng.weibull(1.5, (300, 5)))[:, 3]
            shares.append(np.mean((row.lower < future) & (future < row.upper)))
    for method in ("quadrature", "mle"):
        assert_mean(covered[method, False], 0.9, errors=3)
    assert np.mean(covered["mle", True]) < 0.8


def test_a_sampler_predicts_as_quadrature_does():
    grid, chains = (
        lb.predict(lb.fit(FLUID, "exponential", m, seed=1), 3).intervals[1]
        for m in ("quadrature", "mh")
    )
    error = 1 / np.sqrt(
        8 * 4000
    )  # the rate's relative spread over the root of the least effective size
    assert [chains.lower, chains.upper] == approx([grid.lower, grid.upper], rel=4 * error)


@pytest.mark.parametrize(
    ("ages", "counts"),
    [([7.0], [60]), ([1.0, 4.0, 9.0], [20, 15, 30]), (np.arange(1, 41) / 4, [900] * 40)],
)
def test_the_forecast_matches_simulated_survivors(ages, counts):
    sample = lb.Sample.from_status(
        [*FLUID.failure_times, *ages], [1] * 8 + [0] * len(ages), [1] * 8 + list(counts)
    )
    fit, rng = lb.fit(sample, "weibull", "quadrature"), np.random.default_rng(1)
    shape, scale = (fit.draws(name).reshape(-1, 1) for name in ("shape", "scale"))
    ages = np.asarray(ages)
    failures = rng.binomial(
        counts, -np.expm1((ages / scale) ** shape - ((ages + 10) / scale) ** shape)
    ).sum(axis=1)
    found = lb.forecast(fit, 10)
    assert found.survivors == sum(counts) and found.coverage >= 0.95
    assert_mean(failures, found.expected)
    assert_mean((found.lower <= failures) & (failures <= found.upper), found.coverage)


def test_the_plug_in_forecast_is_binomial():
    found = lb.forecast(lb.fit(FLUID, "exponential", "mle"), 4, survivors="last")
    law = stats.binom(5, 1 - np.exp(-4 / 9.08625))
    assert [found.lower, found.median, found.upper] == law.ppf([0.025, 0.5, 0.975]).tolist()
    assert found.expected == approx(law.mean())
