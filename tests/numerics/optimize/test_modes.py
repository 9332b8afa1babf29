import numpy as np
from pytest import approx
from scipy import stats

from lifebayes.numerics.optimize.modes import find_modes
from lifebayes.numerics.optimize.newton import Exact, Mode, maximize
from lifebayes.numerics.optimize.roots import crossing


def test_a_peak_at_a_kink_gets_its_width_though_both_axes_lean_on_a_smooth_parameter():
    def kinked(u):
        return -np.abs(u[..., 0]) + 9 * (u[..., 1] - np.exp(u[..., 1]))

    narrow = np.array([[-1e-3, 1e-3], [0.2, 0.25]])
    first = Mode(np.zeros(2), np.float64(-9), narrow, np.True_)
    (peak,), _ = find_modes(kinked, np.zeros((1, 2)), np.inf, first)
    assert np.linalg.norm(peak.frame, axis=1) == approx([1, 1 / 3], rel=0.7)


def test_both_modes_of_two_normals_are_found_once_with_their_widths():
    def density(u):
        return np.logaddexp(stats.norm.logpdf(u[..., 0], -6, 0.5), stats.norm.logpdf(u[..., 0], 9))

    found, _ = find_modes(density, np.array([[-8.0], [-5], [7], [12]]), np.inf)
    assert np.array(sorted((x.u[0], abs(x.frame[0, 0])) for x in found)) == approx(
        np.array([[-6, 0.5], [9, 1]]), abs=1e-4
    )


def test_exact_derivatives_give_the_peak_that_differences_give():
    def f(u):
        return 3 * u[..., 0] - np.exp(u[..., 0]) - 2 * (u[..., 1] - u[..., 0]) ** 2

    def derivatives(u):
        pull, bend = 4 * (u[1] - u[0]), np.exp(u[0])
        return f(u), np.array([3 - bend + pull, -pull]), np.array([[-bend - 4, 4], [4, -4]])

    for function in (f, Exact(derivatives)):
        peak = maximize(function, np.array([-4.0, 5.0]))
        assert peak.converged and peak.u == approx([np.log(3)] * 2, abs=1e-6)
        assert peak.frame @ peak.frame.T == approx(np.array([[4, 4], [4, 7]]) / 12, rel=1e-3)


def test_crossings_of_rising_and_falling_functions_are_found_and_a_missing_one_is_nan():
    signs, levels = np.array([1, -1, 1]), np.array([1e-3, 50, -1])
    roots = crossing(lambda x: signs * (np.exp(x) - levels), (3,), 40)
    assert roots[:2] == approx(np.log(levels[:2]), rel=1e-9) and np.isnan(roots[2])
