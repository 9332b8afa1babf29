"""Rules of a fixed size about a peak, for many densities at once, each with its own error check."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ...support.namespace import Array
from ..optimize.conditional_modes import DEPTH, Integrand
from ..optimize.newton import Mode
from ..products import product
from .grid import CUTS, SMOOTH, Axis, Grid, lay_grid, settled, shell


class Nodes(NamedTuple):
    """Points and normalised weights along a first axis, with the densities along the second.

    `total` takes each node's term to their sum, NaN if it diverges, and whether to trust that.
    `grid` has the same nodes, if they are nested.
    """

    u: Array
    weights: Array
    total: Callable[[Array], tuple[Array, Array]]
    grid: Grid | None = None


class Lattice(NamedTuple):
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

    def size(self, d: int) -> int:
        return len(self.nodes(d)[0])

    def lay(self, integrand: Integrand, mode: Mode) -> Nodes:
        z, log_weights, signs, ring = self.nodes(len(integrand.order))
        u = mode.u + (mode.frame @ z.T).transpose(2, 0, 1)

        def total(terms: Array) -> tuple[Array, Array]:
            sizes = np.abs(terms)
            size = sizes.sum(axis=0)
            smooth = np.abs(product(signs, terms)).sum(axis=0) < self.aliasing * size
            return terms.sum(axis=0), smooth & (sizes[ring].sum(axis=0) < 2e-4 * size)

        return Nodes(u, special.softmax(integrand.log_density(u) + log_weights[:, None], 0), total)


class FixedGrid(NamedTuple):
    """The nested grid with this axis for every coordinate, and `finer` steps on the outermost.

    An end that is too short for many of the densities is lengthened, up to `farthest`.
    """

    axis: Axis
    farthest: float = 0.0
    finer: float = 1.0

    def size(self, d: int) -> int:
        return int(len(self.axis.z) ** d * self.finer)

    def _lengthened(self, grid: Grid) -> tuple[Axis, ...]:
        short = ((grid.edges < DEPTH) & grid.mode.converged).mean(axis=-1) > 0.05
        reaches = np.array([(axis.below, axis.above) for axis in grid.axes])
        reaches = np.where(short, np.minimum(reaches + 1.6, self.farthest), reaches)
        return tuple(
            Axis(x.step, *ends) for x, ends in zip(grid.axes, reaches.tolist(), strict=True)
        )

    def lay(self, integrand: Integrand, mode: Mode) -> Nodes:
        size, d = mode.u.shape
        outermost = replace(self.axis, step=self.axis.step / self.finer)
        grid = lay_grid(integrand, mode, (*[self.axis] * (d - 1), outermost))
        while self.farthest and (longer := grid.with_axes(self._lengthened(grid))):
            grid = longer
        index = np.indices(grid.weights.shape[:-1]).reshape(d, -1)
        signs = np.concatenate([axis.signs[:, i] for axis, i in zip(grid.axes, index, strict=True)])
        faces = ((index == 0) | (index == index[:, -1:])).any(axis=0)
        deep = (grid.edges >= DEPTH - 1).all(axis=(0, 1))

        @cache
        def cut(depth: float) -> tuple[Array, Array]:
            near, rim = (x.reshape(-1, size) for x in shell(grid.depth, depth, d))
            return near, near & (rim | faces[:, None])

        def total(terms: Array) -> tuple[Array, Array]:
            value, trusted, unsettled = np.full(size, np.nan), deep, np.ones(size, dtype=bool)
            sizes = np.fmin(np.abs(terms), 1e300)
            for near, rim in map(cut, CUTS):
                whole, edge = (np.einsum("nb,nb->b", sizes, nodes) for nodes in (near, rim))
                if (stable := unsettled & settled(edge, whole) & (whole < 1e300)).any():
                    kept = np.where(near, terms, 0.0)
                    value = np.where(stable, kept.sum(axis=0), value)
                    smooth = np.abs(product(signs, kept)).sum(axis=0) < SMOOTH * whole
                    trusted, unsettled = np.where(stable, smooth, trusted), unsettled & ~stable
                if not unsettled.any():
                    break
            return value, trusted

        return Nodes(grid.u.reshape(-1, size, d), grid.weights.reshape(-1, size), total, grid)
