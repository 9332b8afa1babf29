"""Simulating tests that are censored the way an observed one was."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numerics.point import Point
from ...support.namespace import Array
from ..families.family import Family
from ..nonparametric.product_limit import risk_sets
from ..plans import BinomialRemovals, Progressive, TypeI
from ..plans.removals import progressive_removals
from ..samples.observations import Observations
from ..samples.sample import Sample


class Replicator(NamedTuple):
    """`draw(family, values, size, rng)` gives a batch; a value may have a row per test."""

    how: str
    draw: Callable[[Family, Point, int, np.random.Generator], Observations]


def replicator(sample: Sample) -> Replicator:
    """By the sample's plan if it is known, and otherwise by what its censoring times show."""
    sample.require_plain("A simulated test of fit")
    plan = sample.plan
    if isinstance(plan, BinomialRemovals):  # the removals made say nothing about the lifetimes
        plan = Progressive(sample.removals)
    elif plan is None and sample.progressive_type_ii:
        plan = Progressive(progressive_removals(sample, any_tie=True))
    if plan is not None and not isinstance(plan, TypeI):
        return Replicator(f"as {plan.kind if sample.censored else 'complete'} tests", plan.draw)
    return Replicator(
        "with the observed censoring times",
        lambda family, values, size, rng: _at_observed_times(sample, family, values, size, rng),
    )


def _at_observed_times(
    sample: Sample, family: Family, values: Point, size: int, rng: np.random.Generator
) -> Observations:
    """Davison and Hinkley's conditional bootstrap, worked on counts.

    A censored unit keeps its censoring time. A failed one draws a later time from the product-limit
    estimate of the censoring distribution, so under Type-I censoring every unit gets the deadline.
    """
    times, at_risk, failures = risk_sets(sample)
    rows = np.flatnonzero(failures == 0)
    arrivals = np.diff(failures.cumsum()[rows], prepend=0)
    limits = np.append(times[rows], np.inf)
    exposed = np.zeros((size, len(limits)), dtype=np.int64)
    waiting = np.zeros(size, dtype=np.int64)
    for j, count in enumerate(sample.censored_counts):
        waiting += arrivals[j]
        exposed[:, j] = count + rng.binomial(waiting, count / at_risk[rows[j]])
        waiting -= exposed[:, j] - count
    exposed[:, -1] = sample.units - exposed.sum(axis=1)
    chance = np.ones(exposed.shape)
    chance[:, :-1] = np.where(limits[:-1] > 0, family.cdf(limits[:-1], values), 0.0)
    failed = rng.binomial(exposed, chance)
    totals = failed.sum(axis=1)
    seen = np.arange(max(totals.max(), 1)) < totals[:, None]
    fractions = np.full(seen.shape, 0.5)
    fractions[seen] = np.repeat(chance.ravel(), failed.ravel()) * (1 - rng.random(totals.sum()))
    drawn = family.ppf(fractions, values)
    return Observations(
        failure_times=_padded(drawn, seen),
        failure_counts=seen.astype(np.int64),
        censored_times=np.broadcast_to(limits[:-1], (size, len(rows))),
        censored_counts=(exposed - failed)[:, :-1],
    )


def _padded(times: Array, seen: Array) -> Array:
    """Padding repeats a real time, so that it is never taken for the first failure."""
    return np.where(seen, times, times[:, :1])
