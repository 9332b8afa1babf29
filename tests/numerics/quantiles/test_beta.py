import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.numerics.quantiles.beta import beta_quantile

COUNTS = st.one_of(st.integers(1, 20_000), st.sampled_from([999, 1000, 1001]))


@given(COUNTS, COUNTS, st.floats(1e-6, 1 - 1e-6), st.booleans())
@example(1000, 9001, 0.025, False)
@example(1000, 19001, 0.5, True)
def test_a_quantile_has_the_binomial_sum_that_defines_it(a, b, p, upper):
    below = stats.binom.pmf(np.arange(a, a + b), a + b - 1, beta_quantile(a, b, p, upper)).sum()
    assert (1 - below if upper else below) == approx(p, rel=1e-5, abs=1e-10)


@pytest.mark.parametrize("size", [10_000, 20_000])
def test_the_thousandth_failure_lies_between_its_neighbours(size):
    fit = lb.fit(lb.datasets.load("bank-waiting"), "weibull", "mle")
    ranks = [999, 1000, 1001, size - 1000, size - 999, size - 998]
    found = lb.predict(fit, size, ranks=ranks, plug_in=True).intervals
    points = np.array([[row.lower, row.median, row.upper] for row in found]).reshape(2, 3, 3)
    assert points[:, 1] == approx((points[:, 0] + points[:, 2]) / 2, rel=1e-5)
