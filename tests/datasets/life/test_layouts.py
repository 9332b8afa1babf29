"""Inspections, life tables, units inspected once and Nevada tables."""

import pytest
from helpers import assert_same_data, read_table

import lifebayes as lb

intervals = lb.Sample.from_intervals
EXACT = lb.Sample.from_status([10, 10, 20, 40, 40], [1, 0, 1, 1, 0], [2, 1, 3, 5, 19])
FOUND = intervals([0, 10, 10, 20, 40], [10, None, 20, 40, None], [2, 1, 3, 5, 19])
ONCE = intervals([0, 10, 0, 20, 0, 40], [10, None, 20, None, 40, None], [2, 28, 3, 24, 5, 19])
ROWS = " / 10,30,2 / 20,27,3 / 40,24,5"


@pytest.mark.parametrize(
    "header",
    ["time,at risk,failed", "time,n.risk,n.event", "hours,n,failures", "Czas,Zagrożone,Uszkodzone"],
)
def test_a_counted_table_is_refused_until_its_layout_is_given(header):
    with pytest.raises(lb.LifeBayesError, match=r"--inspections.*life-table.*inspected-once"):
        read_table(header + ROWS)
    assert_same_data(read_table(header + ROWS, layout="life-table"), EXACT)
    assert_same_data(read_table(header + ROWS, inspections=True), FOUND)
    assert_same_data(read_table(header + ROWS, layout="inspected-once"), ONCE)


@pytest.mark.parametrize(
    "text",
    [
        "time,status,count / 10,F,2 / 10,S,1 / 20,F,3 / 40,F,5 / 40,S,19",
        "time,failures,withdrawn / 10,2,1 / 20,3,0 / 40,5,19",
        "time,at risk,failures,withdrawn / 10,30,2,1 / 20,27,3,0 / 40,24,5,0",
        "time,failures,surviving / 10,2,28 / 20,3,24 / 40,5,19",
        "failures,time,sample size / 5,40,24 / 3,20,27 / 2,10,30",
        "start,end,at risk,failures / 0,10,30,2 / 10,20,27,3 / 20,40,24,5",
    ],
)
def test_failures_found_at_inspections_lie_between_the_listed_times(text):
    assert_same_data(read_table(text, inspections=True), FOUND)


def test_a_column_named_as_at_risk_is_that_whatever_its_header():
    sample = read_table("time,remaining,failed" + ROWS, at_risk="remaining", inspections=True)
    assert_same_data(sample, FOUND)


def test_a_nevada_table_may_have_more_periods_than_shipments():
    assert read_table("erä,kpl,aa,bb,cc,dd / x,50,1,1,1,1 / y,40,,1,1,1").last_time == 4


def test_an_inspection_that_found_nothing_still_narrows_the_next():
    sample = read_table("time,status,count / 10,F,0 / 20,F,3 / 20,S,5", inspections=True)
    assert_same_data(sample, intervals([10, 20], [20, None], [3, 5]))


def test_units_inspected_once_in_other_forms():
    text = "age,passed,failed / 10,28,2 / 20,24,3 / 40,19,5"
    assert_same_data(read_table(text, layout="inspected-once"), ONCE)
    sample = read_table("age,failed / 10,0 / 20,1", layout="inspected-once")
    assert_same_data(sample, intervals([10, 0], [None, 20]))
    growing = read_table("age,inspected,failed / 10,5,1 / 20,9,3")
    assert_same_data(growing, intervals([0, 10, 0, 20], [10, None, 20, None], [1, 4, 3, 6]))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (
            "time,at risk,failed / 10,30,2 / 20,29,3",
            {"layout": "life-table"},
            "Row 3.*no more units",
        ),
        (
            "time,at risk,failed / 10,3,4 / 20,0,0",
            {"layout": "life-table"},
            "Row 2.*more units failed",
        ),
        ("time,at risk / 10,30 / 20,27", {"layout": "life-table"}, "--failures-column"),
        ("time,at risk / 10,30 / 20,27", {}, "--at-risk-column"),
        ("time,x1,failed / 1,48,2 / 2,45,3 / 3,40,5", {"inspections": True}, "left after"),
        ("time,remaining,failed / 1,50,5 / 2,45,3 / 3,42,1", {"inspections": True}, "left after"),
        ("age,n,failed / 1,4,0 / 2,5,1", {"layout": "inspected-once"}, "--status-column"),
        ("time,at risk,failed" + ROWS, {"layout": "life-table", "as_of": 2020}, "does not apply"),
        ("hours,units,failed / 168,120,0 / 500,120,1", {"inspections": True}, "--failures-column"),
        (
            "lot,hours,units,failed / A,168,120,1 / A,500,119,3 / B,700,100,2 / B,900,98,6",
            {"inspections": True},
            "life tables of their own.*--by",
        ),
        (
            "lot,hours,units,failed / A,168,120,1 / ,500,119,3 / B,168,100,2 / ,500,98,6",
            {"inspections": True},
            "Row 3.*group is blank",
        ),
        ("lower,upper / 1,2", {"inspections": True}, "does not go with"),
        (
            "time,at risk,failures,withdrawn / 10,30,2,5 / 20,27,3,4 / 40,24,5,0",
            {"inspections": True},
            "do not match",
        ),
    ],
)
def test_a_counted_table_that_does_not_add_up_is_refused(text, options, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        read_table(text, **options)


RETURNS = intervals([0, 1, 2, 3, 2, 1], [1, 2, 3, None, None, None], [6, 7, 3, 93, 75, 47])
NEVADA = "{},100,1,3,3 / {},81,,2,4 / {},50,,,3"


@pytest.mark.parametrize(
    ("header", "labels", "unit"),
    [
        ("Month,Shipped,Dec,Jan,Feb", "Nov Dec Jan", "months"),
        ("Monat,Stück,März,April,Mai", "Februar März April", "months"),
        ("kk,kpl,helmi,maalis,huhti", "tammi helmi maalis", "periods"),
        ("Lot,Sold,Dec-99,Jan-00,Feb-00", "Nov-99 Dec-99 Jan-00", "months"),
        ("Month,Qty,2024-01,2024-02,2024-03", "2024-01 2024-02 2024-03", "months"),
        ("Week,n,2024-01-08,2024-01-15,2024-01-22", "2024-01-01 2024-01-08 2024-01-15", "weeks"),
        ("Quarter,Shipped,2023Q4,2024Q1,2024Q2", "2023Q3 2023Q4 2024Q1", "quarters"),
        ("Year,Sold,2021,2022,2023", "2020 2021 2022", "years"),
        ("Lot,Shipped,1,2,3", "A B C", "periods"),
        ("Lot,Ship,Month1,Month2,Month3", "A B C", "months"),
    ],
)
def test_a_nevada_table_is_recognised_by_itself(header, labels, unit):
    sample = read_table(f"{header} / {NEVADA.format(*labels.split())}", shipped_at="start")
    assert_same_data(sample, RETURNS)
    assert (sample.reading.layout, sample.time_unit) == ("nevada", unit)


@pytest.mark.parametrize(
    "text",
    [
        "m,n,Feb,Mar,Apr,Total / Jan,100,1,3,3,7 / Feb,81,0,2,4,6 / Mar,50,0,0,3,3"
        " / Total,231,1,5,10,16",
        "m,n,Feb,Mar,Apr / Mar,50,-,-,3 / Feb,81,-,2,4 / Jan,100,1,3,3",
        "m,n,Jan,Feb,Mar,Apr / Jan,100,0,1,3,3 / Feb,81,0,0,2,4 / Mar,50,0,0,0,3",
        "m,Feb,Mar,Apr,shipped / Jan,1,3,3,100 / Feb,,2,4,81 / Mar,,,3,50",
        "m,n,Apr,Mar,Feb / Jan,100,3,3,1 / Feb,81,4,2, / Mar,50,3,,",
        "kk,kpl,helmi,maalis,huhti / tammi,100,1,3,3 / helmi,81,0,2,4 / maalis,50,0,0,3",
        "kk,kpl,tammi,helmi,maalis / tammi,100,1,3,3 / helmi,81,0,2,4 / maalis,50,0,0,3",
        "erä,kpl,aa,bb,cc / x,100,1,3,3 / y,81,,2,4 / z,50,,,3",
        "lot,shipped,1,2,3 / A,100,1,3,3 / B,81,2,4, / C,50,3,,",
    ],
)
def test_other_forms_of_a_nevada_table(text):
    assert_same_data(read_table(text, shipped_at="start"), RETURNS)


@pytest.mark.parametrize("size", ["1,200", "1.200", "1 200"])
def test_a_shipments_size_may_have_a_thousands_separator(size):
    assert read_table(f"m;n;Feb;Mar / Jan;{size};1;2 / Feb;9;;1").units == 1209


def test_a_nevada_table_goes_by_its_labels_where_a_month_had_no_shipment_or_no_return():
    sample = read_table("m,n,Feb,Mar,Apr / Jan,10,,,1 / Mar,20,,,2", inspections=True)
    assert_same_data(sample, intervals([2, 3, 0, 1], [3, None, 1, None], [1, 9, 2, 18]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("m,n,Feb,Mar / Jan,5,4,3 / Feb,9,,1", "Row 2.*more units came back"),
        ("m,n,Mar,Apr,May / Feb,9,1,1,1 / May,9,1,,", "Row 3.*before they shipped"),
        ("m,n,Feb,Apr / Jan,9,1,1 / Feb,9,,1", "jump from 'Feb' to 'Apr'"),
        ("m,n,Apr,May / Jan,9,1,1 / Apr,9,,1", "early returns are unknown"),
        ("m,n,Feb,Mar,Apr / Jan,9,0,,1 / Feb,9,,1,1", "Row 2.*is blank"),
        ("m,n,Feb,Mar,Total / Jan,9,1,1,3 / Feb,9,,1,1", "not the sum"),
        ("lot,n,1,2 / A,9,1,1 / B,9,2,0", "when each shipment"),
        ("m,n,1/2/2024,1/3/2024 / 1/1/2024,9,1,1 / 1/2/2024,9,,1", "--date-format"),
    ],
)
def test_a_nevada_table_that_is_unclear_is_refused(text, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        read_table(text)


@pytest.mark.parametrize(
    "text",
    [
        "m,n,202412,202501,202502 / 202411,100,1,3,3 / 202412,81,,2,4 / 202501,50,,,3",
        "m,n,202452,202501,202502 / 202451,100,1,3,3 / 202452,81,,2,4 / 202501,50,,,3",
        "m,n,Wk 52,Wk 1,Wk 2 / Wk 51,100,1,3,3 / Wk 52,81,,2,4 / Wk 1,50,,,3",
        "202404,202403,202402,n,m / 3,3,1,100,202401 / 4,2,,81,202402 / 3,,,50,202403",
        "Month,Jan,Feb,Mar / Shipped,100,81,50 / Feb,1,, / Mar,3,2, / Apr,3,4,3",
        "2021,2022,2023 / 100,81,50 / 1,2,3 / 3,4, / 3,,",
        "Sold in,Returned in,Sold,Back / Jan,Feb,100,1 / Jan,Mar,,3 / Jan,Apr,,3 / Feb,Mar,81,2"
        " / Feb,Apr,,4 / Mar,Apr,50,3",
        "lot,shipped,months in service,returns / Jan,100,1,1 / Jan,100,2,3 / Jan,100,3,3"
        " / Feb,81,1,2 / Feb,81,2,4 / Mar,50,1,3",
    ],
)
def test_nevada_tables_of_other_tools(text):
    assert_same_data(read_table(text), RETURNS)


def test_a_list_of_pairs_that_writes_its_zeros_was_watched_only_as_far_as_it_goes():
    rows = "2024-01,10,2024-02,1 / 2024-01,10,2024-03,{} / 2024-03,20,2024-04,2"
    head = "shipped in,shipped,returned in,returns / "
    assert read_table(head + rows.format(0)).last_time == 2
    assert read_table(head + rows.format(1)).last_time == 3


def test_groups_with_a_row_per_unit_share_a_schedule_that_they_plainly_have_in_common():
    rows = "a,10,F / a,20,F / a,30,F / a,30,S / b,10,F / b,30,F / b,30,S"
    sample = read_table(f"lot,hours,status / {rows}", inspections=True, covariates="lot")
    assert_same_data(sample, intervals([0, 10, 20, 30], [10, 20, 30, None], [2, 1, 2, 2]))
