"""The rule behind every censoring plan, which validates a record and simulates one.

Every plan with fixed removals is one rule. The i-th failure is followed by the i-th planned
removal, and the test ends at max(earliest, min(X_m, latest)), where X_m is the last planned
failure, or at the `min_failures`-th failure if that is later still. A failure exactly at a deadline
counts as observed.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...support.errors import LifeBayesError, as_count
from ...support.namespace import Array
from ...support.words import plural
from ..families.family import Family
from ..populations.expression import get_family
from ..samples.checks import as_times
from ..samples.observations import Observations
from ..samples.sample import Sample
from .removals import format_removals

Seed = int | np.random.Generator | np.random.SeedSequence | None


class Plan:
    """The rules of a life test. Use one of its subclasses."""

    kind = "plan"
    units: int
    removals: Array
    earliest = 0.0
    """The test goes on until this time, even after its last planned failure."""
    latest = math.inf
    """The test stops at this time, even before its last planned failure."""
    hurry_after = math.inf
    """After this time nothing is removed until the last planned failure."""
    min_failures = 0
    """The test goes on until it has so many failures, even after `latest`."""

    @property
    def failures(self) -> int:
        """The planned number of failures."""
        return len(self.removals)

    @property
    def stated_removals(self) -> Array:
        """The removals as the plan was given them, which may count groups of units."""
        return self.removals

    @property
    def widest(self) -> int:
        """The most rows of failures that one test can have."""
        return self.failures + int(self.removals[-1]) * bool(self.earliest)

    def describe(self) -> str:
        return f"{self.kind}: {', '.join([plural(self.units, 'unit'), *self._terms()])}"

    def __repr__(self) -> str:
        return f"<Plan {self.describe()}>"

    def record(self, times: Any) -> Sample:
        """The sample with these failure times. Refuses a record that the plan cannot produce."""
        return self._sample(np.sort(as_times(times)), self.removals)

    def validate(self, sample: Sample) -> Sample:
        """`sample` with this plan attached, if the plan could have produced it."""
        sample.require_plain(f"A {self.kind} plan")
        self._check_units(sample)
        rebuilt = self._rebuild(sample)
        for name in ("censored_times", "censored_counts"):
            if not np.array_equal(getattr(rebuilt, name), getattr(sample, name)):
                raise LifeBayesError(
                    f"The plan censors {_withdrawals(rebuilt)}, but the data have "
                    f"{_withdrawals(sample)}."
                )
        return replace(sample, removals=rebuilt.removals, plan=self, ending=rebuilt.ending)

    def _check_units(self, sample: Sample) -> None:
        if sample.units != self.units:
            raise LifeBayesError(
                f"The plan has {plural(self.units, 'unit')}, but the data's "
                f"{plural(sample.failures, 'failure')} and {sample.censored:,} removed or censored "
                f"add up to {sample.units:,}."
            )

    def simulate(
        self, family: str | Family, values: Mapping[str, float], seed: Seed = None
    ) -> Sample:
        """One test of units from `family` with the given parameter values."""
        return self.simulate_batch(family, values, 1, seed)[0]

    def simulate_batch(
        self, family: str | Family, values: Mapping[str, float], size: int, seed: Seed = None
    ) -> "SampleBatch":
        """`size` independent tests."""
        family = get_family(family)
        return self.draw(family, family.point(values), as_count(size, "size"), generator(seed))

    def require_an_end(self, family: Family, values: Mapping[str, Array]) -> None:
        if (self.latest == math.inf or self.min_failures) and np.any(family.log_reach(values) < 0):
            raise LifeBayesError(
                f"Some units of {family.name} never fail, so a test that waits for a number of "
                "failures may never end. Choose a plan with a deadline, such as type-i or hybrid-i."
            )

    def draw(
        self, family: Family, values: Mapping[str, Array], size: int, rng: np.random.Generator
    ) -> "SampleBatch":
        """`simulate_batch` without its checks; a value may be a column with a row for each test.

        In cumulative hazard, the gap before a failure is a standard exponential divided by the
        number of units then running, whatever was removed before.
        """
        self.require_an_end(family, values)
        planned = self._draw_removals(size, rng)
        extra = self.widest - self.failures
        as_count(size * self.widest, "The number of failures to simulate", 1, 10**8)
        gaps = rng.standard_exponential((size, self.widest))

        def failure_times(removals: Array) -> Array:
            before = np.pad(removals[:, :-1], ((0, 0), (1, extra)))
            running = self.units - np.arange(gaps.shape[1]) - before.cumsum(axis=1)
            return family.time_at((gaps / running).cumsum(axis=1), values)

        times = failure_times(planned)
        if self.hurry_after < math.inf:  # times up to the first late failure stay as they are
            times = failure_times(planned * (times <= self.hurry_after))
        return self._batch(times, planned)

    def _draw_removals(self, size: int, rng: np.random.Generator) -> Array:
        return np.broadcast_to(self.removals, (size, self.failures))

    def _rebuild(self, sample: Sample) -> Sample:
        return self.record(sample.ordered_failures())

    def _run(self, times: Array, planned: Array) -> tuple[Array, Array, Array, Array]:
        """Apply the rule to rows of failure times that would occur if the test never stopped.

        Returns which are observed, the removal after each, the end, and the units left then.
        """
        m, index = self.failures, np.arange(times.shape[1])
        end = np.maximum(self.earliest, np.minimum(times[:, m - 1], self.latest))
        runs_on = times[:, [m - 1]] < self.earliest
        observed = (times <= end[:, None]) & ((index < m) | runs_on) | (index < self.min_failures)
        end = np.maximum(end, times[:, self.min_failures - 1]) if self.min_failures else end
        removed = np.zeros(times.shape, dtype=np.int64)
        removed[:, : m - 1] = planned[:, :-1] * (observed & (times <= self.hurry_after))[:, : m - 1]
        left = self.units - observed.sum(axis=1) - removed.sum(axis=1)
        at_failure = (end == times[:, m - 1]) & observed[:, m - 1]
        removed[:, m - 1] = left * at_failure
        return observed, removed, end, left * ~at_failure

    def _batch(self, times: Array, planned: Array) -> "SampleBatch":
        observed, removed, end, left = self._run(times, planned)
        width = max(int(observed.sum(axis=1).max()), 1)
        times = np.where(observed, times, end[:, None])[:, :width]
        censored_times = np.column_stack([times, end])
        censored_counts = np.column_stack([removed[:, :width], left])
        # Each row's zeros go last, where those that every row has can be dropped.
        used = np.argsort(censored_counts == 0, axis=1, kind="stable")
        used = used[:, : np.count_nonzero(censored_counts, axis=1).max()]
        return SampleBatch(
            failure_times=times,
            failure_counts=observed[:, :width].astype(np.int64),
            censored_times=np.take_along_axis(censored_times, used, 1),
            censored_counts=np.take_along_axis(censored_counts, used, 1),
            removals=removed[:, :width],
            plan=self,
        )

    def _sample(self, times: Array, planned: Array) -> Sample:
        self._check_record(times)
        unseen = np.full(max(self.failures - len(times), 0), np.inf)
        return self._batch(np.concatenate([times, unseen])[None], planned[None])[0]

    def _check_deadline(self, times: Array) -> None:
        if len(times) > self.min_failures and times[-1] > self.latest:
            raise LifeBayesError(
                f"A failure at {times[-1]:g} is after the deadline {self.latest:g}, when the test "
                "had ended."
            )

    def _check_record(self, times: Array) -> None:
        m, seen = self.failures, len(times)
        record = f"The record has {plural(seen, 'failure')}, but"
        self._check_deadline(times)
        if seen < (least := m if self.latest == math.inf else self.min_failures):
            raise LifeBayesError(f"{record} this plan runs until failure {least}.")
        if seen > m and times[m - 1] >= self.earliest:
            raise LifeBayesError(f"{record} the test ended at failure {m}, at {times[m - 1]:g}.")
        if seen > m + self.removals[-1]:
            most = m + self.removals[-1]
            raise LifeBayesError(f"{record} the removals leave only {most} units that could fail.")
        if seen > m and times[-1] > self.earliest:
            raise LifeBayesError(
                f"A failure at {times[-1]:g} is after the deadline {self.earliest:g}, at which the "
                f"test ended because failure {m} came before it."
            )

    def ending(self, times: Array) -> str:
        """How a test with these sorted failure times ended, in words."""
        m, seen = self.failures, len(times)
        if seen and times[-1] > self.latest:
            return f"ran past the deadline {self.latest:g} to failure {seen}, at {times[-1]:g}"
        if seen < m:
            return f"ended at the deadline {self.latest:g}, after {plural(seen, 'failure')}"
        if times[m - 1] >= self.earliest:
            return f"ended at failure {m}, at {times[m - 1]:g}"
        if seen == m + self.removals[-1]:
            return f"ran past failure {m} until no unit was left, at {times[-1]:g}"
        return f"ran past failure {m} to the deadline {self.earliest:g}, with {seen} failures"

    def _terms(self) -> list[str]:
        return [f"removals {format_removals(self.removals)}"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SampleBatch(Observations):
    """Many tests under one plan, along a first axis. Indexing gives a `Sample`."""

    def __len__(self) -> int:
        return len(self.failure_times)

    def __iter__(self) -> Iterator[Sample]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Sample:
        if self.removals is None:
            return Sample.of(self, index, plan=self.plan, ending=self.plan.ending(None))
        seen = self.failures[index]
        ending = self.plan.ending(self.failure_times[index, :seen])
        removals = self.removals[index, :seen]
        return Sample.of(self, index, removals=removals, plan=self.plan, ending=ending)


def generator(seed: Seed) -> np.random.Generator:
    """A random generator from a user's seed."""
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(seed)
    return np.random.default_rng(as_count(seed, "The seed", 0))


def _withdrawals(sample: Sample) -> str:
    pairs = list(zip(sample.censored_counts, sample.censored_times, strict=True))
    text = ", ".join(f"{count} at {time:g}" for count, time in pairs[:12])
    return text + ", ..." * (len(pairs) > 12) or "none"
