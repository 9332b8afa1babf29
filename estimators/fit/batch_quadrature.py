"""Quadrature for many samples at once, each to its own checked accuracy.

A sample passes through ever dearer rules until one's error estimate accepts it: lattices about
the mode, then the nested grid at two steps, and last an ordinary fit.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ...models.description import Posterior
from ...numerics.grid import STABLE, Axis, lay_grid, shells
from ...numerics.newton import Mode
from ...support.namespace import Array
from ..answers.losses import Linex
from ..answers.sampled import Sampling
from ..geometry.existence import find_mode
from ..geometry.extent import integrand
from . import batch
from .batch import Request

Rule = Callable[[Posterior, Request], tuple[Array, Array]]
"""To an answer, and for each sample whether it is accurate."""

_Judge = Callable[[Array], tuple[Array, Array]]
"""From each node's term to their sum, NaN if it diverges, and whether that can be trusted."""

_FREQUENCIES = 0.2 * (np.arange(60) + 0.5)
_POSITIONS = np.linspace(-8, 8, 641)


def by_quadrature(posterior: Posterior, request: Request, settings: Sampling) -> Array:
    """A closed form is used wherever there is one."""
    answer = request.blank(*posterior.batch_shape)
    groups: dict[Posterior, list[int]] = {}
    linex = any(isinstance(loss, Linex) for loss in request.losses)
    for i, name in enumerate(request.names):
        if not linex and (law := batch.exact_law(posterior, name)):
            answer[i] = batch.from_law(law, request)
        else:
            groups.setdefault(posterior.restricted(posterior.quantity(name).depends), []).append(i)
    for block, indices in groups.items():
        own = replace(request, names=tuple(request.names[i] for i in indices))
        found, pending = own.blank(*block.batch_shape), np.arange(answer.shape[-1])
        for rule, nodes in _rules(len(block.parameters), request):
            accepted = np.zeros(len(pending), dtype=bool)
            for rows, part in (
                batch.parts(block.select(pending), 400_000 // nodes) if len(pending) else ()
            ):
                found[..., pending[rows]], accepted[rows] = rule(part, own)
            pending = pending[~accepted]
        if len(pending):
            found[..., pending] = batch.one_by_one(
                block.select(pending), own, Sampling(0), "quadrature"
            )
        answer[indices] = found
    return answer


def _rules(d: int, request: Request) -> list[tuple[Rule, int]]:
    """Each rule, with its number of nodes."""
    lattices = (
        []
        if request.interval or d > 3
        else [_Lattice(0.9, 4, 5.5, 0.055), _Lattice(0.55, 2.5, 5.6, 0.02)]
    )
    lattices += [_Lattice(0.4, 3, 6.8, 0.003)] * (d < 3)
    axes = {
        1: [Axis(0.2, 11, 11)],
        2: [Axis(0.45, 8.1, 8.1), Axis(0.3, 11.1, 11.1)],
        3: [Axis(0.5, 8.5, 8.5)],
    }
    rules: list[tuple[Rule, int]] = [(each.apply, len(each.nodes(d)[0])) for each in lattices]
    return rules + [(partial(_by_grid, axis=axis), len(axis.z) ** d) for axis in axes.get(d, [])]


class _Lattice(NamedTuple):
    """A trapezoid rule on a ball about the mode, in standard deviations that stretch as sinh.

    A sum is trusted if its outermost ring holds under 2e-4 of it, and the sums over alternate
    nodes differ by less than `aliasing`. Those limits keep its error to about 1e-4.
    """

    step: float
    stretch: float
    radius: float
    aliasing: float

    @cache  # noqa: B019 (there are three lattices)
    def nodes(self, d: int) -> tuple[Array, Array, Array, Array]:
        """Positions, log-weights, the signs that measure aliasing, and the outermost ring."""
        reach = range(-int(self.radius / self.step), int(self.radius / self.step) + 1)
        index = np.array(list(itertools.product(reach, repeat=d)))
        index = index[self.step * np.linalg.norm(index, axis=1) <= self.radius]
        s = self.step * index
        r = np.maximum(np.linalg.norm(s, axis=1), 1e-9) / self.stretch
        factor, signs = np.sinh(r) / r, (-1.0) ** index.T
        ring = r * self.stretch > self.radius - self.step
        return (
            s * factor[:, None],
            np.log(factor ** (d - 1) * np.cosh(r)),
            np.concatenate([signs, signs * s.T / 4]),
            ring,
        )

    def apply(self, posterior: Posterior, request: Request) -> tuple[Array, Array]:
        z, log_weights, signs, ring = self.nodes(len(posterior.parameters))
        mode = find_mode(posterior, rough=True)
        u = mode.u + (mode.frame @ z.T).transpose(2, 0, 1)
        weights = special.softmax(posterior.log_density(u) + log_weights[:, None], axis=0)

        def judge(terms: Array) -> tuple[Array, Array]:
            size = np.abs(terms)
            total = size.sum(axis=0)
            smooth = np.abs(signs @ terms).sum(axis=0) < self.aliasing * total
            return terms.sum(axis=0), smooth & (size[ring].sum(axis=0) < 2e-4 * total)

        return _summarise(posterior, request, mode, u, weights, judge)


def _by_grid(posterior: Posterior, request: Request, axis: Axis) -> tuple[Array, Array]:
    """Whether a sum diverges is decided as in a single fit."""
    d, mode = len(posterior.parameters), find_mode(posterior)
    grid = lay_grid(integrand(posterior), mode, (axis,) * d)
    size, index = len(mode.u), np.indices(grid.weights.shape[:-1]).reshape(d, -1)
    signs = np.concatenate([(-1.0) ** index, (-1.0) ** index * axis.z[index] / 4])
    cuts = [(near.reshape(-1, size), rim.reshape(-1, size)) for near, rim in shells(grid.depth, d)]
    faces = np.isin(index, (0, len(axis.z) - 1)).any(axis=0)

    def judge(terms: Array) -> tuple[Array, Array]:
        value, trusted = np.full(size, np.nan), ~(cuts[-1][0] & ~cuts[-1][1])[faces].any(axis=0)
        for near, rim in reversed(cuts):
            kept = np.where(near, terms, 0.0)
            total = np.abs(kept).sum(axis=0)
            stable = np.isfinite(total) & (
                np.abs(kept).sum(axis=0, where=rim | faces[:, None]) <= STABLE * total
            )
            value = np.where(stable, kept.sum(axis=0), value)
            trusted = np.where(stable, np.abs(signs @ kept).sum(axis=0) < 3e-3 * total, trusted)
        return value, trusted

    return _summarise(
        posterior, request, mode, grid.u.reshape(-1, size, d), grid.weights.reshape(-1, size), judge
    )


def _summarise(
    posterior: Posterior, request: Request, mode: Mode, u: Array, weights: Array, judge: _Judge
) -> tuple[Array, Array]:
    answer, (mass, accurate) = request.blank(weights.shape[-1]), judge(weights)
    accurate, point = accurate & mode.converged & np.isfinite(mass), posterior.point(u)
    for i, quantity in enumerate(map(posterior.quantity, request.names)):
        y = np.broadcast_to(quantity(point), weights.shape)
        x, centre = quantity.support.to_point(y), batch.typical(quantity.support, y, weights)
        for j, loss in enumerate(request.losses):
            average, trusted = judge(weights * loss.kernel(x, centre))
            answer[i, j], accurate = loss.invert(average, centre), accurate & trusted
        if request.interval and accurate.any():
            probabilities, coordinates, error = _distribution(y, weights)
            answer[i, -2:] = request.limits(
                batch.tabulated(quantity.support, probabilities, coordinates)
            )
            accurate &= error < 2e-4
    return answer, accurate


def _distribution(y: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The distribution function of y, by inverting its characteristic function, and its error.

    A sum over nodes gives that function until it has died away; beyond, the spacing of the nodes
    revives it. Each sample's series is cut at the quietest point.
    """
    keep = np.fmax.reduce(weights, axis=1) > 1e-10
    weights = weights[keep]
    y = np.where(weights > 1e-12, np.clip(y[keep], -1e6, 1e6), 0.0)
    middle = np.take_along_axis(y, weights.argmax(axis=0)[None], 0)[0]
    unit = 2 * (weights * np.abs(y - middle) ** 0.5).sum(axis=0) ** 2
    y = np.arcsinh((y - middle) / unit)  # draws in a heavy tail
    mean = (weights * y).sum(axis=0)
    sd = np.sqrt((weights * (y - mean) ** 2).sum(axis=0))
    z = (y - mean) / sd
    half = np.exp(1j * _FREQUENCIES[0] * z)
    turn, terms = half * half, weights * half
    transform = np.empty((len(_FREQUENCIES), len(mean)), complex)
    for k in range(len(_FREQUENCIES)):
        transform[k] = terms.sum(axis=0) / (np.pi * (k + 0.5))
        terms *= turn
    loudness = np.lib.stride_tricks.sliding_window_view(np.abs(transform), 5, axis=0).sum(axis=-1)
    transform *= np.arange(len(_FREQUENCIES))[:, None] <= loudness.argmin(axis=0) + 3
    probabilities = 0.5 - np.imag(np.exp(-1j * np.outer(_POSITIONS, _FREQUENCIES)) @ transform)
    error = loudness.min(axis=0) + (weights * (np.abs(z) > 8)).sum(axis=0)
    return (
        np.maximum.accumulate(probabilities, axis=0),
        middle + unit * np.sinh(mean + sd * _POSITIONS[:, None]),
        error,
    )
