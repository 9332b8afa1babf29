"""The likelihood against brute force, and the maxima against lme4 and nlme."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from wear import HEAT, MODELS, PROCESSES, Truth

import lifebayes as lb
from lifebayes.models import degradation_posterior
from lifebayes.models.degradation.residuals import Residuals
from lifebayes.numerics.point import Point

read, fit = lb.degradation.read, lb.degradation.fit
MIXED = pd.read_csv(REFERENCE / "mixed.csv").set_index(["model", "name"]).value


def simulated(truth=Truth(), seed=1, **plan):  # noqa: B008
    return truth.simulate(np.random.default_rng(seed), **plan)


def heights(table, truth, **options):
    """Each unit's log-likelihood at the truth. A prior keeps the rate under its own name."""
    names = ["rate", *["diffusion"] * (truth.model in PROCESSES)]
    options |= {"priors": dict.fromkeys(names, "lognormal(0,9)")}
    posterior = degradation_posterior(read(table), truth.threshold, truth.model, **options)
    (term,), values = posterior.terms, truth.parameters()
    point = Point({name: np.array(values[name]) for name in term.depends})
    assert term.log_likelihood(point) == approx(term.pointwise(point).sum())
    return term.pointwise(point)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("start_sd", [0, 0.5])
@pytest.mark.parametrize("power", [0.7, "fit"])
def test_the_likelihood_matches_brute_force(model, start_sd, power):
    truth = Truth(model, -3, 7, start_sd, 0.2, 0.7, 0.4, diffusion=0.1, limit_sd=1.5, energy=0.5)
    table = simulated(truth, units=6, times=(0, 5, 20, 22, 60), celsius=(80, 100, 120))
    table = table.drop([2, 5, 13, 14, 26, 27, 28])
    found = heights(table, truth, power=power, formula=HEAT)
    assert found == approx(truth.log_likelihood(table), abs=5e-5)


@given(
    st.sampled_from(MODELS),
    st.sampled_from([0.003, 0.1, 0.5, 2.0]),
    st.sampled_from([0.1, 1.0, 3.0]),
    st.integers(0, 99),
)
def test_the_integral_over_a_units_pace_holds_however_much_its_readings_say(
    model, spread, noise, seed
):
    truth = Truth(model, rate=0.03, unit_sd=0.3, noise_sd=noise / 3, diffusion=noise / 30, limit=30)
    table = simulated(truth, seed, units=4, times=(0, 100, 200, 400))
    table, there = table.assign(value=table.value.abs()), replace(truth, unit_sd=spread)
    if model not in PROCESSES or table.groupby("unit").value.is_monotonic_increasing.all():
        expected = there.log_likelihood(table, 20_001)
        likely = expected > -25  # brute force's grid ends at eight standard deviations
        assert heights(table, there)[likely] == approx(expected[likely], abs=3e-4)


def test_random_starts_match_lme4():
    found = fit(read(REFERENCE / "batches.csv"), 95, method="mle", fix={"unit_sd": 0})
    ours = {name: found.estimate(name) for name in found.posterior.names} | found.diagnostics
    assert ours == approx(MIXED["lmer"].to_dict(), rel=2e-6)
    own = Residuals.of(found.posterior.terms[0], Point(ours)).paths(0.0, np.arange(7))
    assert -own.ravel() == approx(MIXED["lmer starts"].to_numpy())


def test_random_paces_match_nlme():
    """nlme linearises in the effect, which for so many exact readings moves the fourth digit."""
    found = fit(lb.datasets.load("alloy-a"), 1.6, method="mle", transform="inverse")
    ours = {name: found.estimate(name) for name in found.posterior.names} | found.diagnostics
    assert ours == approx(MIXED["nlme"].to_dict(), rel=1e-3)


def test_a_destructive_test_is_least_squares():
    table = simulated(Truth(start=20, start_sd=1e-9, unit_sd=0, noise_sd=0.7), times=(0, 30, 80))
    line, readings = stats.linregress(table.time, table.value), read(table.drop(columns="unit"))
    found, score = fit(readings, 10), stats.t.ppf(0.975, len(table) - 2)
    assert found.method == "quadrature"
    ends = line.intercept + score * line.intercept_stderr * np.array([-1, 1])
    assert found.interval("start") == approx(ends, abs=0.02)
    peak = fit(readings, 10, method="mle")
    left = table.value - line.intercept - line.slope * table.time
    life = (line.intercept - 10 + stats.norm.ppf(0.1) * left.std(ddof=0)) / -line.slope
    assert peak.estimate("B10") == approx(life, rel=1e-6)


def test_a_wiener_process_of_units_alike_has_its_closed_form():
    table = simulated(Truth("wiener", unit_sd=0), times=(0, 3, 10, 40, 45))
    found = fit(read(table), 10, "wiener", "mle", fix={"unit_sd": 0})
    steps = table.groupby("unit").diff().dropna()
    rate = steps.value.sum() / steps.time.sum()
    diffusion = np.sqrt(np.mean((steps.value - rate * steps.time) ** 2 / steps.time))
    assert [found.estimate("rate"), found.estimate("diffusion")] == approx([rate, diffusion])


@pytest.mark.parametrize(("name", "function"), [("log", np.log), ("inverse", np.reciprocal)])
def test_a_transform_is_a_fit_of_the_transformed_values_on_their_own_scale(name, function):
    table = simulated(Truth(start=5, start_sd=0.2, threshold=14))
    ours = fit(read(table), 14, method="mle", transform=name)
    plain = fit(read(table.assign(value=function(table.value))), function(14.0), method="mle")
    assert ours.summary().to_numpy(float) == approx(plain.summary().to_numpy(float), rel=1e-4)
    slopes = np.log(
        np.abs(np.gradient(function(table.value.to_numpy()[:, None] + [0, 1e-7]), 1e-7, axis=1))
    )
    gap = ours.diagnostics["log_likelihood"] - plain.diagnostics["log_likelihood"]
    assert gap == approx(slopes[:, 0].sum(), abs=1e-3)


@given(st.sampled_from(MODELS), st.sampled_from([1e-6, 3600.0]), st.sampled_from([-1e-9, 1e7]))
def test_life_does_not_depend_on_the_units_of_time_and_value(model, time, value):
    table = simulated(Truth(model, rate=0.02, limit_sd=1), units=5, times=(0, 30, 60, 100, 200))
    scaled = table.assign(time=table.time * time, value=(table.value + 3) * value)
    lives = [
        fit(read(x), level, model, "mle").estimate("B10")
        for x, level in ((table, 10), (scaled, 13 * value))
    ]
    assert lives[1] == approx(lives[0] * time, rel=1e-4)


def test_the_posterior_matches_a_dense_grid():
    table = simulated(units=5, times=(0, 50, 100))
    rows = table[table.time > 0].groupby("unit")
    middle = np.log(rows.apply(lambda x: x.time @ x.value / (x.time @ x.time))).mean()
    axes = np.linspace(-7, 7, 21), np.linspace(-3.2, 1.5, 28), np.linspace(-3.2, 0.8, 24)
    z, spread, noise = (
        x[..., None] for x in np.meshgrid(axes[0], np.exp(axes[1]), np.exp(axes[2]), indexing="ij")
    )
    found, rate = fit(read(table), 10), np.exp(middle + z * np.hypot(spread, noise / 5) / 5**0.5)
    total = stats.norm.logpdf(spread) + np.log(spread * np.hypot(spread, noise / 5))
    for _, own in rows:
        t, y = own.time.to_numpy(), own.value.to_numpy()
        own = t @ y / (t @ t) * np.exp(np.linspace(-1.2, 1.2, 241))
        squares = ((y - own[:, None] * t) ** 2).sum(axis=1)
        each = stats.norm.pdf(np.log(own), np.log(rate), spread) * np.exp(-squares / 2 / noise**2)
        total = total + np.log(each.sum(axis=-1, keepdims=True) / noise**2 + 1e-300)
    mass = np.exp(total - total.max())[..., 0]
    log_life = np.log(10 / rate) + stats.norm.ppf(0.1) * spread
    expected = np.sum(mass * log_life[..., 0]) / mass.sum()
    assert found.marginal("B10").expect(lambda x: np.log(x["x"])) == approx(expected, abs=2e-3)


def test_units_that_do_not_differ_leave_life_its_limits():
    table = simulated(Truth(start=20, start_sd=1e-9, unit_sd=0), 3)
    free = fit(read(table), 10, method="mle")
    held = dict.fromkeys(free.solution.on_boundary, 0)
    assert held
    assert free.interval("B10") == approx(
        fit(read(table), 10, method="mle", fix=held).interval("B10"), rel=1e-4
    )


def test_a_faint_drift_gets_the_limits_of_least_squares_cut_at_zero():
    table = simulated(Truth(start=20, start_sd=1e-9, rate=0.004, unit_sd=0), units=1)
    found, line = fit(read(table), 10), stats.linregress(table.time, -table.value)
    law = stats.t(len(table) - 2, line.slope, line.stderr)
    assert found.priors["rate"].startswith("flat") and "The drift is faint" in " ".join(found.notes)
    assert found.interval("rate") == approx(law.isf(law.sf(0) * np.array([0.975, 0.025])), rel=0.01)


def test_many_units_are_fitted_on_a_few_that_stand_for_them():
    posterior = degradation_posterior(read(simulated(units=400, times=(0, 50, 100))), 10)
    found = lb.fit_posterior(posterior)
    assert found.method == "quadrature" and found.solution.posterior.terms[0].coreset
    assert found.interval("B10") == approx(
        lb.fit_posterior(posterior, "mle").interval("B10"), rel=2e-3
    )
