"""Answers made of weighted independent draws."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from ...models.core.posterior import Posterior
from ...models.core.quantities import Quantity
from ...models.core.symmetry import relabelled
from ...numerics.point import Point
from ...numerics.quantiles.columns import by_column
from ...support.namespace import Array
from . import arviz_adapter as az
from .marginal import LEAST_ESS, Kernel, Marginal, Solution
from .marginal_mode import OF_DRAWS

LARGEST_K = 0.7


class WeightedMarginal(Marginal):
    """A quantity at points along a first axis, with normalised weights."""

    smoothing = OF_DRAWS

    def __init__(self, quantity: Quantity, coordinates: Array, weights: Array) -> None:
        super().__init__(quantity, weights.ndim - 1)
        self.coordinates = np.broadcast_to(np.clip(coordinates, -1e300, 1e300), weights.shape)
        self.weights, self.point = weights, quantity.support.to_point(self.coordinates)

    @cached_property
    def table(self) -> tuple[Array, Array]:
        """Probabilities, and the coordinates that they are reached at, along the first axis."""
        order = np.argsort(self.coordinates, axis=0)
        if not self.batch_axes:
            order = order[self.weights[order] > 0]
        y, weights = (np.take_along_axis(x, order, 0) for x in (self.coordinates, self.weights))
        return weights.cumsum(axis=0) - weights / 2, y

    @cached_property
    def _interpolant(self) -> Callable[[Array], Array]:
        return by_column(*self.table)

    def quantile(self, p: Array) -> Array:
        return self.quantity.support.constrain(self._interpolant(p))

    @cached_property
    def centre(self) -> Array:
        """A batch takes its heaviest points, which spares it a sort."""
        if not self.batch_axes:
            return super().centre
        return np.take_along_axis(self.point["x"], self.weights.argmax(axis=0)[None], 0)[0]

    def _terms(self, kernel: Kernel) -> Array:
        # The proposal's tails reach draws so improbable that the quantity overflows at them.
        return np.where(self.weights > 1e-20, kernel(self.point), 0.0)

    def average(self, kernel: Kernel) -> Array:
        return (self.weights * self._terms(kernel)).sum(axis=0)

    def standard_error(self, kernel: Kernel) -> float | None:
        terms = self._terms(kernel)
        unit = np.abs(terms).max() or 1.0
        return float(np.linalg.norm(self.weights * (terms - self.weights @ terms) / unit) * unit)

    def share_below(self, coordinate: float) -> tuple[float, float]:
        below = self.coordinates <= coordinate
        share = float(np.clip(self.weights @ below, 0, 1))
        variance = np.sum((self.weights * (below - share)) ** 2)
        if min(share, 1 - share) < 1e-9:
            return share, float(1 / np.sum(self.weights**2))
        return share, float(share * (1 - share) / variance)


class Weighted(Solution):
    """Draws `u` with self-normalised weights. Pareto k judges them; they are not smoothed.

    The draws of a batch are not judged.
    """

    def __init__(self, posterior: Posterior, u: Array, log_weights: Array) -> None:
        super().__init__(posterior)
        self.u, self.log_weights = relabelled(posterior, u), log_weights
        self.weights = special.softmax(log_weights, axis=0)
        if self.batch_axes:
            return
        self.ess = float(1 / np.sum(self.weights**2))
        finite = log_weights[np.isfinite(log_weights)]
        constant = np.ptp(finite) < 1e-6  # an exact proposal: there is no tail to fit
        self.pareto_k = 0.0 if constant else float(az.smooth_weights(finite)[1])
        self.details = {"draws": len(u), "ess": self.ess, "pareto_k": self.pareto_k}

    def _marginal(self, quantity: Quantity) -> Marginal:
        return WeightedMarginal(quantity, quantity(self.posterior.point(self.u)), self.weights)

    def nodes(self, depends: tuple[str, ...]) -> tuple[Point, Array]:
        keep = self.weights > 1e-12
        return self.posterior.point(self.u[keep]), self.weights[keep] / self.weights[keep].sum()

    def draws(self, rng: np.random.Generator) -> Array:
        return self.u[rng.choice(len(self.u), (4, 1000), p=self.weights)]

    def faults(self) -> list[str]:
        faults = []
        if self.ess < LEAST_ESS:
            faults.append(f"{len(self.u):,} draws have an effective size of {self.ess:.0f}")
        if not self.pareto_k <= LARGEST_K:
            faults.append(f"the weights' Pareto k is {self.pareto_k:.2f}, above {LARGEST_K}")
        return faults
