"""Run-outs that no status marks, and rows chosen by how their lives ended."""

import re

import numpy as np
import pytest
from helpers import assert_same_data, read_table

import lifebayes as lb

status = lb.Sample.from_status


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("cycles / 131 / 352 / 1000 / 1000", status([131, 352, 1000], [1, 1, 0], [1, 1, 2])),
        ("cycles / 131 / 352 / 777 / 777", status([131, 352, 777], [1, 1, 0], [1, 1, 2])),
        ("cycles,n / 131,1 / 352,2 / 777,9", status([131, 352, 777], [1, 1, 0], [1, 2, 9])),
        ("cycles / 131 / 1000020 / 1000003 / 1000011", status([131, 1000003], [1, 0], [1, 3])),
        (
            "cycles,kv / 131,3 / 500,3 / 500,3 / 500,3 / 1203,2 / 2000,2 / 2000,2",
            status([131, 500, 1203, 2000], [1, 0, 1, 0], [1, 3, 1, 2]),
        ),
    ],
)
def test_run_outs_are_refused_and_the_advice_settles_them(text, expected):
    groups = ["kv"] if "kv" in text else []
    with pytest.raises(lb.LifeBayesError, match="tied at the longest time") as refusal:
        read_table(text, covariates=groups)
    *ends, none = re.findall(r"--censor-at (\w+)", str(refusal.value))
    assert_same_data(read_table(text, covariates=groups, censor_at=ends), expected)
    assert read_table(text, covariates=groups, censor_at=none).failures == expected.units


@pytest.mark.parametrize("digits", [0, 1])
def test_ties_that_come_from_rounding_are_seldom_refused(digits):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(200):
        times = (50 * rng.weibull(2, 20)).round(digits) + 1
        try:
            lb.read(times)
        except lb.LifeBayesError:
            refused += 1
    assert refused <= 2


def test_nothing_is_seen_beyond_the_age_of_censoring():
    sample = read_table("time,status / 5,F / 12,F / 20,S", censor_at=10)
    assert_same_data(sample, status([5, 10], [1, 0], [1, 2]))


def test_censoring_at_an_age_does_not_let_removed_units_count_twice():
    with pytest.raises(lb.LifeBayesError, match="could count twice"):
        read_table("time,status,removed / 5,F,0 / 9,S,3", censor_at=20)


MODES = "hours,status,{} / 1,F,seal / 2,F,shaft / 3,F,seal / 4,S,{blank} / 5,S,{blank}"


@pytest.mark.parametrize(("header", "blank"), [("mode", ""), ("Type", ""), ("vika", "ei")])
def test_choosing_a_mode_by_its_rows_is_refused_and_the_advice_censors_the_rest(header, blank):
    text = MODES.format(header, blank=blank)
    with pytest.raises(lb.LifeBayesError, match=rf"life ended.*--status-column '{header}'"):
        read_table(text, where=f"{header}=seal")
    sample = read_table(text, status=header, failed_value="seal")
    assert_same_data(sample, status([1, 2, 3, 4, 5], [1, 0, 1, 0, 0]))


@pytest.mark.parametrize("where", ["status=F", "status!=S", "hours<4", "hours>1"])
def test_choosing_rows_by_their_status_or_time_is_refused(where):
    with pytest.raises(lb.LifeBayesError, match="says how a life ended"):
        read_table(MODES.format("mode", blank=""), where=where, ignore="mode")


def test_choosing_the_rows_of_a_life_table_by_their_failures_is_refused():
    text = "hours,at risk,failures / 10,30,2 / 20,28,0 / 40,28,5"
    with pytest.raises(lb.LifeBayesError, match="says how a life ended"):
        read_table(text, inspections=True, where="failures>0")
    assert read_table(text, inspections=True, where="hours<30").censored == 28


@pytest.mark.parametrize(("first", "where"), [("0,F", "hours>0"), ("9,void", "status!=void")])
def test_rows_that_are_no_lives_may_be_dropped(first, where):
    sample = read_table(f"hours,status / {first} / 2,F / 4,S", where=where)
    assert_same_data(sample, status([2, 4], [1, 0]))
