"""The factors that a likelihood is made of."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..likelihoods.anchor import Anchor
from ..likelihoods.family import SUPPORTS, Family
from ..likelihoods.observations import Observations
from ..likelihoods.point import Point, Support
from ..likelihoods.rough import rough_weibull
from ..likelihoods.sample import Sample
from ..support.namespace import Array


@dataclass(frozen=True, eq=False)
class LifeTerm:
    """The censored likelihood of one sample.

    `names` maps each of the family's parameters to its name in the model. With an `anchor`, the
    model has a B-life in the place of one of them.
    """

    label: str
    family: Family
    sample: Observations
    names: Mapping[str, str]
    anchor: Anchor | None = field(default=None, kw_only=True)

    @property
    def direct(self) -> bool:
        """Whether the model's parameters are the family's own, and the same for every unit."""
        return self.anchor is None

    @property
    def latent(self) -> bool:
        """Whether `values` needs more than the parameters: the effect of a group."""
        return False

    @property
    def life(self) -> Family:
        """The family that takes `values`."""
        return self.family

    def ranges(self) -> dict[str, tuple[str, Support]]:
        """Each parameter's kind, and the range that this term allows it."""
        found = {}
        for own, name in self.names.items():
            is_age = self.anchor and own == self.anchor.parameter
            kind = "positive" if is_age else self.family.parameters[own]
            first = own == self.family.threshold and Support(0.0, self.sample.first_failure)
            found[name] = kind, first or SUPPORTS[kind]
        return found

    def nesting(self) -> dict[str, float]:
        """A grid nests parameters in this order: thresholds, shapes, and then scales."""
        ranks = {self.family.innermost: 2.0, self.family.threshold: 0.0}
        return {name: ranks.get(own, 1.0) for own, name in self.names.items()}

    @property
    def depends(self) -> tuple[str, ...]:
        return tuple(self.names.values())

    @property
    def size(self) -> int:
        return self.sample.size

    def values(self, point: Point) -> Point:
        """The family's parameters, under the family's names."""
        values = point.renamed(self.names)
        return self.anchor.values(values) if self.anchor else values

    def anchored(self, b_life: str, anchor: Anchor) -> "LifeTerm":
        """The same likelihood as a function of a B-life, and of the other parameters."""
        return replace(self, names={**self.names, anchor.parameter: b_life}, anchor=anchor)

    def unanchored(self) -> "LifeTerm":
        own = {self.anchor.parameter: self.anchor.parameter} if self.anchor else {}
        return replace(self, names={**self.names, **own}, anchor=None)

    @cached_property
    def _renames(self) -> bool:
        return any(own != name for own, name in self.names.items())

    def log_likelihood(self, point: Point) -> Array:
        values = self.values(point) if self._renames else point
        return self.sample.log_likelihood(self.family, values)

    def select(self, rows: Array) -> "LifeTerm":
        batch = self.sample
        return replace(self, sample=batch.select(rows) if np.ndim(rows) else Sample.of(batch, rows))

    def start(self) -> dict[str, Array]:
        """Rough values of the parameters, from a rough Weibull fit."""
        family, sample = self.family, self.sample
        first = sample.first_failure
        shift = np.where(np.isfinite(first), first / 2, 0.0) * bool(family.threshold)
        with np.errstate(all="ignore"):
            shape, scale = rough_weibull(sample, shift)
            guess = dict(family.start(shape, scale)) if family.start else self._search(scale)
            if family.threshold:
                guess[family.threshold] = shift
            if family.start and np.any(scale > 10 * sample.latest):
                guess = self._within_data(guess, shape, first, sample.latest)
            if self.anchor:
                guess[self.anchor.parameter] = family.time_at(self.anchor.hazard, guess)
        return {self.names[name]: value for name, value in guess.items()}

    def _within_data(
        self, guess: dict[str, Array], shape: Array, first: Array, last: Array
    ) -> dict[str, Array]:
        """`guess`, unless it is far less likely than one whose scale lies among the data.

        Under heavy censoring the Weibull's scale is an extrapolation, which misleads a family with
        a thinner left tail.
        """
        assert self.family.start
        kept = {name: x for name, x in guess.items() if name == self.family.threshold}
        trials = [guess] + [
            dict(self.family.start(each, scale)) | kept
            for each in (shape, np.ones_like(shape))
            for scale in (np.where(first < last, first, last), last)
        ]
        values = {name: np.array([trial[name] + 0 * shape for trial in trials]) for name in guess}
        heights = np.nan_to_num(self.sample.log_likelihood(self.family, values), nan=-np.inf)
        best = np.where(heights.max(axis=0) > heights[0] + 1e3, heights.argmax(axis=0), 0)
        return {name: np.take_along_axis(x, best[None], 0)[0] for name, x in values.items()}

    def _search(self, scale: Array) -> dict[str, Array]:
        """For a family with no starting rule, the best of a few natural magnitudes."""
        one = np.ones_like(scale)
        options = {
            "positive": [one, scale, 1 / scale, scale**2, scale**-2.0],
            "real": [0 * one, np.log(scale), scale],
            "probability": [one / 2],
            "threshold": [0 * one],
        }
        kinds = self.family.parameters
        trials = np.array(list(itertools.product(*(options[kind] for kind in kinds.values()))))
        values = dict(zip(kinds, np.moveaxis(trials, 1, 0), strict=True))
        best = np.nan_to_num(self.sample.log_likelihood(self.family, values), nan=-np.inf).argmax(0)
        return {name: np.take_along_axis(x, best[None], 0)[0] for name, x in values.items()}


@dataclass(frozen=True, eq=False)
class RemovalTerm:
    """The likelihood p^removed (1 - p)^spared of binomial removals."""

    removed: Array
    spared: Array
    name: str = "p"
    label: str = "removals"
    size: int = 1

    @classmethod
    def of(cls, removals: Array) -> "RemovalTerm":
        """From the removal at every failure; the last is not random."""
        spared = removals.sum(axis=-1, keepdims=True) - removals.cumsum(axis=-1)
        return cls(removals[..., :-1].sum(axis=-1), spared[..., :-1].sum(axis=-1))

    @property
    def depends(self) -> tuple[str, ...]:
        return (self.name,)

    def log_likelihood(self, point: Point) -> Array:
        pairs = (self.removed, point.log(self.name)), (self.spared, point.log_complement(self.name))
        return sum(np.where(count > 0, count * log, 0.0) for count, log in pairs)

    def select(self, rows: Array) -> "RemovalTerm":
        return replace(self, removed=self.removed[rows], spared=self.spared[rows])

    def start(self) -> dict[str, Array]:
        return {self.name: (self.removed + 0.5) / (self.removed + self.spared + 1)}


Term = LifeTerm | RemovalTerm
