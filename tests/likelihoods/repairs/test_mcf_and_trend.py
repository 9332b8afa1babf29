import itertools

import numpy as np
import pandas as pd
import pytest
import repair_logs as rl
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.likelihoods.repairs.mcf import difference, mean_cumulative
from lifebayes.likelihoods.repairs.trend import trend_tests

VALVES = lb.datasets.load("valve-seats")


def windowed(seed, systems):
    """Whole ages, so that repairs tie with each other and with the ends of windows."""
    rng, rows = np.random.default_rng(seed), []
    for k in range(systems):
        edges = np.sort(rng.choice(30, 2 * rng.integers(1, 3), replace=False))
        for start, end in edges.reshape(-1, 2):
            rows += [
                (k, age, "repair", None, rng.integers(1, 9))
                for age in rng.integers(start + 1, end + 1, rng.integers(1, 4))
            ]
            rows.append((k, end, "end", start, None))
    return pd.DataFrame(rows, columns=["system", "time", "event", "start", "cost"])


def by_definition(table, value):
    repairs, windows = table[table.event == "repair"], table[table.event == "end"]
    total, residuals, found = 0.0, dict.fromkeys(table.system, 0.0), []
    for age, now in repairs.groupby("time"):
        watched = windows.system[(windows.start < age) & (age <= windows.time)]
        total += (mean := value(now) / len(watched))
        for system in watched:
            residuals[system] += (value(now[now.system == system]) - mean) / len(watched)
        found.append((age, total, np.linalg.norm(list(residuals.values())), len(watched)))
    return np.transpose(found)


@given(st.integers(0, 10**6), st.integers(2, 6), st.booleans())
def test_the_mcf_and_its_error_match_lawless_and_nadeaus_double_sum(seed, systems, cost):
    table = windowed(seed, systems)
    found = mean_cumulative(lb.repairs.read(table), cost=cost)
    right = by_definition(table, (lambda rows: rows.cost.sum()) if cost else len)
    assert np.array([found.time, found.estimate, found.se, found.watched]) == approx(
        right, abs=1e-6
    )


def test_the_valve_seats_reach_the_known_mean_and_error():
    found = mean_cumulative(VALVES)
    assert (found.time[-1], found.estimate[-1], found.se[-1]) == approx((653, 1.542688, 0.3116561))
    assert found.upper[-1] == approx(1.542688 * np.exp(1.959964 * 0.3116561 / 1.542688))


def test_one_system_has_a_poisson_error_and_not_zero():
    found = mean_cumulative(lb.repairs.read([5, 40, 43, 175], as_of=200))
    assert found.se == approx(np.sqrt([1, 2, 3, 4]))


@pytest.mark.parametrize("sizes", [(2, 3), (6, 25)])
def test_the_test_of_two_groups_holds_its_level_and_finds_a_difference(sizes):
    def p(seed, scale):
        logs = (
            lb.repairs.RepairLog.from_events(x.system, x.time, x.event == "repair")
            for x in (
                rl.large_fleet(2 * seed, sizes[0], 8),
                rl.large_fleet(2 * seed + 1, sizes[1], scale),
            )
        )
        return difference(*logs).p_value

    alarms = sum(p(seed, 8) < 0.05 for seed in range(200))
    assert alarms < stats.binom.ppf(0.999, 200, 0.05)
    assert np.median([p(seed, 30) for seed in range(9)]) < 0.05


def test_a_difference_ends_with_the_younger_group():
    first = lb.repairs.read(
        {"system": list("AAABB"), "time": [1, 3, 4, 2, 4], "event": [1, 1, 0, 1, 0]}
    )
    second = lb.repairs.read([2, 5], as_of=9)
    found = difference(first, second).curve
    assert (found.time.tolist(), found.estimate.tolist()) == ([1, 2, 3], [0.5, 0, 0.5])


@pytest.mark.parametrize("end", [1500, None])
def test_the_tests_of_one_system_match_their_textbook_forms(end):
    ages = np.array([5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478.0])
    found = trend_tests(lb.repairs.read(ages, as_of=end, end_at_last_repair=not end))
    inner, last = (ages, end) if end else (ages[:-1], ages[-1])
    score = (inner.mean() - last / 2) / (last / np.sqrt(12 * len(inner)))
    assert (found["laplace"].statistic, found["laplace"].p_value) == approx(
        (score, 2 * stats.norm.sf(abs(score)))
    )
    handbook, value = found["military_handbook"], 2 * np.log(last / inner).sum()
    assert (handbook.statistic, handbook.p_value) == approx(
        (value, 2 * stats.chi2.sf(value, 2 * len(inner)))
    )
    assert not handbook.rising


def test_lewis_and_robinsons_variance_is_that_over_every_order_of_the_gaps():
    gaps = [9.0, 7, 8, 3, 2, 2.5, 1]
    sums = [np.cumsum(order).sum() for order in itertools.permutations(gaps)]
    found = trend_tests(lb.repairs.read(np.cumsum(gaps), as_of=40))["lewis_robinson"]
    assert found.statistic == approx((sums[0] - np.mean(sums)) / np.std(sums))
    assert "lewis_robinson" not in trend_tests(
        VALVES
    )  # most of its engines have one repair at most


def test_the_tests_are_standard_for_constant_rates_that_differ_in_windows_and_in_groups():
    rng, scores = np.random.default_rng(1), []
    for _ in range(300):
        rows = []
        for system, rate in enumerate([0.3, 1.0, 2.0]):
            for start, end in ((2, 6), (10, 11 + 3 * system)):
                rows += [
                    (system, x, "repair", None)
                    for x in rng.uniform(start, end, rng.poisson(rate * (end - start)))
                ]
                rows.append((system, end, "end", start))
        exact = trend_tests(
            lb.repairs.read(pd.DataFrame(rows, columns=["system", "time", "event", "start"]))
        )
        edges = np.array([0, 1, 2, 6, 7.0])
        counts = {"since": edges[:-1], "time": edges[1:], "count": rng.poisson(8 * np.diff(edges))}
        grouped = trend_tests(lb.repairs.read(counts))
        scores.append(
            [x.statistic for x in (exact["laplace"], exact["lewis_robinson"], grouped["laplace"])]
        )
    assert np.mean(scores, axis=0) == approx([0, 0, 0], abs=4 / 300**0.5)
    assert np.std(scores, axis=0) == approx([1, 1, 1], abs=4 / 600**0.5)


def test_clumps_are_told_from_ties_by_rounding():
    table = rl.large_fleet(1, 60, 300)
    rounded = lb.repairs.read(table.assign(time=np.ceil(table.time)))
    doubled = lb.repairs.read(table.assign(count=2))
    assert rounded.repairs.number.max() > 2 and rounded.dispersion == 1
    assert doubled.dispersion == approx(2, abs=0.01)
