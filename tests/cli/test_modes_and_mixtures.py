import numpy as np
import populations as pp
import pytest
from pytest import approx

import lifebayes as lb

W = "weibull"
MODES = {"a_shape": 0.7, "a_scale": 3.0, "b_shape": 3.5, "b_scale": 1.6}


@pytest.fixture
def files(tmp_path):
    rng = np.random.default_rng(0)
    for name, model, values, units in (
        ("modes", ("modes", W, W), MODES, 60),
        ("defects", ("limited", W), {"shape": 1, "scale": 0.2, "fraction": 0.05}, 600),
    ):
        sample = pp.sample_of(pp.simulate(model, values, units, 1.8, rng))
        sample.to_frame(name == "modes").to_csv(tmp_path / f"{name}.csv", index=False)
    return tmp_path


def test_a_fit_by_mode_is_reported_saved_and_shown(files, answer, call):
    fit = answer("fit modes.csv -f weibull --mode-family a=exponential -m mle --at 1 --save f.nc")
    assert fit["modes"]["a"]["family"] == "exponential" and fit["warnings"] == []
    rows = {name: row["estimate"] for name, row in fit["estimates"].items()}
    assert rows["a_share(1)"] + rows["b_share(1)"] == approx(1)
    assert rows["a_reliability(1)"] * rows["without_a_reliability(1)"] == approx(
        rows["reliability(1)"]
    )
    status, out, _ = call("show f.nc --report r.html")
    assert status == 0 and "With a mode designed out" in out and "independent" in out
    assert "cumulative incidence" in (files / "r.html").read_text()


def test_a_forecast_is_split_by_mode(files, answer):
    period = answer("predict modes.csv -f weibull --modes -m mle --within 0.2")["periods"][0]
    assert sum(own["expected"] for own in period["modes"].values()) == approx(period["expected"])


def test_a_plain_fit_names_the_model_that_then_fits_best(files, answer):
    plain = answer("fit defects.csv -f weibull -m mle")
    assert "levels off" in plain["warnings"][0] and "-f 'limited(weibull)'" in plain["warnings"][0]
    ranked = answer("rank defects.csv -f weibull,competing(weibull,weibull),limited(weibull)")
    best, heights = (
        ranked["families"][0],
        {x["family"]: x["log_likelihood"] for x in ranked["families"]},
    )
    assert best["family"] == plain["bend"]["family"]
    assert plain["bend"]["gain"] == approx(best["log_likelihood"] - heights[W])
    fit = answer("fit defects.csv -f limited(weibull) -m mle")
    assert fit["chance_of_never"] == {"B10": 1, "mean_life": 1}
    assert fit["estimates"]["B10"]["estimate"] is None and "never reached" in fit["warnings"][0]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("defects.csv -f limited(weibull", "bracket is not closed"),
        ("defects.csv -f limited(mixture(gamma,mixture(gamma,limited(gamma))))", "at most 3 deep"),
        ("defects.csv -f weibull --modes", "needs a mode column"),
        ("generator-fans -f weibull --modes", "needs a mode column"),
        ("defects.csv -f mixture(weibull,weibull) -m mh", "--prior 'first_B10=between("),
        ("modes.csv -f weibull --mode-family c=gamma", "Unknown mode 'c'"),
    ],
)
def test_a_bad_request_gets_status_2_and_its_cause(files, call, line, cause):
    status, out, err = call(f"fit {line}")
    assert (status, out) == (2, "") and cause in err


def test_the_plots_draw_the_incidence_and_the_parts_that_scipy_gives(files):
    import matplotlib.pyplot as plt

    sample = lb.read(files / "modes.csv", modes=True)
    fit = lb.fit(sample, W, "mle", modes=True)
    values = {name: fit.estimate(name) for name in MODES}
    fitted, steps, *_ = lb.plots.incidence(fit).lines
    t, percent = fitted.get_data()
    assert percent == approx(
        100 * pp.incidence(("modes", W, W), values, 0 * t, t, 0, 200), rel=1e-3
    )
    assert steps.get_ydata()[-1] == approx(100 * (sample.columns["mode"] == "a").sum() / 60)
    mixed = lb.fit(sample, "mixture(weibull,weibull)", "mle")
    t, height = lb.plots.parts(mixed).lines[0].get_data()
    law = pp.LAWS[W](mixed.estimate("first_shape"), mixed.estimate("first_scale"))
    assert height == approx(mixed.estimate("weight") * law.pdf(t))
    plt.close("all")
