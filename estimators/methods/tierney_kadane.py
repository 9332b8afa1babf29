"""The `tierney-kadane` method: a posterior mean as a ratio of two Laplace approximations.

With L the log posterior density, L* = L + log g, and sigma and sigma* the inverses of minus their
Hessians, each at its own maximum,

    E[g] = sqrt(det sigma* / det sigma) exp(max L* - max L).

The result depends on the parameterisation. It is taken in the parameters themselves, as the papers
take it. The mean of a quantity that can be negative is the slope of log E[exp(s x)] at s = 0.
"""

from functools import cached_property, partial

import numpy as np

from ...models.core.mode import WIDEST, find_mode
from ...models.core.posterior import Posterior
from ...models.core.quantities import Quantity
from ...numerics.optimize.newton import Mode, maximize
from ...support.errors import NoEstimateError
from ...support.namespace import Array
from ..answers.expansion import ExpandedMarginal
from ..answers.marginal import Kernel, Marginal, Solution
from .mle_intervals import Peak

_TILT = 0.05
"""s, in reciprocal standard deviations."""
_STEEPEST = 5.0
"""At a peak with a larger standard deviation in a bounded coordinate, the climb was still going."""


def obstacle(posterior: Posterior) -> str | None:
    if posterior.traits.unlabelled:
        return "parts that share unlabelled observations give the posterior several peaks"
    return "the effects of groups need draws" if posterior.latent else None


def solve(posterior: Posterior) -> "LaplaceSolution":
    near = posterior.remembered(find_mode)
    solution = LaplaceSolution(
        posterior, maximize(partial(_density, posterior), near.u, widest=WIDEST)
    )
    if not (solution.batch_axes or solution.sound):
        raise NoEstimateError(
            "Tierney and Kadane's approximation is invalid here: the posterior density has no "
            "smooth peak inside the parameters' range. Use quadrature."
        )
    return solution


def _density(posterior: Posterior, u: Array) -> Array:
    """That of the parameters themselves, as a function of their coordinates."""
    return posterior.log_density(u) - posterior.log_slopes(u).sum(axis=-1)


def _log_integral(posterior: Posterior, peak: Mode) -> Array:
    """Laplace's, less a constant. At a peak, a Hessian changes with the coordinates' slopes."""
    with np.errstate(all="ignore"):
        volume = np.linalg.slogdet(peak.frame)[1] + posterior.log_slopes(peak.u).sum(axis=-1)
    bounded = [p.support.has_lower or p.support.has_upper for p in posterior.parameters]
    inside = (np.linalg.norm(peak.frame, axis=-1) * bounded < _STEEPEST).all(axis=-1)
    return np.where(peak.converged & inside, peak.value + volume, np.nan)


class LaplaceMarginal(ExpandedMarginal):
    title = "Tierney and Kadane's approximation"
    failure = "the integrand has no smooth peak, which often means that the expectation is infinite"

    def __init__(self, quantity: Quantity, posterior: Posterior, peak: Mode) -> None:
        super().__init__(quantity, len(posterior.batch_shape))
        self._posterior, self._peak = posterior, peak

    @cached_property
    def centre(self) -> Array:
        return self.quantity.value(self._posterior.point(self._peak.u))

    def average(self, kernel: Kernel) -> Array:
        return np.exp(self._log_average(lambda x: np.log(kernel(x))))

    @cached_property
    def _mean(self) -> Array:
        support = self.quantity.support
        if np.all(support.lower >= 0):
            return np.exp(self._log_average(lambda x: x.log("x")))
        y, spread = Peak(self._posterior, self._peak).delta_method(self.quantity)
        s = _TILT / (spread * np.exp(support.log_slope(y)))
        up, down = (
            self._log_average(lambda x, s=tilt: s * (x["x"] - self.centre)) for tilt in (s, -s)
        )
        return self.centre + (up - down) / (2 * s)

    def _log_average(self, log_kernel: Kernel) -> Array:
        posterior, quantity, peak = self._posterior, self.quantity, self._peak

        def tilted(u: Array) -> Array:
            x = quantity.support.to_point(quantity(posterior.point(u)))
            height = _density(posterior, u) + log_kernel(x)
            return np.where(height < np.inf, height, -np.inf)

        with np.errstate(all="ignore"):
            top = maximize(tilted, peak.u, peak.frame, widest=WIDEST)
        return _log_integral(posterior, top) - _log_integral(posterior, peak)


class LaplaceSolution(Solution):
    def __init__(self, posterior: Posterior, peak: Mode) -> None:
        super().__init__(posterior)
        self._peak, self.sound = peak, np.isfinite(_log_integral(posterior, peak))

    def _marginal(self, quantity: Quantity) -> Marginal:
        return LaplaceMarginal(quantity, self.posterior, self._peak)
