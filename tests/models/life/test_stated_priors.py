import numpy as np
import pytest
from dense_grid import KNOWN, dense
from helpers import GOMPERTZ, TRUTHS, swept
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

import lifebayes as lb
from lifebayes.diagnostics.sensitivity import prior_sensitivity
from lifebayes.likelihoods.families.anchor import Anchor
from lifebayes.numerics.point import POSITIVE, PROBABILITY, REAL

FANS = lb.datasets.load("generator-fans")
STATED = {"shape": "between(0.7,2)", "B10": "between(1000,20000,0.99)"}
LEVELS = np.array([0.025, 0.5, 0.975])


@given(st.floats(0.001, 0.45), st.floats(0.5, 0.999), st.floats(0.01, 0.9999))
def test_between_leaves_equal_tails_outside_its_limits(low, high, level):
    for support, scale in ((REAL, float), (POSITIVE, np.log), (PROBABILITY, special.logit)):
        law = lb.priors.Between(low, high, level).on("x", support)
        found = stats.norm(law.mu, law.sigma).cdf([scale(low), scale(high)])
        assert found == approx([(1 - level) / 2, (1 + level) / 2])


@pytest.mark.parametrize("family", [*TRUTHS, GOMPERTZ], ids=[*TRUTHS, "own"])
@given(st.floats(1.2, 1e4), st.floats(1e-6, 0.99))
def test_an_anchor_puts_the_b_life_at_its_age(family, age, fraction):
    values = TRUTHS.get(family, {"a": 1.0, "b": 1e-3})
    anchor = Anchor.of(family := lb.likelihoods.get_family(family), -np.log1p(-fraction))
    found = anchor.values(values | {anchor.parameter: np.array(age)})
    assert family.cdf(age, found) == approx(fraction, rel=1e-6)


@pytest.mark.parametrize("family", swept(KNOWN, ["weibull", "lognormal", "lindley"]))
def test_a_b_life_prior_matches_a_dense_grid_on_every_kind_of_row(family):
    truth = dense(family)
    found = [truth.b10_above(t) for t in truth.fit().quantile("B10", LEVELS)]
    assert found == approx(1 - LEVELS, abs=5e-4)


@pytest.mark.parametrize(
    "method", swept(["nuts", "metropolis", "mh", "importance"], ["importance"])
)
def test_every_sampler_takes_stated_priors(method):
    truth = dense("weibull")
    fit = truth.fit(method)
    expected = np.sum(truth.weights * np.exp(truth.log_b10))
    assert abs(fit.estimate("B10") - expected) < 4 * fit.mcse("B10") and not fit.problems


def test_with_no_information_the_posterior_is_the_stated_prior():
    nothing = lb.Sample.from_status([1e-9], [0])
    fit = lb.fit(nothing, "weibull", "quadrature", priors=STATED)
    assert fit.interval("shape", 0.95, "equal-tailed") == approx([0.7, 2], rel=1e-3)
    assert fit.interval("B10", 0.99, "equal-tailed") == approx([1000, 20000], rel=1e-3)


def test_mle_ignores_a_b_life_prior():
    plain, stated = (lb.fit(FANS, "weibull", "mle", priors=p) for p in (None, STATED))
    for name in ("shape", "scale", "B10"):
        ours, theirs = (
            [f.median(name), *f.interval(name, kind="likelihood")] for f in (stated, plain)
        )
        assert ours == approx(theirs, rel=1e-5)


def test_stated_priors_are_saved_with_the_fit(tmp_path):
    fit = lb.fit(FANS, "weibull", "quadrature", priors=STATED, bound="lower")
    fit.save(tmp_path / "fit.nc")
    again = lb.load(tmp_path / "fit.nc")
    assert again.priors == {"shape": "between(0.7, 2)", "B10": "between(1000, 20000, 0.99)"}
    assert again.summary().equals(fit.summary())


@pytest.mark.parametrize(
    ("priors", "fix", "cause"),
    [
        ({"shape": "between(3,1.5)"}, None, "low limit first"),
        ({"shape": "between(1,3,95)"}, None, "between 0 and 1"),
        ({"shape": "between(0,3)"}, None, "above zero"),
        ({"B10": "between(1,000,20,000)"}, None, "without commas"),
        ({"B10": "between(1,9)", "scale": "between(1,9)"}, None, "each set the scale"),
        ({"B10": "between(1,9)", "B50": "between(1,9)"}, None, "each set the scale"),
        ({"B10": "between(1,9)"}, {"scale": 3}, "each set the scale"),
    ],
)
def test_priors_that_cannot_hold_are_refused_with_the_cause(priors, fix, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        lb.fit(FANS, "weibull", "quadrature", priors=priors, fix=fix)


def test_too_few_failures_are_refused_with_a_prior_that_would_do():
    with pytest.raises(lb.NoEstimateError, match=r"between\("):
        lb.fit(lb.Sample.from_status([100], [0], [20]), "weibull", "quadrature")


def test_the_answer_is_said_to_lean_on_a_narrow_prior_and_not_on_a_wide_one():
    wide, narrow = (
        prior_sensitivity(lb.fit(FANS, "weibull", "quadrature", priors={"shape": p}, seed=1))
        for p in ("between(0.02,50)", "between(1.15,1.3)")
    )
    assert {row.rests_on for row in wide.rows.values()} == {"data"}
    assert narrow.rows["shape"].rests_on == "priors" and narrow.rows["shape"].prior > 0.05
    plain = lb.fit(FANS, "weibull", "quadrature")
    assert narrow.rows["B10"].default == approx(plain.quantile("B10", LEVELS))


@pytest.mark.sweep
def test_nuts_takes_a_b_life_prior_on_a_family_of_ones_own():
    priors = {"b": "between(1e-5,1e-3)", "B10": "between(1000,20000)"}
    chains = lb.fit(FANS, GOMPERTZ, priors=priors, seed=1, chains=1, draws=700, tune=150)
    grid = lb.fit(FANS, GOMPERTZ, "quadrature", priors=priors)
    for name in ("a", "B10"):
        assert abs(chains.estimate(name) - grid.estimate(name)) < 4 * chains.mcse(name)


@pytest.mark.parametrize("fraction", [1e-6, 0.1, 0.5, 0.99])
def test_an_anchor_holds_over_the_whole_range_of_a_shape(fraction):
    sides = np.array([-1, 1])[:, None] * np.geomspace(1e-5, 4, 25)
    for name, values in (
        ("inverse-gaussian", {"shape": np.geomspace(1e-3, 1e5, 50)}),
        ("generalized-gamma", {"sigma": 0.4, "q": sides}),
    ):
        anchor = Anchor.of(family := lb.FAMILIES[name], -np.log1p(-fraction))
        found = anchor.values(values | {anchor.parameter: np.array(3.0)})
        assert family.cdf(3.0, found) == approx(fraction, rel=1e-6)
