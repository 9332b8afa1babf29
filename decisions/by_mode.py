"""A forecast's failures, split by their mode."""

import math
from collections.abc import Iterator

import numpy as np

from ..likelihoods.populations.pieces import incidence
from ..models.life.terms import LifeTerm
from ..numerics.point import Point
from ..support.namespace import Array
from .counts import Count
from .fleet import Outlook

_WORK, _NODES = 6e6, (200, 4000)
"""Nodes times ages times pieces of time are kept near the first, with so many nodes."""


class Split:
    """The chance of failing from each mode in each period, at some of an outlook's nodes."""

    def __init__(self, outlook: Outlook, term: LifeTerm) -> None:
        self.fleet = fleet = outlook.fleet
        periods, self._term = len(fleet.shipments), term
        self.labels = [part.label for part in term.family.parts]
        self._steps = max(math.ceil(24 / periods), 2)
        width = (len(fleet.ages) + 1) * periods * self._steps
        count = int(np.clip(_WORK / width, *_NODES))
        picks = outlook.weights.cumsum().searchsorted((np.arange(count) + 0.5) / count)
        nodes, repeats = np.unique(np.minimum(picks, len(outlook.weights) - 1), return_counts=True)
        self.weights = repeats / count
        chunks = np.array_split(nodes, min(1 + len(nodes) * width // 50_000, len(nodes)))
        self._serving, self._new = (
            np.concatenate([self._chances(ages, outlook.values_at(x, own)) for x in chunks])
            for ages, own in ((fleet.ages, True), (np.array([-fleet.delay]), False))
        )

    def _chances(self, ages: Array, values: Point) -> Array:
        """By node, age, number of periods gone by, and mode."""
        fleet, family = self.fleet, self._term.family
        spans = fleet.period * np.arange(len(fleet.shipments) * self._steps + 1) / self._steps
        values = values.with_new_axis()
        edges = self._term.cumulative_exposure(
            np.clip(ages[:, None] + spans, 0, fleet.warranty), values
        )
        chances = incidence(family, family.parts, edges, values).cumsum(axis=-2)
        return np.insert(chances[..., self._steps - 1 :: self._steps, :], 0, 0.0, axis=-2)

    def counts(self, start: int, end: int, expected: float) -> Iterator[Count]:
        """For each mode. Fewer nodes are used than for the total, so they are scaled to it."""
        fleet, shipped = self.fleet, np.flatnonzero(self.fleet.shipments[:end])
        new = self._new[:, 0, end - shipped] - self._new[:, 0, np.maximum(start - shipped, 0)]
        chances = np.hstack([self._serving[:, :, end] - self._serving[:, :, start], new])
        units = np.append(fleet.units, fleet.shipments[shipped])
        chances *= expected / (self.weights @ chances.sum(axis=-1) @ units or 1.0)
        for own in np.moveaxis(np.clip(chances, 0, 1), -1, 0):
            yield Count([own], units, self.weights, 3e6 * fleet.whole)
