import numpy as np
import pytest
from pytest import approx

import lifebayes as lb
from lifebayes.numerics.point import POSITIVE, Point
from lifebayes.support.namespace import NumPyNamespace


def test_a_new_array_does_not_inherit_the_log_of_one_that_was_freed():
    point = Point({})
    for name in ("shape", "scale"):
        POSITIVE.place(point, name, np.full(3, 5.0))
    xp = lb.FAMILIES["weibull"].arguments(point)[0]
    for fresh in [np.ones(3) for _ in range(50)]:
        assert not xp.log(fresh).any()


@pytest.mark.parametrize("size", [10, 3000])
def test_mending_some_places_keeps_the_logs_of_arguments_that_overflowed(size):
    huge, logs, shift = (
        np.full((size, 1), np.inf),
        np.arange(800.0, 800 + size)[:, None],
        np.arange(3),
    )
    rough, where = np.zeros((size, 3)), np.arange(3 * size).reshape(size, 3) % 7 == 0
    found = NumPyNamespace([(huge, logs)]).mended(
        rough, where, lambda xp, x, more: xp.log(x) + more, huge, more=shift
    )
    assert found == approx(np.where(where, logs + shift, 0)) and not rough.any()
