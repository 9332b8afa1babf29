"""Lists of lives that stand side by side."""

import pytest
from helpers import assert_same_data, read_table

import lifebayes as lb

TWO = lb.Sample.from_status([10, 20, 35, 40, 50], [1, 1, 1, 0, 0])
ROWS = " / 10,40 / 20,50 / 35,"


@pytest.mark.parametrize(
    "header", ["Failure times,Suspension times", "Failed,Not failed", "Failures,Survivors"]
)
def test_failures_beside_survivors(header):
    assert_same_data(read_table(header + ROWS), TWO)


@pytest.mark.parametrize("header", ["Ausfälle,Überlebende", "hours,ehjät"])
def test_lists_under_unknown_headers_are_refused_until_they_are_named(header):
    with pytest.raises(lb.LifeBayesError, match=r"--censored-times-column.*--layout groups"):
        read_table(header + ROWS)
    assert_same_data(read_table(header + ROWS, censored_times=2), TWO)
    sample = read_table(header + ROWS, layout="groups", covariates="group")
    assert sample.failures == 5 and len(set(sample.columns["group"])) == 2


@pytest.mark.parametrize(
    ("head", "labels"),
    [("Lot A,Lot B", ["A", "B"]), ("85C,105C", [85, 105]), ("Old,New / Time,Time", ["Old", "New"])],
)
def test_groups_are_named_by_what_their_headers_do_not_share(head, labels):
    sample = read_table(f"{head} / 900,400 / 1200+,500 / 1200+,", covariates="group")
    assert sample.columns["group"].tolist() == [labels[0]] * 3 + [labels[1]] * 2
    assert (sample.failures, sample.censored) == (3, 2)


@pytest.mark.parametrize(
    "text",
    [
        "time os,status os,time pfs,status pfs / 5,F,3,F / 9,S,4,F / 7,F,7,F",
        "time 1,time 2 / 5,8 / 9,14 / 7,",
        "time,censoring time / 5,9 / 9,9 / 7,12",
    ],
)
def test_columns_that_may_describe_the_same_units_are_not_stacked(text):
    with pytest.raises(lb.LifeBayesError):
        read_table(text)
