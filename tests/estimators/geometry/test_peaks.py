"""Posteriors with several peaks, and priors that the data contradict."""

import dataclasses
import warnings
from functools import cache

import numpy as np
import pytest
from brute_force import brute_force
from helpers import compiled, swept
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

import lifebayes as lb
from lifebayes.estimators.answers.chains import Sampling
from lifebayes.estimators.batches.batch import Request, fit_batch
from lifebayes.estimators.methods import quadrature
from lifebayes.numerics.quadrature import grid as grids

pytestmark = pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")

TIMES = stats.weibull_min(12, scale=100).ppf((np.arange(20) + 0.5) / 20)
SAMPLE = lb.read(TIMES)
LEVELS = np.array([0.025, 0.5, 0.975])


def far_prior(sd):
    return {"mu": f"normal(6.2,{sd})"}


@cache
def truth(sd):
    rows = np.column_stack([TIMES, TIMES, np.ones(20), np.zeros(20), np.full(20, np.inf)])
    return brute_force("lognormal", rows, {"mu": ("normal", 6.2, sd)})


def assert_right(fit, sd, allowed):
    for name in ("mu", "sigma", "B10", "mean_life"):
        shares = np.array([truth(sd).below(name, x) for x in fit.quantile(name, LEVELS)])
        assert np.all(np.abs(shares - LEVELS) < allowed * np.sqrt(LEVELS * (1 - LEVELS))), name


@settings(max_examples=6)
@given(st.floats(0.14, 0.18))
def test_quadrature_matches_brute_force_however_the_peaks_share_the_mass(sd):
    fit = lb.fit(SAMPLE, "lognormal", "quadrature", priors=far_prior(sd))
    assert not fit.problems
    assert_right(fit, sd, 0.004)


@pytest.mark.parametrize(
    "method", [compiled("nuts"), *swept(["metropolis", "mh", "importance"], ["mh", "importance"])]
)
def test_samplers_weigh_the_peaks_as_brute_force_does(method):
    fit = lb.fit(SAMPLE, "lognormal", method, priors=far_prior(0.158), seed=1)
    near_data = truth(0.158).below("mu", 5.0)
    assert 0.1 < near_data < 0.9 and not fit.problems
    assert (fit.draws("mu") < 5).mean(axis=1).min() > 0  # every chain visits both
    assert_right(fit, 0.158, 4 / np.sqrt(1000))
    assert any("2 peaks" in message for message in fit.warnings)


def test_a_walk_that_cannot_cross_between_peaks_says_so():
    fit = lb.fit(
        SAMPLE, "lognormal", "mh", priors=far_prior(0.158), seed=1, proposal="paper", draws=300
    )
    assert "has not converged" in fit.problems[0]


def test_a_batch_gives_what_the_single_fit_gives():
    plan = lb.plans.Complete(20)
    batch = plan.simulate_batch("lognormal", {"mu": 4.56, "sigma": 0.1}, 6, 1)
    posterior = lb.models.posterior(batch, "lognormal", priors=far_prior(0.158))
    request = Request(("mu",), (lb.SquaredError(),), 0.95, "equal-tailed")
    for i, found in enumerate(fit_batch(posterior, "quadrature", request, Sampling(1))[0].T):
        alone = lb.fit(batch[i], "lognormal", "quadrature", priors=far_prior(0.158))
        expected = [alone.estimate("mu"), *alone.interval("mu", kind="equal-tailed")]
        assert found == approx(expected, rel=1e-3)


def test_a_family_of_ones_own_has_its_swapped_peaks_found():
    def log_density(xp, t, a, b):
        first, second = (-8 * (xp.log(t) - x) ** 2 for x in (a, b))
        return xp.logaddexp(first, second) - xp.log(t)

    def log_survival(xp, t, a, b):
        return xp.logaddexp(*(xp.log_ndtr(4 * (x - xp.log(t))) for x in (a, b))) - np.log(2)

    halves = lb.Family("halves", {"a": "real", "b": "real"}, log_density, log_survival)
    sample = lb.read(np.exp(np.add.outer([0.0, 3.0], [-0.2, 0.0, 0.2]).ravel()))
    posterior = lb.models.posterior(sample, halves, priors={"a": "normal(1,2)", "b": "normal(2,2)"})
    prior = stats.norm([1, 2], np.sqrt(4 + 1 / 48))
    in_order = special.expit(prior.logpdf([0, 3]).sum() - prior.logpdf([3, 0]).sum())
    point, weights = quadrature.solve(posterior).nodes(("a", "b"))
    assert weights @ (point["a"] < point["b"]) == approx(in_order, abs=1e-4)


def test_the_guard_catches_a_grid_that_leaves_out_a_peak(monkeypatch):
    whole = quadrature.checked_grid

    def about_one_peak(block):
        grid = whole(block)
        grid.log_weights[grid.u[..., block.names.index("mu")] > 5] = -np.inf
        return type(grid)(grid.integrand, grid.mode, grid.axes, grid.u, grid.log_weights)

    monkeypatch.setattr(quadrature, "checked_grid", about_one_peak)
    with pytest.warns(lb.LifeBayesWarning, match="quadrature disagrees with importance sampling"):
        assert lb.fit(SAMPLE, "lognormal", "quadrature", priors=far_prior(0.168)).problems


def test_the_guard_catches_a_grid_cut_short_about_one_peak(monkeypatch):
    lay = grids.lay_grid
    monkeypatch.setattr(grids, "lay_grid", lambda *x, **more: _lopped(lay(*x, **more)))
    assert "disagrees" in lb.fit(SAMPLE, "weibull", "quadrature").problems[0]


def _lopped(grid):
    """It fades smoothly, so that the grid's own checks see nothing amiss."""
    fading = np.logaddexp(0, 3 * (grid.axes[-1].z - 1.2))
    return dataclasses.replace(grid, log_weights=grid.log_weights - fading)


@pytest.mark.parametrize(("gap", "conflict"), [(2.8, False), (-3.2, True), (8, True)])
def test_a_conflict_is_a_gap_of_three_predictive_standard_deviations(gap, conflict):
    centre = np.log(TIMES).mean() + gap * np.hypot(0.1 / np.sqrt(20), 0.05)
    priors = {"mu": f"normal({centre},0.05)"}
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        lb.fit(SAMPLE, "lognormal", "quadrature", priors=priors, fix={"sigma": 0.1})
    said = [str(each.message) for each in raised]
    assert len(said) == conflict
    assert all("on mu conflicts with the data, which point to a value near 4.56" in x for x in said)


@pytest.mark.parametrize(
    ("priors", "blamed"),
    [
        ({"shape": "gamma(30,2.5)", "scale": "lognormal(4.6,0.3)"}, []),
        ({"shape": "gamma(0.001,0.001)", "scale": "uniform(1,1e6)"}, []),
        ({"shape": "gamma(100,50)", "scale": "lognormal(4.6,0.3)"}, ["shape"]),
        ({"shape": "gamma(30,2.5)", "scale": "normal(6000,600)"}, ["scale"]),
        ({"shape": "uniform(0.5,4)"}, ["shape"]),
    ],
)
def test_the_prior_at_fault_is_named(priors, blamed):
    said = lb.fit(SAMPLE, "weibull", "quadrature", priors=priors).warnings
    assert [n for n in priors if any(f"on {n} conflicts" in x for x in said)] == blamed


def test_ranking_by_loo_passes_on_a_conflict():
    ranking = lb.rank(SAMPLE, ["lognormal", "weibull"], loo=True, priors=far_prior(0.168))
    assert [x[:22] for x in ranking.warnings if "conflicts" in x] == ["lognormal: The prior n"]


def test_a_conflict_reaches_predictions_comparisons_and_saved_fits(tmp_path):
    sample, options = lb.datasets.load("generator-fans"), {"priors": {"shape": "gamma(400,8)"}}
    lb.fit(sample, "weibull", "quadrature", **options).save(tmp_path / "fit.nc")
    fit = lb.load(tmp_path / "fit.nc")
    compared = lb.compare_samplers(sample, "weibull", methods=["importance"], seed=1, **options)
    for result in (fit, lb.predict(fit, future=2), lb.forecast(fit, within=100), compared):
        assert sum("on shape conflicts" in x for x in result.warnings) == 1


@pytest.mark.parametrize("method", ["quadrature", "mh", "importance"])
def test_a_family_of_ones_own_may_peak_at_a_kink(method):
    def log_density(xp, t, centre, spread):
        return -xp.abs(xp.log(t) - centre) / spread - xp.log(2 * spread * t)

    def log_survival(xp, t, centre, spread):
        z = (xp.log(t) - centre) / spread
        return xp.log1p(-xp.exp(xp.minimum(z, 0)) / 2) - xp.maximum(z, 0)

    parameters = {"centre": "real", "spread": "positive"}
    formulas = {"mean": lambda xp, centre, spread: xp.exp(centre) / xp.maximum(1 - spread**2, 0)}
    family = lb.Family("log-laplace", parameters, log_density, log_survival, **formulas)
    fit = lb.fit(lb.Sample.complete(TIMES[:9]), family, method, seed=1)
    centres = np.linspace(3.5, 5.5, 200_001)  # the spread integrates out in closed form
    mass = (np.abs(np.log(TIMES[:9]) - centres[:, None]).sum(axis=1) ** -9.0).cumsum()
    levels = np.array([0.025, 0.5, 0.975])
    below = np.interp(fit.quantile("centre", levels), centres, mass / mass[-1])
    allowed = 0.012 if method == "quadrature" else 4 / np.sqrt(1000)
    assert (np.abs(below - levels) < allowed * np.sqrt(levels * (1 - levels))).all()
    assert not fit.problems
