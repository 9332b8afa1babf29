"""A normal effect on a Poisson mean. For a standard normal z, a group's log-likelihood is

base - count slope z - exposure exp(-slope z).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...support.namespace import Array
from ..optimize.newton import Function


class PoissonEffects(NamedTuple):
    """The arrays broadcast, with the groups along a last axis."""

    base: Array
    count: Array
    log_exposure: Array
    slope: Array

    def integrand(self, shape: tuple[int, ...]) -> tuple[Function, Array, Array]:
        """That function of z; and with its normal density, where it peaks and its width there."""
        base, count, log_exposure, slope = self
        # Far from the data the two sums overflow, or cancel each other's digits.
        sound = (np.abs(base) < 1e10) & ((log_exposure > -690) | (count == 0))
        base = np.where(sound, base, -np.inf)

        def height(z: Array) -> Array:
            gain = -slope * z
            return base + count * gain - np.exp(log_exposure + gain)

        centre, w = self._peak()
        return height, np.broadcast_to(centre, shape), (1 + w) ** -0.5

    def _peak(self) -> tuple[Array, Array]:
        """It solves z + slope count = slope exposure exp(-slope z). Its curvature is 1 + w."""
        _, count, log_exposure, slope = self
        log_size = log_exposure + 2 * np.log(slope)
        w = special.wrightomega(log_size + slope**2 * count)
        centre = np.where(w > 1, log_size - np.log(w), w - slope**2 * count) / slope
        return np.where(slope > 0, centre, 0.0), w

    def draw(self, rng: np.random.Generator) -> Array:
        """Exact draws of z, by rejection.

        With d = slope (peak - z) and m = w / slope^2, the density is the product of a normal's,
        exp(-d^2 / (2 slope^2)), and a log-gamma's, exp(-m (exp(d) - 1 - d)). Both peak at d = 0, so
        the narrower proposes and the other accepts.
        """
        centre, w = self._peak()
        slope, w = np.broadcast_to(self.slope, w.shape).ravel(), np.nan_to_num(w.ravel())
        found = np.zeros(len(w))
        for by_gamma in (False, True):
            left = np.flatnonzero((w > 1) == by_gamma)
            while len(left):
                s = np.clip(slope[left], 1e-100, 30)
                m = w[left] / s**2
                if by_gamma:
                    z = -np.log(rng.standard_gamma(m) / m) / s
                    cost = z * z / 2
                else:
                    z = rng.standard_normal(len(left))
                    cost = m * (np.expm1(-s * z) + s * z)
                found[left] = z
                left = left[cost > rng.standard_exponential(len(left))]
        return centre + found.reshape(centre.shape)
