"""Logs of repairs and readings of wear are not lives, under whatever header."""

import numpy as np
import pandas as pd
import pytest
from helpers import read_table, read_warned

import lifebayes as lb

ENDS = " / L1,10,1 / L1,35,1 / L1,99,0 / L2,80,1 / L2,90,1 / L2,120,0 / L3,5,1 / L3,100,0"


@pytest.mark.parametrize(
    "text",
    [
        "pump id,hours / 7,310 / 7,120 / 9,950 / 12,470",
        "pump id,hours / 7,310 / 7,120 / ,950 / 12,470",
        "kone,hours,status / M1,310,F / M1,120,F / M2,950,F / M3,470,S / M4,10,S",
        "kone,hours / A,10 / A,35 / A,80 / B,12 / B,50 / B,51 / C,9 / C,90 / C,200",
        "line,hours,failed" + ENDS,
        "plane,tbf,failed / 7,10,1 / 7,3,1 / 7,2,0 / 8,80,1 / 8,9,1 / 8,12,0 / 9,5,1 / 9,1,0",
        "km,type / 10,Repair / 35,Repair / 99,End",
        "system,hours / 1,5 / 1,40 / 1,43",
        "id,tstart,tstop,event / 1,0,5,1 / 1,5,9,1 / 1,9,12,0 / 2,0,7,0",
        "asset,date / P1,2020-01-01 / P1,2020-05-01 / P2,2020-03-01",
        "pumpe,start,failed on / P1,2020-01-01,2020-03-01 / P1,2020-01-01,2020-07-01"
        " / P2,2020-03-01,2021-01-01",
    ],
)
def test_a_log_of_repairs_is_refused(text):
    with pytest.raises(lb.LifeBayesError, match="a log of repairs"):
        read_table(text)


@pytest.mark.parametrize(
    "text",
    [
        "probe,hours,lumen / a,100,990 / a,200,970 / a,300,930 / b,100,995 / b,200,960 / b,300,941",
        "batch,months,potency / 1,0,100.1 / 1,3,99.2 / 1,6,98.1 / 2,0,100.4 / 2,3,99 / 2,6,97.7",
        "cycles,crack (mm) / 1000,0.9 / 2000,1.0 / 3000,1.12 / 4000,1.3 / 5000,1.6",
        "hours,A,C / 0,0,0 / 100,0.1,0.15 / 200,0.22,0.3 / 300,0.31,0.4 / 400,0.5,0.61",
        "weeks,value / 0,70.1 / 0,76.7 / 0,84.5 / 4,66.2 / 4,79.3 / 4,60.1",
    ],
)
def test_readings_of_wear_are_refused(text):
    with pytest.raises(lb.LifeBayesError, match="degradation"):
        read_table(text)


def test_the_advice_for_groups_that_look_like_logs_works():
    text = "line,hours,failed" + ENDS
    with pytest.raises(lb.LifeBayesError, match="--layout columns"):
        read_table(text, covariates="line")
    assert read_table(text, covariates="line", layout="columns").units == 8
    assert read_table(text, ignore="line").units == 8
    assert read_table("unit,hours / a,5 / a,3 / b,9 / b,4", covariates="unit").units == 4


def test_specimens_that_are_numbered_afresh_at_each_stress_are_lives():
    rows = "1,26,5 / 2,26,9 / 3,26,4 / 1,30,1.5 / 2,30,2 / 3,30,0.7"
    assert read_table(f"specimen,kv,minutes / {rows}", covariates="kv").units == 6


@pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")
@pytest.mark.parametrize("header", ["lot", "toimittaja"])
def test_groups_of_lives_are_seldom_taken_for_logs(header):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(100):
        lives, names = rng.weibull(2, 24), np.repeat(["Acme", "Bolt", "Cog"], 8)
        frame = pd.DataFrame({header: names, "hours": lives.clip(0, 1), "failed": lives < 1})
        try:
            read_warned(frame.sort_values([header, "hours"]).to_csv(index=False))
        except lb.LifeBayesError:
            refused += 1
    assert refused <= 2
