"""Complete, Type-I, Type-II and progressive Type-II plans."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...support.errors import LifeBayesError, as_count, as_number, as_positive
from ...support.namespace import Array
from ...support.words import plural
from ..samples.checks import as_counts, as_times, same_index
from ..samples.sample import Sample
from .base import Plan
from .removals import MAX_FAILURES, format_removals, parse_removals, progressive_removals


class Progressive(Plan):
    """Progressive Type-II: `removals[i]` survivors are withdrawn at the i-th failure.

    `units`, if given, must equal the failures plus the removals.
    """

    kind = "progressive Type-II"

    def __init__(self, removals: Any, *, units: int | None = None) -> None:
        self.removals = as_counts(parse_removals(removals), "removal")
        as_count(len(self.removals), "The number of planned failures", 1, MAX_FAILURES)
        self.units = self.failures + int(self.removals.sum())
        if units is not None and as_count(units, "units") != self.units:
            raise LifeBayesError(
                f"The removals do not add up: {plural(self.failures, 'failure')} and "
                f"{self.removals.sum():,} removed make {self.units:,} units, not {units:,}."
            )

    def describe(self) -> str:
        if type(self) is Progressive and self.units == self.failures:
            return Complete(self.units).describe()
        return super().describe()


class FirstFailure(Progressive):
    """Progressive first-failure: the units are tested in groups of `group_size`.

    At the i-th failure its group leaves the test, and so do `removals[i]` other groups. That is a
    progressive test of the units, with group_size (removals[i] + 1) - 1 removed each time.
    """

    kind = "progressive first-failure"

    def __init__(self, removals: Any, group_size: int, *, units: int | None = None) -> None:
        self.group_size = as_count(group_size, "The size of a group", 1, 10**6)
        groups = as_counts(parse_removals(removals), "removal")
        super().__init__(self.group_size * (groups + 1) - 1)
        if units is not None and as_count(units, "units") != self.units:
            raise LifeBayesError(
                f"The removals do not add up: they take {self.units // self.group_size:,} groups "
                f"of {self.group_size}, which is {self.units:,} units, not {units:,}."
            )

    @property
    def stated_removals(self) -> Array:
        return (self.removals + 1) // self.group_size - 1

    def _terms(self) -> list[str]:
        groups = f"{plural(self.units // self.group_size, 'group')} of {self.group_size}"
        return [groups, f"groups removed {format_removals(self.stated_removals)}"]


class TypeII(Progressive):
    """The test stops at failure number `failures`, and the survivors are censored there."""

    kind = "Type-II"

    def __init__(self, units: int, failures: int) -> None:
        units = as_count(units, "units")
        removals = np.zeros(as_count(failures, "failures", 1, MAX_FAILURES))
        if len(removals) > units:
            raise LifeBayesError(
                f"{len(removals)} failures cannot come from {plural(units, 'unit')}."
            )
        removals[-1] = units - len(removals)
        super().__init__(removals)

    def _terms(self) -> list[str]:
        return [plural(self.failures, "failure")]


class Complete(TypeII):
    """Every unit runs until it fails."""

    kind = "complete"

    def __init__(self, units: int) -> None:
        super().__init__(units, units)

    def _terms(self) -> list[str]:
        return []


class TypeI(Complete):
    """The test stops at `deadline`, and the survivors are censored there."""

    kind = "Type-I"

    def __init__(self, units: int, deadline: float) -> None:
        super().__init__(units)
        self.latest = as_positive(deadline, "The deadline")

    def _terms(self) -> list[str]:
        return [f"deadline {self.latest:g}"]


class BinomialRemovals(TypeII):
    """Progressive Type-II with random removals.

    At each failure but the last, every unit that can still be spared is withdrawn with the given
    probability; the rest go at the last failure. Only simulation needs the probability.
    """

    kind = "progressive Type-II with binomial removals"

    def __init__(self, units: int, failures: int, probability: float | None = None) -> None:
        super().__init__(units, failures)
        if probability is not None:
            probability = as_number(probability, "The removal probability")
            if not 0 <= probability <= 1:
                raise LifeBayesError(f"The removal probability {probability:g} is not in [0, 1].")
        self.probability = probability

    def record(self, times: Any, removals: Any = None) -> Sample:
        """The sample with these failure times and the removals that were made at them."""
        if removals is None:
            raise LifeBayesError("Random removals are part of the record: give one per failure.")
        sample = Sample.progressive(times, removals, units=self.units)
        return self._sample(np.sort(as_times(times)), np.asarray(sample.removals))

    def _rebuild(self, sample: Sample) -> Sample:
        return self.record(sample.ordered_failures(), progressive_removals(sample))

    def _draw_removals(self, size: int, rng: np.random.Generator) -> Array:
        if self.probability is None:
            raise LifeBayesError("Simulating binomial removals needs their probability.")
        removals = np.zeros((size, self.failures), dtype=np.int64)
        removals[:, -1] = self.units - self.failures
        for i in range(self.failures - 1):
            removals[:, i] = rng.binomial(removals[:, -1], self.probability)
            removals[:, -1] -= removals[:, i]
        return removals


def progressive_sample(times: Any, removals: Any, units: int | None, binomial: bool) -> Sample:
    """`Sample.progressive`."""
    same_index([times, removals])
    times = as_times(times)
    if not len(times):
        raise LifeBayesError("The sample has no units.")
    removals = as_counts(parse_removals(removals), "removal", len(times))
    order = np.argsort(times, kind="stable")
    sample = Progressive(removals[order], units=units).record(times[order])
    if binomial:
        return replace(sample, plan=BinomialRemovals(sample.units, sample.failures))
    return sample
