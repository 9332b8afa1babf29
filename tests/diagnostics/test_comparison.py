import re

import numpy as np
import pytest

import lifebayes as lb

FLUID = lb.datasets.load("insulating-fluid-progressive")
AIRCRAFT = lb.datasets.load("aircraft-7912-scheme-1")


def judge(draws):
    return lb.compare_samplers(FLUID, "exponential", methods=[], others={"mine": {"scale": draws}})


def exact_draws(seed, shape=8.0):
    return 72.69 / np.random.default_rng(seed).gamma(shape, size=(4, 2000))


def test_the_verdict_catches_a_forgotten_jacobian():
    result = judge(exact_draws(1, shape=9.0))
    assert not result.agree and "mine disagrees" in result.verdict


def test_the_verdict_catches_a_right_mean_with_the_wrong_spread():
    draws = exact_draws(1)
    assert "point of" in judge(72.69 / 7 + 0.85 * (draws - 72.69 / 7)).verdict


def test_the_verdict_catches_a_stuck_chain_and_the_report_still_renders():
    draws = exact_draws(1)
    draws[2] = draws[2, 0]
    result = judge(draws)
    assert not result.agree and "stuck" in result.verdict
    assert "NOT CONVERGED" in result.to_html()


def test_the_verdict_is_quiet_on_correct_samplers_across_seeds():
    assert all(judge(exact_draws(seed)).agree for seed in range(25))
    for seed in range(12):
        assert (
            lb.compare_samplers(
                AIRCRAFT, "power-lindley", methods=["mh", "importance"], seed=seed
            ).problems
            == ()
        )


def test_a_far_off_approximation_does_not_spoil_the_verdict():
    result = lb.compare_samplers(
        FLUID, "exponential2", methods=["mle", "lindley", "importance"], seed=1
    )
    assert result.agree and "boundary" in result.skipped["lindley"]
    assert result.summary().loc[("mu", "mle"), "estimate"] == 0.19


def test_the_report_is_self_contained_and_escapes_users_text(tmp_path):
    name = '<script>alert("x")</script> $\\frac$'
    result = lb.compare_samplers(
        AIRCRAFT.named(name), "power-lindley", methods=["mh", "mle"], seed=77
    )
    result.to_html(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert re.findall(r'(?:src|href)="(?!data:)', page) == [] and page.count("data:image/png") == 5
    for text in (
        "The methods agree",
        "30 units, 22 failures, 8 censored",
        "log-flat",
        "<dd>77</dd>",
        "pymc",
    ):
        assert text in page


def test_a_label_with_dollar_signs_is_drawn_as_text():
    result = lb.compare_samplers(
        FLUID, "exponential", methods=[], others={"_$\\bad{$": {"scale": exact_draws(1)}}
    )
    assert result.to_html().count("data:image/png") == 5


@pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")
@pytest.mark.parametrize("method", ["mle", "quadrature", "lindley"])
def test_a_fits_report_has_its_tests_and_plots(method):
    page = lb.report(lb.fit(FLUID, "weibull", method, seed=1)).to_html()
    assert (
        "parametric bootstrap" in page
        and "against exponential" in page
        and page.count("data:image/png") == 3
    )
