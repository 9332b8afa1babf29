"""Many integrals of exp(f(z)) against a standard normal, each on nodes of its own.

The nodes are evenly spaced between the two points at which the integrand has fallen to a negligible
share of its peak. Unlike Gauss-Hermite's about the peak, that rule also follows a density with a
wall on one side, which is what a group without failures has. The nodes move smoothly with f, so the
integrals can be differenced.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from ...support.namespace import Array
from ..optimize.newton import Function

COST = 60
"""About so many values of f make one integral."""
_DROP = 19.0
_FINER = 6
_MOST = 0.6
"""Once this share of many searches has ended, the others go on alone."""


@dataclass(frozen=True)
class Table:
    """The log of each integrand along a first axis, in even steps from `low` to `high`."""

    low: Array
    high: Array
    heights: Array

    def log_integral(self) -> Array:
        top = self.heights.max(axis=0)
        total = (
            np.exp(self.heights - top).sum(axis=0)
            * (self.high - self.low)
            / (len(self.heights) - 1)
        )
        return top + np.log(total / np.sqrt(2 * np.pi))

    def halving_error(self) -> Array:
        """The relative error that every other node alone would leave."""
        heights = np.exp(self.heights - self.heights.max(axis=0))
        return np.abs(2 * heights[::2].sum(axis=0) / heights.sum(axis=0) - 1)

    def quantile(self, p: Array) -> Array:
        """One point of each density, from a cubic through its log."""
        logs = np.maximum(self.heights - self.heights.max(axis=0), -2 * _DROP)
        mass = np.exp(np.tensordot(_refinement(len(logs)), logs, 1)).cumsum(axis=0)
        mass = np.concatenate([0 * mass[:1], mass / mass[-1]])
        cell = np.clip((mass < p).sum(axis=0), 1, len(mass) - 1)[None]
        below, above = (np.take_along_axis(mass, cell - k, 0)[0] for k in (1, 0))
        share = (cell[0] - (above - p) / (above - below)) / (len(mass) - 1)
        return self.low + share * (self.high - self.low)


def tabulate(f: Function, centre: Array, spread: Array, nodes: int) -> Table:
    """`f` takes and gives arrays in the shape of the peaks, with one more axis in front."""
    top = _height(f, centre[None])
    sides = np.array([-1.0, 1.0]).reshape(2, *[1] * centre.ndim) * spread

    def gap(log_reach: Array) -> Array:
        """Nearly linear in its argument, whether the tail is normal or doubly exponential."""
        drop = top - _height(f, centre + sides * np.exp(log_reach))
        return np.log(np.log1p(np.clip(drop, 1e-3, 1e300)) / np.log1p(_DROP))

    x, slope = np.full(sides.shape, np.log(np.sqrt(2 * _DROP))), 0.63
    y = gap(x)
    for _ in range(4):
        step = np.clip(-y / slope, -1.5, 1.5)
        x, last = x + step, y
        if not np.any(np.abs(step) > 1e-2):
            break
        y = gap(x)
        slope = np.where(np.abs(step) > 1e-6, np.clip((y - last) / step, 0.2, 5), slope)
    low, high = centre + sides * np.exp(x)
    return Table(low, high, _height(f, np.linspace(low, high, nodes)))


def peak(
    f: Function,
    shape: tuple[int, ...],
    guess: tuple[Array, Array] | None = None,
    steps: int = 30,
    some: Callable[[Array], Function] | None = None,
) -> tuple[Array, Array]:
    """Where each integrand peaks, and its spread there; from a `guess` of both, if there is one.

    Newton's steps are doubled while they crawl down a wall, and bisect once the peak is bracketed.
    `some` gives f for some rows of the first axis, so that the few slow searches can go on alone.
    """
    z, spread, last = np.zeros(shape), np.full(shape, 0.3), np.zeros(shape)
    if guess:
        usable = (np.abs(guess[0]) < 30) & (guess[1] > 0)
        z, spread = np.where(usable, guess[0], z), np.where(usable, guess[1], spread)
    low, high, newton = np.full(shape, -np.inf), np.full(shape, np.inf), np.full(shape, np.inf)
    stencil = np.array([-0.05, 0, 0.05]).reshape(3, *[1] * len(shape))
    for _ in range(steps):
        before, at, after = _height(f, z + stencil * spread)
        h = 0.05 * spread
        slope, curvature = (after - before) / (2 * h), (2 * at - before - after) / h**2
        usable = np.isfinite(slope) & np.isfinite(curvature)
        curvature = np.where(usable, np.maximum(curvature, 0.25), spread**-2)
        step = np.where(usable, slope / curvature, np.where(before > after, -1.0, 1.0))
        # On a wall the curvature says nothing about the spread at the peak.
        spread = np.maximum(curvature**-0.5, np.maximum(spread / 8, 1e-9))
        near = np.abs(step) < 0.02 * spread
        lost = np.abs(z) > np.where(usable, 100, 10)
        ended = (near & (curvature * spread**2 < 2)) | (high - low < 1e-9) | lost
        if ended.all() or (some and ended.all(axis=-1).mean() > _MOST):
            z = z + np.where(near, step, 0.0)
            if some and (slow := ~ended.all(axis=-1)).any():
                z[slow], spread[slow] = peak(some(slow), z[slow].shape, (z[slow], spread[slow]))
            return z, spread
        low, high = np.where(~near & (step > 0), z, low), np.where(~near & (step < 0), z, high)
        slow, newton = ~near & (np.abs(step) > 0.7 * newton), np.abs(step)
        step = np.where(slow & (step * last > 0), 2 * last + step, step)
        bracketed = np.isfinite(high - low)
        wild = ~near & bracketed & (slow | (z + step <= low) | (z + step >= high))
        last = np.where(wild, (low + high) / 2 - z, np.clip(step, -3 - np.abs(z), 3 + np.abs(z)))
        z = z + last
    return z, spread


def _height(f: Function, z: Array) -> Array:
    height = f(z) - z * z / 2
    return np.where(height < np.inf, height, -np.inf)


@cache
def _refinement(nodes: int) -> Array:
    """The weights of local cubics, from the nodes to the middles of finer cells."""
    x = (np.arange((nodes - 1) * _FINER) + 0.5) / _FINER
    first = np.clip(x.astype(int) - 1, 0, nodes - 4)
    weights = np.zeros((len(x), nodes))
    for k in range(4):
        lagrange = special.binom(x - first, k) * special.binom(3 - (x - first), 3 - k)
        weights[np.arange(len(x)), first + k] = lagrange
    return weights
