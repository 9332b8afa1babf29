"""The commands for readings of degradation."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from wear import Truth

import lifebayes as lb

TABLE = Truth().simulate(np.random.default_rng(1), 6).rename(columns={"time": "hours"})
HOT = Truth(energy=0.6, unit_sd=0).simulate(np.random.default_rng(2), 6, celsius=(90, 110))


@pytest.fixture(autouse=True)
def files(call):
    TABLE.to_csv("wear.csv", index=False)
    HOT.to_csv("hot.csv", index=False)
    Path("new.csv").write_text("hours,value\n0,0\n10,0.6\n20,1.1\n")


def test_from_readings_to_each_units_life_and_a_new_ones(call, answer):
    found = answer("degradation fit wear.csv --threshold 10 --at 150 --save fit.nc")
    expected = lb.degradation.fit(lb.degradation.read(TABLE), 10)
    assert found["estimates"]["B10"]["median"] == approx(expected.median("B10"))
    assert found["beyond_readings"]["B10"] == approx(expected.median("B10") / 100)
    assert (found["units"], found["readings"], found["direction"]) == (6, 66, "rising")
    direct = answer("degradation predict wear.csv --threshold 10 --within 80")["each"]
    assert answer("degradation predict fit.nc --within 80 --table left.csv")["each"] == direct
    assert pd.read_csv("left.csv").unit.astype(str).tolist() == list(direct)
    status, out, _ = call(
        "degradation predict new.csv --from fit.nc --within 200 --report new.html"
    )
    assert status == 0 and out.startswith("Unit 1 has ") and "hours left" in out
    assert call("degradation predict new.csv --from fit.nc --table new.csv")[0] == 2


def test_a_saved_fit_serves_the_general_commands(call, answer):
    call(
        "degradation fit hot.csv --threshold 10 --fix unit_sd=0 --model wiener --formula "
        "arrhenius(celsius) --save fit.nc"
    )
    saved = lb.load("fit.nc").at(celsius=50)
    shown = answer("show fit.nc --use celsius=50")["conditions"][0]
    assert shown["estimates"]["B10"]["median"] == approx(saved.median("B10"))
    forecast = answer("predict fit.nc --use celsius=50 --within 3000 --ship 100")
    assert forecast["expected"] == approx(lb.forecast(saved, 3000, ship=100).expected)
    plan = answer(
        "demonstrate --from fit.nc --use celsius=50 --test celsius=110 --reliability 0.9 "
        "--at 3000 --test-time 130"
    )
    assert (
        plan["units"]
        == lb.demonstrate(0.9, 3000, test_time=130, fit=saved, test="celsius=110").units
    )


def test_rank_and_compare(answer):
    ranked = answer(
        "degradation rank alloy-a --threshold 1.6 --model path --transform none,log,inverse"
    )
    assert ranked["families"][0]["family"] == "path, transform inverse"
    assert answer("degradation compare wear.csv --threshold 10 -m importance --seed 1")["agree"]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("degradation fit wear.csv", "--threshold"),
        ("degradation fit wear.csv --threshold -5", "move away"),
        ("degradation fit wear.csv --threshold 10 --model gamma", "wear.csv: Row "),
        ("degradation fit wear.csv --threshold 10 --transform log", "Row 2 (unit 1, time 0)"),
        ("degradation predict wear.csv --threshold 10 --unit 99 -m mle", "Unknown unit"),
        ("degradation predict hot.csv --threshold 10 --use celsius=20 -m mle", "needs a formula"),
        ("degradation fit motorettes --threshold 10", "No such file"),
        ("fit wear.csv", "lifebayes degradation fit"),
        ("fit alloy-a", "lifebayes degradation fit"),
    ],
)
def test_a_refusal_names_its_cause(call, line, said):
    status, _, err = call(line)
    assert status == 2 and said in err
