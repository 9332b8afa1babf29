"""Futures of a fleet: for draws of the parameters, each system runs on from its own end."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...estimators.results.result import Fit
from ...likelihoods.repairs.process import State
from ...models.repairs.terms import RepairTerm
from ...numerics.point import Point
from ...numerics.quadrature.resampling import systematic
from ...support.namespace import Array

_AT_ONCE = 500_000
_LARGEST = 1e15


def drawn(fit: Fit, size: int) -> Point:
    """So many values of the parameters along one axis, spread evenly over the fit's own."""
    if fit.posterior.latent:
        point, count = fit.joint.thinned(4000)
        point, weights = point.along(count), np.full(count, 1 / count)
    else:
        point, weights = fit.solution.nodes(fit.posterior.names)
        point = point.along(len(weights))
    effects = fit.posterior.latent.effects if fit.posterior.latent else ""
    if effects and size >= len(weights):  # these are many, so they are not repeated here
        return point
    return point.select(systematic(weights, size))


@dataclass(frozen=True, eq=False)
class Futures:
    """Arrays have the axes: draws, systems, periods."""

    term: RepairTerm
    point: Point
    within: float
    periods: int
    rng: np.random.Generator

    @cached_property
    def size(self) -> int:
        return len(self.point[self.term.depends[0]])

    def in_parts(self) -> Iterator[tuple[Array, Array, Array | None]]:
        """For some systems in service at a time: they, their hazards, and any simulated repairs.

        Under minimal repair the repairs are Poisson given the hazards, so none are simulated.
        """
        systems = np.flatnonzero(~self.term.log.retired)
        parts = 1 + self.size * len(systems) * (self.periods + 1) // _AT_ONCE
        for some in np.array_split(systems, min(parts, len(systems))):
            stretch = self.term.stretch(self.point, some)
            pace = np.ones((1, 1)) if stretch is None else np.exp(-stretch)
            if self.term.process.is_rate:
                yield some, self._hazards(some, pace), None
            else:
                yield some, *self._simulated(some, pace)

    def _hazards(self, systems: Array, pace: Array) -> Array:
        ages = self.term.log.ends[systems, None] + self.within * np.arange(self.periods + 1)
        values = self.term.values(self.point)[1].with_new_axis()
        with np.errstate(all="ignore"):
            spent = self.term.process.family.spent(ages * pace[..., None], values)
            return np.fmin(np.diff(spent, axis=-1), _LARGEST).clip(0)

    def _simulated(self, systems: Array, pace: Array) -> tuple[Array, Array]:
        process, shape = self.term.process, (self.size, len(systems))
        kept = np.isin(np.arange(len(self.term.log.systems)), systems)
        values = self.term.values(self.point)[1]
        state = process.state_at_ends(self.term.log.take(kept), values.get(process.q))
        state = State(*(np.broadcast_to(x * pace, shape).ravel() for x in state))
        values, span = values.flattened(shape), np.broadcast_to(self.within * pace, shape).ravel()
        counts, hazards = (np.empty((len(span), self.periods)) for _ in range(2))
        for k in range(self.periods):
            counts[:, k], hazards[:, k], state = process.run_on(values, state, span, self.rng)
        return hazards.reshape(*shape, -1), counts.reshape(*shape, -1)


def poisson_counts(means: Array, dispersion: float, rng: np.random.Generator) -> Array:
    """With a `dispersion` above 1, they come in clumps of geometric size, with that variance.

    Such repairs also say less about the parameters, so the means, along a first axis, spread more.
    """
    if dispersion == 1:
        return rng.poisson(np.minimum(means, _LARGEST)).astype(float)
    logs = np.log(means + 1e-300)
    logs = (centre := logs.mean(axis=0)) + (logs - centre) * dispersion**0.5
    last = 2 / (dispersion + 1)
    clumps = rng.poisson(np.exp(np.minimum(logs, np.log(_LARGEST) - 5)) * last)
    return clumps + rng.poisson(rng.standard_gamma(clumps) * (1 / last - 1)).astype(float)
