"""Ages from dates."""

import datetime as dt

import pytest
from helpers import assert_same_data, read_table

import lifebayes as lb

status = lb.Sample.from_status
START, END, AS_OF = dt.datetime(2019, 12, 25), dt.datetime(2020, 3, 4), dt.datetime(2021, 1, 1)
FLEET = status([(END - START).days, (AS_OF - START).days], [1, 0])


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2019-12-25", "2020-03-04"),
        ("2019/12/25", "2020/3/4"),
        ("25.12.2019", "4.3.2020"),
        ("12/25/19", "3/4/20"),
        ("25-Dec-19", "04-Mar-20"),
        ("Wednesday, December 25th, 2019", "Mar 4, 2020"),
        ("25. Dezember 2019", "4 de marzo de 2020"),
        ("2019年12月25日", "2020年3月4日"),
        ("2019-12-25T02:00:00+02:00", "3 March 2020 7:00 PM -0500"),
        ("20191225", "20200304"),
        ("25 дек. 2019 г.", "4 Mrz 2020"),  # noqa: RUF001
        ("25 décembre 2019 00:00 UTC", "4 mars 2020 02:00 GMT+2"),
        ("2019년 12월 25일", "2020.3.4 12:00:00 AM"),
        ("２０１９-１２-２５", "2020-03-04"),  # noqa: RUF001
    ],
)
def test_dates_are_read_as_they_are_written(start, end):
    sample = read_table(f"start date;end date / {start};{end} / {start};", as_of="2021-01-01")
    assert_same_data(sample, FLEET)
    assert (sample.time_unit, sample.reading.as_of) == ("days", "2021-01-01")


@pytest.mark.parametrize(
    ("unit", "age"), [("h", 36), ("days", 1.5), ("weeks", 1.5 / 7), ("years", 1.5 / 365.25)]
)
def test_ages_are_in_the_unit_asked_for(unit, age):
    sample = read_table("start,end / 28/02/2020 18:00,01/03/2020 06:00:00 / ", time_unit=unit)
    assert sample.last_time == pytest.approx(age)


@pytest.mark.parametrize(
    ("form", "days"),
    [("dmy", 3), ("DD/MM/YYYY", 3), ("%d/%m/%Y", 3), ("month-first", 90), ("%m/%d/%Y", 90)],
)
def test_day_and_month_that_could_be_swapped_need_a_format(form, days):
    text = "installed,failed on / 01/02/2020,04/02/2020"
    with pytest.raises(lb.LifeBayesError, match=r"--date-format.*dmy for 2020-02-01 or mdy"):
        read_table(text)
    assert read_table(text, date_format=form).last_time == days + (days > 3)


def test_rows_that_where_drops_still_show_the_order_of_the_dates():
    text = "lot,start,end / a,01/02/2020,04/02/2020 / b,25/02/2020,27/02/2020"
    assert read_table(text, where="lot=a").last_time == 3


def test_columns_with_unknown_headers_are_told_apart_by_their_dates():
    text = "loppu,alku / 2020-03-04,2019-12-25 / ,2019-12-25"
    assert_same_data(read_table(text, as_of=AS_OF), FLEET)


@pytest.mark.parametrize(
    "text",
    [
        "start,end,status / 2020-01-01,2020-01-11,F / 2020-01-01,2020-01-21,S / 2020-01-02,,S",
        "start,failed,removed / 2020-01-01,2020-01-11, / 2020-01-01,,2020-01-21 / 2020-01-02,,",
    ],
)
def test_a_unit_that_left_while_working_is_censored_when_it_left(text):
    assert_same_data(read_table(text, as_of="2020-02-01"), status([10, 20, 30], [1, 0, 0]))


def test_a_date_of_entry_becomes_an_age():
    text = "start,entry date,failed on / 2020-01-01,2020-01-05,2020-01-11 / 2020-01-07,2020-01-05,"
    expected = status([10, 25], [1, 0], entry=[4, 0])
    assert_same_data(read_table(text, as_of="2020-02-01"), expected)


@pytest.mark.parametrize(
    ("form", "start"),
    [("excel", 43824), ("days since 1970-01-01", 18255), ("days since 2019-12-20", 5)],
)
def test_a_count_of_days_is_a_date_only_from_a_stated_origin(form, start):
    text = f"start date,end date / {start},{start + 70} / {start},"
    named = {"start_date": 1, "end_date": 2, "as_of": "2021-01-01"}
    with pytest.raises(lb.LifeBayesError, match="--date-format"):
        read_table(text, **named)
    assert_same_data(read_table(text, date_format=form, **named), FLEET)


def test_many_ends_on_the_last_date_are_refused_until_it_is_said_whether_they_failed():
    text = "start,end / 2020-06-01,2020-06-03 / " + " / ".join(["2020-06-20,2020-06-30"] * 3)
    with pytest.raises(lb.LifeBayesError, match=r"3 units end.*--censor-at 2020-06-30\."):
        read_table(text)
    assert_same_data(read_table(text, censor_at="2020-06-30"), status([2, 10], [1, 0], [1, 3]))
    assert_same_data(read_table(text, censor_at="none"), status([2, 10], [1, 1], [1, 3]))


@pytest.mark.parametrize("header", ["last inspection", "checked on", "Letzte Prüfung", "loppu"])
def test_an_end_date_that_may_be_only_a_last_inspection_is_refused(header):
    text = f"installed,{header} / 2020-01-01,2020-01-11 / 2020-01-01,2020-01-21"
    with pytest.raises(lb.LifeBayesError, match=r"only a last inspection.*--end-date-column"):
        read_table(text)
    assert_same_data(read_table(text, end_date=header), lb.Sample.complete([10, 20]))


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ("2020-01-01,", {}, "--as-of"),
        ("2020-01-01,", {"as_of": "today"}, "takes a date"),
        ("2020-01-01,", {"as_of": "03/04/2021"}, "--date-format"),
        ("2020-01-01,", {"as_of": "2020-01-20"}, "Row 2.*after --as-of"),
        ("2022-01-01,", {"as_of": "2021-01-01"}, "Row 3.*after --as-of"),
        (",2020-01-01", {}, "Row 3.*start date is missing"),
        ("2020-02-01,2020-01-01", {}, "Row 3.*before the start"),
        ("2020-01-01,2020-02-30", {}, "Row 3.*not a date"),
        ("2020-01-01,soon", {}, "Row 3.*not a date"),
        ("2020-01-01,9999-12-31", {}, "placeholder"),
        ("1900-01-01,2020-01-01", {}, "placeholder"),
        ("1399/01/05,1400/02/11", {}, "another calendar"),
        ("25/01/2020,26/01/2020", {}, "swapped day and month"),
        ("2020-01-01,2020-01-02", {"time_unit": "cycles"}, "Unknown time unit"),
        ("2020-01-01,2020-01-02", {"date_format": "yes"}, "takes dmy"),
        ("2020-01-01,2020-01-02", {"time": "end"}, "holds dates, not ages"),
    ],
)
def test_what_is_wrong_with_dates_is_refused(rows, options, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        read_table(f"start,end / 2020-01-05,2020-02-07 / {rows}", **options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,end / 25/01/2020,27/01/2020 / 01/25/2020,28/01/2020", "Row 3.*in the order dmy"),
        ("start,end,status / 2020-01-01,,F / 2020-01-01,2020-02-02,S", "Row 2.*no end date"),
        ("start,last seen / 2020-01-01,2020-02-02", "does not say which units failed"),
        ("built,installed,end / 2019-01-01,2020-01-01,2020-02-02", "--start-date-column"),
        (
            "start,failed on,pois / 2020-01-01,2020-02-02, / 2020-01-01,,2020-03-03",
            "'pois' has dates within the lives",
        ),
    ],
)
def test_dates_whose_parts_are_unclear_are_refused(text, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        read_table(text, as_of="2021-01-01")
