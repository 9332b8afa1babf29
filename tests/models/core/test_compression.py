"""Gauss nodes in the place of many rows, against the sums over all of them."""

import numpy as np
import pytest
from helpers import TRUTHS
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lifebayes as lb
from lifebayes.estimators.fit import compression as few_rows
from lifebayes.models.core import compression as sketch
from lifebayes.numerics.quadrature.condense import Fineness, gauss_rules


@given(st.integers(0, 999), st.integers(1, 12), st.booleans())
def test_each_groups_rule_is_exact_for_its_polynomials(seed, order, tied):
    rng = np.random.default_rng(seed)
    group = np.sort(rng.geometric(0.5, 300))
    x, weights = rng.normal(group, 0.3).round(1 if tied else 15), rng.integers(1, 50, 300) * 1.0
    nodes, mass, owner = gauss_rules(x, weights, group, order)
    assert (mass > 0).all() and np.bincount(owner).max() <= order
    for power in range(2 * order):
        ours, right = (
            np.bincount(g, w * (1 + t - g) ** power)
            for t, w, g in ((nodes, mass, owner), (x, weights, group))
        )
        assert ours == approx(right, rel=1e-8, abs=1e-9)


def fleet(family="weibull", size=1500, lots=4):
    rng = np.random.default_rng(3)
    lot = rng.integers(lots, size=size)
    life = lb.FAMILIES[family].ppf(rng.random(size), TRUTHS[family]) * np.exp(0.2 * lot)
    end = np.quantile(life, rng.uniform(0.1, 0.9, size))
    time = np.minimum(life, end)
    entry = time * rng.random(size) * (rng.random(size) < 0.6)
    return lb.Sample.from_status(time, life < end, entry=entry, columns={"lot": lot})


@pytest.mark.parametrize(
    "family, formula",
    [(name, None) for name in ("weibull", "lognormal", "log-logistic", "gamma", "power-lindley")]
    + [("weibull", "(1|lot)"), ("lognormal", "(1|lot)"), ("log-logistic", "C(lot)")],
)
def test_a_stand_in_matches_the_whole_likelihood_about_the_peak(family, formula):
    whole = lb.models.posterior(fleet(family), family, formula=formula)
    few = sketch.exact_enough(whole)
    assert few.terms[0].summed.size < whole.terms[0].summed.size / 3
    mode = few.remembered(sketch.find_mode)
    u = mode.u + np.random.default_rng(1).normal(size=(12, len(mode.u))) @ mode.frame.T
    assert few.log_likelihood(u) == approx(whole.log_likelihood(u), abs=2e-5)


def test_an_answer_from_a_sketch_is_the_wholes_and_keeps_the_whole_sample(monkeypatch):
    sample = fleet(size=400)
    quick = lb.fit(sample, "weibull", "quadrature")
    assert quick.solution.posterior.size < sample.size / 5 and quick.posterior.size == sample.size
    monkeypatch.setattr(few_rows, "exact_enough", lambda posterior: None)
    slow = lb.fit(sample, "weibull", "quadrature")
    assert slow.solution.posterior.size == sample.size
    ours, theirs = (fit.summary().drop(columns="note").to_numpy() for fit in (quick, slow))
    assert ours == approx(theirs, rel=2e-5)


def test_a_sketch_that_the_whole_does_not_confirm_is_not_used(monkeypatch):
    def crude(posterior):
        return sketch._with_nodes(posterior, Fineness(1, 2))

    monkeypatch.setattr(few_rows, "exact_enough", crude)
    sample = fleet(size=300)
    assert lb.fit(sample, "weibull", "quadrature").solution.posterior.size == sample.size


def test_a_maximum_sought_from_a_sketch_is_that_of_all_rows():
    sample = fleet("gamma")
    fit = lb.fit(sample, "gamma", "mle")
    values = {
        name: fit.estimate(name) * (1 + 1e-4 * step)
        for name, step in (
            ("shape", np.array([0, 1, -1, 0, 0])),
            ("rate", np.array([0, 0, 0, 1, -1])),
        )
    }
    heights = lb.log_likelihood(sample, "gamma", **values)
    assert heights.argmax() == 0
    assert fit.diagnostics["log_likelihood"] == approx(heights[0], abs=1e-8)
