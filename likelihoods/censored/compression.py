"""Stand-ins for a sample of many rows, whose likelihood is nearly the same and far quicker."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ...numerics.quadrature.condense import Fineness, gauss_rules
from ...numerics.runs import runs
from ...support.namespace import Array
from ..samples.factors import Factor
from ..samples.observations import Observations
from ..samples.sample import Sample
from .conditioned import Conditioned

_MOST_ROWS = 1200


def compress(data: Observations, fineness: Fineness) -> Observations:
    """The same data, whose likelihood takes Gauss nodes in the place of its ages.

    That suits a family whose formulas are smooth in log time.
    """
    factors = [_by_nodes(f, np.zeros(len(f.weights), int), fineness)[1] for f in data.factors]
    twin = copy.copy(data)
    vars(twin).update(factors=factors, size=sum(factor.size for factor in factors))
    return twin


def compress_cells(data: Conditioned, fineness: Fineness) -> Conditioned:
    """The same within each cell. A stretch of time only shifts a cell's log ages."""
    return data.summing([_by_nodes(f, cell, fineness) for cell, f in data.factors_by_cell()])


def _by_nodes(factor: Factor, cell: Array, fineness: Fineness) -> tuple[Array, Factor]:
    """With the cell of each node. A window's two limits do not come apart, so windows stay."""
    kind, weights, cells = factor.kind, factor.weights, np.count_nonzero(np.diff(cell)) + 1
    few = factor.size <= 1.2 * cells * fineness.bins * fineness.order
    if kind == "outlives" and not few:
        entry, end = factor.times
        kind, (logs, weights, cell) = "exposed", _at_risk(entry, end, weights, cell)
    elif few or factor.times[1:] or weights.min() <= 0 or factor.times[0].min() <= 0:
        return cell, factor
    else:
        logs = np.log(factor.times[0])
    first, sizes = runs(cell)
    low, high = (f.reduceat(logs, first).repeat(sizes) for f in (np.minimum, np.maximum))
    # The bins are short in log time, and in time.
    place = logs - low + 8 * (np.exp(logs - high) - np.exp(low - high))
    place /= np.maximum(high - low - 8 * np.expm1(low - high), 1e-300)
    group = cell * fineness.bins + np.minimum(place * fineness.bins, fineness.bins - 1).astype(int)
    order = group.argsort(kind="stable")
    nodes, mass, group = gauss_rules(
        logs[order], 1.0 * weights[order], group[order], fineness.order
    )
    return group // fineness.bins, Factor(kind, (np.exp(nodes),), mass)


def _at_risk(entry: Array, end: Array, counts: Array, cell: Array) -> tuple[Array, Array, Array]:
    """Log ages, weights and cells for an integral over log age, times the units at risk.

    The hazard that late entrants live through is such an integral. Unlike a difference of two sums
    of cumulative hazards, it has no terms that cancel.
    """
    logs, cell = np.log(np.concatenate([entry, end])), np.tile(cell, 2)
    order = np.lexsort([logs, cell])
    logs, at_risk = logs[order], np.concatenate([counts, -counts])[order].cumsum()[:-1]
    widths = np.diff(logs)
    held = ((at_risk > 0) & (widths > 0)).nonzero()[0]
    pieces = np.ceil(widths[held] / min(0.01, np.ptp(logs) / 400)).astype(int)
    index, width = held.repeat(pieces), (widths[held] / pieces).repeat(pieces)
    start = logs[index] + width * (
        np.arange(len(index)) - (pieces.cumsum() - pieces).repeat(pieces)
    )
    nodes = start[:, None] + width[:, None] * (0.5 + np.array([-1, 1]) / np.sqrt(12))
    return nodes.ravel(), (at_risk[index] * width / 2).repeat(2), cell[order][index].repeat(2)


def coarsened(sample: Sample) -> Sample:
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
