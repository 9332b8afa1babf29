import numpy as np
import pytest
import warranty
from helpers import read_table
from pytest import approx

import lifebayes as lb
from lifebayes.reports.decisions.forecast import cost_table

SHIPPED, BACK = warranty.fleet(14, 1500, warranty=8, seed=1)
FIT = lb.fit(warranty.read(SHIPPED, BACK, 14, warranty=8), "weibull")


def test_the_past_is_the_tables_columns_and_the_future_goes_on_from_them():
    found = lb.forecast(FIT, periods=12)
    assert [(x.name, x.returns) for x in found.past] == [
        (warranty.name(month), (month == BACK).sum()) for month in range(14)
    ]
    assert [x.name for x in found.periods] == [warranty.name(month) for month in range(14, 26)]
    quarters = lb.forecast(FIT, 3, periods=2)
    assert quarters.periods[1].name == "2025-06 to 2025-08"
    assert quarters.past[0].returns == np.isin(BACK, [2, 3, 4]).sum()
    assert lb.forecast(FIT, 0.5).past == () and lb.forecast(FIT, 0.5).periods[0].name is None


@pytest.mark.parametrize(
    ("labels", "following"),
    [
        ("Sep,Oct,Nov,Dec", ["Jan", "Feb"]),
        ("Sep-24,Oct-24,Nov-24,Dec-24", ["2025-01", "2025-02"]),
        ("202409,202410,202411,202412", ["2025-01", "2025-02"]),
        ("2024-09-30,2024-10-31,2024-11-30,2024-12-31", ["2025-01", "2025-02"]),
        ("Q1 2024,Q2 2024,Q3 2024,Q4 2024", ["2025-Q1", "2025-Q2"]),
        ("2026-W49,2026-W50,2026-W51,2026-W52", ["2026-W53", "2027-W01"]),
        ("2024-12-09,2024-12-16,2024-12-23,2024-12-30", ["2025-01-06", "2025-01-13"]),
        ("2021,2022,2023,2024", ["2025", "2026"]),
        ("Period 6,Period 7,Period 8,Period 9", ["Period 10", "Period 11"]),
    ],
)
def test_periods_bear_their_calendar_names(labels, following):
    a, b, c, d = labels.split(",")
    wide = f"sent,shipped,{b},{c},{d} / {a},400,1,2,4 / {b},450,,1,2 / {c},380,,,1"
    pairs = [(a, 400, b, 1), (a, 400, c, 2), (a, 400, d, 4), (b, 450, c, 1), (b, 450, d, 2)]
    long = "ship month,shipped,return month,returns / " + " / ".join(
        ",".join(map(str, row)) for row in [*pairs, (c, 380, d, 1)]
    )
    for table in (wide, long)[: 1 if a.isdigit() else 2]:  # bare numbers pair up with the counts
        fit = lb.fit(read_table(table, layout="nevada"), "exponential")
        found = lb.forecast(fit, periods=2)
        assert [x.name for x in found.periods] == following
        assert [x.returns for x in found.past] == [1, 3, 7]


def test_an_empty_last_column_is_the_first_period_of_the_forecast():
    table = "month,shipped,Feb,Mar,Apr / Jan,400,1,2, / Feb,450,,1,"
    found = lb.forecast(lb.fit(read_table(table), "exponential"))
    assert found.periods[0].name == "Apr" and [x.returns for x in found.past] == [1, 3]


def test_the_cost_of_one_is_shown_as_it_was_given():
    (table,) = cost_table(lb.forecast(FIT, periods=2, cost=12345.67))
    assert table.caption.startswith("At 12,345.67 for each failure")


def test_a_cost_multiplies_each_count_and_its_limits():
    found = lb.forecast(FIT, periods=3, ship=1500, cost=85.5, bound="safe")
    for row in (found, *found.periods, found.periods[-1].cumulative):
        assert vars(row.cost) == {
            "expected": 85.5 * row.expected,
            "lower": None,
            "upper": 85.5 * row.upper,
        }
    assert found.summary().cumulative_cost_upper[3] == 85.5 * found.periods[-1].cumulative.upper
    for bad in (-1, "nan"):
        with pytest.raises(lb.LifeBayesError, match="cost"):
            lb.forecast(FIT, cost=bad)


@pytest.mark.parametrize(
    "options", [{}, {"priors": {"B10": "between(5,9)"}}, {"fix": {"shape": 2}}]
)
def test_a_back_test_is_the_forecast_from_the_table_as_it_stood(options):
    found = lb.back_test(lb.fit(FIT.sample, "weibull", **options), 4)
    then = lb.fit(warranty.read(SHIPPED, BACK, 10, warranty=8), "weibull", **options)
    expected = lb.forecast(then, periods=4, ship=1500)
    for month, ours, right in zip(range(10, 14), found.periods, expected.periods, strict=True):
        assert (ours.name, ours.lower, ours.upper) == (right.name, right.lower, right.upper)
        assert (ours.expected, ours.returns) == (approx(right.expected), (month == BACK).sum())
    assert found.total.upper == expected.periods[-1].cumulative.upper


def test_a_back_test_shows_a_change_in_the_last_periods():
    worse = np.where((SHIPPED >= 11) & (np.arange(len(BACK)) % 10 == 0), 13, BACK)
    found = lb.back_test(lb.fit(warranty.read(SHIPPED, worse, 14, warranty=8), "weibull"), 3)
    assert [x.within_limits for x in (*found.periods, found.total)] == [True, True, False, False]
    assert not lb.report(found).sound and lb.report(lb.back_test(FIT, 3)).sound


def test_with_a_formula_a_back_test_keeps_to_the_earlier_shipments():
    table = warranty.nevada(SHIPPED, BACK, 14).assign(plant=list("AB") * 7)
    fit = lb.fit(lb.read(table, covariates="plant", warranty=8), "weibull", "mle", formula="plant")
    found = lb.back_test(fit, 2)
    assert found.total.returns == ((SHIPPED < 12) & np.isin(BACK, [12, 13])).sum()
    assert found.total.within_limits and not found.with_new_shipments


def test_what_cannot_be_back_tested_is_refused():
    with pytest.raises(lb.LifeBayesError, match="cover 14 periods"):
        lb.back_test(FIT, 14)
    with pytest.raises(lb.LifeBayesError, match="hold out fewer"):
        lb.back_test(FIT, 13)
    with pytest.raises(lb.LifeBayesError, match="needs returns by calendar period"):
        lb.back_test(lb.fit(lb.datasets.load("generator-fans")), 1)
    table = "month,shipped,Feb,Mar,Apr / Jan,400,1,2,4 / Feb,450,,1, / Mar,380,,,1"
    with pytest.raises(lb.LifeBayesError, match="Row 3 is blank"):
        lb.back_test(lb.fit(read_table(table), "exponential"), 1)
