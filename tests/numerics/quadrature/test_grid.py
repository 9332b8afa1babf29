import numpy as np
from pytest import approx
from scipy import special, stats

from lifebayes.numerics.optimize.conditional_modes import Integrand
from lifebayes.numerics.optimize.newton import maximize
from lifebayes.numerics.quadrature.grid import adapt_grid
from lifebayes.numerics.quantiles.lines import tabulate


def funnel(u):
    """x is normal(1, 0.7); given x, y is normal(x^2, exp(x))."""
    x, y = u[..., 0], u[..., 1]
    return stats.norm.logpdf(x, 1, 0.7) + stats.norm.logpdf(y, x**2, np.exp(x))


def test_newton_finds_a_funnels_peak_and_the_grid_its_mass_mean_and_quantiles():
    mode = maximize(funnel, np.zeros(2))
    assert mode.converged and mode.u == approx([0.51, 0.51**2], abs=1e-5)
    grid = adapt_grid(Integrand(funnel, [0, 1], 1), mode, lambda grid: False)
    assert special.logsumexp(grid.log_weights) == approx(0, abs=1e-8)
    assert (grid.weights * grid.u[..., 1]).sum() == approx(1.49)
    table, _ = tabulate(grid.u[..., 0], grid.weights)
    assert table(np.array([-2.0, 0.5])) == approx([-0.4, 1.35], abs=1e-4)


def test_a_ridge_that_curves_away_from_its_tangent_is_followed():
    """300 exp(x) - y is the log of a unit exponential, as a rate's log is given a shape."""

    def curved(u):
        x, w = u[..., 0], u[..., 1] - 300 * np.exp(u[..., 0])
        return -(x**2) / 2 - w - np.exp(-w)

    mode = maximize(curved, np.array([0.0, 300.0]))
    grid = adapt_grid(Integrand(curved, [0, 1], 1), mode, lambda grid: False)
    assert np.exp(grid.log_weights).sum() == approx(np.sqrt(2 * np.pi), rel=1e-6)
