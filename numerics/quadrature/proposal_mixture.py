"""A mixture of t distributions that covers a density, however many peaks and arms that has.

It is fitted by adaptive importance sampling. Every round draws from the present mixture, refits it
to all draws so far by expectation-maximisation, and adds components where it falls most short.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...support.namespace import Array
from ..optimize.newton import Function

_FREEDOM = 8.0
_MOST = 12
_ROUNDS = (4, 10)
_GOOD = 0.7
"""The share of a round's draws that are effective, at which the work may end."""


def _log_sum(terms: Array, axis: int = -1) -> Array:
    top = terms.max(axis=axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0.0)
    return (top + np.log(np.exp(terms - top).sum(axis=axis, keepdims=True))).squeeze(axis)


def _log_t(squares: Array, d: int) -> Array:
    return -(_FREEDOM + d) / 2 * np.log1p(squares / _FREEDOM)


@dataclass(frozen=True, eq=False)
class ProposalMixture:
    """Component k is centres[k] + frames[k] @ z, for a standard t variate z."""

    weights: Array
    centres: Array
    frames: Array

    def __add__(self, other: "ProposalMixture") -> "ProposalMixture":
        pairs = zip(self._arrays, other._arrays, strict=True)
        return ProposalMixture(*(np.concatenate(pair) for pair in pairs))

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def _arrays(self) -> tuple[Array, Array, Array]:
        return self.weights, self.centres, self.frames

    def take(self, index: Array) -> "ProposalMixture":
        return ProposalMixture(*(x[index] for x in self._arrays))

    def holding(self, total: float, power: float = 1.0) -> "ProposalMixture":
        """With the weights raised to a power, and made to add up to `total`."""
        weights = self.weights**power
        return ProposalMixture(weights * total / weights.sum(), self.centres, self.frames)

    @cached_property
    def _inverses(self) -> Array:
        return np.linalg.inv(self.frames)

    @cached_property
    def _heights(self) -> Array:
        return np.log(self.weights / self.weights.sum()) - np.linalg.slogdet(self.frames)[1]

    def _squares(self, u: Array) -> Array:
        """Each point's squared distance from each component, along a new last axis."""
        z = np.einsum("kij,kj->ki", self._inverses, self.centres)
        z = (u @ self._inverses.reshape(-1, u.shape[-1]).T).reshape(*u.shape[:-1], *z.shape) - z
        return np.einsum("...i,...i->...", z, z)

    def log_density(self, u: Array) -> Array:
        """Up to a constant that depends on the dimension alone."""
        return _log_sum(self._heights + _log_t(self._squares(u), u.shape[-1]))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        k = rng.choice(len(self), count, p=self.weights / self.weights.sum())
        z = rng.standard_normal((count, self.centres.shape[1]))
        z /= np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        return self.centres[k] + np.einsum("nij,nj->ni", self.frames[k], z)

    def refitted(self, u: Array, weights: Array) -> "ProposalMixture":
        """One step of expectation-maximisation. A component with few draws moves little."""
        d, squares = u.shape[-1], self._squares(u)
        shares = special.softmax(self._heights + _log_t(squares, d), axis=-1) * weights[:, None]
        mass = np.maximum(shares.sum(axis=0), 1e-300)
        pulls = shares / mass * (_FREEDOM + d) / (_FREEDOM + squares)
        count = 1 / np.maximum(((shares / mass) ** 2).sum(axis=0), 1e-9)
        trust = (count / (count + 2 * d) * (mass > 1e-200))[:, None]
        means = pulls.T @ u / np.maximum(pulls.sum(axis=0), 1e-300)[:, None]
        centres = self.centres + trust * (means - self.centres)
        z = (u - centres[:, None]) @ self._inverses.swapaxes(1, 2)
        spreads = (z.swapaxes(1, 2) * pulls.T[:, None]) @ z
        spreads = trust[..., None] * spreads + (1 - trust[..., None]) * np.eye(d)
        return ProposalMixture(mass, centres, self.frames @ np.linalg.cholesky(spreads))

    def warped(
        self, density: Callable[[Array], tuple[float, Array]]
    ) -> Callable[[Array], tuple[float, Array]]:
        """A log-density of z with one peak, and its gradient, from the same for a point.

        It is that of the standard t, times the weighted mean over the components of the density's
        ratio to the mixture's, at the point to which each takes z: the Warp-U transformation.
        """
        k, d = self.centres.shape
        maps = np.einsum("jab,kbc->kjac", self._inverses, self.frames).reshape(-1, d)
        gaps = self.centres[:, None] - self.centres
        offsets = np.einsum("jab,kjb->kja", self._inverses, gaps)
        frames = self.frames.reshape(-1, d)
        log_weights, heights, power = np.log(self.weights), self._heights, _FREEDOM + d

        def warped(z: Array) -> tuple[float, Array]:
            values, slopes = np.empty(k), np.empty((k, d))
            for i, u in enumerate(self.centres + (frames @ z).reshape(k, d)):
                values[i], slopes[i] = density(u)
            lost = ~np.isfinite(values + slopes.sum(axis=1))
            values[lost], slopes[lost] = -1e300, 0.0
            y = offsets + (maps @ z).reshape(k, k, d)
            wide = _FREEDOM + np.einsum("kja,kja->kj", y, y)
            claims = heights - power / 2 * np.log(wide)
            top = claims.max(axis=1)
            claims = np.exp(claims - top[:, None])
            whole = claims.sum(axis=1)
            terms = log_weights + values - top - np.log(whole)
            shares = np.exp(terms - (best := terms.max()))
            total, own = shares.sum(), _FREEDOM + z @ z
            pulls = claims / wide * (power * shares / whole)[:, None]
            slope = (pulls[..., None] * y).ravel() @ maps + (
                slopes * shares[:, None]
            ).ravel() @ frames
            return best + np.log(total) - power / 2 * np.log(own), slope / total - power * z / own

        return warped

    def choose(self, log_density: Function, z: Array, rng: np.random.Generator) -> Array:
        """Draws from the density, given draws of z from the `warped` one."""
        best, chosen = np.full(z.shape[:-1], -np.inf), np.zeros(z.shape)
        for weight, centre, frame in zip(*self._arrays, strict=True):
            u = centre + z @ frame.T
            score = np.log(weight) + log_density(u) - self.log_density(u)
            score += rng.gumbel(size=score.shape)
            best, chosen = np.maximum(best, score), np.where((score > best)[..., None], u, chosen)
        return chosen


def fit_mixture(
    log_density: Function,
    seeds: ProposalMixture,
    wide: ProposalMixture,
    twins: Function,
    rng: np.random.Generator,
    draws: int = 4000,
) -> ProposalMixture:
    """From components at the peaks, and `wide` ones that reach wherever there may be mass.

    `twins` gives some points, and any others that are likely to be as heavy. A round takes so
    many `draws`.
    """
    mixture, (least, most) = seeds.holding(1.0), _ROUNDS
    u, heights, proposals = np.empty((0, seeds.centres.shape[1])), np.empty(0), []
    drawn_by = weights = np.empty(0)
    for turn in range(1, most + 1):
        proposals.append(proposal := mixture.holding(0.8, 0.6) + wide.holding(0.2))
        new = proposal.draw(draws, rng)
        earlier = _log_sum(np.array([each.log_density(new) for each in proposals]), 0)
        drawn_by = np.append(np.logaddexp(drawn_by, proposal.log_density(u)), earlier)
        u, heights = np.vstack([u, new]), np.append(heights, log_density(new))
        weights = special.softmax(heights - drawn_by)
        ratios = heights - mixture.log_density(u) - _log_sum(heights - drawn_by) + np.log(draws)
        excess = weights * np.exp(np.minimum(ratios, 12))  # its sum is draws over effective ones
        if turn > least and (excess.sum() < 1 / _GOOD or turn == most):
            break
        if excess.sum() > 1.25 and turn < most - 1:
            mixture = _grown(mixture, u, excess * (ratios > 0.7), twins)
        weights = np.minimum(weights, np.sort(weights)[-10])
        kept = weights > 1e-2 * (weights @ weights)
        for _ in range(4):
            mixture = mixture.refitted(u[kept], weights[kept] / weights[kept].sum())
        order = np.argsort(-mixture.weights)[:_MOST]
        mixture = mixture.take(order[mixture.weights[order] > 1e-4])
    return mixture.holding(0.95) + _around(u, weights).holding(0.05)


def _grown(mixture: ProposalMixture, u: Array, excess: Array, twins: Function) -> ProposalMixture:
    """With small components at the two places that most need them."""
    for _ in range(2):
        if len(mixture) >= _MOST or not excess.max() > 0:
            break
        centres = twins(u[None, excess.argmax()])
        nearest = (mixture._heights + _log_t(mixture._squares(centres), u.shape[1])).argmax(axis=1)
        new = ProposalMixture(np.full(len(centres), 0.03), centres, 0.8 * mixture.frames[nearest])
        mixture, excess = mixture + new, excess * (new._squares(u).min(axis=1) > 3 * u.shape[1])
    return mixture


def _around(u: Array, weights: Array) -> ProposalMixture:
    """One component that is wider than all the draws. It keeps every ratio within bounds."""
    centre = weights @ u
    spread = ((u - centre).T * weights) @ (u - centre)
    spread += 1e-3 * np.diag(np.diag(spread)) + 1e-14 * np.eye(len(centre))
    return ProposalMixture(np.ones(1), centre[None], 1.6 * np.linalg.cholesky(spread)[None])
