import numpy as np
import pytest
import repair_logs as rl
from matplotlib.figure import Figure
from pytest import approx

import lifebayes as lb
from lifebayes.reports.plots.repairs import expected_curve

pytestmark = pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")


def test_the_fitted_curve_is_the_power_laws_mean_and_the_duane_line_its_mtbf():
    fit = lb.repairs.fit(lb.datasets.load("valve-seats"), method="mle")
    (ages, means), shape, scale = expected_curve(fit), fit.median("shape"), fit.median("scale")
    assert means == approx((ages / scale) ** shape, rel=2e-3)
    _, so_far, now = lb.plots.duane(fit, Figure().subplots()).lines
    ages = so_far.get_xdata()
    assert so_far.get_ydata() == approx(ages / (ages / scale) ** shape, rel=1e-4)
    assert now.get_ydata() == approx(so_far.get_ydata() / shape, rel=1e-4)


def test_a_users_names_stay_text_in_a_page():
    table = rl.fleet(2, 8, sd=0.6).replace({"M1": "<b>$x^$", "M2": "{}"})
    table["site"], table["cost"] = (
        np.where(table.system < "M5", "<i>", "$\\b$"),
        5.0 * (table.event == "repair"),
    )
    log = lb.repairs.read(table)
    fit = lb.repairs.fit(log, formula="site + (1|system)", method="importance", seed=1)
    for result in (fit, lb.repairs.predict(fit, 10, periods=2), lb.repairs.look(log, "site")):
        page = lb.report(result).to_html()
        assert "<b>$" not in page and "<i>" not in page and "&lt;i&gt;" in page


@pytest.mark.parametrize(
    "table",
    [
        {"since": [0, 20, 40, 60], "time": [20, 40, 60, 80], "count": [13, 16, 5, 8]},
        {
            "system": list("AABB"),
            "time": [9, 5, 4, 7],
            "event": [0, 1, 1, 0],
            "start": [2, None, None, 0],
        },
        {"system": list("AB"), "time": [9, 5], "event": ["end", "end"]},
    ],
)
def test_odd_logs_have_pages_too(table):
    log = lb.repairs.read(table)
    fit = lb.repairs.fit(log, priors={"shape": "between(0.5,3)", "scale": "between(1,20)"})
    for result in (fit, lb.repairs.look(log)):
        assert lb.report(result).to_html().count("data:image/png") >= 2
