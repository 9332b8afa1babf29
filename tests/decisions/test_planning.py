import itertools

import numpy as np
import pytest
from helpers import GOMPERTZ, assert_mean, reference, run_test_by_hand
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lifebayes as lb
from lifebayes.decisions import expected_information
from lifebayes.likelihoods import plans

WEIBULL = {"shape": 1.5, "scale": 1.0}
R = [2, 0, 1, 0, 3]


@pytest.mark.parametrize("row", reference("power-lindley")["expected_time"])
def test_expected_times_match_the_matrix_exponential(row):
    plan = plans.BinomialRemovals(row["units"], row["failures"], row["removal_probability"])
    found = lb.duration(plan, "power-lindley", {"alpha": row["alpha"], "beta": row["beta"]})
    assert (found.expected_time, found.ratio) == approx(
        (row["expected_time"], row["ratio"]), rel=1e-6
    )


@given(st.lists(st.integers(0, 9), min_size=1, max_size=25))
def test_an_exponential_test_takes_the_sum_of_its_mean_gaps(removals):
    running = np.cumsum(np.add(removals, 1)[::-1])
    assert lb.duration(
        plans.Progressive(removals), "exponential", {"scale": 3}
    ).expected_time == approx(np.sum(3 / running), rel=1e-8)


def test_200_units_with_binomial_removals_match_the_exponential_closed_form():
    from scipy.stats import binom

    spare = np.arange(101)
    expected = sum(binom.pmf(spare, 100, 0.97**i) @ (1 / (100 - i + spare)) for i in range(100))
    assert lb.duration(
        plans.BinomialRemovals(200, 100, 0.03), "exponential", {"scale": 1}
    ).expected_time == approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    "plan",
    [
        plans.TypeI(4, 1.3),
        plans.HybridI(R, 0.8),
        plans.HybridII(R, 1.0),
        plans.GeneralizedHybrid(R, 0.7, 1.0),
        plans.GeneralizedHybrid("0*3,5", 0.5, 0.8),
        plans.HybridII("0*3,5", 0.6),
        plans.Adaptive(R, 0.4),
    ],
    ids=repr,
)
def test_plans_with_deadlines_match_a_unit_by_unit_test(plan):
    rng, limits = np.random.default_rng(2), (plan.earliest, plan.latest, plan.hurry_after)
    runs = [
        run_test_by_hand(rng.weibull(1.5, plan.units), plan.removals, rng, *limits)
        for _ in range(20_000)
    ]
    ends, found = (
        np.array([end for _, end in runs]),
        lb.duration(plan, "weibull", WEIBULL, quantiles=[0.45]),
    )
    assert_mean(ends, found.expected_time)
    assert_mean([len(times) for times, _ in runs], found.expected_failures)
    error = 4 * 0.5 / np.sqrt(len(ends))
    assert (
        np.mean(ends < found.quantiles[0.45]) - error
        < 0.45
        < np.mean(ends <= found.quantiles[0.45]) + error
    )


def test_a_heavy_tail_has_no_expected_time_unless_units_are_held_back():
    values = {"shape": 0.8, "scale": 1}
    endless = lb.duration(plans.Progressive("3,0,0"), "log-logistic", values)
    assert endless.expected_time is None and "does not exist" in endless.warnings[0]
    held = lb.duration(plans.Progressive("1,0,3"), "log-logistic", values)
    assert held.ratio is None
    assert_mean(
        held.plan.simulate_batch("log-logistic", values, 100_000, seed=1).failure_times[:, -1],
        held.expected_time,
    )


@pytest.mark.parametrize("plan", [plans.Progressive(R), plans.HybridI(R, 0.8)], ids=repr)
def test_the_information_is_the_variance_of_the_simulated_score(plan):
    batch, family = plan.simulate_batch("weibull", WEIBULL, 100_000, seed=1), lb.FAMILIES["weibull"]
    scores = [
        (
            batch.log_likelihood(family, WEIBULL | {n: x + 1e-6})
            - batch.log_likelihood(family, WEIBULL | {n: x - 1e-6})
        )
        / 2e-6
        for n, x in WEIBULL.items()
    ]
    information = expected_information(plan, "weibull", WEIBULL)
    for i, j in ((0, 0), (0, 1), (1, 1)):
        assert_mean(scores[i] * scores[j], information[i, j])


def test_the_exhaustive_optimum_is_the_best_of_every_plan_tried_alone():
    every = [r for r in itertools.product(range(5), repeat=3) if sum(r) == 4]
    allowed = [
        r
        for r in every
        if lb.duration(plans.Progressive(r), "weibull", WEIBULL).expected_time <= 1.0
    ]
    traces = {
        r: np.trace(np.linalg.inv(expected_information(plans.Progressive(r), "weibull", WEIBULL)))
        for r in allowed
    }
    found = lb.optimize_removals("weibull", WEIBULL, 7, 3, "trace", max_time=1.0)
    assert 1 < len(allowed) < len(every) and found.exhaustive
    assert (tuple(found.removals), found.value) == (
        min(traces, key=traces.get),
        approx(min(traces.values())),
    )


@pytest.mark.parametrize("criterion", ["time", "determinant", "trace", "B10"])
@pytest.mark.parametrize(
    ("family", "values", "limit"),
    [
        ("weibull", WEIBULL, None),
        ("weibull", WEIBULL, 1.0),
        ("lognormal", {"mu": 0, "sigma": 1}, 2.0),
        (GOMPERTZ, {"a": 0.2, "b": 0.5}, 2.8),
    ],
)
def test_the_search_finds_the_exhaustive_optimum(criterion, family, values, limit):
    best, found = (
        lb.optimize_removals(family, values, 15, 5, criterion, max_time=limit, exhaustive=e)
        for e in (True, False)
    )
    assert found.value == approx(best.value, rel=1e-9) and found.evaluated < best.evaluated
    assert "may have missed" in str(found.report())


def test_an_unreachable_time_limit_is_refused():
    with pytest.raises(lb.NoEstimateError, match="quickest"):
        lb.optimize_removals("weibull", WEIBULL, 10, 5, "trace", max_time=0.1)
