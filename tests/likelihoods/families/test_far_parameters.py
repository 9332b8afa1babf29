"""A search for peaks goes far from any sensible value, and must find no false heights there."""

import mpmath
import numpy as np
import pytest
from pytest import approx

import lifebayes as lb


@pytest.mark.parametrize("shape", [1e-80, 1e-14, 1e-9, 1.0])
@pytest.mark.parametrize("t", [1e-6, 0.5, 3.0, 1e7, 1e13])
def test_an_inverse_gaussian_of_a_tiny_shape_matches_mpmath(shape, t):
    with mpmath.workdps(200):
        root, x = mpmath.sqrt(mpmath.mpf(shape) / t), mpmath.mpf(t)
        second = mpmath.exp(2 * mpmath.mpf(shape)) * mpmath.ncdf(-root * (x + 1))
        right = float(mpmath.log(mpmath.ncdf(-root * (x - 1)) - second))
    found = lb.FAMILIES["inverse-gaussian"].logsf(t, {"shape": shape, "scale": 1.0})
    assert found == approx(right, rel=1e-9, abs=1e-200)


@pytest.mark.parametrize("name", lb.FAMILIES)
def test_no_far_values_give_late_entrants_a_huge_likelihood(name):
    """Two failures far apart: no member of any family has a density of e^5 at both."""
    family, rng = lb.FAMILIES[name], np.random.default_rng(1)
    sample = lb.Sample.from_status([2.0, 5.0], [True, True], entry=[1.0, 1.5])
    values = {}
    for own, kind in family.parameters.items():
        x = rng.normal(size=20_000) * rng.choice([3, 20, 60], 20_000)
        values[own] = {"real": x, "positive": np.exp(x), "threshold": rng.random(len(x))}[kind]
    assert np.nanmax(lb.log_likelihood(sample, family, **values)) < 10
