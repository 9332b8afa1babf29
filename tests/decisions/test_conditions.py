"""Predictions from a fit with a formula are those of a plain fit at the same conditions."""

import numpy as np
import pytest
from covariates import STEPS
from pytest import approx
from scipy import stats

import lifebayes as lb

DATA = lb.datasets.load("motorettes", covariates="celsius")
MODEL = {"formula": "arrhenius(celsius)", "use": "celsius=130"}


def law(fit, celsius):
    return stats.weibull_min(fit.estimate("shape"), scale=fit.at(celsius=celsius).estimate("scale"))


def test_survivors_keep_their_conditions_and_new_units_are_at_use():
    fit = lb.fit(DATA, "weibull", "mle", **MODEL)
    running = {150: (8064, 10), 170: (5448, 3), 190: (1680, 5), 220: (528, 5)}
    expected = 100 * law(fit, 130).cdf(500) + sum(
        units * (1 - law(fit, c).sf(age + 500) / law(fit, c).sf(age))
        for c, (age, units) in running.items()
    )
    assert lb.forecast(fit, 500, ship=100).expected == approx(expected, rel=1e-8)
    assert lb.predict(fit, 1, plug_in=True).intervals[0].median == approx(law(fit, 130).median())
    for row, (c, (age, units)) in zip(
        lb.predict(fit, removed=True, ranks=1, plug_in=True).intervals, running.items(), strict=True
    ):
        assert row.at == f"celsius={c}"
        assert row.median == approx(law(fit, c).isf(law(fit, c).sf(age) * 0.5 ** (1 / units)))


def test_a_known_coefficient_gives_the_plain_answers_for_stretched_times():
    rows = DATA.to_frame(columns=True)
    stretch = np.exp(0.8 * 11604.518 * (1 / 403.15 - 1 / (rows.celsius + 273.15)))
    plain = lb.Sample.from_status(rows.time * stretch, rows.status == "failed", rows["count"])
    ours = lb.fit(DATA, "weibull", "quadrature", fix={"arrhenius(celsius)": 0.8}, **MODEL)
    theirs = lb.fit(plain, "weibull", "quadrature")
    for ask in (
        lambda fit: lb.predict(fit, 3).summary().to_numpy(float),
        lambda fit: lb.forecast(fit, 9000, ship=50, survivors="none").summary().to_numpy(float),
        lambda fit: (
            lb.demonstrate(0.9, 20_000, fit=fit, units=10, test_time=20_000).pass_probability
        ),
    ):
        assert ask(ours) == approx(ask(theirs), rel=2e-3)


def test_a_pooled_forecast_averages_over_each_lots_own_effect():
    rng, lot = np.random.default_rng(1), np.repeat([0, 1, 2], 30)
    times = np.array([0.7, 1.2, 3.0])[lot] * rng.weibull(2, 90)
    data = lb.Sample.from_status(np.minimum(times, 1), times < 1, columns={"lot": lot})
    fit = lb.fit(data, "weibull", "mle", formula="(1|lot)", seed=1)
    expected = 0.0
    for j in range(3):
        there = fit.groups[str(j)]
        shape, scale = (there.solution.marginal(name).values for name in ("shape", "scale"))
        expected += np.sum(times[lot == j] >= 1) * np.mean(
            -np.expm1(scale**-shape * (1 - 1.5**shape))
        )
    assert lb.forecast(fit, 0.5).expected == approx(expected, rel=1e-6)


def test_the_survivors_of_a_step_stress_test_are_not_forecast():
    data = lb.Sample.from_status([0.3, 0.5, 0.9, 1.3, 1.4, 1.5], [1, 1, 1, 1, 1, 0])
    fit = lb.fit(data, "exponential", "mle", formula="x", profile=STEPS, use="x=0")
    with pytest.raises(lb.LifeBayesError, match="stress that the survivors will meet"):
        lb.forecast(fit, 1)
