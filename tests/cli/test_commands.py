import io
import subprocess
import sys

import pytest
from helpers import FILES, reference
from pytest import approx

FLUID, AIRCRAFT = "insulating-fluid-progressive", "aircraft-7912-scheme-1"


def test_fit_has_the_documented_keys_and_says_why_a_value_is_null(answer):
    found = answer(f"fit {FLUID} --family weibull --method quadrature --at 2 --b-life 1")
    assert [found[key] for key in ("family", "method", "units", "failures")] == [
        *("weibull", "quadrature", 19, 8)
    ]
    assert {"B1", "reliability(2)", "hazard(2)", "mean_life"} < found["estimates"].keys()
    scale = found["estimates"]["scale"]
    assert scale["estimate"] is None and scale["lower"] < scale["median"] < scale["upper"]
    assert any("scale" in warning for warning in found["warnings"])


def test_fit_prints_what_it_read_and_show_prints_the_saved_fit(call):
    status, out, _ = call(f"fit {FLUID} -f exponential -m mh --seed 1 --save fit.nc")
    assert status == 0 and "19 units, 8 failures, 11 censored" in out
    assert call("show fit.nc")[1] == out and "log-flat" in call("show fit.nc --verbose")[1]


def test_standard_input(answer, monkeypatch):
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BytesIO((FILES / "plus.txt").read_bytes()))
    )
    assert answer("fit - -f exponential -m mle")["estimates"]["scale"]["estimate"] == approx(
        9.08625
    )


def test_a_plan_completes_bare_failure_times(answer, tmp_path):
    (tmp_path / "times.txt").write_text("1\n2\n4\n")
    plan = "--plan hybrid-i --units 8 --removals 1,0,0,0,2 --deadline 5"
    found = answer(f"fit times.txt -f exponential -m mle {plan}")
    assert found["estimates"]["scale"]["estimate"] == approx((2 * 1 + 2 + 4 + 4 * 5) / 3)
    assert "deadline" in found["ending"]


def test_compare_exits_with_0_when_it_agrees_and_1_when_it_does_not(call, answer):
    line = f"compare {AIRCRAFT} -f power-lindley --removals binomial -m mh,mle --seed 1"
    found = answer(line)
    assert found["agree"] and found["methods"].keys() == {"exact", "quadrature", "mh", "mle"}
    assert found["methods"]["mh"]["seconds"] > 0 and "p" in found["methods"]["mh"]["estimates"]
    status, out, _ = call(f"{line} --draws 100 --chains 2")
    assert status == 1 and out.startswith("Do not rely")


def test_stress_strength(answer):
    data = "carbon-hybrid-stress carbon-hybrid-strength"
    found = answer(f"stress-strength {data} -f rayleigh2 --common mu -m quadrature")
    expected = reference("stress-strength")["gamma(0,0)"]["common"]["mean"]
    assert found["estimates"]["reliability"]["estimate"] == approx(expected, rel=1e-4)


def test_predict(answer):
    first = answer(f"predict {FLUID} -f exponential --plug-in --future 4")["intervals"][0]
    assert (first["rank"], first["upper"]) == (1, approx(9.08625 * 3.6888795 / 4))
    removed = answer(f"predict {FLUID} -f exponential --removed")["intervals"]
    assert len(removed) == 11 and all(row["after"] < row["lower"] for row in removed)
    for survivors, units in (("running", 5), ("all", 11)):
        count = answer(
            f"predict {FLUID} -f exponential -m mle --within 9.08625 --survivors {survivors}"
        )
        assert count["expected"] == approx(units * 0.6321206)


def test_rank(answer):
    rows = answer("rank transceiver-repair -f gie,weibull,frechet")["families"]
    assert [row["family"] for row in rows] == ["gie", "frechet", "weibull"]
    assert (rows[0]["log_likelihood"], rows[0]["aic"]) == approx((-100.5883, 205.1766))


def test_plan(answer):
    line = "plan -f exponential --param scale=2 --units 4 --failures 2"
    found = answer(f"{line} --removals 1,1")
    assert (found["expected_time"], found["ratio"]) == approx((1.5, 1.5 / (2 * 25 / 12)))
    assert answer(f"{line} --optimize time")["removals"] == [0, 2]
    random = answer(f"{line} --removal-probability 1")
    assert random["expected_time"] == approx(2.5) and random["removals"] is None


def test_the_shrinkage_and_e_bayes_commands(answer):
    found = answer(f"shrinkage {FLUID} --guess 10 --report shrinkage.html")
    assert found["estimates"]["mle"] == approx(8.635)
    total = answer(f"fit {FLUID} -f rayleigh -m mle")["estimates"]["lam"]["estimate"] ** -1 * 8
    found = answer(f"e-bayes {FLUID} --b 3")
    assert found["estimates"]["bayes"]["estimate"] == approx(9 / (3 + total))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"fit {FLUID} -f weibul", "Did you mean 'weibull'"),
        ("fit negative.csv -f weibull", "negative"),
        ("fit absent.csv -f weibull", "No such file"),
        (f"fit {FLUID} -f weibull --units 20", "do not add up"),
        ("plan -f lindley --param beta=1 --units 9 --removals 1,1", "do not add up"),
        (f"fit {FLUID} -f weibull -m exact", "These do: nuts"),
        (f"fit {FLUID} -f weibull --prior shape=exec(1)", "exec"),
        (f"fit {FLUID} -f weibull --draws 1000000000", "limit"),
        (f"fit {FLUID} -f weibull --draws 1000000 --save absent/fit.nc", "folder does not exist"),
        ("fit good.csv -f weibull --report good.csv", "reads or writes it already"),
        (f"fit {FILES / 'ambiguous-flag.csv'} -f weibull", "--failed-value"),
        (f"fit {FILES / 'no-failures.csv'} -f weibull", "proper prior"),
        ("simulate good.csv", "Cannot read the study file"),
        ("show good.csv", "not a fit saved"),
    ],
)
def test_refused_input_has_status_2_and_names_the_cause(call, tmp_path, line, cause):
    (tmp_path / "negative.csv").write_text("time\n1\n-2\n")
    (tmp_path / "good.csv").write_text("time\n1\n2\n")
    status, out, err = call(line)
    assert (status, out) == (2, "") and cause in err
    assert (tmp_path / "good.csv").read_text() == "time\n1\n2\n"


def test_the_shortest_command_imports_only_what_it_needs(tmp_path):
    (tmp_path / "a.csv").write_text("time,status\n410,failed\n620,failed\n900,running\n95,failed")
    command = [sys.executable, "-X", "importtime", "-m", "lifebayes", "fit", "a.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = set(done.stderr.split())
    assert "scipy.special" in imported
    assert not imported & {"pandas", "matplotlib", "babel", "scipy.stats", "lifebayes.decisions"}


def test_only_pymcs_samplers_import_pymc(tmp_path):
    methods = ("mle", "quadrature", "exact", "lindley", "importance", "mh")
    lines = [f"fit {FLUID} -f exponential -m {method}" for method in methods]
    lines += ["--help", f"rank {FLUID} -f weibull --loo", f"predict {FLUID} -f gamma --future 3"]
    script = f"""
import sys
from lifebayes.cli import main
for line in {lines}:
    try:
        main(line.split())
    except SystemExit as stop:
        assert stop.code == 0, line
assert not {{"pymc", "pytensor"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_inspections_and_late_entry_run_through_every_command(answer, call, tmp_path):
    late = "channing-house --ignore-column sex"
    fit = answer(f"fit {late} -f weibull -m quadrature --save fit.nc")
    assert (fit["failures"], fit["late_entries"], fit["warnings"]) == (176, 462, [])
    assert fit["notes"][0].startswith("4 units censored at their entry age")
    assert answer("show fit.nc")["estimates"] == fit["estimates"]
    assert answer(f"predict {late} -f weibull --within 12")["notes"][:2] == fit["notes"][:2]
    assert answer("compare part-cracks -f weibull -m importance --seed 1")["agree"]
    ranking = answer("rank part-cracks -f weibull,lognormal --report rank.html")
    assert [row["ks"] for row in ranking["families"]] == [None, None] and ranking["notes"]
    record = answer("record part-cracks --out again.csv")
    assert record["rows"][-1] == {"lower": 1932, "upper": None, "count": 73}
    assert answer("record again.csv")["rows"] == record["rows"]
    (tmp_path / "bad.csv").write_text("entry,lower,upper\n0,1,2\n0,5,3\n")
    status, _, error = call("fit bad.csv -f weibull")
    assert status == 2 and "bad.csv: Row 3: the lower limit 5" in error


FLEET = "asset,plant,installed,failed on\n" + "".join(
    f"A{k},{'NS'[k % 2]},2020-01-{k + 1:02},{f'2020-{k + 2:02}-15' * (k < 6)}\n" for k in range(10)
)


@pytest.mark.parametrize(
    "line", ["record", "fit -f weibull -m mle", "rank -f weibull", "predict -f weibull --within 3"]
)
def test_every_output_says_how_the_table_was_read(call, answer, tmp_path, line):
    (tmp_path / "fleet.csv").write_text(FLEET)
    line += " fleet.csv --as-of 2021-01-01 --time-unit months"
    text = " ".join(call(line)[1].split())
    assert "start date = 'installed'" in text and "'plant' (2 levels, pooled)" in text
    assert "months" in text
    found = answer(line)
    parts = [column["part"] for column in found["reading"]["columns"]]
    assert (found["time_unit"], parts) == ("months", [None, None, "start date", "end date"])
    assert any("'plant'" in warning for warning in found["warnings"])


def test_a_saved_fit_keeps_its_reading_and_its_warning(answer, tmp_path):
    (tmp_path / "fleet.csv").write_text(FLEET)
    first = answer("fit fleet.csv -f weibull -m mle --as-of 2021-01-01 --save fit.nc")
    again = answer("show fit.nc")
    assert (again["reading"], again["warnings"]) == (first["reading"], first["warnings"])


def test_a_bundled_data_set_takes_where_and_says_which_options_it_ignores(answer):
    found = answer("record motorettes --where celsius=170 --failed-value x")
    assert (found["units"], found["time_unit"]) == (10, "hours")
    assert found["warnings"] == [
        "--failed-value does not apply to the bundled data set motorettes."
    ]


def test_help_imports_nothing_numerical():
    script = "import sys, lifebayes.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
