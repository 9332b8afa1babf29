import coverage_study
import numpy as np
import pytest
from dense_grid import KNOWN, dense
from helpers import swept
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.decisions import fleet
from lifebayes.decisions.counts import Count

FANS = lb.datasets.load("generator-fans")
LEVELS = np.array([0.025, 0.5, 0.975])


def convolved(chances, units):
    law = np.ones(1)
    for p, n in zip(chances, units, strict=True):
        law = np.convolve(law, stats.binom.pmf(np.arange(n + 1), n, p))
    return law


def groups(survival, ages, units, ship, period, start, end, warranty=np.inf):
    """Each group's chance of failing in those periods, and its size."""

    def alive(age):
        return survival(min(age, warranty)) if age > 0 else 1.0

    begins = [*ages, *(-period * np.arange(end))]
    chances = [(alive(a + start * period) - alive(a + end * period)) / alive(a) for a in begins]
    return chances, [*map(int, units), *ship[:end]]


@given(st.lists(st.tuples(st.floats(1e-6, 1), st.integers(1, 60)), min_size=1, max_size=6))
@example([(1.0, 1), (1.0, 1), (1.0, 39), (1.0, 60), (1.0, 60), (0.5, 60)])
def test_a_count_is_a_sum_of_binomials(pairs):
    chances, units = map(np.array, zip(*pairs, strict=True))
    count, cdf = Count([chances[None]], units, np.ones(1), 1e7), convolved(chances, units).cumsum()
    assert count.cdf(np.arange(len(cdf))) == approx(cdf, abs=2e-4)
    own, levels = count.cdf(np.arange(len(cdf))), np.array([0, 0.003, 0.41, 0.97, 1])
    least = [int(np.argmax(own >= level - 1e-14)) for level in levels[:-1]]
    assert count.quantile(levels).tolist() == [*least, units.sum()]


@pytest.mark.parametrize("warranty", [None, 6500])
def test_the_plug_in_matches_convolved_binomials_in_every_period(warranty):
    fit, ship = lb.fit(FANS, "weibull", "mle"), [200, 0, 350, 90]
    law = stats.weibull_min(fit.median("shape"), scale=fit.median("scale"))
    found = lb.forecast(fit, 2000, ship=ship, warranty=warranty, plug_in=True)
    for j, period in enumerate(found.periods):
        for start, row in ((j, period), (0, period.cumulative)):
            fleet = (FANS.censored_times, FANS.censored_counts, ship, 2000)
            pmf = convolved(*groups(law.sf, *fleet, start, j + 1, warranty or np.inf))
            assert row.expected == approx(pmf @ np.arange(len(pmf)))
            assert [row.lower, row.median, row.upper] == pmf.cumsum().searchsorted(LEVELS).tolist()


def test_new_units_of_a_known_prior_follow_the_negative_binomial():
    """With rare failures the count is Poisson, and the rate's posterior is gamma."""
    sample = lb.Sample.from_status([1, 1], [1, 0], [6, 10**7 - 6])
    fit = lb.fit(sample, "exponential", "quadrature")
    found = lb.forecast(fit, 1, periods=3, ship=10**7, survivors="none", bound="upper", level=0.9)
    for exposure, row in ((3, found.periods[2]), (6, found.periods[2].cumulative)):
        law = stats.nbinom(6, 1 / (1 + exposure))
        assert (row.lower, row.upper) == (None, law.ppf(0.9))
        assert [row.expected, row.coverage] == approx([law.mean(), law.cdf(row.upper)], rel=1e-4)
    assert found.chance_of_at_most(30) == approx(stats.nbinom(6, 1 / 7).cdf(30), abs=1e-4)


@pytest.mark.parametrize("family", swept(KNOWN, ["weibull"]))
def test_a_forecast_matches_units_simulated_from_a_dense_grid(family):
    truth, rng = dense(family), np.random.default_rng(2)
    picks = rng.choice(truth.weights.size, 100_000, p=truth.weights.ravel())
    found = lb.forecast(truth.fit(), truth.b10, periods=3, ship=40)
    for start, row in ((2, found.periods[2]), (0, found.periods[2].cumulative)):
        chances, units = groups(
            lambda t: truth.survival(t).ravel()[picks],
            *truth.sample.survivors(),
            *([40] * 3, truth.b10, start, 3),
        )
        counts = sum(rng.binomial(n, p) for p, n in zip(chances, units, strict=True))
        assert abs(counts.mean() - row.expected) < 4 * stats.sem(counts)
        for level, limit in zip(LEVELS, (row.lower, row.median, row.upper), strict=True):
            error = 4 * np.sqrt(level * (1 - level) / len(counts))
            assert np.mean(counts < limit) - error < level < np.mean(counts <= limit) + error


@pytest.mark.parametrize("warranty", [None, 700])
def test_many_ages_give_the_answer_of_each_taken_alone(warranty, monkeypatch):
    ages = np.random.default_rng(0).uniform(1, 1000, 700)
    sample = lb.Sample.from_status(
        [*ages, 90, 400, 800], [0] * 700 + [1] * 3, [1500] * 700 + [9] * 3
    )
    fit = lb.fit(sample, "weibull", "quadrature")
    quick = lb.forecast(fit, 90, periods=2, warranty=warranty)
    monkeypatch.setattr(fleet, "_MANY_AGES", 10**6)
    monkeypatch.setattr(fleet, "_CELLS", 400_000)
    slow = lb.forecast(fit, 90, periods=2, warranty=warranty)
    assert quick.survivors == slow.survivors == 1500 * np.sum(ages < (warranty or np.inf))
    assert quick.summary().to_numpy(float) == approx(slow.summary().to_numpy(float), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"periods": 0}, "periods"),
        ({"ship": -5}, "shipment"),
        ({"ship": "1,000", "periods": 6}, "without a comma"),
        ({"warranty": 10}, "past the warranty"),
        ({"level": 95}, "between 0 and 1"),
        ({"bound": "both"}, "bound"),
    ],
)
def test_a_forecast_that_makes_no_sense_is_refused(options, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        lb.forecast(lb.fit(FANS, "weibull", "mle"), 100, **options)


@pytest.mark.sweep
def test_bayesian_forecasts_reach_their_coverage_and_plug_in_ones_do_not():
    found = coverage_study.verdicts(
        lambda *case: coverage_study.warranty(*case, ["weibull"]), "25 returns", range(60)
    )
    assert not coverage_study.short(found["weibull"], 0.9)
    assert not coverage_study.short(found["weibull, mle"], 0.9)
    assert coverage_study.short(found["weibull, plug-in"], 0.9)


def test_an_mles_limits_are_those_of_its_likelihood_and_its_expected_count_is_the_plug_ins():
    """With rare failures, the count given r of them in an equal exposure is negative binomial."""
    fit = lb.fit(lb.Sample.from_status([1, 1], [1, 0], [20, 10**7 - 20]), "exponential", "mle")
    found, law = lb.forecast(fit, 1), stats.nbinom(20, 0.5)
    assert [found.lower, found.median, found.upper] == approx(law.ppf(LEVELS), abs=1)
    assert found.expected == approx(20, rel=1e-4)
    assert lb.forecast(fit, 1, plug_in=True).upper == stats.poisson(20).ppf(0.975) < found.upper - 3
