import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import special

from lifebayes.support import incomplete_gamma
from lifebayes.support.namespace import NUMPY

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def log_upper(a, log_x):
    with mpmath.workdps(40):
        x = mpmath.exp(log_x)
        if x < a:
            return mpmath.log1p(-mpmath.gammainc(a, 0, x, regularized=True))
        return mpmath.log(mpmath.gammainc(a, x, regularized=True))


@pytest.mark.parametrize("a", [0.001, 0.05, 0.7, 1.0, 4.0, 30.0, 119.0, 500.0])
def test_many_values_match_mpmath_in_both_tails_and_at_the_seam(a):
    seam = np.log(incomplete_gamma.seam(a)) + np.linspace(-0.3, 0.3, 13)
    log_x = np.r_[-np.logspace(3, 0, 8), np.log(a) + np.linspace(-1, 1, 9), seam, 8, 50, 600]
    many = np.resize(log_x, 2 * incomplete_gamma.FEWEST)
    right = [log_upper(a, x) for x in log_x]
    found = NUMPY.log_gammaincc(a, many)[: len(log_x)]
    assert found == approx(list(map(float, right)), rel=2e-11, abs=1e-290)
    found = NUMPY.cloglog_gammainc(a, many)[: len(log_x)]
    assert found == approx([float(mpmath.log(-x)) for x in right], rel=2e-11, abs=2e-11)


@given(st.lists(st.floats(-5, 7), min_size=1, max_size=6), st.integers(0, 99))
def test_a_column_of_shapes_matches_scipy(log_shapes, seed):
    a = np.exp(log_shapes)[:, None]
    x = special.gammainccinv(a, np.random.default_rng(seed).beta(0.5, 1, 700) * 0.99 + 1e-12)
    x = np.maximum(x, 1e-200)
    found = np.exp(NUMPY.log_gammaincc(a, np.log(x)))
    assert np.allclose(found, special.gammaincc(a, x), rtol=1e-10, atol=0)


def test_one_bad_value_spoils_no_other():
    log_x = np.r_[np.nan, np.inf, -np.inf, np.zeros(incomplete_gamma.FEWEST)]
    found = NUMPY.log_gammaincc(2.0, log_x)
    assert np.isnan(found[0]) and not found[1] > -1e300 and found[2] == 0
    assert found[3:] == approx(np.log(2) - 1)
