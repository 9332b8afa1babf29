"""A forecast is of the units that are still in service, each once."""

import numpy as np
import pytest
from helpers import read_warned
from pytest import approx

import lifebayes as lb
from lifebayes.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")
FAILED = "10,failed,2 / 25,failed,1"
DATED = (
    "unit,installed,failed on,removed on / A,2020-01-01,2020-06-01, / B,2020-02-01,,2020-09-01 / "
    "C,2020-03-01,, / D,2020-04-01,, / E,2020-01-15,2020-11-01,"
)
EPISODES = (
    "id,entry,time,status / A,0,5,censored / A,5,12,censored / A,12,20,failed / "
    "B,0,8,censored / B,8,30,censored / C,0,15,censored / D,0,9,failed"
)


def fitted(text, **options):
    return lb.fit(read_warned(text, **options), "exponential", "mle")


@pytest.mark.parametrize(
    ("text", "options", "running", "every"),
    [
        (f"time,status,count / {FAILED} / 20,removed,37 / 30,running,16", {}, 16, 53),
        (
            f"time,status,count / {FAILED} / 20,Scrapped,5 / 30,censored,16",
            {"failed_value": "failed"},
            16,
            21,
        ),
        (f"time,status,count / {FAILED} / 20,suspended,5 / 30,suspended,16", {}, 21, 21),
        ("time,removed / 3,4 / 5,0 / 9,2 / 12,7", {}, 7, 13),
        ("time,mode / 3,wear / 5,surge / 9,wear / 12,running", {"failed_value": "wear"}, 1, 2),
        (DATED, {"as_of": "2020-12-31"}, 2, 3),
        (EPISODES, {}, 2, 2),
    ],
)
def test_the_survivors_are_counted_by_hand(text, options, running, every, tmp_path):
    fit = fitted(text, **options)
    fit.save(tmp_path / "fit.nc")
    chance = -np.expm1(-5 / fit.median("scale"))
    for each in (fit, lb.load(tmp_path / "fit.nc")):
        found = lb.forecast(each, 5, plug_in=True)
        assert (found.survivors, found.expected) == (running, approx(running * chance))
    assert lb.forecast(fit, 5, survivors="all").survivors == every


@pytest.mark.parametrize(
    "text",
    [
        f"time,status,count / {FAILED} / 30,removed,37 / 30,running,7",
        "lower,upper,status,count / 0,5,failed,2 / 5,9,failed,2 / 5,,removed,3 / 9,,running,7",
        "time,removed / 3,4 / 5,0 / 9,2 / 12,7",
    ],
)
def test_removed_units_stay_removed_in_a_written_record_and_in_a_selection(text, tmp_path):
    (tmp_path / "in.csv").write_text(text.replace(" / ", "\n"))
    with pytest.raises(SystemExit, match="0"):
        main(["record", str(tmp_path / "in.csv"), "--out", str(tmp_path / "out.csv")])
    for sample in (lb.read(tmp_path / "out.csv"), lb.read(read_warned(text), time_unit="days")):
        assert lb.forecast(lb.fit(sample, "exponential"), 5).survivors == 7


def test_a_removed_unit_still_counts_in_the_fit():
    fit = fitted(f"time,status,count / {FAILED} / 20,removed,37 / 30,running,16")
    assert fit.median("scale") == approx((45 + 20 * 37 + 30 * 16) / 3)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("hours,units,failed / 168,120,1 / 500,119,3 / 1000,110,8", {"inspections": True}),
    ],
)
def test_a_table_that_cannot_tell_is_refused_until_the_survivors_are_named(text, options):
    fit = fitted(text, **options)
    with pytest.raises(lb.LifeBayesError, match="--survivors"):
        lb.forecast(fit, 5)
    assert lb.forecast(fit, 5, survivors="last").survivors == fit.sample.censored_counts[-1]
