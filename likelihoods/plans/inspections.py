"""A test whose units are looked at only now and then."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...support.errors import LifeBayesError, as_count
from ...support.namespace import Array
from ..families.family import Family
from ..samples.checks import MAX_UNITS, as_counts, as_times
from ..samples.rows import Rows
from ..samples.sample import Sample
from .base import Plan, SampleBatch


class Inspections(Plan):
    """Every unit is inspected at each of `times`, and the test ends at the last.

    A failure is known only to lie between two inspections.
    """

    kind = "inspections"

    def __init__(self, units: int, times: Any) -> None:
        self.units = as_count(units, "units", 1, MAX_UNITS)
        self.times = as_times(times, "inspection time")
        if not len(self.times) or (np.diff(self.times, prepend=0) <= 0).any():
            raise LifeBayesError("Give one inspection time or more, positive and increasing.")
        self.removals, self.latest = np.zeros(0, dtype=np.int64), float(self.times[-1])

    @property
    def failures(self) -> int:
        return self.units

    @property
    def widest(self) -> int:
        return len(self.times)

    def record(self, times: Any) -> Sample:
        """What the inspections show of units that failed at these times, or were found at them."""
        times = as_times(times)
        if len(times) > self.units:
            raise LifeBayesError(f"{len(times):,} failures cannot come from {self.describe()}.")
        self._check_deadline(np.sort(times))
        return self.found(np.bincount(np.searchsorted(self.times, times), minlength=self.widest))

    def found(self, failures: Any) -> Sample:
        """The sample in which so many new failures were found at each inspection."""
        failures = as_counts(failures, "count", len(self.times))
        left = as_count(self.units - failures.sum(), "The number of units left running", 0)
        return self._counted(np.append(failures, left)[None])[0]

    def validate(self, sample: Sample) -> Sample:
        self._check_units(sample)
        ours, theirs = self._counted(np.ones((1, self.widest + 1), int)).table, sample.table
        at = np.searchsorted(ours.lower[0], theirs.lower).clip(max=self.widest)
        stray = (ours.lower[0, at] != theirs.lower) | (ours.upper[0, at] != theirs.upper)
        if found := sample.beyond("left_censored", "interval_censored"):
            raise LifeBayesError(f"A schedule of inspections does not give {found}.")
        if stray.any():
            raise LifeBayesError(
                f"The row from {theirs.lower[stray][0]:g} to {theirs.upper[stray][0]:g} is neither "
                "the time between two inspections of the plan nor the time after its last."
            )
        return replace(sample, plan=self, ending=self.ending(None))

    def draw(
        self, family: Family, values: Mapping[str, Array], size: int, rng: np.random.Generator
    ) -> SampleBatch:
        """Of the units running at one inspection, a binomial number have failed by the next."""
        as_count(size * self.widest, "The number of inspections to simulate", 1, 10**8)
        with np.errstate(invalid="ignore"):
            gained = np.diff(family.spent(self.times, values), prepend=0)
        chances = -np.expm1(-np.nan_to_num(gained).clip(min=0))
        counts = np.zeros((size, self.widest + 1), dtype=np.int64)
        counts[:, -1] = self.units
        for j in range(self.widest):
            counts[:, j] = rng.binomial(counts[:, -1], chances[..., j])
            counts[:, -1] -= counts[:, j]
        return self._counted(counts)

    def ending(self, times: Array) -> str:
        return f"ended at the last inspection, at {self.latest:g}"

    def _counted(self, counts: Array) -> SampleBatch:
        limits = np.append(0, self.times), np.append(self.times, np.inf)
        lower, upper = (np.broadcast_to(x, counts.shape) for x in limits)
        return SampleBatch(given=Rows(lower, upper, counts), plan=self)

    def _terms(self) -> list[str]:
        return [f"at {', '.join(f'{time:g}' for time in self.times)}"]
