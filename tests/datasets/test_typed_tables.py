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
from helpers import assert_same_data, read_table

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


def test_a_damaged_parquet_file_is_refused():
    with pytest.raises(lb.LifeBayesError, match="as Parquet"):
        read_table(FRAME.to_parquet()[:-20])


def workbook(*rows, stored=()):
    """`stored` holds the XML of a value for each formula in turn."""
    book, plain, edited, values = openpyxl.Workbook(), io.BytesIO(), io.BytesIO(), iter(stored)
    for row in rows:
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            pattern = r"><f>[^<]*</f><v ?(/>|></v>)"
            text = re.sub(pattern, lambda m: next(values, m[0]), source.read(name).decode())
            target.writestr(name, text)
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
