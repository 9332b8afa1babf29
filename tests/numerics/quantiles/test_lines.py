"""What a grid does along its lines, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

from lifebayes.numerics.optimize.conditional_modes import Integrand, conditional_mode
from lifebayes.numerics.optimize.line_peaks import line_peaks
from lifebayes.numerics.quantiles.lines import tabulate
from lifebayes.numerics.quantiles.many_lines import quantiles
from lifebayes.numerics.quantiles.subdivision import integrated, interpolated


@given(st.floats(0.5, 500), st.floats(-3, 3), st.sampled_from([-2.0, -1.0, 0.3, 1.0]))
def test_the_peaks_of_log_gamma_densities_are_found(failures, start, power):
    exposure = np.geomspace(0.2, 5, 7)[:, None] * failures

    def log_density(outer, x):
        return failures * power * x - outer[:, 0] * np.exp(power * x)

    mode, _ = line_peaks(log_density, exposure, np.full(7, start), np.ones(7), 0.03)
    spread = 1 / (abs(power) * failures**0.5)
    assert mode.converged.all()
    assert mode.u == approx(np.log(failures / exposure) / power, abs=1e-3 * spread)
    assert mode.frame.ravel() == approx(spread, rel=0.02)


def test_a_line_without_a_peak_is_not_called_converged():
    curvature = np.array([[1.0], [0.0], [-1.0]])
    mode, _ = line_peaks(lambda c, x: x - c[:, 0] * x**2, curvature, np.zeros(3), np.ones(3), 0.03)
    assert mode.converged.tolist() == [True, False, False] and mode.u[0] == approx(0.5)


def test_a_long_straight_slope_is_not_given_up_as_negligible():
    def log_density(u):
        x = u[..., 1] - u[..., 0]
        return 11.3 * x - np.exp(x)

    starts = np.column_stack([np.linspace(0, 300, 2000), np.full(2000, 2.0)])
    sparing = Integrand(log_density, [0, 1], 1, expensive=True)
    with np.errstate(all="ignore"):
        peaks = conditional_mode(sparing, starts, 1, np.array([[0.3]]))
    assert peaks.u[:, 0] == approx(starts[:, 0] + np.log(11.3), abs=0.01)


def test_a_line_that_meets_a_wall_claims_no_height_that_it_lacks():
    def log_density(_, x):
        return -np.exp(x) - np.exp(-x)

    starts, spreads = np.linspace(-300, 300, 200), np.geomspace(30, 900, 200)
    mode, _ = line_peaks(log_density, np.zeros((200, 1)), starts, spreads, 0.03)
    assert mode.value.max() < 0


@pytest.mark.parametrize("size", [61, 401])
@pytest.mark.parametrize("parts", [6, 24])
def test_short_and_long_rows_are_subdivided_to_the_function_and_its_integral(size, parts):
    x, fine = (np.linspace(-7, 7, n) for n in (size, (size - 1) * parts + 1))
    chord = (fine[1] - fine[0]) ** 2 / 10
    assert interpolated(np.sin(x / 2)[None], parts)[0] == approx(np.sin(fine / 2), abs=chord)
    weights = stats.norm.pdf(x)[None] * (x[1] - x[0])
    assert integrated(weights, parts)[0] == approx(special.ndtr(fine), abs=chord)


@pytest.mark.parametrize("size", [41, 301])
def test_lines_that_turn_give_a_chi_squares_quantiles(size):
    z = np.linspace(-7, 7, size)
    x, y = np.meshgrid(z, z + 0.01)
    table, error = tabulate(x**2 + y**2, special.softmax(-(x**2 + y**2) / 2))
    levels = np.array([0.3, 0.5, 0.975])
    missed = np.abs(stats.chi2.cdf(table(special.ndtri(levels)), 2) - levels).max()
    assert missed < min(error, 0.02 * 41 / size)


def test_a_batchs_trial_value_may_fall_on_a_node_of_every_line():
    """The lines of a scale mixture share their middle node, and it is the median."""
    z, log_sd = np.linspace(-8, 8, 49)[:, None], np.linspace(-4, 3, 57)
    weights = special.softmax(-(z**2) / 2 - 6 * log_sd - 3 * np.exp(-2 * log_sd))
    noise = np.random.default_rng(0).normal(0, 1e-16, (49, 57, 20))
    values = (z * np.exp(log_sd))[..., None] + noise
    table, error = quantiles(values, weights[..., None] + 0 * noise)
    levels = np.array([[0.025], [0.45], [0.55]])
    assert (error < 2e-4).all()
    assert np.abs(stats.t.cdf(table.at(levels), 6) - levels).max() < 1e-4
