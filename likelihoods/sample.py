"""The data of a life test: times of failure and times of censoring, each with a count."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..support.errors import LifeBayesError, as_count
from ..support.namespace import Array
from ..support.words import plural
from .family import Family

if TYPE_CHECKING:
    import pandas as pd

    from .plans import Plan

MAX_UNITS = 10**12
TIME_RANGE = (1e-100, 1e100)


@dataclass(frozen=True, eq=False, kw_only=True)
class Observations:
    """What the likelihood needs of one sample, or of a batch of samples along a first axis.

    Rows of a batch are padded to one length with counts of zero.

    Attributes:
        removals: For a progressive plan, the units withdrawn at each failure, in order.
        plan: The plan that produced the data, if it is known.
    """

    failure_times: Array
    failure_counts: Array
    censored_times: Array
    censored_counts: Array
    removals: Array | None = None
    plan: "Plan | None" = None

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return self.failure_times.shape[:-1]

    @cached_property
    def failures(self) -> Array:
        return _total(self.failure_counts)

    @cached_property
    def censored(self) -> Array:
        return _total(self.censored_counts)

    @property
    def units(self) -> Array:
        return self.failures + self.censored

    @property
    def first_failure(self) -> Array:
        """The earliest failure time; infinite if nothing failed."""
        return self.failure_times.min(axis=-1, initial=np.inf)

    @cached_property
    def parts(self) -> list[tuple[bool, Array, Array]]:
        """(failed, times, counts) for the failures and for the censored units, if there are any.

        Units censored at time zero say nothing, and are left out.
        """
        times, counts = self.censored_times, self.censored_counts
        kept = (times > 0) & (counts > 0)
        if self.batch_shape:  # each row's padding goes last, where most of it can be cut
            order = np.argsort(~kept, kind="stable")[..., : kept.sum(axis=-1).max(initial=0)]
            censored = [np.take_along_axis(x, order, -1) for x in (times, counts)]
        else:
            censored = [times[kept], counts[kept]]
        parts = [(True, self.failure_times, self.failure_counts), (False, *censored)]
        return [(failed, t, count.astype(float)) for failed, t, count in parts if t.shape[-1]]

    def select(self, rows: Array) -> "Observations":
        """Some samples of a batch; or, for an integer, that one as a `Sample`."""
        names = ("failure_times", "failure_counts", "censored_times", "censored_counts")
        arrays = {name: getattr(self, name)[rows] for name in names}
        return Observations(**arrays) if np.ndim(rows) else Sample(**arrays)

    def log_likelihood(self, family: Family, values: Mapping[str, Array]) -> Array:
        """The sum of count x log f over failures, plus count x log S over censored units.

        The values may be arrays of any shape; for a batch, their last axis is the batch.
        """
        xp, arguments = family.arguments(values, new_axis=True)
        total: Array = 0.0
        with np.errstate(all="ignore"):
            for failed, times, counts in self.parts:
                formula = family.log_density if failed else family.log_survival
                total = total + np.vecdot(formula(xp, times, **arguments), counts)
        return total


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Sample(Observations):
    """One life test. Times are sorted, and equal times are merged into a count.

    Build one with `complete`, `progressive`, `from_status`, a plan's `record` or `simulate`, or
    `lifebayes.read`.

    Attributes:
        name: A label for reports.
        ending: How the test ended, in words, if its plan is known.
        source: The file that it was read from, which no output may replace.
    """

    name: str = field(default="")
    ending: str = field(default="")
    source: str = field(default="")

    def __post_init__(self) -> None:
        for kind in ("failure", "censored"):
            times = as_times(getattr(self, f"{kind}_times"))
            counts = as_counts(getattr(self, f"{kind}_counts"), "count", len(times))
            times, counts = times[counts > 0], counts[counts > 0]
            if not (times[1:] > times[:-1]).all():
                times, index = np.unique(times, return_inverse=True)
                counts = np.bincount(index, counts, len(times)).astype(np.int64)
            for name, array in ((f"{kind}_times", times), (f"{kind}_counts", counts)):
                array.flags.writeable = False
                object.__setattr__(self, name, array)
        if self.units == 0:
            raise LifeBayesError("The sample has no units.")

    @classmethod
    def complete(cls, times: Any) -> "Sample":
        """A test in which every unit failed."""
        return cls.progressive(times, np.zeros(len(as_times(times))))

    @classmethod
    def progressive(
        cls, times: Any, removals: Any, *, units: int | None = None, binomial: bool = False
    ) -> "Sample":
        """A progressive Type-II test: `removals[i]` survivors were withdrawn at `times[i]`.

        Args:
            times: The failure times.
            removals: A count per failure, or text such as "3,0*10,2".
            units: If given, the failures and removals must add up to it.
            binomial: Whether the removals were random, which adds their probability p to models.
        """
        from .plans import BinomialRemovals, Progressive, parse_removals

        times = as_times(times)
        if not len(times):
            raise LifeBayesError("The sample has no units.")
        removals = as_counts(parse_removals(removals), "removal", len(times))
        order = np.argsort(times, kind="stable")
        sample = Progressive(removals[order], units=units).record(times[order])
        if binomial:
            return replace(sample, plan=BinomialRemovals(sample.units, sample.failures))
        return sample

    @classmethod
    def from_status(cls, times: Any, failed: Any, counts: Any = None) -> "Sample":
        """Any test, from a row per time: whether the units failed then, and how many they were."""
        times = as_times(times)
        flags = np.atleast_1d(np.asarray(failed))
        if (
            flags.shape != times.shape
            or flags.dtype.kind not in "biuf"
            or np.any(flags * (flags != 1))
        ):
            raise LifeBayesError(
                f"`failed` needs one True or False (1 or 0) for each of the {len(times)} times."
            )
        flags = flags.astype(bool)
        counts = as_counts(np.ones(len(times)) if counts is None else counts, "count", len(times))
        return cls(
            failure_times=times[flags],
            failure_counts=counts[flags],
            censored_times=times[~flags],
            censored_counts=counts[~flags],
        )

    def named(self, name: str, source: str = "") -> "Sample":
        return replace(self, name=name, source=source or self.source)

    def rows(self) -> tuple[Array, Array, Array]:
        """(times, failed, counts) in order of time, failures first among ties."""
        times = np.concatenate([self.failure_times, self.censored_times])
        counts = np.concatenate([self.failure_counts, self.censored_counts])
        order = np.argsort(times, kind="stable")
        return times[order], order < len(self.failure_times), counts[order]

    def to_frame(self) -> "pd.DataFrame":
        """The columns time, status and count, which `lifebayes.read` accepts."""
        import pandas as pd

        times, failed, counts = self.rows()
        status = np.where(failed, "failed", "censored")
        return pd.DataFrame({"time": times, "status": status, "count": counts})

    def describe(self) -> str:
        units, failures = plural(self.units, "unit"), plural(self.failures, "failure")
        return f"{units}, {failures}, {self.censored:,} censored"

    def __repr__(self) -> str:
        return f"<Sample {self.name + ': ' if self.name else ''}{self.describe()}>"


def as_times(values: Any) -> Array:
    """A one-dimensional array of valid times."""
    times = _as_vector(values, "time")
    least, most = TIME_RANGE
    _refuse_first(times, times < 0, "time", "is negative")
    outside = (times > most) | ((times > 0) & (times < least))
    _refuse_first(times, outside, "time", f"is outside {least:g} to {most:g}; change the unit")
    return times


def as_counts(values: Any, what: str, length: int | None = None) -> Array:
    """A one-dimensional array of whole numbers, none negative."""
    counts = _as_vector(values, what)
    if length is not None and len(counts) != length:
        raise LifeBayesError(
            f"There are {plural(length, 'time')} but {plural(len(counts), what)}: give one for "
            "each."
        )
    _refuse_first(counts, counts < 0, what, "is negative")
    _refuse_first(counts, counts != np.floor(counts), what, "is not a whole number")
    as_count(counts.sum(), f"The sum of the {what}s", 0, MAX_UNITS)
    return counts.astype(np.int64)


def _as_vector(values: Any, what: str) -> Array:
    try:
        vector = np.atleast_1d(np.array(values, dtype=float))
    except (TypeError, ValueError, OverflowError) as error:
        raise LifeBayesError(f"The {what}s must be numbers: {error}.") from None
    if vector.ndim != 1:
        raise LifeBayesError(f"The {what}s must be a flat list, not of shape {vector.shape}.")
    _refuse_first(vector, ~np.isfinite(vector), what, "is missing or infinite")
    return vector


def _refuse_first(values: Array, bad: Array, what: str, why: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        raise LifeBayesError(f"The {what} {values[index]:g} (entry {index + 1}) {why}.")


def _total(counts: Array) -> Array:
    total = counts.sum(axis=-1)
    return total if total.ndim else int(total)
