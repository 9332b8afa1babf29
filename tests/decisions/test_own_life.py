"""Decisions from a term that supplies only a `Life`."""

import numpy as np
from own_terms import AGE, COUNT, FirstRepair, repair_grid
from pytest import approx
from scipy import stats

import lifebayes as lb

FIT = lb.fit(FirstRepair(AGE, COUNT))
SHAPE, SCALE, WEIGHTS = repair_grid()


def reliability(time):
    return np.exp(-((time / SCALE) ** SHAPE))


def test_a_forecast_matches_a_dense_grid():
    forecast = lb.forecast(FIT, 60, ship=50)
    assert forecast.expected == approx(50 * np.sum(WEIGHTS * (1 - reliability(60))), rel=1e-4)
    below = [np.sum(WEIGHTS * stats.binom.cdf(k, 50, 1 - reliability(60))) for k in range(51)]
    assert [forecast.lower, forecast.upper] == np.searchsorted(below, [0.025, 0.975]).tolist()


def test_the_first_of_three_new_units_matches_a_dense_grid():
    first = lb.predict(FIT, 3).summary().iloc[0]
    beyond = [np.sum(WEIGHTS * reliability(first[x]) ** 3) for x in ("lower", "upper")]
    assert beyond == approx([0.975, 0.025], abs=1e-4)


def test_an_assurance_test_is_the_smallest_that_a_dense_grid_accepts():
    def assurance(units):
        passed = WEIGHTS * reliability(100) ** units
        return passed[reliability(30) >= 0.9].sum() / passed.sum()

    units = lb.demonstrate(0.9, 30, confidence=0.9, fit=FIT, test_time=100).units
    assert assurance(units - 1) < 0.9 <= assurance(units)
