import numpy as np
import pytest
from helpers import assert_mean, assert_same_data, run_test_by_hand
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lifebayes as lb
from lifebayes.likelihoods import plans

R = [2, 0, 1, 0, 3]
PLANS = [
    plans.Complete(6),
    plans.TypeI(8, 1.0),
    plans.TypeII(9, 4),
    plans.Progressive(R),
    plans.HybridI(R, 0.8),
    plans.HybridII(R, 1.0),
    plans.GeneralizedHybrid(R, 0.7, 1.0),
    plans.Adaptive(R, 0.4),
    plans.FirstFailure(R, 3),
    plans.UnifiedHybrid(R, 3, 0.5, 0.7),
    plans.UnifiedHybrid("0*5,3", 4, 0.6, 0.8),
]
WEIBULL = {"shape": 1.5, "scale": 1.0}


@pytest.mark.parametrize("plan", PLANS, ids=lambda plan: plan.kind)
def test_simulator_matches_a_unit_by_unit_test(plan):
    rng = np.random.default_rng(1)
    limits = (plan.earliest, plan.latest, plan.hurry_after, plan.min_failures)
    by_hand = [
        run_test_by_hand(rng.weibull(1.5, plan.units), plan.removals, rng, *limits)[0]
        for _ in range(4000)
    ]
    batch = plan.simulate_batch("weibull", WEIBULL, 4000, seed=2)
    seen = batch.failure_times * batch.failure_counts
    assert np.all(batch.units == plan.units)
    assert stats.ks_2samp(batch.failures, [len(t) for t in by_hand]).pvalue > 1e-3
    assert stats.ks_2samp(seen.sum(axis=1), [sum(t) for t in by_hand]).pvalue > 1e-3
    assert stats.ks_2samp(seen.max(axis=1), [max(t, default=0) for t in by_hand]).pvalue > 1e-3


@given(st.sampled_from([*PLANS, plans.BinomialRemovals(12, 5, 0.3)]), st.integers(0, 10**6))
def test_a_plan_accepts_what_it_simulates(plan, seed):
    sample = plan.simulate("weibull", WEIBULL, seed)
    assert_same_data(plan.validate(sample), sample)


def test_first_failure_matches_a_test_of_groups_unit_by_unit():
    rng = np.random.default_rng(1)
    firsts = rng.weibull(1.5, (4000, len(R) + sum(R), 3)).min(axis=-1)
    by_hand = np.array([run_test_by_hand(groups, R, rng)[0] for groups in firsts])
    batch = plans.FirstFailure(R, 3).simulate_batch("weibull", WEIBULL, 4000, seed=2)
    for ours, theirs in zip(batch.failure_times.T, by_hand.T, strict=True):
        assert stats.ks_2samp(ours, theirs).pvalue > 1e-3
    assert batch[0].removals.tolist() == [8, 2, 5, 2, 11]


def test_unified_hybrid_matches_its_six_cases_unit_by_unit():
    k, r, first, second = 4, 6, 0.85, 0.95
    lives = np.sort(np.random.default_rng(1).weibull(1.5, (20_000, 9)))
    x_k, x_r = lives[:, k - 1], lives[:, r - 1]
    ends = np.select(
        [x_k < first, x_k < second], [np.clip(x_r, first, second), np.minimum(x_r, second)], x_k
    )
    plan = plans.make_plan(units=9, failures=r, min_failures=k, deadlines=[first, second])
    for each, end in zip(lives[:300], ends, strict=False):
        sample = plan.record(each[each <= end])
        assert (sample.units, set(sample.censored_times) - {end}) == (9, set())
    found = lb.duration(plan, "weibull", WEIBULL, quantiles=[0.95])
    assert_mean(ends, found.expected_time)
    assert_mean((lives <= ends[:, None]).sum(axis=1), found.expected_failures)
    assert_mean(ends <= found.quantiles[0.95], 0.95)


class HybridFirstFailure(plans.FirstFailure):
    kind, latest = "hybrid first-failure", 0.4


@pytest.mark.parametrize("plan", [*PLANS[-3:], HybridFirstFailure(R, 2)], ids=lambda x: x.kind)
def test_a_plan_is_saved_with_its_fit(plan, tmp_path):
    lb.fit(plan.simulate("weibull", WEIBULL, 1), "exponential").save(tmp_path / "fit.nc")
    again = lb.load(tmp_path / "fit.nc").sample.plan
    assert again.kind == plan.kind
    for seed in range(20):
        assert_same_data(*(x.simulate("weibull", WEIBULL, seed) for x in (plan, again)))


def test_binomial_removals_thin_the_spare_units():
    removals = (
        plans.BinomialRemovals(25, 5, 0.3).simulate_batch("weibull", WEIBULL, 5000, seed=3).removals
    )
    for i in range(4):
        assert_mean(removals[:, i], 20 * 0.3 * 0.7**i)
    assert_mean(removals[:, 4], 20 * 0.7**4)


@pytest.mark.parametrize(
    ("case", "deadlines", "failures"), [(1, (10, 20), 43), (2, (4, 10), 40), (3, (0.2, 5), 37)]
)
def test_generalized_hybrid_rebuilds_the_transceiver_cases(case, deadlines, failures):
    whole = lb.datasets.load("transceiver-repair")
    times = np.repeat(whole.failure_times, whole.failure_counts)[:failures]
    sample = plans.GeneralizedHybrid("0*39,6", *deadlines).record(times)
    assert_same_data(sample, lb.datasets.load(f"transceiver-case-{case}"))
    assert f"case {case}" in sample.ending


def test_adaptive_plan_puts_off_removals_after_the_deadline():
    sample = plans.Adaptive(R, 2.5).record([1, 2, 3, 4, 5])
    assert sample.removals.tolist() == [2, 0, 0, 0, 4]


def test_a_failure_at_the_deadline_is_observed():
    sample = plans.HybridI(R, 3).record([1, 2, 3])
    assert (sample.failures, sample.censored_counts.tolist()) == (3, [2, 6])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: plans.HybridI(R, 2).record([1, 3]), "after the deadline"),
        (lambda: plans.Progressive(R).record([1, 2]), "runs until failure 5"),
        (lambda: plans.HybridII(R, 2).record([1, 2, 3, 4, 5, 6]), "ended at failure 5"),
        (lambda: plans.HybridII(R, 20).record(range(1, 10)), "only 8 units"),
        (
            lambda: plans.GeneralizedHybrid(R, 5.5, 9).record([1, 2, 3, 4, 5, 6]),
            "after the deadline 5.5",
        ),
        (lambda: plans.GeneralizedHybrid(R, 3, 2), "before the second"),
        (lambda: plans.UnifiedHybrid(R, 5, 1, 2), "must be below the 5"),
        (lambda: plans.UnifiedHybrid(R, 3, 1, 2).record([0.5, 1.5]), "runs until failure 3"),
        (lambda: plans.UnifiedHybrid(R, 3, 1, 2).record([1, 2, 3, 4]), "after the deadline 2"),
        (lambda: plans.FirstFailure(R, 3, units=11), "11 groups of 3, which is 33 units"),
        (lambda: plans.Progressive(R, units=12), "do not add up"),
        (
            lambda: plans.TypeII(19, 8).validate(lb.datasets.load("insulating-fluid-progressive")),
            "The plan censors",
        ),
        (lambda: lb.Sample.progressive([1, -2], [0, 0]), "negative"),
        (lambda: lb.Sample.progressive([1, 2], [0]), "one for each"),
        (lambda: lb.Sample.from_status([1, 2], [1, 2]), "True or False"),
        (lambda: plans.make_plan(removals="1,1", deadlines=[2]), "Name one"),
    ],
)
def test_an_impossible_record_is_refused_with_its_cause(make, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        make()


@given(st.lists(st.integers(0, 3), min_size=1, max_size=30))
def test_removals_survive_their_text_form(removals):
    assert plans.parse_removals(plans.format_removals(removals)).tolist() == removals


@given(st.text("0123456789,*;- .e()[]x۳") | st.text())
def test_any_removal_text_is_read_or_refused(text):
    try:
        plan = plans.Progressive(text)
    except lb.LifeBayesError:
        return
    assert plan.units >= plan.failures >= 1
