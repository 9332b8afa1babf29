"""Every code of a status has a meaning that is known or stated."""

import pytest
from helpers import assert_same_data, read_table, read_warned

import lifebayes as lb

PUMPS = lb.Sample.from_status([12, 7, 30, 18], [1, 0, 1, 0])
LEFT = lb.Sample.from_intervals([0, 20, 30], [10, 20, None])


@pytest.mark.parametrize("codes", ["L F S", "Left Failed Right", "left-censored exact R"])
def test_a_status_of_left_is_a_failure_at_some_earlier_age(codes):
    rows = " / ".join(f"{t},{x}" for t, x in zip((10, 20, 30), codes.split(), strict=True))
    assert_same_data(read_table(f"time,status / {rows}"), LEFT)


@pytest.mark.parametrize(
    ("rows", "stated", "more", "expected"),
    [
        ("10,-1 / 20,0 / 30,1", 0, {"left_value": -1}, LEFT),
        ("10,2 / 20,1 / 30,0", 1, {"left_value": 2, "censored_value": 0}, LEFT),
        ("12,1 / 7,0 / 30,1 / 18,2", 1, {"censored_value": [0, 2]}, PUMPS),
        (
            "12,failed / 7,S / 30,faild / 18,S",
            "failed",
            {"failed_value": ["failed", "faild"]},
            PUMPS,
        ),
        ("12,F / 7,S / 30,F / 18,", "F", {"censored_value": ""}, PUMPS),
        ("12,0 / 7,-1 / 30,0 / 18,-1", 0, {"censored_value": -1}, PUMPS),
    ],
)
def test_a_third_code_is_refused_until_it_is_stated(rows, stated, more, expected):
    with pytest.raises(lb.LifeBayesError, match=r"Row \d.*--censored-value.*--left-value"):
        read_table(f"time,c / {rows}", failed_value=stated)
    assert_same_data(read_table(f"time,c / {rows}", **{"failed_value": stated} | more), expected)


def test_the_four_codes_of_rs_survival_package():
    text = "time,time2,event / 10,NA,1 / 20,NA,0 / 5,NA,2 / 10,15,3"
    codes = {"failed_value": [1, 3], "censored_value": 0, "left_value": 2}
    expected = lb.Sample.from_intervals([10, 20, 0, 10], [10, None, 5, 15])
    assert_same_data(read_table(text, lower="time", upper="time2", **codes), expected)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("hours,cause / 12,Wear / 7,Surge / 30,Wear / 18,Suspended", {"failed_value": "wear"}),
        ("hours,cause / 12,Wear / 7,I / 30,Wear / 18,", {"failed_value": "wear"}),
        ("hours,status,why / 12,F,Wear / 7,F,Surge / 30,F,Wear / 18,S,", {"failed_value": "wear"}),
        ("hours,CNSR / 12,0 / 7,1 / 30,0 / 18,2", {"failed_value": 0}),
        ("hours,Censor / 12,0 / 7,1 / 30,0 / 18,1", {"censored_value": 1}),
        ("hours,Status,State / 12,Failed,NV / 7,Active,ID / 30,Failed,TX / 18,Active,OR", {}),
        ("hours,status / 12,F / 7,Left / 30,F / 18,S", {"censored_value": "left"}),
    ],
)
def test_codes_that_follow_from_the_column(text, options):
    assert_same_data(read_table(text, **options), PUMPS)


def test_a_failed_value_does_not_hide_a_slip():
    with pytest.raises(lb.LifeBayesError, match="No cell of column 'mode' is sael"):
        read_warned("time,mode / 1,seal / 2,wear / 3,rust", failed_value=["wear", "sael"])
    with pytest.raises(lb.LifeBayesError, match=r"Row 3.*says censored"):
        read_table("time,status,mode / 1,F,a / 2,S,a / 3,F,b", failed_value="a")


def test_a_mode_called_suspension_is_refused_until_the_running_units_are_named():
    text = "km,mode / 5,suspension / 7,brake / 9,censored"
    with pytest.raises(lb.LifeBayesError, match=r"suspension.*--censored-value"):
        read_table(text, modes=True)
    assert read_table(text, modes=True, censored_value="censored").failures == 2
