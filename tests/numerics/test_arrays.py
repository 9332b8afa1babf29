"""Quick ways with arrays, against the plain ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from lifebayes.numerics.products import product
from lifebayes.numerics.quantiles.columns import by_column
from lifebayes.numerics.runs import runs


@pytest.mark.parametrize("shape", [(3, 4, 5), (1001, 60, 37), (2, 70, 9001)])
def test_a_product_on_one_thread_is_numpys(shape):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=shape[:2]), rng.normal(size=shape[1:])
    assert np.abs(product(a, b) - a @ b).max() < 1e-12


@given(st.integers(0, 999), st.integers(1, 70))
def test_tables_side_by_side_interpolate_as_numpy_does_one(seed, size):
    rng = np.random.default_rng(seed)
    xs, ys = np.sort(rng.random((size, 5)).round(2), axis=0), rng.normal(size=(size, 5))
    at = rng.uniform(-0.2, 1.2, (2, 30, 1))
    right = np.stack([np.interp(at[..., 0], x, y) for x, y in zip(xs.T, ys.T, strict=True)], -1)
    assert by_column(xs, ys)(at) == approx(right)


@given(st.lists(st.integers(0, 3), min_size=1))
def test_runs_rebuild_their_key(key):
    starts, lengths = runs(key := np.array(key))
    assert np.array_equal(key[starts].repeat(lengths), key) and np.diff(key[starts]).all()
