import csv
import io
import json
import signal
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pytest
from helpers import GOMPERTZ, TRUTHS
from pytest import approx
from scipy import special, stats

import lifebayes as lb
from lifebayes.estimators.answers.chains import Sampling
from lifebayes.estimators.answers.losses import as_loss
from lifebayes.estimators.batches.batch import Request, fit_batch

WEIBULL = {
    "family": "weibull",
    "truth": {"shape": 1.5, "scale": 2},
    "plans": {"units": 30, "failures": 20},
    "interval": "none",
    "replicates": 1200,
}


def run(study, **options):
    return lb.simulate(study, progress=False, **{"workers": 1} | options)


def only(result, **labels):
    (row,) = [r for r in result.rows if all(r[key] == value for key, value in labels.items())]
    return row


def assert_near(row, measure, exact, slack=0.0):
    assert abs(row[measure] - exact) < 4 * row[f"{measure}_se"] + slack, (measure, row)


@pytest.mark.parametrize("method", ["exact", "quadrature", "mh", "importance"])
def test_an_exponential_study_matches_the_gamma_distribution_of_the_total_time(method):
    m, scale = 10, 5.0
    result = run(
        {
            "family": "exponential",
            "truth": {"scale": scale},
            "plans": {"removals": "3,0*8,2"},
            "methods": ["mle", method],
            "losses": ["squared", "entropy:1"],
            "interval": "equal-tailed",
            "replicates": 3000,
        }
    )
    mle, bayes = (only(result, method=name, loss="squared") for name in ("mle", method))
    assert_near(mle, "bias", 0)
    assert_near(mle, "mse", scale**2 / m)
    assert mle["bias_se"] == approx(scale / np.sqrt(m * 3000), rel=0.06)
    assert_near(only(result, method="mle", loss="entropy:1"), "risk", np.log(m) - special.psi(m))
    assert_near(bayes, "bias", scale / (m - 1))
    assert_near(bayes, "coverage", 0.95)
    assert_near(bayes, "length", m * scale * np.ptp(stats.invgamma(m).interval(0.95)))


@pytest.mark.parametrize(
    ("removals", "exact"),
    [("0*9,30", (0.0108, 0.403, 0.950)), ("30,0*9", (0.0148, 0.456, 0.943))],
)
def test_stress_strength_matches_100_000_independent_replicates(removals, exact):
    plan = {"kind": "hybrid-i", "removals": removals, "deadline": 2.7}
    result = run(
        {
            "family": "rayleigh2",
            "truth": {"stress_lam": 3, "strength_lam": 2.5},
            "fix": {"mu": 2},
            "plans": {"stress": plan, "strength": plan},
            "methods": "exact",
            "interval": "equal-tailed",
            "replicates": 6000,
        }
    )
    for measure, value, rounding in zip(
        ("mse", "length", "coverage"), exact, (1e-4, 1e-3, 1e-3), strict=True
    ):
        assert_near(result.rows[0], measure, value, rounding)


def test_the_e_bayes_study_matches_integration():
    result = run(
        {
            "family": "rayleigh",
            "truth": {"lam": 2},
            "plans": {"removals": "0*4,5"},
            "methods": {"method": "e-bayes", "b": 1.5, "c": 2},
            "replicates": 20_000,
        }
    )
    exact = [(1.614, 0.583), (1.986, 0.711), (2.185, 1.139)]
    for row, (mean, root) in zip(result.rows, exact, strict=True):
        assert_near(row, "bias", mean - 2, 5e-4)
        assert_near(row, "mse", root**2, 1e-3)


@pytest.mark.parametrize("family", ["power-lindley", "gie", "rayleigh2", "lognormal", "lindley"])
@pytest.mark.parametrize("interval", [None, "equal-tailed"])
def test_batched_quadrature_matches_single_fits(family, interval):
    batch = lb.plans.HybridI("4,0*13,6", 6.0).simulate_batch(family, TRUTHS[family], 6, seed=3)
    names, losses = tuple(TRUTHS[family]), (as_loss("squared"), as_loss("linex:0.5"))
    request = Request(names, losses, 0.95, interval)
    with np.errstate(all="ignore"):
        answer = fit_batch(lb.models.posterior(batch, family), "quadrature", request, Sampling(0))
    for k in range(6):
        rows = lb.fit(batch[k], family, "quadrature", interval="equal-tailed").estimates(names)
        for i, row in enumerate(rows.values()):
            assert answer[i, 0, k] == approx(row.estimate, rel=1e-4, abs=1e-4 * row.sd)
            if interval:
                limits = [row.lower, row.upper]
                assert answer[i, -2:, k] == approx(limits, abs=1e-3 * np.ptp(limits))


def test_replicates_with_no_estimate_are_counted_and_shown():
    plan = {"units": 4, "deadline": 0.3}
    study = {"family": "exponential", "truth": {"scale": 1}, "plans": plan, "methods": "mle"}
    result = run(study, replicates=600)
    none_fail = stats.binom(600, np.exp(-4 * 0.3))
    assert abs(result.rows[0]["no_estimate"] - none_fail.mean()) < 4 * none_fail.std()
    assert "no estimate" in result.warnings[0]
    assert "no estimate" in result.to_latex()


def test_a_users_family_is_studied_on_several_workers():
    study = WEIBULL | {"family": GOMPERTZ, "truth": {"a": 0.2, "b": 1}, "methods": "mle"}
    study |= {"plans": {"units": 300}, "interval": "hpd", "replicates": 700}
    for row in run(study, workers=2).rows:
        assert_near(row, "coverage", 0.95)


def test_results_are_identical_on_one_worker_two_workers_and_dask():
    study = WEIBULL | {"methods": ["mle", "quadrature", {"method": "mh", "draws": 100}]}
    alone = run(study).rows
    assert run(study, workers=2).rows == alone
    assert run(study, workers=2, dask="local").rows == alone
    assert run(study, seed=2).rows != alone


def test_memory_is_flat_in_the_replicates():
    def peak(replicates):
        tracemalloc.start()
        run(WEIBULL | {"methods": "mle"}, replicates=replicates)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1000)
    assert peak(30_000) < 1.3 * peak(1500)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_study_resumes_to_the_same_result(tmp_path, stop):
    study, out = tmp_path / "study.toml", tmp_path / "out"
    study.write_text(
        'family = "weibull"\nreplicates = 8000\ninterval = "none"\n'
        "truth = { shape = 1.5, scale = 2 }\nplans = { units = 30, failures = 20 }\n"
    )
    workers = "1" if stop == signal.SIGKILL else "2"
    command = [sys.executable, "-m", "lifebayes", "simulate", study, "--out", out]
    process = subprocess.Popen(
        [*command, "--workers", workers],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while not list(out.glob("checkpoint-*")) and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(stop)
    errors = process.communicate(timeout=60)[1]  # a worker left running would hold the pipe open
    assert b"Traceback" not in errors
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    resumed = run(study, out=out)
    assert 0 < resumed.resumed < 1
    assert resumed.rows == run(study).rows
    assert not list(out.glob("checkpoint-*"))


def test_users_text_stays_text_in_every_export(tmp_path):
    name = r"=cmd|<b>$\input{x}$ 50%"
    study = WEIBULL | {"plans": {"name": name, "units": 10}, "methods": "mle", "replicates": 20}
    result = run(study, out=tmp_path)
    assert next(csv.DictReader(io.StringIO(result.to_csv())))["plan"] == "'" + name
    assert r"\$\textbackslash{}input\{x\}\$ 50\%" in (tmp_path / "results.tex").read_text()
    assert "<b>" not in (tmp_path / "report.html").read_text()
    assert list(result.summary()["plan"]) == [name] * 4
    json.dumps(result.rows, allow_nan=False)


def test_a_cell_that_most_replicates_lack_is_blank_and_the_median_is_scored(tmp_path):
    """With one failure the scale's posterior is total / exponential, which has no mean."""
    study = {"family": "exponential", "truth": {"scale": 2}, "methods": "exact", "replicates": 2000}
    mean, median = run(study | {"plans": {"units": 5, "failures": 1}}, out=tmp_path).rows
    assert (mean["loss"], mean["bias"], mean["mse"]) == ("squared", None, None)
    assert "2,000 of 2,000 replicates have no estimate" in (tmp_path / "results.tex").read_text()
    assert abs(median["bias"] - (2 / np.log(2) - 2)) < 4 * median["bias_se"]
    risk = 2 / np.log(2) * (np.log(2) - 1 + 2 * np.exp(-np.log(2)))
    assert abs(median["risk"] - risk) < 4 * median["risk_se"]
    assert abs(median["coverage"] - 0.95) < 4 * median["coverage_se"]


@pytest.mark.parametrize(("deadline", "blank"), [(0.3, True), (0.55, False)])
def test_a_cell_is_blank_only_if_more_than_one_in_a_hundred_is_missing(deadline, blank):
    """No unit fails in 5% of the first tests, and in 0.4% of the second."""
    study = {"family": "exponential", "truth": {"scale": 1}, "methods": "mle", "replicates": 4000}
    row = run(study | {"plans": {"units": 10, "deadline": deadline}}).rows[0]
    assert row["no_estimate"] > 0 and (row["bias"] is None) == bool(row["reason"]) == blank
