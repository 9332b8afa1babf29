"""The shortest commands: their method and family, their doubts, and an answer that fails."""

import json
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lifebayes as lb

fitting = import_module("lifebayes.estimators.fit.fitting")
BEARINGS = (
    "hours,status,count\n410,failed,1\n620,failed,1\n890,failed,2\n1150,failed,1\n1380,failed,1\n"
    "1500,running,14\n"
)


def write(name, times, end=np.inf, **more):
    status = np.where(times <= end, "failed", "running")
    pd.DataFrame({"time": np.minimum(times, end), "status": status, **more}).to_csv(
        name, index=False
    )


@pytest.fixture(autouse=True)
def files(call):
    Path("bearings.csv").write_text(BEARINGS)
    rng = np.random.default_rng(1)
    lives = np.where(rng.random(1500) < 0.04, rng.exponential(20, 1500), np.inf)
    write("defects.csv", lives, 300)
    write("lots.csv", lives, 300, lot=["A", "B"] * 750)


def failing(monkeypatch, *methods):
    """These methods then say that they have not converged."""
    run = fitting.run

    def spoiled(posterior, name, *rest):
        fit = run(posterior, name, *rest)
        return replace(fit, problems=(f"{name} went astray.",)) if name in methods else fit

    monkeypatch.setattr(fitting, "run", spoiled)


def test_a_fit_with_no_options_is_the_same_on_every_run_and_is_the_exact_posterior(call, answer):
    """Given the shape, the Weibull's rate is gamma, so the limits are sums over the shape."""
    from scipy import stats

    first, again = answer("fit bearings.csv"), answer("fit bearings.csv")
    assert first["estimates"] == again["estimates"] and not first["problems"]
    assert (first["family"], first["method"]) == ("weibull", "quadrature")
    times, shapes = np.array([410, 620, 890, 890, 1150, 1380]) / 1500, np.linspace(1e-3, 15, 9000)
    exposure = (times ** shapes[:, None]).sum(axis=1) + 14
    weights = shapes**4 * times.prod() ** shapes / exposure**6
    row = first["estimates"]["B10"]
    for key, p in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        rate = -np.log(0.9) / (row[key] / 1500) ** shapes
        assert np.average(stats.gamma.sf(rate * exposure, 6), weights=weights) == approx(
            p, abs=3e-4
        )
    assert "by 705 hours (95% interval: 153 to 1,320)" in call("fit bearings.csv")[1]


def test_the_default_fit_has_draws_and_can_be_saved():
    fit = lb.fit(lb.read("bearings.csv"))
    fit.save("fit.nc")
    draws = lb.load("fit.nc").draws("B10")
    assert np.array_equal(draws, lb.fit(lb.read("bearings.csv")).draws("B10"))
    assert np.mean(draws < fit.median("B10")) == approx(0.5, abs=2 / np.sqrt(draws.size))
    assert np.array_equal(fit.idata.posterior["shape"].values, fit.draws("shape"))


def test_the_summary_leads_with_the_median_and_marks_the_means_that_the_text_does():
    table = lb.fit(lb.datasets.load("bank-waiting")).summary()
    assert list(table)[:3] == ["median", "lower", "upper"]
    assert table.loc["shape", "note"] == "" and "quote the median" in table.loc["scale", "note"]


def test_with_no_failures_and_a_known_shape_the_bound_is_weibayes(answer):
    write("none.csv", np.full(10, np.inf), 100)
    found = answer("fit none.csv --fix shape=2 --bound lower --level 0.9")
    assert found["estimates"]["scale"]["lower"] == approx(np.sqrt(10 * 100**2 / np.log(10)))


def test_compare_and_the_papers_keep_hpd(answer):
    compared = answer("compare bearings.csv -m importance --seed 1")["methods"]["quadrature"]
    paper = answer(
        "stress-strength carbon-hybrid-stress carbon-hybrid-strength -f rayleigh -m exact"
    )
    for found, name in ((compared, "B10"), (paper, "reliability")):
        assert found["estimates"][name]["interval"] == "hpd"


def test_with_no_family_a_defective_fraction_is_fitted_and_forecast(answer):
    fit, forecast = answer("fit defects.csv"), answer("predict defects.csv --within 300")
    assert fit["family"] == forecast["family"] == "limited(weibull)"
    assert fit["estimates"]["fraction"]["lower"] < 0.04 < fit["estimates"]["fraction"]["upper"]
    assert forecast["upper"] <= 2 and "levels off" in " ".join(forecast["notes"])


@pytest.mark.parametrize("more", ["defects.csv --prior shape=between(1,2)", "lots.csv --by lot"])
def test_where_the_named_model_cannot_be_fitted_the_refusal_gives_the_option(call, more):
    status, _, err = call(f"fit {more}")
    assert status == 2 and "-f 'limited(weibull)'" in err and "-f weibull" in err


def test_compare_says_when_it_has_left_the_weibull(call):
    write("skewed.csv", np.random.default_rng(1).lognormal(0, 1, 400))
    status, out, _ = call("compare skewed.csv -m importance --seed 1")
    assert status == 0 and "Family: lognormal" in out and "No family was named" in out


def test_every_use_of_a_fit_carries_its_doubts(call, answer):
    answer("fit defects.csv -f weibull --save fit.nc --table fit.csv")
    assert "levels off" in Path("fit.csv").read_text()
    for line in (
        "show fit.nc",
        "predict defects.csv -f weibull --within 300",
        "predict defects.csv -f weibull --future 3",
        "demonstrate --from fit.nc --reliability 0.9 --at 1000",
    ):
        assert "levels off" in " ".join(answer(line)["warnings"]), line
        assert "do not follow this model" in " ".join(call(line)[1].split()), line
    assert "levels off" in " ".join(answer("rank defects.csv")["warnings"])


@pytest.mark.parametrize(
    ("failed", "then"), [(["quadrature"], "importance"), (["quadrature", "importance"], "nuts")]
)
def test_auto_tries_the_next_method_when_one_fails_its_check(answer, monkeypatch, failed, then):
    exact = answer("fit bearings.csv")["estimates"]["B10"]["median"]
    failing(monkeypatch, *failed)
    found = answer("fit bearings.csv")
    assert (found["method"], found["problems"]) == (then, [])
    assert "because quadrature gave no answer" in " ".join(found["notes"])
    assert found["estimates"]["B10"]["median"] == approx(exact, rel=0.05)


def test_if_no_method_passes_there_is_no_headline(call, monkeypatch):
    failing(monkeypatch, "quadrature", "importance", "nuts", "mh")
    status, out, _ = call("fit bearings.csv --json")
    assert status == 1 and len(json.loads(out)["problems"]) == 4


@pytest.mark.parametrize("command", ["fit", "predict --within 1 --ship 5"])
def test_an_effective_size_of_one_is_no_answer(call, command):
    line = f"{command} carbon-fibre-10mm -f gie -m importance --proposal paper --seed 1"
    status, out, _ = call(f"{line} --report page.html")
    assert status == 1 and "No answer" in out[:300] and "interval:" not in out
    assert "No answer" in Path("page.html").read_text()


def test_a_failed_fit_stays_failed_when_it_is_saved_or_grouped(call, monkeypatch):
    failing(monkeypatch, "importance")
    for line in (
        "fit bearings.csv -m importance --save fit.nc",
        "show fit.nc",
        "demonstrate --from fit.nc --reliability 0.9 --at 500",
        "fit lots.csv -f exponential --by lot -m importance --workers 1",
    ):
        status, out, _ = call(line)
        assert status == 1 and "No answer" in out, line
