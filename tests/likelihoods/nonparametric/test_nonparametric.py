import numpy as np
import pytest
from helpers import TRUTHS, field_sample, reference
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize

import lifebayes as lb
from lifebayes.diagnostics import kaplan_meier, turnbull
from lifebayes.likelihoods.nonparametric.curves import estimate_survival

CHANNING = lb.datasets.load("channing-house", ignore="sex")


def at(curve, ages):
    return np.append(1, curve.survival)[np.searchsorted(curve.right, ages, "right")]


def test_late_entry_matches_rs_survfit():
    theirs = reference("survival-others")
    assert kaplan_meier(CHANNING)(theirs["ages"]) == approx(theirs["survival"], abs=1e-8)
    assert at(turnbull(CHANNING), theirs["ages"]) == approx(theirs["survival"], abs=1e-6)


def test_a_schedule_of_inspections_gives_the_fractions_found():
    sample = lb.datasets.load("part-cracks")
    found = sample.to_frame().query("upper < inf")
    left = 1 - found["count"].cumsum().to_numpy() / 167
    assert at(turnbull(sample), found["upper"]) == approx(left, abs=1e-7)


def test_units_inspected_once_match_scipys_isotonic_regression():
    rng = np.random.default_rng(1)
    ages = np.sort(rng.uniform(0.1, 3, 3000))
    failed = rng.weibull(2, 3000) < ages
    sample = lb.Sample.from_intervals(np.where(failed, 0, ages), np.where(failed, ages, np.inf))
    assert 1 - at(turnbull(sample), ages) == approx(
        optimize.isotonic_regression(failed).x, abs=1e-5
    )


def test_right_truncation_matches_lynden_bells_product_limit():
    rng = np.random.default_rng(2)
    times, ends = rng.weibull(1.5, 600), rng.uniform(0.3, 2.5, 600)
    times, ends = times[times < ends], ends[times < ends]
    ordered = np.sort(times)
    at_risk = np.array([np.sum((times <= t) & (t <= ends)) for t in ordered])
    below = np.cumprod((1 - 1 / at_risk)[::-1])[::-1]
    curve = turnbull(lb.Sample.from_intervals(times, times, truncated_above=ends))
    assert curve.end == ends.max()
    assert 1 - curve.survival[:-1] == approx(below[1:], abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("truncated", [False, True])
def test_no_distribution_found_by_turnbulls_own_iteration_is_likelier(seed, truncated):
    sample = field_sample("weibull", TRUTHS["weibull"], 60, seed, truncated)
    rows, curve = sample.table, turnbull(sample)

    def incidence(points):
        seen = (rows.lower[:, None] < points) & (points <= rows.upper[:, None])
        seen |= rows.exact[:, None] & (rows.lower[:, None] == points)
        return seen, (rows.starts[:, None] < points) & (points <= rows.ends[:, None])

    def height(points, mass):
        seen, possible = incidence(points)
        return rows.count @ np.log((seen @ mass) / (possible @ mass))

    ages = np.unique([rows.lower, rows.last_seen, rows.starts, np.minimum(rows.ends, 99)])
    points = np.union1d(ages[1:], (ages[1:] + ages[:-1]) / 2)
    (seen, possible), mass = incidence(points), np.full(len(points), 1 / len(points))
    for _ in range(5000):
        mass *= (rows.count / (seen @ mass)) @ seen + (rows.count / (possible @ mass)) @ ~possible
        mass /= mass.sum()
    ours = height(np.append(curve.right, 99), -np.diff([1, *curve.survival, 0]))
    assert height(points, mass) - 1e-6 < ours < height(points, mass) + 0.05


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 4), st.booleans()), min_size=1))
def test_with_exact_times_turnbull_is_kaplan_meier(units):
    entry, lived, failed = np.transpose(units)
    sample = lb.Sample.from_status(entry + lived, failed, entry=entry)
    first, second = estimate_survival(sample), turnbull(sample)
    assert first.name == "Kaplan-Meier" and first.right.tolist() == second.right.tolist()
    assert first.chance == approx(second.chance, abs=1e-5)
    assert first.survival == approx(second.survival, abs=1e-5)


def test_the_curve_starts_again_from_the_fit_where_nobody_was_watched():
    curve = estimate_survival(lb.Sample.from_status([2, 6, 8], [1, 1, 0], entry=[1, 4, 4]))
    assert curve.spans.tolist() == [[1, 2], [4, 8]]
    assert curve.levels(lambda ages: np.exp(-ages))[1] == approx([0, np.exp(-4) / 2])
