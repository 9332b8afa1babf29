"""The factors that a likelihood is made of."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..likelihoods.family import Family
from ..likelihoods.point import Point
from ..likelihoods.sample import Observations
from ..support.namespace import Array


@dataclass(frozen=True, eq=False)
class LifeTerm:
    """The censored likelihood of one sample.

    `names` maps each of the family's parameters to its name in the model.
    """

    label: str
    family: Family
    sample: Observations
    names: Mapping[str, str]

    @property
    def depends(self) -> tuple[str, ...]:
        return tuple(self.names.values())

    @cached_property
    def size(self) -> int:
        """The number of times at which a formula is evaluated."""
        return sum(times.shape[-1] for _, times, _ in self.sample.parts)

    def values(self, point: Point) -> Point:
        """The family's parameters, under the family's names."""
        return point.renamed(self.names)

    @cached_property
    def _renames(self) -> bool:
        return any(own != name for own, name in self.names.items())

    def log_likelihood(self, point: Point) -> Array:
        values = self.values(point) if self._renames else point
        return self.sample.log_likelihood(self.family, values)

    def select(self, rows: Array) -> "LifeTerm":
        return replace(self, sample=self.sample.select(rows))

    def start(self) -> dict[str, Array]:
        """Rough values of the parameters, from a rough Weibull fit."""
        family, sample = self.family, self.sample
        first = sample.first_failure
        shift = np.where(np.isfinite(first), first / 2, 0.0) * bool(family.threshold)
        with np.errstate(all="ignore"):
            shape, scale = _rough_weibull(sample, shift)
            guess = dict(family.start(shape, scale)) if family.start else self._search(scale)
        if family.threshold:
            guess[family.threshold] = shift
        return {self.names[name]: value for name, value in guess.items()}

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


def _rough_weibull(sample: Observations, shift: Array) -> tuple[Array, Array]:
    """The shape from the spread of the log failure times, and the likeliest scale given it."""
    times = np.concatenate([sample.failure_times, sample.censored_times], axis=-1)
    counts = np.concatenate([sample.failure_counts, sample.censored_counts], axis=-1)
    times = times - np.asarray(shift)[..., None]
    counts = counts * (times > 0)
    logs = np.log(np.where(times > 0, times, 1.0))
    failed = counts * (np.arange(times.shape[-1]) < sample.failure_times.shape[-1])
    failures = np.maximum(failed.sum(axis=-1), 1)
    mean = np.vecdot(failed, logs) / failures
    spread = np.sqrt(np.vecdot(failed, (logs - mean[..., None]) ** 2) / failures)
    last = np.where(counts > 0, logs, -np.inf).max(axis=-1)
    last = np.where(np.isfinite(last), last, 0.0)
    # The cap keeps scale ** shape finite, and is lower when units far outlive the failures.
    cap = np.minimum(200 / (1 + np.abs(last)), 3 / np.maximum(last - mean, 1e-3))
    shape = np.where(spread > 1e-9, np.minimum(1.28 / spread, cap), 1.0)
    exposure = np.vecdot(counts, np.exp(shape[..., None] * np.minimum(logs - last[..., None], 0)))
    log_scale = last + np.log(np.maximum(exposure, 1) / failures) / shape
    return shape, np.exp(np.clip(log_scale, -300, 300))
