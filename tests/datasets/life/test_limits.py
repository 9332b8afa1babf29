"""Reading interval limits, entry ages and truncation, and keeping further columns."""

import io
import warnings

import numpy as np
import pytest
from helpers import assert_same_data, field_sample
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lifebayes as lb

INSPECTED = lb.Sample.from_intervals([0, 2, 3.5, 6], [2, 4, 3.5, None], [1, 2, 1, 5])
LATE = lb.Sample.from_status([5, 7, 9], [1, 0, 1], entry=[0, 2, 8])


def read(text, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return lb.read(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lower,upper,count\n0,2,1\n2,4,2\n3.5,3.5,1\n6,,5", {}),
        ("Cracks\n\nLower (h);Upper (h);Qty\n;2;1\n2;4;2\n3,5;3,5;1\n6;inf;5", {}),
        ("left right n\nNA 2 1\n2 4 2\n3.5 3.5 1\n6 Inf 5", {}),
        ("count,upper bound,lower bound\n1,2,*\n2,4,2\n1,3.5,3.5\n5,*,6", {}),
        ("Start,End,Frequency\n*,2,1\n2,4,2\n3.5,3.5,1\n6,*,5", {"lower": "start", "upper": "end"}),
        ("L,R,n\n-Inf,2,1\n2,4,2\n3.5,3.5,1\n6,99999,5", {}),
        ("0,2,1\n2,4,2\n3.5,3.5,1\n6,,5", {"lower": 1, "upper": 2, "count": 3}),
        ("n,Last Inspected,State,State End Time\n1,0,F,2\n2,2,F,4\n1,3.5,F,3.5\n5,6,S,6", {}),
        ("lower,upper,n,type\n,2,1,left\n2,4,2,interval\n3.5,3.5,1,exact\n6,6,5,censored", {}),
    ],
)
def test_intervals_are_read_as_they_are_written(text, options):
    assert_same_data(read(text, **options), INSPECTED)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("entry,time,status\n0,5,failed\n2,7,censored\n8,9,failed", {}),
        ("Age at entry,Age,failed\n,5,1\n2,7,0\n8,9,1", {}),
        ("entry_age,exit_age,event\n0,5,1\n2,7,0\n8,9,1", {}),
        ("tstart,tstop,event\n0,5,1\n2,7,0\n8,9,1", {}),
        ("entry,lower,upper\n0,5,5\n2,7,\n8,9,9", {}),
        ("start,stop,event\n0,5,1\n2,7,0\n8,9,1", {"entry": "start"}),
    ],
)
def test_entry_ages_are_read_as_they_are_written(text, options):
    assert_same_data(read(text, **options), LATE)


def test_a_blank_lower_limit_means_the_entry_age():
    sample = read("entry,lower,upper\n2,,5\n2,0,5\n2,2,5")
    assert sample.to_frame().values.tolist() == [[2, 5, 3, 2]]


def test_removed_units_entered_with_their_row():
    sample = read("entry,time,removed\n1,5,2\n0,7,0")
    assert_same_data(
        sample, lb.Sample.from_status([5, 5, 7], [1, 0, 1], [1, 2, 1], entry=[1, 1, 0])
    )


@given(st.integers(0, 1000), st.integers(1, 12))
def test_any_sample_comes_back_from_its_frame_and_from_its_csv(seed, units):
    sample = field_sample("weibull", {"shape": 2, "scale": 3}, units, seed)
    assert_same_data(lb.read(sample.to_frame()), sample)
    assert_same_data(read(sample.to_frame().to_csv(index=False)), sample)


def test_scipys_censored_data_keeps_every_part():
    data = stats.CensoredData([3.5], left=[2], right=[6] * 5, interval=[[2, 4], [2, 4]])
    assert_same_data(lb.read(data), INSPECTED)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lower,upper\n1,2\n\n5,4", "Row 4: the lower limit 5 is above"),
        ("entry,time\n1,2\n3,2", "Row 3: the failure at 2 is before"),
        ("entry,time,failed\n1,2,1\n3,0,0", "Row 3: the unit is censored at 0"),
        ("time,truncated_above\n1,9\n10,9", "Row 3: the failure by 10 is after"),
        ("lower,upper\n1,2\n3,soon\n4,5", r"Row 3, column 2 \(upper\): 'soon' is not a number"),
        ("lower,upper\n1,2\n-3,4", "Row 3.*negative"),
        ("lower,upper,status\n1,2,failed\n3,4,censored", "Row 3.*does not fit the limits"),
        ("lower,upper,status\n1,2,failed\n3,,failed", "Row 3.*does not fit the limits"),
        ("lower,upper,removed\n1,2,0\n2,4,3", "at which end"),
        ("entry,time\n1,20\n2,30\n3,40", "may number the rows"),
        ("entry,exit,time,event\n1,21,20,1\n4,34,30,0", "'exit'.*If it is the age.*--time-column"),
        ("time,left\n1,20\n2,19", "one end of an interval"),
        ("time,upper\n1,20\n2,19", "one end of an interval"),
        ("start,end\n1,2\n2,5", "--lower-column"),
    ],
)
def test_what_is_wrong_or_unclear_is_refused_with_its_place(text, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        read(text)


def test_further_columns_are_kept_unless_ignored():
    text = "id,time,why,kv,comment\nA,5,wear,30.5,x\nB,3,crack,,y"
    sample = read(text, mode="why", ignore="comment")
    assert {name: x.tolist() for name, x in sample.columns.items() if name != "kv"} == {
        "mode": ["wear", "crack"],
        "id": ["A", "B"],
    }
    np.testing.assert_array_equal(sample.columns["kv"], [30.5, np.nan])
    assert sample.plan.kind == lb.Sample.complete([3, 5]).plan.kind


@pytest.mark.parametrize(
    ("name", "column"),
    [("motorettes", "celsius"), ("insulating-fluid-voltages", "kv"), ("channing-house", "sex")],
)
def test_levels_are_not_pooled_without_a_word(name, column):
    with pytest.warns(lb.LifeBayesWarning, match=f"'{column}' is not used, so its levels.*pooled"):
        assert column in lb.datasets.load(name).columns
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert lb.datasets.load(name, ignore=column).columns == {}
