import pandas as pd
import pytest
import repair_logs as rl
from pytest import approx

PLANT = "orders.csv --systems assets.csv --as-of 2026-12-31"


@pytest.fixture(autouse=True)
def files(call, tmp_path):
    orders, register = rl.work_orders(machines=10, sd=0)
    orders.to_csv(tmp_path / "orders.csv", index=False)
    register.to_csv(tmp_path / "assets.csv", index=False)


def test_a_fit_gives_its_estimates_curves_and_tests(answer):
    found = answer("repairs fit valve-seats -m mle --at 600")
    assert found["estimates"]["mtbf(600)"]["estimate"] == approx(383.0703)
    assert found["mcf"][-1]["se"] == approx(0.3116561) and found["cost_mcf"] is None
    assert found["trend"]["laplace"]["p_value"] < 0.05 and found["direction"]["kind"] == "worse"
    assert (found["systems"], found["repairs"], found["time_unit"]) == (41, 48, "days")


def test_from_work_orders_to_a_budget(call, answer, tmp_path):
    assert call(f"repairs fit {PLANT} --save fit.nc")[1].startswith("The systems are getting worse")
    found = answer(f"repairs predict {PLANT} --table budget.xlsx")
    assert answer("repairs predict fit.nc")["periods"] == found["periods"]
    assert found.keys() >= answer("predict generator-fans --within 9").keys() - {
        "units",
        "failures",
        "censored",
    }
    table = pd.read_excel(tmp_path / "budget.xlsx")
    assert table.cost_upper[0] == approx(found["cost"]["upper"]) and len(table) == 11
    assert table.expected[1:].sum() == approx(table.expected[0])


def test_groups_are_compared_with_a_model_and_without(call, answer, tmp_path):
    look, apart = (
        answer(f"repairs {x} {PLANT} --by site --table {x}.csv") for x in ("look", "fit")
    )
    assert (
        look["differences"] == apart["differences"]
        and look["differences"]["South"]["less"] == "North"
    )
    alone = answer(f"repairs fit {PLANT} --where site=South")
    assert apart["groups"]["South"]["estimates"]["shape"] == alone["estimates"]["shape"]
    assert set(pd.read_csv(tmp_path / "look.csv").group) == {"North", "South"}
    joint = answer(f"repairs fit {PLANT} --formula site --at 900 --save fit.nc")
    assert [x["values"] for x in joint["conditions"]] == [{"Site": "North"}, {"Site": "South"}]
    again = answer("show fit.nc --use site=South --at 900")["conditions"]
    assert again == joint["conditions"][1:]


def test_a_pooled_fit_lists_its_systems_the_worst_first(answer):
    found = answer(f"repairs fit {PLANT} --formula (1|asset) -m importance --seed 1")
    ratios = [x["rate_ratio"]["median"] for x in found["each"].values()]
    assert len(ratios) == 10 and ratios == sorted(ratios, reverse=True)
    assert "Asset_sd" in found["estimates"]


def test_ranking_and_comparing(answer):
    assert (
        answer(f"repairs rank {PLANT} -f constant,power-law")["families"][0]["family"]
        == "power-law"
    )
    assert answer("repairs compare valve-seats -m mh,importance --seed 1")["agree"]


@pytest.mark.parametrize(
    "line, message",
    [
        ("fit valve-seats", "`lifebayes repairs fit`"),
        ("repairs fit orders.csv --systems assets.csv", "--as-of"),
        ("repairs fit valve-seats --repair perfect", "Row 8: several repairs have the same time"),
        ("repairs fit valve-seats -f powerlaw", "Did you mean 'power-law'"),
        ("repairs predict valve-seats", "--within"),
        ("repairs predict valve-seats --within 9 -m lindley", "no predictions"),
        ("repairs predict fit.nc -f constant", "A saved fit has its own model"),
        (f"repairs fit {PLANT} --table assets.csv", "assets.csv"),
        (f"repairs look {PLANT} --by Cost", "cannot be a condition"),
    ],
)
def test_refusals(call, line, message):
    status, out, err = call(line)
    assert (status, out) == (2, "") and message in err
