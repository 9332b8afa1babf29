import numpy as np
import pytest

import lifebayes as lb

FLUID = lb.datasets.load("insulating-fluid-progressive")
AIRCRAFT = lb.datasets.load("aircraft-7912-scheme-1")


def judge(draws):
    return lb.compare_samplers(FLUID, "exponential", methods=[], others={"mine": {"scale": draws}})


def exact_draws(seed, shape=8.0):
    return 72.69 / np.random.default_rng(seed).gamma(shape, size=(4, 2000))


def test_the_verdict_catches_a_forgotten_jacobian():
    result = judge(exact_draws(1, shape=9.0))
    assert not result.agree and "mine disagrees" in result.verdict


def test_the_verdict_catches_a_right_mean_with_the_wrong_spread():
    draws = exact_draws(1)
    assert "point of" in judge(72.69 / 7 + 0.85 * (draws - 72.69 / 7)).verdict


def test_the_verdict_catches_a_stuck_chain_and_the_report_still_renders():
    draws = exact_draws(1)
    draws[2] = draws[2, 0]
    result = judge(draws)
    assert not result.agree and "stuck" in result.verdict
    assert "NOT CONVERGED" in result.to_html()


@pytest.mark.sweep
def test_the_verdict_is_quiet_on_correct_samplers_across_seeds():
    assert all(judge(exact_draws(seed)).agree for seed in range(25))
    for seed in range(12):
        assert (
            lb.compare_samplers(
                AIRCRAFT, "power-lindley", methods=["mh", "importance"], seed=seed
            ).problems
            == ()
        )


def test_a_far_off_approximation_does_not_spoil_the_verdict():
    result = lb.compare_samplers(
        FLUID, "exponential2", methods=["mle", "lindley", "importance"], seed=1
    )
    assert result.agree and "boundary" in result.skipped["lindley"]
    assert result.summary().loc[("mu", "mle"), "estimate"] == 0.19
