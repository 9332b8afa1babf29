"""Tables in memory, Parquet files and workbooks, whose cells are more than text."""

import datetime as dt
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import assert_same_data, read_table, read_warned

import lifebayes as lb

FRAME = pd.DataFrame(
    {"life": pd.to_timedelta([90, 2160, 3030], unit="min").as_unit("ns"), "failed": [1, 0, 1]}
)
HOURS = lb.Sample.from_status([1.5, 36, 50.5], [1, 0, 1])


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x,
        lambda x: x.set_index("life"),
        lambda x: x.to_records(index=False),
        lambda x: x.to_dict(),
        lambda x: x.to_dict("records"),
        lambda x: io.StringIO(x.to_csv(index=False)),
        lambda x: io.BytesIO(x.iloc[::-1].to_parquet()),
        pa.table,
        pl.from_pandas,
        lambda x: pl.from_pandas(x).lazy(),
    ],
)
def test_durations_are_counted_in_the_unit_asked_for_and_never_in_nanoseconds(convert):
    assert_same_data(lb.read(convert(FRAME), time_unit="hours"), HOURS)
    with pytest.raises(lb.LifeBayesError, match=r"durations.*--time-unit"):
        lb.read(convert(FRAME))


@pytest.mark.parametrize("convert", [pd.Series, np.asarray, pl.Series, pa.array])
def test_a_column_of_durations_or_dates_is_no_list_of_numbers(convert):
    sample = lb.read(convert(FRAME.life), time_unit="minutes")
    assert_same_data(sample, lb.Sample.complete([90, 2160, 3030]))
    dates = convert(FRAME.life + pd.Timestamp("2020-01-01"))
    for wrong in (convert(FRAME.life), dates):
        with pytest.raises(lb.LifeBayesError, match="dates or durations"):
            lb.Sample.complete(wrong)
    with pytest.raises(lb.LifeBayesError, match="holds dates"):
        lb.read(dates)


def test_a_masked_value_is_missing():
    masked = np.ma.array([1, 1, 1], mask=[0, 1, 0])
    for build in (
        lambda: lb.read(masked),
        lambda: lb.read(list(masked)),
        lambda: lb.read({"time": [1, 2, 3], "event": masked}),
        lambda: lb.Sample.complete(masked),
        lambda: lb.Sample.from_status([1, 2, 3], masked),
        lambda: lb.Sample.progressive([1, 2, 3], masked),
    ):
        with pytest.raises(lb.LifeBayesError, match=r"missing|True or False"):
            build()
    assert lb.Sample.from_intervals([0.5] * 3, masked).censored == 1


def test_series_are_not_paired_by_position_against_their_indexes():
    times, flags = pd.Series([1.0, 2.0]), pd.Series([1, 0], index=[1, 0])
    for build in (
        lambda: lb.read({"time": times, "event": flags}),
        lambda: lb.read({"time": times.to_dict(), "event": flags.to_dict()}),
        lambda: lb.Sample.from_status(times, flags),
        lambda: lb.Sample.from_intervals(times, times, entry=flags),
        lambda: lb.Sample.progressive(times, flags),
    ):
        with pytest.raises(lb.LifeBayesError, match="cannot be paired"):
            build()


def test_a_tally_of_times_is_read_as_counts():
    tally = pd.Series([5, 5, 7], name="time").value_counts()
    assert_same_data(lb.read(tally), lb.Sample.complete([5, 5, 7]))


def test_a_parquet_file_keeps_its_index_and_its_types():
    frame = pd.DataFrame({"returns": [2, 3]}, index=pd.RangeIndex(1, 3, name="month"))
    assert read_table(frame.to_parquet(), count="returns").units == 5
    lots = pd.array([12345678901234567, None, 12345678901234568], "Int64")
    data = pl.DataFrame({"hours": [1, 2, 4], "lot": pl.Series(pa.array(lots))})
    data.write_parquet(file := io.BytesIO())
    labels = read_table(file.getvalue(), covariates="lot").columns["lot"].tolist()
    assert labels == ["12345678901234567", "", "12345678901234568"]
    months = pd.period_range("2024-01", periods=2, freq="M", name="month")
    table = pd.DataFrame({"shipped": [50, 40], "2024-02": [1, None], "2024-03": [2, 3]}, months)
    assert read_table(table.to_parquet()).time_unit == "months"


@pytest.mark.parametrize(
    "convert", [lambda x: x, lambda x: io.BytesIO(x.to_parquet()), pa.table, pl.from_pandas]
)
def test_single_precision_compares_as_it_was_written(convert):
    frame = pd.DataFrame({"hours": [1, 2, 4], "load": np.float32([0.1, 0.2, 0.3])})
    sample = lb.read(convert(frame), where="load<=0.2", covariates="load")
    assert sample.columns["load"].tolist() == [0.1, 0.2]


def test_a_damaged_parquet_file_is_refused():
    with pytest.raises(lb.LifeBayesError, match="as Parquet"):
        read_table(FRAME.to_parquet()[:-20])


def workbook(*rows, stored=(), edit=lambda page: None, swap=("", "")):
    """`stored` holds the XML of a value for each formula in turn, and `swap` a change of XML."""
    book, plain, edited, values = openpyxl.Workbook(), io.BytesIO(), io.BytesIO(), iter(stored)
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            pattern = r"><f>[^<]*</f><v ?(/>|></v>)"
            text = re.sub(pattern, lambda m: next(values, m[0]), source.read(name).decode())
            target.writestr(name, text.replace(*swap))
    return edited.getvalue()


def test_dates_durations_and_wide_digits_in_a_workbook():
    rows = [["installed", "failed on"], [dt.date(2020, 1, 1), dt.datetime(2020, 1, 2, 12)]]
    assert read_table(workbook(*rows)).last_time == 1.5
    rows = [["time", "failed"], [dt.time(1, 30), "yes"], [dt.timedelta(hours=36), "no"]]
    assert read_table(workbook(*rows), time_unit="h").to_columns()["time"].tolist() == [1.5, 36]
    assert read_table(workbook(["time"], ["\uff11\uff12\uff0e\uff15"], [3])).last_time == 12.5


def test_a_formula_counts_only_if_its_value_was_stored():
    rows = [["time", "removed"], [1.5, "=1+1"], [2.5, "=1+2"]]
    stored = [f"><f>x</f><v>{k}</v>" for k in (2, 3, 0, 0)]
    assert read_table(workbook(*rows, stored=stored[:2])).units == 7
    for values in ((), stored[2:]):
        with pytest.raises(lb.LifeBayesError, match=r"Row 2, column 2 \(removed\) holds a formula"):
            read_table(workbook(*rows, stored=values))
    assert read_table(workbook(*rows), ignore="removed").units == 2
    with pytest.raises(lb.LifeBayesError, match="Row 2 holds a formula"):
        read_table(workbook(["time"], ["=1+1"]))


def test_a_formula_whose_stored_value_is_empty_text_is_a_blank():
    data = workbook(["lower", "upper"], [1, 2], [3, '=""'], stored=[' t="str"><f>x</f><v></v>'])
    assert read_table(data).censored == 1


def test_formulas_that_are_all_zero_were_calculated_unless_the_workbook_asks_for_that():
    rows, stored = [["time", "entry"], [1.5, "=1-1"], [2.5, "=1-1"]], ["><f>x</f><v>0</v>"] * 2
    assert read_table(workbook(*rows, stored=stored, swap=('fullCalcOnLoad="1"', ""))).units == 2


def test_a_merged_cell_holds_for_each_row_but_a_merged_count_is_refused():
    rows = [["Test 7"], ["lower", "upper", "count"], [1, 5, 2], [2, None, 3], [5, None, 4]]

    def merging(*spans):
        return workbook(*rows, edit=lambda page: list(map(page.merge_cells, spans)))

    sample = read_table(merging("A1:C1", "B3:B4"))
    assert_same_data(sample, lb.Sample.from_intervals([1, 2, 5], [5, 5, None], [2, 3, 4]))
    with pytest.raises(lb.LifeBayesError, match="count in merged cells"):
        read_table(merging("C3:C4"))


@pytest.mark.parametrize(
    ("code", "censored"),
    [('0"+"', 1), (r"#,##0.0\+", 1), ('">"0', 1), ("+0;-0", 0), ("0.00E+00", 0), ('0" h"', 0)],
)
def test_a_number_format_can_mark_a_censored_time(code, censored):
    data = workbook(
        ["hours"], [410], [1500], edit=lambda x: setattr(x["A3"], "number_format", code)
    )
    assert (read_table(data).censored, read_table(data).last_time) == (censored, 1500)


def test_a_label_keeps_the_zeros_that_its_cell_shows():
    rows = [["hours", "firmware"], [1, 1.1], [2, 1.1]]
    data = workbook(*rows, edit=lambda page: setattr(page["B3"], "number_format", "0.00"))
    assert read_table(data, covariates="firmware").columns["firmware"].tolist() == ["1.1", "1.10"]


@pytest.mark.parametrize("epoch", [dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)])
def test_a_count_of_days_is_from_the_workbooks_own_epoch(epoch):
    start = (dt.datetime(2024, 1, 1) - epoch).days
    rows = [["install date", "failure date"], [start, start + 5], [start, None]]
    data = workbook(*rows, edit=lambda page: setattr(page.parent, "epoch", epoch))
    assert read_table(data, as_of="2024-01-31").last_time == 30


def test_hidden_rows_are_read_and_counted_and_a_hidden_sheet_is_passed_over():
    def hide(page):
        page.row_dimensions[2].hidden = page.row_dimensions[4].hidden = True
        page.parent.create_sheet("lookup").append([1, 2])
        page.parent["lookup"].sheet_state = "hidden"

    with pytest.warns(lb.LifeBayesWarning, match="2 rows hidden"):
        assert read_warned(workbook(["hours"], [1], [2], [4], edit=hide)).units == 3


def test_empty_formatted_rows_never_reach_openpyxl():
    empty = "".join(f'<row r="{k}"><c r="A{k}" s="not a style"/></row>' for k in range(3, 9))
    last = '<row r="9"><c r="A9"><v>-7</v></c></row></sheetData>'
    with pytest.raises(lb.LifeBayesError, match=r"Row 9.*negative"):
        read_table(workbook(["hours"], [1], swap=("</sheetData>", empty + last)))
