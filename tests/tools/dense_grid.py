"""A posterior with priors on B10 and on the shape, on a plain grid, by brute force's formulas."""

from functools import cache

import brute_force as bf
import numpy as np
from helpers import TRUTHS, field_sample
from scipy import special, stats

import lifebayes as lb


def midpoints(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


KNOWN = [*bf.FAMILIES, *bf.SHIFTED]
"""The families that it can take."""


class Dense:
    """Every kind of row from one family. The last axis runs over log B10."""

    def __init__(self, family):
        self.family, self.names, truth = family, bf.parameters(family), TRUTHS[family]
        self.order = -1 if family == "gie" else 1  # brute force has its scale first
        self.names = self.names[:: self.order]
        self.sample = field_sample(family, truth, 25, seed=3)
        self.b10 = float(lb.FAMILIES[family].ppf(0.1, truth))
        ranges = {name: (truth[name] / 1.6, truth[name] * 1.5) for name in self.names[:-1]}
        ranges["B10"] = (self.b10 / 1.5, self.b10 * 2.5)
        self.priors = {name: f"between({a!r},{b!r})" for name, (a, b) in ranges.items()}
        laws = [
            stats.norm(np.log(a * b) / 2, np.log(b / a) / 2 / stats.norm.ppf(0.975))
            for a, b in ranges.values()
        ]
        table, ends = self.sample.to_frame(), [law.interval(1 - 1e-7) for law in laws]
        rows = table[["lower", "upper", "count", "entry", "truncated_above"]].to_numpy(float)
        if family in bf.SHIFTED:
            ends[0] = (ends[0][0], min(ends[0][1], np.log(rows[:, 1].min())))
        sizes = [300 if family in bf.SHIFTED else 40, 500][-len(ends) :]
        axes = [midpoints(*end, size) for end, size in zip(ends, sizes, strict=True)]
        *outer, self.log_b10 = coordinates = np.meshgrid(*axes, indexing="ij")
        with np.errstate(all="ignore"):
            self.u = [*outer, self._scale(outer)][:: self.order]
            heights = bf.log_likelihood(family, rows, *self.u)
        if family in bf.SHIFTED:
            heights[outer[0] >= self.log_b10] = -np.inf
        heights += sum(law.logpdf(x) for law, x in zip(laws, coordinates, strict=True))
        self.weights = special.softmax(heights)

    def _scale(self, outer):
        def failed(x):
            return bf.logs(self.family, np.exp(self.log_b10), *[*outer, x][:: self.order])[
                2
            ] > np.log(0.1)

        x, step = np.zeros_like(self.log_b10), 20.0
        rises = failed(x + 15)
        for _ in range(30):
            x, step = x + np.where(failed(x) == rises, -step, step), step / 2
        return x

    def survival(self, t):
        with np.errstate(all="ignore"):
            return np.exp(bf.logs(self.family, np.float64(t), *self.u)[1])

    def b10_above(self, t, factor=1.0):
        """The probability, once the weights are multiplied by `factor`."""
        axis = self.log_b10.reshape(-1, self.log_b10.shape[-1])[0]
        mass = (self.weights * factor).reshape(-1, len(axis)).sum(axis=0)
        return 1 - np.interp(np.log(t), axis + np.diff(axis)[0] / 2, mass.cumsum() / mass.sum())

    def fit(self, method="quadrature", **options):
        return lb.fit(self.sample, self.family, method, priors=self.priors, seed=1, **options)


dense = cache(Dense)
