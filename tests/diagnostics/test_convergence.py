import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE
from pytest import approx

import lifebayes as lb
from lifebayes.diagnostics import geweke, heidelberger_welch, raftery_lewis

CHAINS = pd.read_csv(REFERENCE / "chains.csv")


@pytest.mark.parametrize(
    "coda", list(pd.read_csv(REFERENCE / "chains-coda.csv").itertuples()), ids=lambda row: row.chain
)
def test_the_three_tests_match_coda(coda):
    chain = CHAINS[coda.chain]
    assert geweke(chain).z == approx(coda.geweke_z, rel=1e-9)
    welch = heidelberger_welch(chain)
    assert (welch.stationary, welch.start, welch.halfwidth_passed) == (
        coda.heidel_stationary,
        coda.heidel_start,
        coda.heidel_halfwidth_passed,
    )
    assert (welch.p_value, welch.mean, welch.halfwidth) == approx(
        (coda.heidel_p, coda.heidel_mean, coda.heidel_halfwidth), rel=1e-7
    )
    raftery = raftery_lewis(chain)
    assert (raftery.burn_in, raftery.total, raftery.minimum) == (
        coda.raftery_burn_in,
        coda.raftery_total,
        coda.raftery_minimum,
    )
    assert raftery.dependence == approx(coda.raftery_dependence, abs=0.005)


def test_a_chain_that_jumps_is_not_stationary_however_large_the_jump():
    chain = np.random.default_rng(1).normal(size=2000) + 1000 * (np.arange(2000) < 950)
    assert not heidelberger_welch(chain).stationary


@pytest.mark.parametrize("test", [geweke, heidelberger_welch, raftery_lewis])
@pytest.mark.parametrize(
    "chain", [np.ones(5000), [1.0, 2.0], np.zeros((4, 100)), np.full(5000, np.nan)]
)
def test_an_unusable_chain_is_refused(test, chain):
    with pytest.raises(lb.LifeBayesError):
        test(chain)


def test_a_part_of_a_chain_whose_squares_underflow_has_no_variance():
    chain = np.random.default_rng(1).random(1000) * np.repeat([1e-200, 1], [400, 600])
    assert geweke(chain).z < -20
