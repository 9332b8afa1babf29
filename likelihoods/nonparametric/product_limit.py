"""The product-limit estimate, from counts."""

from dataclasses import dataclass

import numpy as np

from ...support.namespace import Array
from ..samples.observations import Observations
from ..samples.sample import Sample


@dataclass(frozen=True)
class KaplanMeier:
    """At each failure time: the survival just after it, and the units at risk just before."""

    times: Array
    survival: Array
    at_risk: Array

    @property
    def before(self) -> Array:
        """The survival just before each failure time."""
        return np.concatenate([[1.0], self.survival])[:-1]

    def __call__(self, times: Array) -> Array:
        return np.concatenate([[1.0], self.survival])[np.searchsorted(self.times, times, "right")]


def kaplan_meier(sample: Sample) -> KaplanMeier:
    """A unit is at risk after its entry age, up to and including its own time.

    With late entry this is the survival given survival to the first entry age.
    """
    sample.require_plain("The Kaplan-Meier estimate, unlike Turnbull's,", "late_entries")
    times, at_risk, failures = risk_sets(sample)
    times, at_risk, failures = (x[failures > 0] for x in (times, at_risk, failures))
    if (entry := sample.table.entry) is not None:
        rows = sample.table  # a unit that fails at its entry age is at risk then
        at_once = (rows.exact & (rows.lower == entry)) | (entry == 0)
        ages = np.where(at_once, np.nextafter(entry, -1), entry)
        order = np.argsort(ages)
        waiting = np.append(rows.count[order][::-1].cumsum()[::-1], 0)
        at_risk = at_risk - waiting[np.searchsorted(ages[order], times)]
    return KaplanMeier(times, np.cumprod(1 - failures / at_risk), at_risk)


def risk_sets(data: Observations) -> tuple[Array, Array, Array]:
    """For one sample or a batch: every row's time in order, the units at risk, and its failures."""
    times = np.concatenate([data.failure_times, data.censored_times], axis=-1)
    counts = np.concatenate([data.failure_counts, data.censored_counts], axis=-1)
    order = np.argsort(times, axis=-1, kind="stable")
    times, counts = (np.take_along_axis(a, order, axis=-1) for a in (times, counts))
    at_risk = counts[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return times, at_risk, counts * (order < data.failure_times.shape[-1])
