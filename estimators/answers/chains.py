"""Answers made of Markov chains."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...models.core.posterior import Posterior
from ...models.core.quantities import Quantity
from ...models.core.symmetry import relabelled
from ...numerics.point import Point
from ...support.namespace import Array
from . import arviz_adapter as az
from .losses import ZeroOne
from .marginal import LEAST_ESS, Kernel, Marginal, Solution
from .marginal_mode import OF_DRAWS

TARGET_ESS = 1000
LARGEST_RHAT = 1.01
_ATTEMPTS = 4
_CACHED = 12_000
"""So many draws at a time stay in the processor's cache."""
_MOST_WORK = 1e9
"""A further attempt may take so many evaluations of a formula, which is about half a minute."""


@dataclass(frozen=True)
class Sampling:
    """What the user asked of a sampler. None leaves the choice to the method."""

    seed: int
    draws: int | None = None
    tune: int | None = None
    chains: int | None = None
    proposal: str | None = None

    @cached_property
    def rng(self) -> np.random.Generator:
        """One stream, which runs on from one part of a batch to the next."""
        return np.random.default_rng(self.seed)


@dataclass(frozen=True)
class Convergence:
    r_hat: float
    ess_bulk: float
    ess_tail: float

    @property
    def ess(self) -> float:
        return min(self.ess_bulk, self.ess_tail)


class DrawMarginal(Marginal):
    """A quantity along Markov chains."""

    smoothing = OF_DRAWS

    def __init__(self, quantity: Quantity, coordinates: Array) -> None:
        super().__init__(quantity)
        self.coordinates = coordinates
        self._point = quantity.support.to_point(coordinates)
        self.values: Array = self._point["x"]

    def quantile(self, p: Array) -> Array:
        coordinates = np.quantile(np.clip(self.coordinates, -1e300, 1e300), p)
        return self.quantity.support.constrain(coordinates)

    def average(self, kernel: Kernel) -> Array:
        return kernel(self._point).mean()

    def standard_error(self, kernel: Kernel) -> float | None:
        terms = kernel(self._point)
        unit = np.abs(terms).max()  # ArviZ takes a chain of tiny values for a constant one
        return az.mcse(terms / unit) * float(unit) if 0 < unit < np.inf else None

    def _error_of_mode(self) -> float | None:
        """By the method of batch means."""
        flat, count = self.coordinates.ravel(), 10
        parts = flat[: len(flat) // count * count].reshape(count, -1).T
        modes = PooledDraws(self.quantity, parts).estimates(ZeroOne())
        return float(modes.std(ddof=1) / math.sqrt(count)) if np.isfinite(modes).all() else None

    def limits(self, level: float, kind: str) -> Array:
        if kind == "hpd" and np.isfinite(self.values).all():
            return az.hdi(self.values, level)
        return super().limits(level, kind)

    def share_below(self, coordinate: float) -> tuple[float, float]:
        """The share of draws at or below a coordinate, and the effective size behind it."""
        below = (self.coordinates <= coordinate).astype(float)
        return float(below.mean()), az.ess(below, "mean")

    @cached_property
    def convergence(self) -> Convergence:
        chains = np.clip(self.coordinates, -1e300, 1e300)
        if np.any(np.ptp(chains, axis=1) == 0):  # a chain that never moved
            return Convergence(math.inf, 0.0, 0.0)
        halves = chains if len(chains) > 1 else chains[:, : chains.shape[1] // 2 * 2].reshape(2, -1)
        return Convergence(az.rhat(halves), az.ess(chains, "bulk"), az.ess(chains, "tail"))


class PooledDraws(Marginal):
    """A quantity's draws along a first axis, for each sample of a batch."""

    smoothing = OF_DRAWS

    def __init__(self, quantity: Quantity, coordinates: Array) -> None:
        super().__init__(quantity, 1)
        self._coordinates = np.clip(coordinates, -1e300, 1e300)

    @cached_property
    def _point(self) -> Point:
        return self.quantity.support.to_point(self._coordinates)

    @cached_property
    def _ranked(self) -> Array:
        return np.sort(self._coordinates.T.copy())

    @cached_property
    def centre(self) -> Array:
        return self._point["x"][0]

    def quantile(self, p: Array) -> Array:
        """Each draw stands at the middle of its share of the probability."""
        samples, draws = self._ranked.shape
        place = np.clip(p * draws - 0.5, 0, draws - 1)
        below = np.minimum(place.astype(np.intp), draws - 2)
        low, high = (self._ranked.take(below + draws * np.arange(samples) + k) for k in (0, 1))
        return self.quantity.support.constrain(low + (place - below) * (high - low))

    def average(self, kernel: Kernel) -> Array:
        return kernel(self._point).mean(axis=0)

    @cached_property
    def _mean(self) -> Array:
        return self.quantity.support.constrain(self._coordinates).mean(axis=0)


class Chains(Solution):
    """Coordinates `u` of shape (chains, draws, *batch, parameters), with the sampler's `stats`.

    `effects` are those of the groups at each draw, if they are known.
    """

    def __init__(
        self,
        posterior: Posterior,
        u: Array,
        stats: dict[str, Array] | None = None,
        effects: Array | None = None,
    ) -> None:
        super().__init__(posterior)
        self.u, self.stats, self.effects = relabelled(posterior, u), stats or {}, effects
        self.details = {"chains": u.shape[0], "draws": u.shape[1]}
        if "diverging" in self.stats:
            self.details["divergences"] = int(self.stats["diverging"].sum())
        self.setup_seconds = 0.0
        """Time spent importing and compiling, which a later fit of the same model is spared."""
        self.work = 0.0
        """The evaluations of a formula that the run took."""

    @cached_property
    def point(self) -> Point:
        return self._point_at(...)

    def thinned(self, most: int) -> tuple[Point, int]:
        """About so many draws at most, along one axis, and their number."""
        kept = np.zeros(self.u.shape[:2], dtype=bool)
        kept[:, :: math.ceil(kept.size / most)] = True
        return self._point_at(kept), int(kept.sum())

    def _point_at(self, index: Any) -> Point:
        point = self.posterior.point(self.u[index])
        if self.effects is not None and (term := self.posterior.latent):
            point[term.effects] = self.effects if index is ... else self.effects[index]
        return point

    def _marginal(self, quantity: Quantity) -> Marginal:
        if not self.batch_axes:
            return DrawMarginal(quantity, np.broadcast_to(quantity(self.point), self.u.shape[:-1]))
        pooled = self.u.reshape(-1, *self.u.shape[2:])  # ArviZ takes no batch
        coordinates, step = np.empty(pooled.shape[:-1]), max(_CACHED // pooled.shape[1], 1)
        for i in range(0, len(pooled), step):
            coordinates[i : i + step] = quantity(self.posterior.point(pooled[i : i + step]))
        return PooledDraws(quantity, coordinates)

    def nodes(self, depends: tuple[str, ...]) -> tuple[Point, Array]:
        point, size = self.thinned(16_000)
        return point, np.full(size, 1 / size)

    def draws(self, rng: np.random.Generator) -> Array:
        return self.u

    @cached_property
    def convergence(self) -> dict[str, Convergence]:
        names, term = self.posterior.names, self.posterior.latent
        names += self.posterior.elements(term.effects) if term and self.effects is not None else ()
        marginals = {name: self.marginal(name) for name in names}
        return {n: m.convergence for n, m in marginals.items() if isinstance(m, DrawMarginal)}

    @property
    def ess(self) -> float:
        """The least bulk or tail effective size of any parameter."""
        return min(each.ess for each in self.convergence.values())

    def faults(self) -> list[str]:
        count, transitions = self.details.get("divergences"), self.u[..., 0].size
        return self.unmixed() + (
            [f"{count} of {transitions:,} transitions diverged"] if count else []
        )

    def unmixed(self) -> list[str]:
        """The faults that more draws may cure."""
        faults = []
        for name, each in self.convergence.items():
            if math.isinf(each.r_hat):
                faults.append(f"a chain of {name} is stuck at one value")
            elif not each.r_hat <= LARGEST_RHAT:
                faults.append(f"R-hat of {name} is {each.r_hat:.3f}, above {LARGEST_RHAT}")
            elif not each.ess >= LEAST_ESS:
                faults.append(f"{name} has {each.ess:.0f} effective draws, fewer than {LEAST_ESS}")
        return faults if len(faults) < 9 else [*faults[:6], f"{len(faults) - 6} more are alike"]


def run_long_enough(
    run: Callable[[int, int], Chains], settings: Sampling, draws: int, most: int
) -> Chains:
    """`run(draws, attempt)`, repeated with more draws up to `most`, until the chains are good.

    A number of draws that the user chose stays as it is, and is run again only after a divergence.
    """
    draws, most = settings.draws or draws, settings.draws or most
    chains = run(draws, 0)
    for attempt in range(1, _ATTEMPTS):
        short = draws < most and (chains.unmixed() or chains.ess < TARGET_ESS)
        if not (short or chains.details.get("divergences")):
            break
        factor = np.clip(2 * TARGET_ESS / max(chains.ess, 1), 2, 10)
        more = min(int(round(draws * factor, -2)), most) if short else draws
        if chains.work * more / draws > _MOST_WORK:
            chains.notes.append("The sampler stopped at its limit of work. Set --draws for more.")
            break
        draws, chains = more, run(more, attempt)
    return chains
