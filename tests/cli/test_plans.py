"""The commands replace, system and design, and their reports."""

from pathlib import Path

import pytest
from pytest import approx

import lifebayes as lb

COSTS = "--planned-cost 1 --failure-cost 8"
HEAT = "--formula arrhenius(celsius)"
TIMES = "410,failed\n620,failed\n890,failed\n900,failed\n1150,failed\n1380,failed\n1500,running\n"


@pytest.fixture(autouse=True)
def files(call):
    for unit in ("hours", "days"):
        Path(f"{unit}.csv").write_text(f"{unit},status\n{TIMES}")
        assert call(f"fit {unit}.csv --save {unit}.nc")[0] == 0


def pictures(path):
    return Path(path).read_text("utf-8").count("<img")


def test_from_a_fit_to_a_system_to_its_replacement(call, answer):
    alone = answer(f"replace hours.nc {COSTS} --at 700 --report age.html")
    expected = lb.replace(lb.fit(lb.read("hours.csv")), planned_cost=1, failure_cost=8)
    assert (alone["age"], alone["saving"]["lower"]) == approx((expected.age, expected.saving.lower))
    assert alone["verdict"].startswith("Replace at ") and pictures("age.html") == 1
    parts = "--part seal=hours.nc --part <b>$x$=weibull(shape=2,B10=900) --part s=99%"
    line = f"system series(seal,parallel(5*series(s,<b>$x$))) {parts} --at 300"
    system = answer(f"{line} --save system.nc --report system.html")
    assert system["test_next"] == "seal" and system["parts"]["s"]["copies"] == 5
    assert pictures("system.html") == 2 and "<b>" not in Path("system.html").read_text("utf-8")
    assert answer("show system.nc") == system
    assert "B1" in answer("show system.nc --b-life 1")["estimates"]
    assert answer(f"replace system.nc {COSTS}")["age"] == approx(alone["age"], rel=0.02)
    status, out, _ = call("system parallel(2*unit) --part unit=system.nc")
    assert status == 0 and out.startswith("10% of systems") and "independently" in out
    assert "holds a system" in call("predict system.nc --future 3")[2]


def test_running_to_failure_has_no_age(call, answer):
    line = "replace -f exponential --param scale=50 --planned-downtime 1 --failure-downtime 2"
    found = answer(f"{line} --report none.html")
    assert found["age"] is None and found["availability"] == approx(50 / 52)
    assert call(line)[1].startswith("Run to failure, which loses 3.85% of the time.")


def test_a_design_from_a_pilot(call, answer):
    call(f"fit motorettes {HEAT} --save pilot.nc")
    line = "design pilot.nc --use celsius=130 --highest celsius=220 --deadline 3000 --units 60"
    found = answer(f"{line} --report plan.html")
    assert [level["units"] for level in found["levels"]][1] == 12 and pictures("plan.html") == 2
    assert found["verdict"].startswith("Test 60 units to 3,000 hours: ")
    assert found == answer(line) and found["simulated"]["tests"] == 1000


def test_a_fits_doubts_reach_the_plans(call, answer):
    early = "".join(f"{k},failed\n" for k in range(1, 21))
    late = "".join(f"{900 + 7 * k},failed\n" for k in range(30))
    Path("two.csv").write_text(f"hours,status\n{early}{late}")
    call("fit two.csv -f weibull --save two.nc")
    for line in (f"replace two.nc {COSTS}", "system series(a,b) --part a=two.nc --part b=0.99"):
        found = answer(line)
        assert "not follow" in found["verdict"] and "probability plot" in found["warnings"][0]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("replace hours.nc --planned-cost 8 --failure-cost 8", "not below that of a failure"),
        (f"replace hours.csv {COSTS}", "Fit it first"),
        (f"replace hours.nc {COSTS} --time-unit d", "the fit is in hours"),
        ("system series(a,b) --part a=hours.nc", "Unknown part 'b'"),
        ("system vote(3,2*a) --part a=hours.nc", "has only 2"),
        ("system series(a,b) --part a=hours.nc --part b=days.nc", "a is in hours and b is in days"),
        ("system a --part a=hours.nc --save hours.nc", "reads or writes it already"),
        ("system a --part hours.nc", "takes NAME=PART"),
        (
            f"system a --part a={Path(__file__).parents[1]}/reference/fit-degradation.nc --use x=1",
            "Unknown column",
        ),
        ("design hours.nc --highest celsius=9 --units 9 --deadline 9", "with a --formula"),
    ],
)
def test_refusals_have_status_2_and_their_cause(call, line, cause):
    status, out, err = call(line)
    assert (status, out) == (2, "") and cause in err


def test_a_regression_needs_its_conditions(call):
    call(f"fit motorettes {HEAT} --save pilot.nc")
    lines = [f"replace pilot.nc {COSTS}", "system a --part a=pilot.nc"]
    for line in (*lines, "design pilot.nc --highest celsius=220 --units 9 --deadline 900"):
        status, _, err = call(line)
        assert status == 2 and "--use 'celsius=...'" in err
