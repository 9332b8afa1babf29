"""The likelihood of every kind of row."""

from dataclasses import replace

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from definitions import exact_log_likelihood
from helpers import GOMPERTZ, TRUTHS, field_sample, swept
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lifebayes as lb
from lifebayes.likelihoods.samples.rows import join
from lifebayes.numerics.point import Point

INF = np.inf
FAMILIES = lb.FAMILIES | {"own": GOMPERTZ}
VALUES = TRUTHS | {"own": {"a": 0.2, "b": 0.5}}


def sample_of(rows):
    lower, upper, count, entry, end = zip(*rows, strict=True)
    return lb.Sample.from_intervals(lower, upper, count, entry=entry, truncated_above=end)


def height(name, rows):
    return lb.log_likelihood(sample_of(rows), FAMILIES[name], **VALUES[name])


def every_kind(a, b, c, d):
    """Rows of (lower, upper, count, entry, truncated_above) from four increasing ages."""
    seen = [(b, b), (0, b), (b, c), (b, INF)]
    rows = [(*limits, 1, entry, INF) for limits in seen for entry in (0, a)]
    return rows + [(*limits, 2, entry, d) for limits in seen[:3] for entry in (0, a)]


def tail_rows(name):
    """At cumulative hazards from 1e-90 to 500, and relative widths from 1e-14 to 0.01."""
    family, rows = FAMILIES[name], []
    for a in family.time_at(np.array([1e-90, 1e-9, 1e-3, 1.0, 40.0, 500.0]), VALUES[name]):
        if family.threshold and a - 1 < 1e-5:  # an age just past the threshold has few digits
            continue
        if a == 0:  # that much of the mass lies below zero
            continue
        for width in (1e-14, 1e-10, 1e-6, 1e-4, 1e-2):
            b, c = a * (1 + width), a * (1 + 3 * width)
            rows += [(a, b, 1, 0, INF), (b, b, 1, a, c), (b, INF, 1, a, INF)]
        rows.append((0, a, 1, 0, INF))
    return rows


@pytest.mark.parametrize("name", FAMILIES)
def test_every_kind_of_row_matches_mpmath(name):
    ages = FAMILIES[name].ppf([0.1, 0.3, 0.6, 0.9], VALUES[name])
    rows = every_kind(*ages)
    with mp.workdps(80):
        expected = [float(exact_log_likelihood(name, VALUES[name], [row])) for row in rows]
    assert [height(name, [row]) for row in rows] == approx(expected, rel=1e-11)
    assert height(name, rows) == approx(sum(expected), rel=1e-11)
    sample = sample_of(rows)
    assert sample.unit_terms(FAMILIES[name], VALUES[name]) @ sample.counts == approx(sum(expected))


@pytest.mark.parametrize("name", swept(FAMILIES, [n for n in FAMILIES if "gamma" not in n]))
def test_narrow_intervals_in_both_far_tails_match_mpmath_in_value_and_gradient(name):
    import pytensor
    import pytensor.tensor as pt

    family, rows = FAMILIES[name], tail_rows(name)
    each = {key: pt.dvector(key) for key in VALUES[name]}  # a gradient for every row
    keys = ("lower", "upper", "count", "entry", "truncated_above")
    logp = lb.censored_logp(dict(zip(keys, np.transpose(rows), strict=True)), family, **each)
    value, *slopes = pytensor.function(
        list(each.values()),
        [logp, *pytensor.grad(logp, list(each.values()))],
        mode=pytensor.compile.Mode("py", None),
    )(*(np.full(len(rows), x) for x in VALUES[name].values()))
    total = 0
    with mp.workdps(320):
        values, step = {key: mp.mpf(x) for key, x in VALUES[name].items()}, mp.mpf(10) ** -25
        for i, row in enumerate(rows):
            right = exact_log_likelihood(name, values, [row])
            assert height(name, [row]) == approx(float(right), rel=1e-9, abs=1e-9), row
            total += float(right)
            for key, slope in zip(values, slopes, strict=True):
                moved = exact_log_likelihood(name, values | {key: values[key] + step}, [row])
                assert slope[i] == approx(float((moved - right) / step), rel=1e-6, abs=1e-6), row
    assert value == approx(total, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "values", "t"),
    [
        ("weibull", {"shape": 300, "scale": 1}, 0.01),
        ("gamma", {"shape": 400, "rate": 1}, 10),
        ("lognormal", {"mu": 0, "sigma": 0.1}, 0.005),
        ("frechet", {"alpha": 2, "lam": 1}, 0.025),
    ],
)
def test_a_chance_of_failing_below_floating_point_matches_mpmath(name, values, t):
    rows = [(0, t, 1, 0, INF), (t, t * (1 + 1e-9), 1, 0, INF), (t, t, 1, 0, t * 1.001)]
    with mp.workdps(900):
        exact = {key: mp.mpf(x) for key, x in values.items()}
        for row in rows:
            right = float(exact_log_likelihood(name, exact, [row]))
            assert lb.log_likelihood(sample_of([row]), name, **values) == approx(right, rel=1e-10)


def test_late_entry_tends_to_a_pareto_likelihood_as_the_weibull_shape_vanishes():
    sample, shape, rate = lb.Sample.from_status([3, 7], [1, 0], entry=[1, 2]), 1e-15, 0.8
    family, values = lb.FAMILIES["weibull"], Point({"shape": shape})
    values["scale"], values.logs["scale"] = 0.0, -np.log(rate / shape) / shape
    pareto = np.log(rate / 3) - rate * np.log(3 / 1 * 7 / 2)
    assert sample.log_likelihood(family, values) == approx(pareto, rel=1e-9)


names = st.sampled_from(list(FAMILIES))


@st.composite
def some_rows(draw):
    name = draw(names)
    levels = draw(st.lists(st.integers(1, 999), min_size=4, max_size=4, unique=True))
    rows = every_kind(*FAMILIES[name].ppf(np.sort(levels) / 1000, VALUES[name]))
    return name, draw(st.lists(st.sampled_from(rows), min_size=1, max_size=12))


@given(names, st.floats(0.001, 0.999), st.integers(6, 14), st.booleans())
def test_a_shrinking_interval_tends_to_the_exact_time(name, q, digits, late):
    t = float(FAMILIES[name].ppf(q, VALUES[name]))
    lower, upper, entry = t * (1 - 10.0**-digits), t * (1 + 10.0**-digits), late * t / 2
    narrow = height(name, [(lower, upper, 1, entry, INF)]) - np.log(upper - lower)
    assert narrow == approx(height(name, [(t, t, 1, entry, INF)]), abs=1e-8)


@given(some_rows())
def test_entry_at_zero_and_truncation_at_infinity_change_nothing(case):
    name, rows = case
    lower, upper, count = np.transpose(rows)[:3]
    bare = lb.Sample.from_intervals(lower, upper, count)
    padded = lb.Sample.from_intervals(lower, upper, count, entry=0, truncated_above=INF)
    assert padded.to_frame().equals(bare.to_frame())
    far = np.where(upper < INF, 1e99, INF)
    early = lb.Sample.from_intervals(lower, upper, count, entry=1e-99, truncated_above=far)
    first, second = (lb.log_likelihood(s, FAMILIES[name], **VALUES[name]) for s in (bare, early))
    assert first == approx(second, rel=1e-10)


@given(some_rows(), st.randoms(use_true_random=False))
def test_row_order_and_splitting_a_count_change_nothing(case, random):
    name, rows = case
    split = [(*row[:2], 1, *row[3:]) for row in rows for _ in range(row[2])]
    random.shuffle(split)
    assert sample_of(split).to_frame().equals(sample_of(rows).to_frame())
    assert height(name, split) == approx(sum(height(name, [row]) for row in rows), rel=1e-11)


def test_a_table_of_exact_and_running_units_is_the_plain_sample():
    table = lb.Sample.from_intervals([2, 1, 2, 5], [2, 1, None, INF], [1, 3, 2, 1])
    plain = lb.Sample.from_status([2, 1, 2, 5], [1, 1, 0, 0], [1, 3, 2, 1])
    assert table.plain and table.to_frame().equals(plain.to_frame())
    assert [factor.kind for factor in table.factors] == ["density", "survival"]
    doubled = replace(table, failure_times=table.failure_times * 2)
    assert doubled.rows()[0].tolist() == [2, 2, 4, 5]


def test_counts_are_not_expanded_and_each_truncation_age_is_evaluated_once():
    times = np.arange(1.0, 51)
    sample = lb.Sample.from_intervals(times, times, [10**10] * 50, truncated_above=60)
    assert (sample.failures, sample.size) == (5 * 10**11, 51)


def test_further_columns_are_kept_and_rows_merge_without_them():
    columns = {"lot": ["a", "b", "a"], "kv": pd.array([30, None, 30], dtype="Int64")}
    sample = lb.Sample.from_intervals([0, 0, 0], [5, 5, 5], columns=columns)
    assert sample.to_frame().to_dict("list") == {"lower": [0], "upper": [5], "count": [3]}
    assert sample.to_frame(columns=True)[["lot", "count"]].values.tolist() == [["a", 2], ["b", 1]]
    np.testing.assert_array_equal(sample.named("x").columns["kv"], [30, np.nan, 30])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ((5, 4, 1, 0, INF), "lower limit 5 is above the upper limit 4"),
        ((2, 2, 1, 3, INF), "failure at 2 is before the entry age 3"),
        ((0, 0, 1, 3, INF), "failure at 0 is before the entry age 3"),
        ((None, 3, 1, 3, INF), "cannot fail by 3 if it entered at age 3"),
        ((2, INF, 1, 3, INF), "censored at 2, before its entry age 3"),
        ((2, 4, 1, 3, INF), "lower limit 2 is before the entry age 3"),
        ((9, 9, 1, 0, 8), "after truncated_above, 8"),
        ((7, 9, 1, 0, 8), "after truncated_above, 8"),
        ((9, INF, 1, 0, 8), "still running at 9"),
        ((3, 3, 1, 3, 3), "not after the entry age"),
        ((None, None, 1, 0, INF), "both limits are blank"),
    ],
)
def test_an_impossible_row_is_refused_by_its_number(row, cause):
    with pytest.raises(lb.LifeBayesError, match=f"^Row 2: .*{cause}"):
        sample_of([(1, 2, 1, 0, INF), row])


def test_a_unit_censored_at_its_entry_adds_nothing_and_is_counted_in_a_note():
    rows = [(1, 2, 1, 0, INF), (3, INF, 2, 3, INF), (None, None, 1, 4, INF)]
    assert height("gamma", rows) == height("gamma", rows[:1])
    assert sample_of(rows).notes[0].startswith("3 units censored at their entry age add nothing")


def test_a_running_unit_under_truncation_must_fail_by_then_and_the_user_is_told():
    with pytest.warns(lb.LifeBayesWarning, match="Row 1 is still running but has"):
        assert height("weibull", [(1, INF, 1, 0, 4)]) == height("weibull", [(1, 4, 1, 0, 4)])


def test_what_needs_exact_times_refuses_by_cause():
    sample = field_sample("rayleigh", TRUTHS["rayleigh"])
    for attempt in (
        sample.rows,
        lambda: replace(sample, failure_times=sample.failure_times * 2),
        lambda: lb.plans.TypeI(sample.units, 9).validate(sample),
        lambda: lb.fit(sample, "weibull", "mle", removals="binomial"),
        lambda: lb.shrinkage(sample, 1.0),
        lambda: lb.models.exponential_shrinkage(sample, 1.0),
        lambda: lb.e_bayes(sample),
        lambda: lb.fit(sample, "gie", "importance", proposal="paper"),
        lambda: lb.diagnostics.kaplan_meier(sample),
        lambda: lb.diagnostics.ks_test(sample, "weibull"),
        lambda: lb.diagnostics.bootstrap_test(sample, "weibull"),
    ):
        with pytest.raises(lb.LifeBayesError, match=r"exact failure times.*interval-censored"):
            attempt()


@given(st.lists(st.tuples(*[st.integers(0, 5)] * 3, st.integers(1, 9)), min_size=1))
def test_joining_sums_equal_rows_in_order_and_keeps_the_first_of_each(rows):
    *keys, amounts = np.array(rows, float).T
    found, sums = join(keys, amounts)
    named = [row[:3] for row in rows]
    assert found.tolist() == [named.index(key) for key in sorted(set(named))]
    assert sums.tolist() == [sum(r[3] for r in rows if r[:3] == named[i]) for i in found]
