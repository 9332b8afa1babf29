"""The mean change of a typical unit at which a unit crosses the threshold, on a log scale.

It is w = W + tau z, where W is the log of the mean change that the unit itself needs, z is standard
normal, and tau = power unit_sd. Whichever is the narrower, about the likeliest way to reach w, is
integrated out by Gauss-Hermite's rule, under which the other's distribution function is smooth.
"""

from functools import cached_property

import numpy as np
from scipy import special

from ...numerics.optimize.roots import root_near
from ...numerics.quadrature.hermite import normal_rule
from ...support.namespace import Array, Numbers
from .law import Law, first_score
from .scores import score_of

_X, _WEIGHTS = normal_rule(20)
_KNOTS = slice(2, -2)
"""The nodes that lie within six standard deviations."""
TABULATED = 1000
"""With so many values of the parameters, each one's law is worked out at some knots, and is
interpolated between them.
"""
_BEND = 5e-3
"""The most by which a cubic may differ from its two parabolas, as a share of its least rise."""
_AT_ONCE = 3000


class Crossing:
    """For each of many values of the parameters, along one axis. An `index` says whose each w is.

    Some units start `beyond` the threshold, and some `never` reach it. The rest are `between`.
    """

    def __init__(self, law: Law, values: Numbers) -> None:
        self.law, self.values, self.tau = law, values, values["power"] * values["unit_sd"]
        self.first, self.last = first_score(values), law.last_score(values) + 0 * self.tau
        self.beyond, self.never = special.ndtr(self.first), special.ndtr(-self.last)
        self.between = np.maximum(special.ndtr(self.last) - self.beyond, 0.0)
        self._all = np.arange(len(self.tau))

    def _some(self, index: Array) -> Numbers:
        return {name: x[index] for name, x in self.values.items()}

    def _of_all(self, x: Array, index: Array) -> Array:
        """From a score among those between."""
        between = self.between[index]
        below = self.beyond[index] + between * special.ndtr(x)
        return score_of(below, self.never[index] + between * special.ndtr(-x), x)

    def _of_those_between(self, score: Array, index: Array) -> Array:
        below, above = (
            special.ndtr(score) - self.beyond[index],
            special.ndtr(-score) - self.never[index],
        )
        return score_of(below / self.between[index], above / self.between[index])

    def _needed(self, x: Array, index: Array) -> Array:
        """W, at some scores among those between, along a last axis."""
        change = self.law.change_at(self._of_all(x, index[:, None]), self._some(index[:, None]))
        return np.clip(np.log(change), -700, 700)

    @cached_property
    def _outline(self) -> tuple[Array, Array]:
        """About the middle of W, and its standard deviation."""
        low, high = self._needed(np.array([-1.0, 1.0]), self._all).T
        return (low + high) / 2, (high - low) / 2

    @cached_property
    def spread(self) -> Array:
        """About that of w."""
        return np.hypot(self._outline[1], self.tau)

    @cached_property
    def _is_normal(self) -> bool:
        """Whether W is a constant, as it is for paths from a known start."""
        return bool(np.all(self._outline[1] <= 1e-7 * self.tau))

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """Values of W along a last axis, and their weights."""
        if self._is_normal:
            return self._outline[0][:, None], np.ones(1)
        return self._needed(_X, self._all), _WEIGHTS

    @cached_property
    def _slopes(self) -> Array:
        """The standard deviation that W has about each node."""
        return np.gradient(self.nodes[0], _X, axis=1)

    @cached_property
    def _table(self) -> tuple[Array, Array] | None:
        """Knots in w, and their scores among those between."""
        if len(self.tau) < TABULATED:
            return None
        x, middle = _X[_KNOTS], self._outline[0][:, None]
        w = middle + np.sign(x) * np.hypot(self.nodes[0][:, _KNOTS] - middle, self.tau[:, None] * x)
        if not self.law.is_process:  # whose scores cost little
            w = np.insert(w, range(1, len(x)), (w[:, 1:] + w[:, :-1]) / 2, axis=1)
        scores = self._integrated(w.ravel(), self._all.repeat(w.shape[1])).reshape(w.shape)
        scores = self._of_those_between(scores, self._all[:, None])
        return w, np.fmax.accumulate(scores, axis=1)

    def score(self, w: Array, index: Array) -> Array:
        """That of the chance of having crossed."""
        if not self.tau.any():
            return self.law.score(np.exp(w), self._some(index))
        if self._is_normal:
            found = (w - self._outline[0][index]) / self.tau[index]
            return np.clip(found, self.first[index], self.last[index])
        if not self._table:
            return self._integrated(w, index)
        found = self._of_all(x := _cubic(*self._table, w, index), index)
        outside = np.isnan(x)
        found[outside] = self._integrated(w[outside], index[outside])
        return found

    def _integrated(self, w: Array, index: Array) -> Array:
        parts = (slice(k, k + _AT_ONCE) for k in range(0, len(w), _AT_ONCE))
        return np.concatenate([w[:0], *(self._mixed(w[part], index[part]) for part in parts)])

    def _mixed(self, w: Array, index: Array) -> Array:
        rough = (w - self._outline[0][index]) / self.spread[index]
        w, tau = w[:, None], self.tau[index, None]
        z = (w - self.nodes[0][index]) / tau
        likeliest = np.nan_to_num(z * z + _X * _X, nan=np.inf).argmin(axis=1)
        own = index[by_nodes := self._slopes[index, likeliest] < self.tau[index]]
        if not by_nodes.all():
            change = np.exp(w + tau * _X)[~by_nodes]
            z[~by_nodes] = self.law.score(change, self._some(index[~by_nodes, None]))
        small = special.ndtr(-np.abs(z))
        below, above = (np.where(side, small, 1 - small) @ _WEIGHTS for side in (z < 0, z >= 0))
        below[by_nodes] = self.beyond[own] + self.between[own] * below[by_nodes]
        above[by_nodes] = self.never[own] + self.between[own] * above[by_nodes]
        return score_of(below, above, rough)

    def at(self, score: Array, index: Array) -> Array:
        """The inverse of `score`."""
        w = np.where(score > self.first[index], np.inf, -np.inf)
        inside = (score > self.first[index]) & (score < self.last[index])
        w[inside] = self._inside(score[inside], index[inside])
        return w

    def _inside(self, score: Array, index: Array) -> Array:
        if not self.tau.any():
            return np.log(self.law.change_at(score, self._some(index)))
        guess = self._outline[0][index] + score * self.spread[index]
        if self._is_normal:
            return guess
        found = np.full(len(score), np.nan)
        if self._table:
            found = _cubic(
                self._table[1], self._table[0], self._of_those_between(score, index), index
            )
        rest = np.isnan(found)
        score, index = score[rest], index[rest]
        found[rest] = root_near(
            lambda w, k: self._integrated(w, index[k]) - score[k], guess[rest], self.spread[index]
        )
        return found


def _cubic(knots: Array, heights: Array, x: Array, index: Array) -> Array:
    """Through the four nearest knots of each x's row; NaN outside them, or if it bends too much."""
    place, count = (knots[index] < x[:, None]).sum(axis=1), knots.shape[1]
    first = index * count + np.clip(place - 2, 0, count - 4)
    at, found = (
        [knots.take(first + k) for k in range(4)],
        [heights.take(first + k) for k in range(4)],
    )
    allowed = _BEND * np.diff(found, axis=0).min(axis=0)
    for reach in (1, 2, 3):  # Neville's scheme
        lower, found = (
            found,
            [
                ((x - at[k]) * found[k + 1] - (x - at[k + reach]) * found[k])
                / (at[k + reach] - at[k])
                for k in range(4 - reach)
            ],
        )
    smooth = np.abs(lower[0] - found[0]) + np.abs(lower[1] - found[0]) < allowed
    return np.where((place > 0) & (place < count) & smooth, found[0], np.nan)
