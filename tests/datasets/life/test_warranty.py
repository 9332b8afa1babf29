"""The ages that a Nevada table's cells span, and which of them were watched."""

import numpy as np
import pytest
from helpers import assert_same_data, read_table
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lifebayes as lb

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
SAME = "month,shipped,Jan,Feb,Mar / Jan,100,1,2,3 / Feb,200,,4,5 / Mar,300,,,6"
NEXT = "month,shipped,Feb,Mar,Apr / Jan,100,1,2,3 / Feb,200,,4,5 / Mar,300,,,6"


def rows(sample):
    columns = sample.to_columns()
    return list(zip(*(columns[key].tolist() for key in ("lower", "upper", "count")), strict=True))


def steady(rate=0.01, size=100_000, months=10, warranty=99, beyond="0"):
    """The expected returns of units that ship in mid-month, and fail at a constant rate."""
    lines = ["month,shipped," + ",".join(MONTHS[:months])]
    for i in range(months):
        ages = np.maximum(np.arange(months - i + 1) - 0.5, 0)
        counts = -np.diff(size * np.exp(-rate * np.minimum(ages, warranty)))
        cells = [
            beyond if a >= warranty else f"{n:.0f}" for a, n in zip(ages, counts, strict=False)
        ]
        lines.append(",".join([MONTHS[i], str(size), *[""] * i, *cells]))
    return " / ".join(lines)


def ages(*ends):
    failed = zip((0, *ends), ends, (11, 7, 3), strict=False)
    running = ((end, np.inf, n) for end, n in zip(ends, (294, 191, 94), strict=True))
    return sorted([*failed, *running])


def test_a_return_happened_within_its_period_and_a_shipment_starts_as_the_design_has_it():
    assert sorted(rows(read_table(SAME))) == ages(0.5, 1.5, 2.5)
    assert sorted(rows(read_table(NEXT))) == ages(1, 2, 3)
    assert sorted(rows(read_table(SAME, shipped_at="start"))) == ages(1, 2, 3)


def test_a_row_of_units_does_not_hide_the_periods_above_it():
    assert_same_data(read_table(SAME.replace(" / ", " / ,-,-,-,- / ", 1)), read_table(SAME))


def test_a_table_that_does_not_date_its_shipments_says_where_they_start():
    text = "lot,shipped,Jan,Feb,Mar / A,100,1,2,3 / B,200,,4,5 / C,300,,,6"
    assert "--shipped-at middle" in " ".join(read_table(text).notes)
    assert_same_data(read_table(text), read_table(NEXT))
    assert_same_data(read_table(text, shipped_at="middle"), read_table(SAME))


def test_returns_at_the_end_of_their_period_are_exact_failures():
    sample = read_table(SAME, shipped_at="start", returns_at="end")
    assert (sample.failure_times.tolist(), sample.failure_counts.tolist()) == (
        [1, 2, 3],
        [11, 7, 3],
    )


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (NEXT, {"shipped_at": "middle"}, "own period"),
        (SAME, {"returns_at": "end", "inspections": True}, "does not go with"),
        (SAME, {"returns_at": "start"}, "within"),
        (SAME, {"warranty": -1}, "The warranty"),
        ("time / 1 / 2", {"returns_at": "end"}, "Nevada"),
    ],
)
def test_options_that_cannot_apply_are_refused(text, options, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        read_table(text, **options)


def test_a_steady_rate_of_returns_is_forecast_as_steady():
    fit = lb.fit(sample := read_table(steady()))
    assert fit.median("shape") == approx(1, abs=0.003)
    assert lb.forecast(fit, 12).expected == approx(sample.censored * -np.expm1(-0.12), rel=0.01)
    new = lb.forecast(fit, 1, ship=100_000, survivors="none")
    assert new.expected == approx(100_000 * -np.expm1(-0.005), rel=0.01)


@pytest.mark.parametrize(("beyond", "warranty"), [("0", 4), ("", 4), ("", None)])
def test_cells_past_the_warranty_censor_the_fit_and_the_forecast(beyond, warranty):
    true = warranty or 4.5
    sample = read_table(steady(warranty=true, beyond=beyond), warranty=warranty)
    fit, now = lb.fit(sample), np.arange(0.5, true)
    assert sample.latest == sample.reading.warranty == true
    assert [fit.median("shape"), fit.median("scale")] == approx([1, 100], rel=0.01)
    to_come = 100_000 * (np.exp(-0.01 * now) - np.exp(-0.01 * true)).sum()
    assert lb.forecast(fit, 12).expected == approx(to_come, rel=0.01)


def test_zeros_that_plainly_end_a_warranty_are_refused_until_it_is_stated():
    text = steady(warranty=4.5)
    with pytest.raises(lb.LifeBayesError, match=r"--warranty 4, .* --warranty none"):
        read_table(text)
    real = read_table(text, warranty="none")
    assert real.latest == 9.5
    with pytest.raises(lb.LifeBayesError, match="Read the data with warranty="):
        lb.forecast(lb.fit(real, "weibull", "mle"), 1, warranty=4.5)


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_zeros_that_come_by_chance_are_not_refused(shape):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(100):
        chances = np.diff((np.arange(11) / 10) ** shape) * rng.choice([1, 3, 10]) / 500
        lines = [
            ",".join([MONTHS[i], "500", *[""] * i, *map(str, rng.poisson(500 * chances[: 10 - i]))])
            for i in range(10)
        ]
        try:
            read_table(" / ".join(["month,shipped," + ",".join(MONTHS[1:11]), *lines]))
        except lb.LifeBayesError:
            refused += 1
    assert refused <= 1


@given(
    st.lists(st.tuples(st.integers(1, 20), st.booleans()), min_size=1, max_size=12),
    st.integers(1, 20),
)
def test_a_warranty_censors_any_table_at_its_age(units, warranty):
    times, failed = map(np.array, zip(*units, strict=True))
    table = {"time": times, "status": np.where(failed, "failed", "censored")}
    by_hand = lb.Sample.from_status(np.minimum(times, warranty), failed & (times <= warranty))
    assert_same_data(lb.read(table, warranty=warranty), by_hand)
