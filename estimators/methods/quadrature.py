"""The `quadrature` method: deterministic posterior summaries from adaptive grids."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from ...models.core.posterior import Posterior
from ...models.core.quantities import Quantity
from ...models.core.symmetry import relabelled
from ...numerics.point import Point
from ...numerics.quadrature.grid import (
    MAX_DIMENSIONS,
    SMOOTH,
    Grid,
    aliasing,
    settled,
    shells,
    widened,
)
from ...numerics.quadrature.grid_draws import draw_from_grid
from ...numerics.quadrature.slow_tail import log_average
from ...numerics.quantiles.far_tail import lower_tail
from ...numerics.quantiles.lines import tabulate
from ...support.namespace import Array
from ..answers.marginal import Kernel, Marginal, Solution
from ..geometry.grids import checked_grid, valley_notes
from .paired_grids import POINTS, PairedMarginal, paired

Grids = dict[Posterior, Grid]
"""A grid for each independent block."""

_MAX_PRODUCT = 1_500_000
_PIECE = 10_000
_COMPARED = np.linspace(-3, 3, 49)
"""The normal scores at which two levels must agree."""
_SEAM = -4.6
"""The normal score below which a quantile comes from the far tail's own table."""


def obstacle(posterior: Posterior) -> str | None:
    if max(len(block.parameters) for block in posterior.blocks) > MAX_DIMENSIONS:
        return f"it handles at most {MAX_DIMENSIONS} dependent parameters"
    if any(block.traits.unlabelled and len(block.parameters) > 3 for block in posterior.blocks):
        return "it handles at most 3 parameters of parts that share unlabelled observations"
    return None


def solve(posterior: Posterior) -> "GridSolution":
    return GridSolution(posterior, {block: checked_grid(block) for block in posterior.blocks})


class Product:
    """The grids of independent blocks, as one array of nodes."""

    def __init__(self, grids: Grids) -> None:
        self.grids = grids
        self.axes = tuple(axis for grid in grids.values() for axis in grid.axes)
        self.point = Point(next(iter(grids)).fixed)
        self.weights: Array = 1.0
        self.depth: Array = 0.0
        later = len(self.axes)
        for block, grid in grids.items():
            later -= len(grid.axes)
            index = (..., *[None] * later)
            u = relabelled(block, grid.u)
            for i, parameter in enumerate(block.parameters):
                with np.errstate(all="ignore"):
                    parameter.support.place(self.point, parameter.name, u[..., i][index])
            self.weights = self.weights * grid.weights[index]
            self.depth = self.depth + grid.depth_for_sums[index]

    def finer(self, which: tuple[bool, ...] | None = None) -> "Product | None":
        """`which` are the axes that need it. A product of several grids refines them all."""
        if len(self.grids) == 1:
            ((block, grid),) = self.grids.items()
            return Product({block: finer}) if (finer := grid.finer(which)) else None
        if self.weights.size * 2 ** len(self.axes) > _MAX_PRODUCT:
            return None
        return Product(grids) if (grids := _finer(self.grids)) else None

    @cached_property
    def shells(self) -> list[tuple[Array, Array]]:
        return shells(self.depth, self.depth.ndim)


def _tolerance(product: Product) -> float:
    """The error in probability that is worth a finer grid, which takes seconds once it is large."""
    return 1e-3 if product.weights.ndim == 2 and product.weights.size > 200_000 else 2e-4


class GridMarginal(Marginal):
    """A quantity over a grid, which is refined further if this quantity needs it."""

    def __init__(self, quantity: Quantity, product: Product) -> None:
        super().__init__(quantity)
        self._levels = [self._over(product)]

    def _over(self, product: Product) -> tuple[Product, Point]:
        """A level: the grid, and the quantity at its nodes as the entry "x" of a point."""
        return product, self.quantity.support.to_point(self._coordinates(product))

    def _coordinates(self, product: Product) -> Array:
        shape = product.weights.shape
        few = len(shape) < 3 and product.weights.size < _PIECE
        if few or self.quantity.formula or not self.quantity.depends[1:]:
            return np.broadcast_to(self.quantity(product.point), shape)
        # Most nodes of a large grid have no weight, and a numerical integral is expensive at each.
        needed = np.flatnonzero(product.shells[-1][0] | widened(product.depth < 36, 4, len(shape)))
        coordinates, point = np.zeros(product.weights.size), product.point.flattened(shape)
        for rows in np.array_split(needed, 1 + len(needed) // _PIECE):
            coordinates[rows] = self.quantity(point.select(rows))
        return coordinates.reshape(shape)

    def _level(self, index: int) -> tuple[Product, Point] | None:
        if index == len(self._levels) and index < 4 and (finer := self._levels[-1][0].finer()):
            self._levels.append(self._over(finer))
        return self._levels[index] if index < len(self._levels) else None

    @cached_property
    def _table(self) -> Callable[[Array], Array]:
        """The lines' own error bound is loose, so two levels that agree also end the work."""
        product, point = self._levels[0]
        table, error = tabulate(point.coordinates["x"], product.weights)
        index, scores = 1, _COMPARED
        while error > _tolerance(product) and (level := self._level(index)):
            coarse = table(scores)
            product, point = level
            table, error = tabulate(point.coordinates["x"], product.weights)
            fine = table(scores)
            known = np.isfinite(fine) & np.isfinite(coarse)
            if known.sum() > 1:
                moved = special.ndtr(np.interp(coarse[known], fine[known], scores[known]))
                error = min(error, float(np.abs(moved - special.ndtr(scores[known])).max()))
            index += 1
        self.error = max(error, *(float(grid.errors.max()) for grid in product.grids.values()))
        return table

    def quantile(self, p: Array) -> Array:
        return self.quantity.support.constrain(self.coordinates_at(p))

    def coordinates_at(self, p: Array) -> Array:
        scores = special.ndtri(p)
        if np.abs(scores).max(initial=0.0) < -_SEAM:
            return self._table(scores)
        with np.errstate(invalid="ignore"):
            finite = np.isfinite(scores)
            coordinates = np.where(finite, self._table(scores), scores)
            if np.count_nonzero(far := finite & (scores < _SEAM)):
                coordinates = np.where(far, self._far(np.where(far, scores, _SEAM)), coordinates)
        return coordinates

    @cached_property
    def _far(self) -> Callable[[Array], Array]:
        product, point = self._levels[0]
        at_seam = float(self._table(np.array(_SEAM)))
        return lower_tail(point.coordinates["x"], product.weights, _SEAM, at_seam)

    def average(self, kernel: Kernel) -> Array:
        return self._sum(kernel, lambda x: np.log(kernel(x)))

    @cached_property
    def _mean(self) -> Array:
        return self._sum(lambda x: x["x"], lambda x: x.log("x"))

    def _sum(self, kernel: Kernel, log_kernel: Kernel) -> float:
        """The sum over the nodes above the first cut at which the terms have died out.

        Terms that have not, but may yet, are followed beyond the grid.
        """
        value, (product, point) = np.nan, self._levels[0]
        for left in (3, 2, 1, 0):
            with np.errstate(all="ignore"):
                terms, rims = product.weights * kernel(point), []
                for near, rim in product.shells:
                    size = np.abs(terms[near]).sum()
                    rims.append(np.abs(terms[rim]).sum())
                    if settled(rims[-1], size):
                        break
                else:
                    growth = 3 if terms.ndim == 1 else 1  # only along one axis is a try cheap
                    slow = rims[-1] < growth * rims[0] and terms[product.shells[-1][0]].min() >= 0
                    return self._slow_sum(product, log_kernel) if slow else np.nan
            terms = np.where(near, terms, 0.0)
            value = float(terms.sum())
            errors = aliasing(terms, product.axes) / (SMOOTH * size or 1)
            rough = tuple(bool(error > 0.5) for error in errors)
            if max(errors) <= 1 or not (left and (finer := product.finer(rough))):
                break
            product, point = self._over(finer)
        return value

    def _slow_sum(self, product: Product, log_kernel: Kernel) -> float:
        (block, grid), *others = product.grids.items()
        if others or self.quantity.expensive or any(any(axis.cut) for axis in grid.axes):
            return np.nan

        def at(u: Array) -> Array:
            return log_kernel(self.quantity.support.to_point(self.quantity(block.point(u))))

        value = float(np.exp(log_average(grid, at)))
        self.tail_followed |= math.isfinite(value)
        return value


class GridSolution(Solution):
    """One grid per independent block of the posterior."""

    def __init__(self, posterior: Posterior, grids: Grids) -> None:
        super().__init__(posterior)
        self.grids = grids
        self._products: dict[tuple[Posterior, ...], Product] = {}
        error = max(float(grid.errors.max()) for grid in grids.values())
        self.details = {"nodes": sum(grid.weights.size for grid in grids.values()), "error": error}
        self.notes = [note for block, grid in grids.items() for note in valley_notes(block, grid)]
        if error > 1e-3:
            self.warnings.append(
                f"Quadrature is accurate only to about {error:.0e} in probability."
            )

    def _product(self, depends: tuple[str, ...]) -> Product:
        blocks = tuple(block for block in self.grids if set(depends) & set(block.names))
        blocks = blocks or tuple(self.grids)[:1]
        if blocks not in self._products:
            self._products[blocks] = Product(_thinned({b: self.grids[b] for b in blocks}))
        return self._products[blocks]

    def _marginal(self, quantity: Quantity) -> Marginal:
        if self.is_paired(quantity.depends):
            values = quantity(self.posterior.point(self._paired))
            return PairedMarginal(quantity, values, np.full(POINTS, 1 / POINTS))
        return GridMarginal(quantity, self._product(quantity.depends))

    def is_paired(self, depends: tuple[str, ...]) -> bool:
        """Whether these parameters are those of several parts, and so have no `lattice`."""
        blocks = [block for block in self.grids if set(depends) & set(block.names)]
        return len(blocks) > 1 and self.posterior.traits.composite

    @cached_property
    def _paired(self) -> Array:
        return paired(self.posterior, self.grids)

    def nodes(self, depends: tuple[str, ...]) -> tuple[Point, Array]:
        if self.is_paired(depends):
            size = POINTS // 4
            point = self.posterior.point(self._paired[:size])
            return point.flattened((size,)), np.full(size, 1 / size)
        product = self._product(depends)
        keep = product.weights > 1e-9 / product.weights.size
        point = product.point.flattened(keep.shape).select(keep.ravel())
        return point, product.weights[keep] / product.weights[keep].sum()

    def lattice(self, depends: tuple[str, ...]) -> tuple[Point, Array]:
        """All the nodes and their weights, in the shape of the grid."""
        product = self._product(depends)
        return product.point, product.weights

    def finer(self) -> "GridSolution | None":
        if self.is_paired(self.posterior.names):
            return None
        return GridSolution(self.posterior, grids) if (grids := _finer(self.grids)) else None

    def draws(self, rng: np.random.Generator) -> Array:
        u = np.empty((4, 1000, len(self.posterior.parameters)))
        for block, grid in self.grids.items():
            u[..., self.posterior.columns(block)] = draw_from_grid(grid, 4000, rng).reshape(
                4, 1000, -1
            )
        return relabelled(self.posterior, u)


def _thinned(grids: Grids) -> Grids:
    """The grids, with longer steps if their product would be too large."""
    excess = math.prod(grid.weights.size for grid in grids.values()) / _MAX_PRODUCT
    if excess <= 1:
        return grids
    factor = excess ** (1 / sum(len(grid.axes) for grid in grids.values()))
    return {
        block: grid.with_axes(tuple(replace(axis, step=axis.step * factor) for axis in grid.axes))
        or grid
        for block, grid in grids.items()
    }


def _finer(grids: Grids) -> Grids | None:
    found = {block: finer for block, grid in grids.items() if (finer := grid.finer())}
    return found if len(found) == len(grids) else None
