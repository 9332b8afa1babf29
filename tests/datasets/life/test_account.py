"""Every column is used, shown to be harmless, pooled as a group, or refused."""

import warnings

import pytest
from helpers import assert_same_data, read_table, read_warned

import lifebayes as lb
from lifebayes.reports.fits.fit import fit_report

status = lb.Sample.from_status
PUMPS = status([12, 7, 30, 18], [1, 0, 1, 0])


def parts(sample):
    return {use.name: use.part or use.detail for use in sample.reading.columns}


@pytest.mark.parametrize(
    "header",
    [
        "build_year,age,failed",
        "Baujahr,Alter,Ausfall",
        "año,edad,fallo",
        "model year,miles,event",
        "installed,age,failed",
    ],
)
def test_a_calendar_year_is_not_the_time(header):
    sample = read_table(f"{header} / 2011,12,1 / 2016,7,0 / 1993,30,1 / 2005,18,0")
    assert_same_data(sample, PUMPS)


@pytest.mark.parametrize(
    ("text", "option", "settled", "expected"),
    [
        (
            "year,käyttö,failed / 2011,12,1 / 2016,7,0 / 1993,30,1 / 2005,18,0",
            "calendar years.*--time-column",
            {"time": "käyttö"},
            PUMPS,
        ),
        (
            "month,age,failed / 3,12,1 / 11,7,0 / 6,30,1 / 9,18,0",
            "'age'.*--time-column",
            {"time": "age", "ignore": "month"},
            PUMPS,
        ),
        (
            "stress,kesto,failed / 50,12,1 / 50,7,0 / 70,30,1 / 70,18,0",
            "'kesto'.*--time-column",
            {"time": "kesto", "ignore": "stress"},
            PUMPS,
        ),
        (
            "hours,matka / 10,101.5 / 20,230.1 / 30,290.2 / 40,433.3 / 55,520.9",
            "'matka'.*--ignore-column",
            {"time": "matka"},
            lb.Sample.complete([101.5, 230.1, 290.2, 433.3, 520.9]),
        ),
        (
            "alku,time,failed / 8.5,12,1 / 0,7,0 / 21,30,1 / 11,18,0",
            "'alku'.*--entry-column",
            {"entry": "alku"},
            status([12, 7, 30, 18], [1, 0, 1, 0], entry=[8.5, 0, 21, 11]),
        ),
        (
            "hours,status,kpl / 103,F,1 / 250,F,2 / 311,F,1 / 400,S,25",
            "'kpl'.*--count-column",
            {"count": "kpl"},
            status([103, 250, 311, 400], [1, 1, 1, 0], [1, 2, 1, 25]),
        ),
        (
            "hours,no. of pumps / 100,12 / 200,31 / 300,25 / 400,14",
            "--count-column",
            {"count": 2},
            status([100, 200, 300, 400], [1] * 4, [12, 31, 25, 14]),
        ),
        (
            "hours,kpl / 13,3 / 21,4 / 38,5",
            "--count-column",
            {"count": 2},
            status([13, 21, 38], [1] * 3, [3, 4, 5]),
        ),
        (
            "n,hours / 1,12 / 2,7 / 3,30 / 4,18",
            "number the rows",
            {"ignore": "n"},
            lb.Sample.complete([12, 7, 30, 18]),
        ),
        (
            "hours,weight / 12,70 / 7,82 / 30,64 / 18,91",
            "be a mass",
            {"ignore": "weight"},
            lb.Sample.complete([12, 7, 30, 18]),
        ),
        (
            "age,poistettu / 12,2021-03-04 / 7, / 30,2019-11-30 / 18,",
            "'poistettu' has dates in some rows.*--end-date-column",
            {"end_date": "poistettu"},
            PUMPS,
        ),
        (
            "age,vuosi / 12,2021 / 7, / 30,2019 / 18,",
            "'vuosi'.*--end-date-column",
            {"end_date": "vuosi"},
            PUMPS,
        ),
        (
            "hours,cause / 12,seal / 7, / 30,shaft / 18,",
            "'cause'.*--status-column",
            {"status": "cause", "failed_value": ["seal", "shaft"]},
            PUMPS,
        ),
        (
            "hours,tila / 5,rikki / 6,rikki / 8,pois / 9,ehjä / 9,ehjä / 9,ehjä",
            "'tila'.*--status-column",
            {"failed_value": "rikki", "censored_value": ["pois", "ehjä"]},
            status([5, 6, 8, 9], [1, 1, 0, 0], [1, 1, 1, 3]),
        ),
        (
            "hours,removed / 12,1 / 7,0 / 30,1 / 18,0",
            "yes or no.*--status-column",
            {"status": "removed", "failed_value": 1},
            PUMPS,
        ),
        (
            "hours,is_removed / 7,0 / 12,1 / 18,0 / 30,1",
            "yes or no.*--status-column",
            {"failed_value": 1},
            PUMPS,
        ),
        (
            "hours,Removed / 12,yes / 7,no / 30,yes / 18,no",
            "yes or no",
            {"failed_value": "yes"},
            PUMPS,
        ),
        (
            "hours,status,failed on / 12,F,2020-01-01 / 7,S,2020-02-01 / 30,F,2020-03-01 / 18,S,",
            "Row 3.*date of failure",
            {"ignore": "failed on"},
            PUMPS,
        ),
        (
            "hours,status,No. / 12,F,2 / 7,S,1 / 30,F,30",
            "'No.'.*--count-column",
            {"count": "No."},
            status([12, 7, 30], [1, 0, 1], [2, 1, 30]),
        ),
        (
            "Lot,hours / 1,12 / 1,7 / 1,9 / 30,15 / 12,18",
            "'Lot'.*--count-column",
            {"count": "Lot"},
            status([12, 7, 9, 15, 18], [1] * 5, [1, 1, 1, 30, 12]),
        ),
        *(
            (
                f"hours,{header} / 12,300 / 35,300 / 270,300",
                f"'{header}'.*--truncated-above-column",
                {"truncated_above": header},
                status([12, 35, 270], [1] * 3, truncated_above=300),
            )
            for header in ("truntime", "raja")
        ),
        (
            "hours,status,burn-in / 112,F,48 / 135,F,48 / 270,S,48",
            "'burn-in'.*--entry-column",
            {"entry": "burn-in"},
            status([112, 135, 270], [1, 1, 0], entry=48),
        ),
        (
            "hours,failed,exclude / 12,1,1 / 7,0,0 / 30,1,0 / 18,0,1",
            "'exclude'.*--ignore-column",
            {"ignore": "exclude"},
            PUMPS,
        ),
        (
            "time,removed / 3,1 / 5,0 / 9,1",
            "yes or no.*--removed-column",
            {"removed": "removed"},
            lb.Sample.progressive([3, 5, 9], [1, 0, 1]),
        ),
        (
            "time / 1 / 2 / 3 / 5 / 11",
            "Row 6 is the sum.*--layout, as columns",
            {"layout": "columns"},
            lb.Sample.complete([1, 2, 3, 5, 11]),
        ),
        (
            "time,unit / 12,hours / 7,days / 30,hours",
            "different units",
            {"where": "unit=hours"},
            lb.Sample.complete([12, 30]),
        ),
    ],
)
def test_a_column_that_could_change_the_answer_is_refused_until_settled(
    text, option, settled, expected
):
    with pytest.raises(lb.LifeBayesError, match=option):
        read_table(text)
    assert_same_data(read_table(text, **settled), expected)


@pytest.mark.parametrize("header", ["failed on", "Ausfalldatum", "date retired"])
def test_a_blank_date_of_failure_means_still_running(header):
    sample = read_table(f"hours,{header} / 12,04.03.2021 / 7, / 30,01.02.2019 / 18,-")
    assert_same_data(sample, PUMPS)
    assert bool(sample.notes) == ("retired" in header)


def test_removals_of_0_and_1_are_progressive_under_a_header_that_is_no_status():
    expected = lb.Sample.progressive([3, 5, 9], [1, 0, 1])
    assert_same_data(read_table("time,removals / 5,0 / 3,1 / 9,1"), expected)


def test_a_unit_with_no_time_is_not_lost_when_its_other_cells_are_ignored():
    with pytest.raises(lb.LifeBayesError, match=r"Row 3.*time is missing"):
        read_table("serial,hours / A,5 / B, / C,9", ignore="serial")


def test_a_refusal_names_every_doubtful_column_and_a_star_clears_them():
    text = "hours,status,a1,b1,lot / 12,F,3,7,x / 7,S,9,2,x / 30,F,4,4,y / 18,S,8,5,y"
    with pytest.raises(lb.LifeBayesError, match=r"'a1'.*So could 'b1'") as refusal:
        read_table(text)
    assert "ignore=" in refusal.value.__notes__[0]
    with pytest.warns(lb.LifeBayesWarning, match="pooled"):
        assert_same_data(read_warned(text, ignore="*"), PUMPS)


@pytest.mark.parametrize(
    ("header", "words"), [("Voltage", "voltages"), ("batch", "batches"), ("kv", "values of kv")]
)
def test_a_headline_says_what_it_has_pooled(header, words):
    rows = zip([310, 120, 950, 470, 880, 640], [26, 26, 26, 30, 30, 30], strict=True)
    text = " / ".join([f"hours,{header}", *(f"{t},{x}" for t, x in rows)])
    with pytest.warns(lb.LifeBayesWarning, match="pooled"):
        pooled = read_warned(text)
    assert str(fit_report(lb.fit(pooled, "weibull"))).startswith(f"Over all {words}: 10% of units")
    assert "Over all" not in str(fit_report(lb.fit(read_table(text, ignore=header), "weibull")))
    assert "Over all" not in str(fit_report(lb.fit(pooled, "weibull", "mle", formula=header)))


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("jännite", "26 26 26 30 30 30", "levels \\(26, 30\\) are pooled.*--where 'jännite=26'"),
        ("erä", "1 1 1 2 2 2", "levels \\(1, 2\\) are pooled"),
        ("region", "NA NA EU EU NA EU", "levels \\(NA, EU\\) are pooled"),
        ("toimittaja", "Acme Acme Bolt Bolt Cog Cog", "levels \\(Acme, Bolt, Cog\\) are pooled"),
        ("temperature", "20.5 31 44 52.5 60 85", "values \\(20.5, .*pooled"),
        ("failure mode", "seal seal wear wear - -", "pooled.*--failed-value"),
    ],
)
def test_pooling_is_named_in_a_warning_that_ignore_silences(header, cells, words):
    rows = zip([310, 120, 950, 470, 880, 640], "FFFFSS", cells.split(), strict=True)
    text = " / ".join([f"hours,status,{header}", *(f"{t},{s},{x}" for t, s, x in rows)])
    with pytest.warns(lb.LifeBayesWarning, match=f"'{header}'.*{words}") as caught:
        sample = read_warned(text)
    assert list(sample.reading.warnings) == [str(each.message) for each in caught]
    assert_same_data(read_table(text, ignore=header), sample)


@pytest.mark.parametrize(
    ("header", "cells", "reason"),
    [
        ("serial", "88123;88417;90233;71002", "an id"),
        ("Gerätenummer", "5;17;2;40", "an id"),
        ("rivi", "1;2;3;4", "an id"),
        ("tunnus", "A-1;B-7;C-2;D-9", "an id"),
        ("comment", "seal failure;;bearing broke;", "a comment"),
        ("huomautus", "vuoto akselilla;;laakeri rikki taas;", "a comment"),
        ("lämpötila (°C)", "85;85;85.0;85", "constant"),
        ("made", "2020-01-05;2020-02-11;2020-03-01;2021-01-09", "dates"),
        ("spare", ";;;", "empty"),
    ],
)
def test_a_harmless_column_gives_no_warning(header, cells, reason):
    rows = zip(cells.split(";"), [12, 7, 30, 18], strict=True)
    sample = read_table(" / ".join([f"{header},hours", *(f"{x},{t}" for x, t in rows)]))
    assert (sample.failures, parts(sample)) == (4, {header: reason, "hours": "time"})


def test_only_the_bundled_data_sets_with_groups_warn():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warned = {name for name in lb.datasets.names() if lb.datasets.load(name).reading.warnings}
    assert warned == {
        "motorettes",
        "glass-capacitors",
        "insulating-fluid-voltages",
        "channing-house",
    }


@pytest.mark.parametrize(
    "last",
    [
        "Total,67,,5",
        "TOTAL:,,,5",
        "Yhteensä,67,,5",
        ",,,5",
        "Lot A total,67,,5 / Average,16.75,,1.25",
        "x,合計,,",
    ],
)
def test_a_total_row_is_left_out_and_noted(last):
    sample = read_table(f"unit,hours,status,n / a,12,F,1 / b,7,S,1 / c,30,F,2 / d,18,S,1 / {last}")
    assert_same_data(sample, status([12, 7, 30, 18], [1, 0, 1, 0], [1, 1, 2, 1]))
    assert "6" in sample.notes[0] and "total" in sample.notes[0]


def test_data_that_resemble_a_total_are_kept():
    assert read_table("time,status / 1,F / 2,F / 3,F / 4,F / 10,S").units == 5
    assert read_table("time,note / 1,total / 2,partial / 4,total loss").units == 3
    assert read_table("failures,suspensions / 10,40 / 20,50 / 30,").units == 5
    assert read_table("time,status,cause / 1,F,a / 2,F,b / 3,S,", ignore="cause").units == 3
    with pytest.raises(lb.LifeBayesError, match="no column adds up"):
        read_table("unit,time / a,1 / b,2 / c,4 / Total,9")


@pytest.mark.parametrize(
    "header",
    [
        "πλήθος".encode("cp1253"),
        b"?????",
        "\ufffd\ufffd".encode(),
    ],
)
@pytest.mark.parametrize("rows", [b"\n1.5,20\n2.5,15\n4.5,30", b"\n1.5,3\n2.5,3\n4.5,3"])
def test_a_header_that_did_not_decode_is_refused_by_cause(header, rows):
    with pytest.raises(lb.LifeBayesError, match=r"decoded.*--encoding"):
        read_table(b"time," + header + rows)
    assert read_table(b"time," + header + rows, count=2).units in (65, 9)


TESTS = "time,status,kv,lot,made / 1,F,26,A,5.1.2020 / 2,F,26.0,A,25.1.2020 / 3,S,30,B,5.3.2020"
TESTS += " / 4,F,34,B,5.4.2020"


@pytest.mark.parametrize(
    ("where", "times"),
    [
        ("kv=26", [1, 2]),
        ("kv < 34", [1, 2, 3]),
        ("KV>=30", [3, 4]),
        ("kv!=30", [1, 2, 4]),
        (["kv>26", "lot=b", "kv<=30"], [3]),
        ("kv=30|34", [3, 4]),
        ({"kv": [26, 34], "lot": "B"}, [4]),
        ("made<2020-03-05", [1, 2]),
    ],
)
def test_where_keeps_the_rows_that_meet_every_condition(where, times):
    sample = read_table(TESTS, where=where, ignore=["kv", "lot"])
    assert sample.to_columns()["time"].tolist() == times
    assert f"{len(times)} of 4 rows" in str(sample.reading)


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("kv=99", "No row meets kv=99.*holds 26, 26.0, 30, 34"),
        ("kv~3", "takes a condition"),
        ("lots=A", "Did you mean 'lot'"),
        ("lot<3", "Row 2.*cannot be compared"),
        ("kv<high", "compares numbers"),
        ("lot!=Z", "No cell"),
    ],
)
def test_a_bad_condition_is_refused(where, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        read_table(TESTS, where=where)


def test_where_warns_of_the_blank_rows_that_it_drops():
    with pytest.warns(lb.LifeBayesWarning, match="blank in 1 row"):
        read_warned("lot,time / A,1 / ,2 / B,3", where="lot=A")


def test_where_serves_bundled_data_and_samples():
    one = lb.datasets.load("insulating-fluid-voltages", where="kv=34")
    assert_same_data(one, lb.datasets.load("insulating-fluid"))
    lots = status([1, 2, 3], [1, 0, 1], columns={"lot": ["a", "b", "b"]})
    assert_same_data(lb.read(lots, where="lot=b"), status([2, 3], [0, 1]))


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Time (h)", "hours"), ("age_years", "years"), ("time", None), ("Time (1000 h)", None)],
)
def test_a_header_gives_the_unit_only_if_it_states_it_plainly(header, unit):
    assert read_table(f"{header} / 1 / 2").time_unit == unit


def test_a_time_unit_names_plain_numbers_and_never_converts_them():
    assert read_table("time / 1 / 2", time_unit="flights").time_unit == "flights"
    with pytest.raises(lb.LifeBayesError, match="in hours, not days"):
        read_table("hours / 1 / 2", time_unit="days")
    with pytest.raises(lb.LifeBayesError, match="different units"):
        read_table("entry (months),age (years) / 3,5 / 1,7")


def test_units_named_x_and_y_are_not_a_table_printed_in_rows():
    assert_same_data(read_table("nimi,kesto / x,5 / b,7.5"), lb.Sample.complete([5, 7.5]))


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("time on wing / 21000 / 43824 / 56000", 3),
        ("test data / 21000 / 43824 / 56000", 3),
        ("time,count / 5,1 / 6,2 / 8,3 / 9,4", 10),
        ("time,comment / 5,broken / 6,leak / 8,noisy", 3),
    ],
)
def test_plain_data_that_resemble_something_else_are_read(text, units):
    assert read_table(text).failures == units
