import re

import numpy as np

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
