"""Lists of removals: as text, and as read off a sample."""

import re
from typing import Any

import numpy as np

from ...numerics.runs import runs
from ...support.errors import LifeBayesError, as_count
from ...support.namespace import Array
from ..samples.sample import Sample

MAX_FAILURES = 10**7


def parse_removals(removals: Any) -> Any:
    """Expand text such as "3,0*10,2", in which 0*10 is ten zeros. Anything else passes through."""
    if not isinstance(removals, str):
        return removals
    values, repeats = [], []
    for item in re.split(r"\s*[,;]\s*|\s+", re.sub(r"\s*\*\s*", "*", removals).strip("()[] ")):
        match = re.fullmatch(r"(\d{1,12})(?:\*(\d{1,12}))?", item)
        if not match:
            raise LifeBayesError(
                f"Cannot read {item!r} in the removals {removals!r}. Write whole numbers between "
                "commas, with 0*10 for ten zeros: 3,0*10,2."
            )
        values.append(int(match[1]))
        repeats.append(int(match[2] or 1))
    as_count(sum(repeats), "The number of removals", 1, MAX_FAILURES)
    return np.repeat(values, repeats)


def format_removals(removals: Any) -> str:
    """The text that `parse_removals` expands to `removals`."""
    removals = np.asarray(removals)
    starts, lengths = runs(removals)
    repeats = zip(removals[starts], lengths, strict=True)
    return ",".join(f"{r}*{n}" if n > 2 else ",".join([str(r)] * n) for r, n in repeats)


def progressive_removals(sample: Sample, *, any_tie: bool = False) -> Array:
    """The removal at each failure, for a sample that is progressive Type-II beyond doubt.

    With `any_tie`, units removed where several failed are taken to follow the last of those.
    """
    sample.require_plain("A progressive Type-II test")
    if sample.removals is not None and sample.removals.sum() == sample.censored:
        return sample.removals
    stray = np.setdiff1d(sample.censored_times, sample.failure_times)
    if stray.size:
        raise LifeBayesError(
            f"The data are not progressive Type-II: units are censored at {stray[0]:g}, where "
            "nothing failed."
        )
    at = np.searchsorted(sample.failure_times, sample.censored_times)
    if (tied := sample.failure_counts[at] > 1).any() and not any_tie:
        raise LifeBayesError(
            f"Several units failed at {sample.censored_times[tied][0]:g}, so it is not known which "
            "failure the removals there followed. Give the data as the columns time and removed."
        )
    removals = np.zeros(as_count(sample.failures, "failures", 1, MAX_FAILURES), dtype=np.int64)
    removals[sample.failure_counts.cumsum()[at] - 1] = sample.censored_counts
    return removals
