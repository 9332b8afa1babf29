"""Stand-ins for a sample of many rows, whose likelihood is nearly the same and far quicker."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ..numerics.condense import condensed
from ..support.namespace import Array
from .factors import Factor
from .observations import Observations
from .sample import Sample

_MOST_ROWS = 1200


def sketch(data: Observations, bins: int) -> Observations:
    """The same data, whose likelihood takes two Gauss nodes for the ages in each of some bins.

    That suits a family whose formulas are smooth in log time.
    """
    kinds: dict[str, list[Factor]] = {}
    for factor in (each for whole in data.factors for each in _of_factor(whole, bins)):
        kinds.setdefault(factor.kind, []).append(factor)
    factors = [
        Factor(
            kind,
            tuple(map(np.concatenate, zip(*(each.times for each in same), strict=True))),
            np.concatenate([each.weights for each in same]),
        )
        for kind, same in kinds.items()
    ]
    sample = copy.copy(data)
    vars(sample).update(factors=factors, size=sum(factor.size for factor in factors))
    return sample


def _of_factor(factor: Factor, bins: int) -> list[Factor]:
    """Late entry is a difference of two sums of log survivals.

    One row stays as it is, and rules out the values at which both sums overflow.
    """
    times, weights = list(factor.times), factor.weights
    if len(weights) <= 3 * bins or (len(times) > 1 and factor.kind != "outlives"):
        return [factor]
    if len(times) == 1:
        return _by_nodes(factor.kind, times[0], weights, bins)
    rest = np.arange(len(weights)) != np.argmax(times[1] / times[0] * (times[0] == times[0].max()))
    return [
        Factor(factor.kind, tuple(each[~rest] for each in times), weights[~rest]),
        *_by_nodes("survival", times[0][rest], -weights[rest], bins),
        *_by_nodes("survival", times[1][rest], weights[rest], bins),
    ]


def _by_nodes(kind: str, times: Array, weights: Array, bins: int) -> list[Factor]:
    found = [Factor(kind, (times[times == 0],), weights[times == 0])] * bool((times == 0).any())
    for sign in (1, -1):
        if (own := (sign * weights > 0) & (times > 0)).any():
            ages, index = np.unique(times[own], return_inverse=True)
            spaced = np.log(ages) + 8 * ages / ages[-1]  # short bins in log time, and in time
            nodes, mass = condensed(
                np.log(ages), np.bincount(index, sign * weights[own]), bins, spaced
            )
            found.append(Factor(kind, (np.exp(nodes),), sign * mass))
    return found


def rounded(sample: Sample) -> Sample:
    """Many rows, with every age moved to the nearest of a few hundred."""
    rows = sample.table
    if len(rows) <= _MOST_ROWS:
        return sample
    ages = np.concatenate([rows.lower, rows.last_seen, rows.starts])
    ages, count = np.log(ages[ages > 0]), 250 if sample.plain else 60
    failures = np.log(rows.upper[~rows.running & (rows.upper > 0)])
    levels = special.ndtr(np.linspace(-3.5, 3.5, count))
    grid = np.union1d(np.linspace(ages.min(), ages.max(), count), np.quantile(failures, levels))

    def moved(x: Array) -> Array:
        nearest = grid[np.searchsorted((grid[1:] + grid[:-1]) / 2, np.log(x))]
        return np.where((x > 0) & (x < np.inf), np.exp(nearest), x)

    limits: dict[str, Any] = {n: moved(x) for n, x in rows.life_columns().items() if n != "count"}
    rows = replace(rows, columns={}, numbers=None, **limits)
    return Sample(given=rows.take(rows.ends > rows.starts))
