import re

import numpy as np
import pytest
from helpers import field_sample

import lifebayes as lb

FLUID = lb.datasets.load("insulating-fluid-progressive")
AIRCRAFT = lb.datasets.load("aircraft-7912-scheme-1")


def judge(draws):
    return lb.compare_samplers(FLUID, "exponential", methods=[], others={"mine": {"scale": draws}})


def exact_draws(seed, shape=8.0):
    return 72.69 / np.random.default_rng(seed).gamma(shape, size=(4, 2000))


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


@pytest.mark.parametrize(
    ("sample", "method", "curve"),
    [
        (lb.datasets.load("turbine-wheel"), "quadrature", "Turnbull"),
        (lb.datasets.load("channing-house", ignore="sex"), "mle", "Kaplan-Meier"),
        (field_sample("weibull", {"shape": 2, "scale": 3}), "mle", "Turnbull"),
    ],
)
def test_a_report_on_field_data_says_which_tests_do_not_hold(sample, method, curve):
    page = lb.report(lb.fit(sample, "weibull", method, seed=1)).to_html()
    assert f"Crosses on the {curve} curve" in page and page.count("data:image/png") == 3
    assert "parametric bootstrap" not in page.lower() and "against exponential" in page
    assert "distance and the tests simulated from it are left out" in page


def test_probability_paper_shows_the_fraction_found_at_each_inspection():
    fit = lb.fit(lb.datasets.load("part-cracks"), "weibull", "mle")
    times, hazards = lb.plots.probability_paper(fit).lines[-1].get_data()
    assert times[:3].tolist() == [186, 606, 902]
    assert -np.expm1(-hazards[:3]) == pytest.approx(np.array([5, 21, 33]) / 167)
