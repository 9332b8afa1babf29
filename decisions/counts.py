"""The number of failures among groups of units, averaged over the parameters.

Given the parameters it is a sum of binomials. One binomial with the same mean and variance stands
for that sum, unless their third moments differ enough to matter; a Fourier transform is then exact.
"""

from collections.abc import Iterable

import numpy as np
from scipy import special

from ..numerics.runs import runs
from ..support.namespace import Array

_WORTH_EXACT = 5e-5


class Count:
    """`blocks` of chances have a row for each node of the parameters, and a column for each group.

    Attributes:
        error: About how far the binomial is off, in probability; zero if the law is exact.
    """

    def __init__(
        self, blocks: Iterable[Array], units: Array, weights: Array, exact_work: float
    ) -> None:
        self.size, sums, chances = round(float(units.sum())), [], np.zeros(0)
        for chances in blocks:
            squares = chances * chances
            sums.append([x @ units for x in (chances, squares, squares * chances)])
        mean, square, cube = np.hstack(sums)
        self.expected = float(weights @ mean)
        # The first term of Edgeworth's series that differs.
        skew = np.abs(cube - square**2 / np.maximum(mean, 1e-150))
        self.error = float(weights @ (0.133 * skew / np.maximum(mean - square, 0.5) ** 1.5))
        self._exact: Array | None = None
        affordable = len(sums) == 1 and chances.size * (self.size / 2 + 1) < exact_work
        if self.error > _WORTH_EXACT and affordable:
            self._exact, self.error = _by_transform(chances, units, weights, self.size), 0.0
        self._weights, self._mean, self._square = _merged(weights, mean, square)

    def cdf(self, k: Array) -> Array:
        if self._exact is not None:
            return np.where(k < 0, 0.0, self._exact[k])
        mean, square, counts = np.broadcast_arrays(self._mean, self._square, k[:, None])
        below = (counts >= mean).astype(float)
        near = np.abs(counts - mean) < 12 + 8 * np.sqrt(np.maximum(mean - square, 0))
        mean, counts = mean[near], np.maximum(counts[near], 0)
        p = np.clip(square[near] / np.maximum(mean, 1e-150), 1e-150, 1)
        rest = mean / p - counts
        above = special.betainc(counts + 1, np.maximum(rest, 1e-9), p)  # betaincc is 5 times slower
        below[near] = np.where(rest > 1e-9, 1 - above, 1.0)
        return np.where(k < 0, 0.0, np.where(k < self.size, below @ self._weights, 1.0))

    def quantile(self, levels: Array) -> Array:
        """The least counts whose probability of not being exceeded reaches each level."""
        low, high = np.full(len(levels), -1), np.full(len(levels), self.size)
        low[levels >= 1] = self.size - 1
        trial, step = self._rough_quantile(levels), 1
        while np.any(wide := high - low > 1):
            trial = np.where((low < trial) & (trial < high), trial, (low + high) // 2)
            enough = np.ones(len(levels), bool)
            enough[wide] = self.cdf(trial[wide]) >= levels[wide] - 1e-14
            low, high = np.where(enough, low, trial), np.where(enough & wide, trial, high)
            trial, step = np.where(enough, high - step, low + step), min(3 * step, self.size)
        return high

    def _rough_quantile(self, levels: Array) -> Array:
        """With a normal law for each binomial, which costs far less."""
        spread = np.sqrt(np.maximum(self._mean - self._square, 0.01))
        scores = np.linspace(-3, 3, 13)
        points = (self._mean[:, None] + spread[:, None] * scores).ravel()
        order, mass = np.argsort(points), np.outer(self._weights, np.exp(-(scores**2) / 2)).ravel()
        shares = mass[order].cumsum() / mass.sum()
        return np.rint(np.interp(levels, shares, points[order])).astype(int)


def _by_transform(chances: Array, units: Array, weights: Array, size: int) -> Array:
    turns = np.exp(-2j * np.pi * np.arange((size + 1) // 2 + 1) / (size + 1)) - 1
    total = np.zeros(len(turns), complex)
    for rows in np.array_split(np.arange(len(weights)), 1 + len(weights) * len(turns) // 50_000):
        product = np.ones((len(rows), len(turns)), complex)
        for p, count in zip(chances[rows].T, units, strict=True):
            product *= (1 + p[:, None] * turns) ** int(count)
        total += weights[rows] @ product
    below = np.fft.irfft(total, size + 1).cumsum()
    return np.maximum.accumulate(np.clip(below, 0, 1))  # Rounding leaves masses just below zero.


def _merged(weights: Array, mean: Array, square: Array) -> tuple[Array, Array, Array]:
    """Nodes whose means lie within a twentieth of a standard deviation act as one."""
    order = np.argsort(mean)
    weights, mean, square = weights[order], mean[order], square[order]
    steps = np.diff(mean, prepend=mean[0]) / np.sqrt(np.maximum(mean - square, 0.1))
    starts = runs(np.cumsum(steps) // 0.05)[0]
    mass = np.add.reduceat(weights, starts)
    first, second = (np.add.reduceat(weights * x, starts) / mass for x in (mean, square))
    return mass, first, second
