"""A user's PyMC model under our methods."""

import numpy as np
import pymc as pm
import pytest
from helpers import assert_within_error
from pytest import approx
from scipy import stats

import lifebayes as lb

FLUID = lb.datasets.load("insulating-fluid")
LEVELS = [0.025, 0.5, 0.975]


def conjugate():
    """Its posteriors are a Dirichlet, a gamma and two normals."""
    with pm.Model(coords={"lot": ["a", "b"]}) as model:
        pm.Multinomial("n", 12, pm.Dirichlet("w", np.ones(3)), observed=[2, 3, 7])
        rate = pm.Gamma("rate", 2, 3)
        lb.censored_potential(
            "life", FLUID, "exponential", scale=pm.Deterministic("mean", 1 / rate)
        )
        pm.Normal("y", pm.Normal("level", dims="lot"), observed=[1.0, -3.0])
    total = FLUID.ordered_failures().sum() + 3
    laws = {"w[2]": stats.beta(8, 7), "rate": stats.gamma(21, scale=1 / total)}
    return model, laws | {
        "mean": stats.invgamma(21, scale=total),
        "level[b]": stats.norm(-1.5, 0.5**0.5),
    }


def test_importance_sampling_finds_the_closed_forms():
    model, laws = conjugate()
    fit = lb.fit_posterior(model, "importance", seed=1)
    for name, law in laws.items():
        assert_within_error(fit, name, law.mean())


def test_quadrature_on_a_builders_model_is_that_on_its_description():
    theirs, ours = lb.fit_posterior(lb.models.lifetime(FLUID, "weibull")), lb.fit(FLUID, "weibull")
    for name in ("shape", "scale"):
        assert theirs.quantile(name, LEVELS) == approx(ours.quantile(name, LEVELS), rel=1e-4)
    assert theirs.idata.log_likelihood["time"].shape == (4, 1000, 19)


def test_a_range_that_depends_on_another_variable_is_followed():
    with pm.Model() as model:
        pm.Uniform("x", 0, pm.Gamma("top", 2, 1))
    fit = lb.fit_posterior(model, "quadrature")
    assert fit.quantile("x", LEVELS) == approx(stats.expon.ppf(LEVELS), rel=2e-3)


@pytest.mark.compiles
def test_a_model_gets_the_verdict_and_the_report():
    model, laws = conjugate()
    comparison = lb.compare_posterior(model, seed=1)
    assert comparison.agree, comparison.verdict
    assert set(comparison.fits) == {"nuts", "metropolis", "importance"}
    for name, law in laws.items():
        assert_within_error(comparison.fits["nuts"], name, law.mean())
    assert "we change the coordinates" in comparison.to_html()


@pytest.mark.compiles
def test_plain_metropolis_is_shown_to_be_slow():
    sample = lb.datasets.load("carbon-fibre-10mm")
    comparison = lb.compare_samplers(sample, "gie", methods=["metropolis"], plain=True, seed=1)
    ess = {name: getattr(fit.solution, "ess", None) for name, fit in comparison.fits.items()}
    assert ess["plain-metropolis"] < 200 and ess["metropolis"] > 1000
    assert abs(comparison.z("plain-nuts")) < comparison.limit
    assert "plain-metropolis has not converged" in comparison.verdict


@pytest.mark.compiles
def test_a_model_with_no_peak_is_sampled_as_it_is_built():
    with pm.Model() as model:
        effects = pm.Normal("effect", 0, pm.HalfNormal("spread"), shape=5)
        pm.Normal("y", effects, 5, observed=np.zeros(5))
    comparison = lb.compare_posterior(model, seed=1, draws=300)
    assert set(comparison.fits) == {"plain-nuts", "plain-metropolis"}
    assert "centred hierarchy" in comparison.skipped["nuts"] and not comparison.agree


@pytest.mark.parametrize(
    ("add", "options", "cause"),
    [
        (lambda: pm.Poisson("n", 3), {}, "discrete variable n"),
        (lambda: None, {}, "no free variables"),
        (lambda: pm.Normal("x", shape=501), {}, "limit of 500"),
        (lambda: pm.Potential("p", pm.math.log(pm.Normal("x") - 1)), {}, "initial point"),
        (lambda: pm.Flat("x"), {}, "improper.*replace Flat"),
        (lambda: pm.Normal("x"), {"methods": "mle"}, "apart from its priors"),
        (lambda: pm.Normal("x"), {"others": {"mine": {"y": 1}}}, "no draws of x"),
    ],
)
def test_a_model_that_cannot_serve_is_refused_with_its_cause(add, options, cause):
    with pm.Model() as model:
        add()
    with pytest.raises(lb.LifeBayesError, match=cause):
        lb.compare_posterior(model, **options)
