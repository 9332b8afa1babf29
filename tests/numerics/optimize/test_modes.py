import numpy as np
from pytest import approx

from lifebayes.numerics.optimize.modes import find_modes
from lifebayes.numerics.optimize.newton import Mode


def test_a_peak_at_a_kink_gets_its_width_though_both_axes_lean_on_a_smooth_parameter():
    def kinked(u):
        return -np.abs(u[..., 0]) + 9 * (u[..., 1] - np.exp(u[..., 1]))

    narrow = np.array([[-1e-3, 1e-3], [0.2, 0.25]])
    first = Mode(np.zeros(2), np.float64(-9), narrow, np.True_)
    (peak,), _ = find_modes(kinked, np.zeros((1, 2)), np.inf, first)
    assert np.linalg.norm(peak.frame, axis=1) == approx([1, 1 / 3], rel=0.7)
