"""The product-limit estimate, from counts."""

from dataclasses import dataclass

import numpy as np

from ..likelihoods.sample import Observations, Sample
from ..support.namespace import Array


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
    """A unit censored at a failure time is still at risk then."""
    times, at_risk, failures = risk_sets(sample)
    failed = failures > 0
    return KaplanMeier(
        times[failed], np.cumprod(1 - failures[failed] / at_risk[failed]), at_risk[failed]
    )


def risk_sets(data: Observations) -> tuple[Array, Array, Array]:
    """For one sample or a batch: every row's time in order, the units at risk, and its failures."""
    times = np.concatenate([data.failure_times, data.censored_times], axis=-1)
    counts = np.concatenate([data.failure_counts, data.censored_counts], axis=-1)
    order = np.argsort(times, axis=-1, kind="stable")
    times, counts = (np.take_along_axis(a, order, axis=-1) for a in (times, counts))
    at_risk = counts[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return times, at_risk, counts * (order < data.failure_times.shape[-1])
