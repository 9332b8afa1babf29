import csv

import pytest

import lifebayes as lb
from lifebayes.studies.papers.reproduction import judged


def reproduce(paper, folder, replicates=None):
    result = lb.reproduce(paper, folder, replicates=replicates, workers=1, progress=False)
    for name, (_, rows) in result.tables.items():
        with (folder / f"{name}.csv").open() as file:
            assert len(list(csv.DictReader(file))) == len(rows) > 0
    assert (folder / "report.html").read_text().count("<img") == len(result.figures)
    return result


@pytest.mark.sweep
def test_power_lindleys_real_data_tables_agree(tmp_path):
    result = reproduce("power-lindley", tmp_path, 20)
    assert result.counts("planes") == {"agrees": 12, "close": 0, "differs": 0}
    rows = result.tables["table-7"][1] + result.tables["table-9"][1]
    assert {row["verdict"] for row in rows if row["figure"].startswith("mle")} == {"agrees"}


@pytest.mark.parametrize("paper", ["shrinkage", "e-bayes"])
def test_simulated_values_match_the_exact_ones_and_misprints_are_marked(paper, tmp_path):
    result = reproduce(paper, tmp_path, 3000)
    rows = result.tables["table-2"][1]
    simulated = [row for row in rows if row["se"]]
    assert len(simulated) > 40
    assert all(abs(row["ours"] - row["exact"]) < 4.5 * row["se"] for row in simulated)
    assert result.counts("table-2")["differs"] > 20


@pytest.mark.sweep
def test_the_inverted_exponential_ranking_needs_the_mistyped_value(tmp_path):
    rows = reproduce("inverted-exponential", tmp_path, 10).tables["table-3"][1]
    gie = {r["data"]: r["verdict"] for r in rows if (r["family"], r["figure"]) == ("gie", "-log L")}
    assert gie == {"standard": "close", "4.4 for 4.0": "agrees"}


@pytest.mark.parametrize("name", ["common", "known", "separate"])
def test_the_stress_strength_studies_have_the_true_reliability(name):
    from lifebayes.studies.cell import Cell
    from lifebayes.studies.study_file import read_study

    study = read_study(lb.studies.study_path(f"stress-strength-{name}"))
    true = {"common": 2 / 4.5, "known": 3 / 5.5, "separate": 0.010072}[name]
    assert Cell(study, 0, 0).rows()[0]["true"] == pytest.approx(true, rel=1e-4)


def test_a_published_value_is_judged_by_its_rounding_and_the_simulation_error():
    assert judged(0.1249, "0.12")["verdict"] == "agrees"
    assert judged(0.1249, "0.120")["verdict"] == "close"
    assert judged(0.1249, "0.120", error=0.002)["verdict"] == "agrees"
    assert judged(0.1249, "0.150", error=0.002)["verdict"] == "DIFFERS"
