"""The likelihood's quicker ways with many parameter values."""

import mpmath
import numpy as np
import pytest
from helpers import TRUTHS, field_sample
from pytest import approx

import lifebayes as lb
from lifebayes.likelihoods.families import standard_normal
from lifebayes.support.namespace import NumPyNamespace


def log_tail(z):
    return mpmath.log(mpmath.ncdf(-z)) if z > 0 else mpmath.log1p(-mpmath.ncdf(z))


@pytest.mark.parametrize(
    ("formula", "right"),
    [
        (standard_normal.log_survival, log_tail),
        (standard_normal.log_cumulative_hazard, lambda z: mpmath.log(-log_tail(z))),
        (standard_normal.log_hazard, lambda z: mpmath.log(mpmath.npdf(z)) - log_tail(z)),
    ],
)
def test_the_normals_tabulated_tails_are_mpmaths(formula, right):
    rng = np.random.default_rng(0)
    z = np.concatenate([rng.normal(0, 3, 600), rng.uniform(-80, 80, 500), [-64, 0, 64, -1e4, 1e4]])
    with mpmath.workdps(40), np.errstate(all="ignore"):
        found, truth = formula(NumPyNamespace(), z), [float(right(mpmath.mpf(x))) for x in z]
    assert found == approx(truth, rel=2e-14, abs=1e-14)


@pytest.mark.parametrize("family", TRUTHS)
def test_many_values_at_once_have_the_likelihoods_of_each_alone(family):
    posterior = lb.models.posterior(field_sample(family, TRUTHS[family], 25, seed=3), family)
    rng = np.random.default_rng(1)
    u = (
        posterior.start()
        + rng.normal(size=(1500, len(posterior.names))) * rng.random((1500, 1)) * 3
    )
    alone = np.array([posterior.log_density(x) for x in u[::50]])
    assert posterior.log_density(u)[::50] == approx(alone, rel=1e-9)
    x = u[:, -1] + np.array([[0.0], [0.5]])
    assert posterior.log_density_along(u, len(u.T) - 1, x)[0, ::50] == approx(alone, rel=1e-9)
