"""Quantiles of a smooth function over many nested grids at once, each with its error.

As in `lines`, the mass is integrated along each line up to where the function crosses a value. Here
the function must only rise or only fall along a line, so that all lines of all grids are taken in
one pass. The log of the weights is interpolated, which keeps far tails to a small relative error.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...support.namespace import Array
from .lines import alternating

_TRIALS = 41
_LEVELS = special.ndtr(2.4 * np.sinh(np.linspace(-1.78, 1.78, _TRIALS)))
_FAINTEST = 1e-13
"""Nodes of less weight lie beyond the table."""
_CACHED = 30_000
"""So many nodes at a time stay in the processor's cache."""


class Quantiles(NamedTuple):
    """For each grid along a first axis: the normal `scores` at which the function reaches some
    `places` on a tamed scale, and the `slopes` of the places in the scores.
    """

    scores: Array
    places: Array
    slopes: Array
    middle: Array
    unit: Array

    def at(self, p: Array) -> Array:
        """The grids run along the last axis of p. Beyond the table, tails go on straight."""
        z = special.ndtri(p) + np.zeros(len(self.scores))
        inside = np.clip(z, self.scores[:, 0], self.scores[:, -1])
        cell = np.count_nonzero(inside[..., None] > self.scores[:, 1:-1], axis=-1)
        cell += self.scores.shape[1] * np.arange(len(self.scores))
        ends = [[x.take(cell + k) for k in (0, 1)] for x in self[:3]]
        place = _hermite(inside, *ends) + 0.1 * np.where(z == inside, 0.0, z - inside)
        with np.errstate(over="ignore"):
            return self.middle + self.unit * _untamed(place)


def quantiles(values: Array, weights: Array) -> tuple[Quantiles, Array]:
    """From arrays of (innermost axis, ..., outermost axis, grid), with about each grid's error.

    Each grid's weights must add up to 1.
    """
    step = max(_CACHED // values[..., 0].size, 1)
    parts = [
        _of_some(values[..., i : i + step], weights[..., i : i + step])
        for i in range(0, values.shape[-1], step)
    ]
    tables, errors = zip(*parts, strict=True)
    return Quantiles(*map(np.concatenate, zip(*tables, strict=True))), np.concatenate(errors)


def _of_some(values: Array, weights: Array) -> tuple[Quantiles, Array]:
    with np.errstate(all="ignore"):
        while values.ndim > 2 and (values == values[:1]).all():
            values, weights = values[0], weights.sum(axis=0)
        y, w, signs = _as_lines(values, np.nan_to_num(weights))
        flat = w.reshape(len(w), -1)
        middle = np.take_along_axis(y.reshape(flat.shape), flat.argmax(axis=1)[:, None], 1)[:, 0]
        y = np.clip(np.nan_to_num(y - middle[:, None, None]), -1e100, 1e100)
        unit = 1.5 * _total(w * np.minimum(np.sqrt(np.abs(y)), 1e3)) ** 2
        y, w, error = _rising(y / unit[:, None, None], w)
        trials, below = map(np.array, zip(*map(_trials, y, w), strict=True))
        places, (shares, densities, rough) = _tamed(trials), _across(y, w, trials, below)
        p = np.maximum.accumulate(np.clip(shares.sum(axis=1), 1e-30, 1 - 1e-15), axis=1)
        scores = special.ndtri(p) + 1e-9 * np.arange(_TRIALS)
        normal = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
        stretch = np.cosh(2 * np.sinh(places / 2)) * np.cosh(places / 2)
        table = Quantiles(scores, places, normal / (densities * stretch), middle, unit)
        # Dropping every other line about squares the error, and every other trial makes it 16-fold.
        error += rough + 10 * np.abs(signs @ shares).max(axis=1) ** 2
        again = _hermite(scores[:, 1::2], *((x[:, :-1:2], x[:, 2::2]) for x in table[:3]))
        misses = np.abs(again - places[:, 1::2]) * (densities * stretch)[:, 1::2]
        return table, error + misses.max(axis=1) / 6


def _trials(y: Array, w: Array) -> tuple[Array, Array]:
    """For one grid: values at about the `_LEVELS`, and how many of them lie below each node."""
    counted = w > _FAINTEST
    if np.count_nonzero(counted) < 2:
        return np.zeros(_TRIALS), np.zeros(y.shape, np.intp)
    values, mass = y[counted], w[counted]
    order = values.argsort()
    mass = mass[order]
    levels = mass.cumsum() - mass / 2
    trials = np.interp(_LEVELS, levels / (levels[-1] + mass[-1] / 2), values[order])
    return trials, trials.searchsorted(y)


def _tamed(y: Array) -> Array:
    """About y near zero, and the log of its log far out."""
    return 2 * np.arcsinh(np.arcsinh(y) / 2)


def _untamed(place: Array) -> Array:
    return np.sinh(2 * np.sinh(place / 2))


def _total(terms: Array) -> Array:
    return terms.reshape(len(terms), -1).sum(axis=1)


def _as_lines(values: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Arrays of (grid, line, node) without what no grid needs, and alternating signs for lines."""
    signs = alternating(values.shape[1:-1])
    values, weights = (x.reshape(len(x), -1, x.shape[-1]) for x in (values, weights))
    heavy = weights.max(axis=-1) > _FAINTEST / 10
    heavy[len(heavy) // 2 - 2 : len(heavy) // 2 + 3, len(signs) // 2] = True
    nodes, lines = (heavy.any(axis=k).nonzero()[0] for k in (1, 0))
    kept = slice(max(nodes[0] - 1, 0), nodes[-1] + 2)
    y, w = (np.ascontiguousarray(x[kept, lines].T) for x in (values, weights))
    return y, w, signs[lines] * (len(signs) > 1)


def _rising(y: Array, w: Array) -> tuple[Array, Array, Array]:
    """Each line turned to rise, and held level where it would not; and the weight there."""
    middle = y.shape[-1] // 2
    if (falls := y[..., middle + 1] < y[..., middle - 1]).any():
        y, w = (np.where(falls[..., None], x[..., ::-1], x) for x in (y, w))
    if not (level := y[..., 1:] <= y[..., :-1]).any():
        return y, w, np.zeros(len(y))
    y[..., middle:] = np.maximum.accumulate(y[..., middle:], axis=-1)
    y[..., middle::-1] = np.minimum.accumulate(y[..., middle::-1], axis=-1)
    level = y[..., 1:] <= y[..., :-1]
    return y, w, _total(level * (w[..., 1:] + w[..., :-1]))


def _across(y: Array, w: Array, trials: Array, below: Array) -> tuple[Array, Array, Array]:
    """Each line's share of the mass up to each trial value; the density there; and about its error.

    `below` counts the trial values below each node. Within a cell, the log weight is taken to be
    quadratic, and the steps of y to grow geometrically.
    """
    grids, lines, nodes = y.shape
    logs, widths = np.log(np.maximum(w, 1e-40)), np.maximum(np.diff(y), 1e-300)
    slopes = np.diff(logs)
    bends, growth = _in_cells(np.diff(slopes), 4.0), _in_cells(np.diff(np.log(widths)), 3.0)
    fourth = np.diff(bends, 2)
    bends[..., 1:-1] -= 11 / 60 * fourth  # second differences overstate a change of curvature
    bends /= 1 + slopes**2 / 60  # a steep cell's mass lies at its end, where bending counts less
    cells = _mass(logs[..., :-1], slopes, bends, 1.0)[0]
    before = cells.cumsum(axis=-1)
    total = before[..., -1].sum(axis=1)[:, None]
    before -= cells
    rough = np.abs(fourth) / 800 + fourth**2 / 160 + np.abs(np.diff(growth)[..., 1:]) / 300
    line = np.arange(grids * lines).reshape(grids, lines, 1)
    counts = np.bincount((below + (_TRIALS + 1) * line).ravel(), None, line.size * (_TRIALS + 1))
    passed = counts.reshape(grids, lines, -1)[..., :-1].cumsum(axis=-1)
    within = (passed > 0) & (passed < nodes)
    cell = np.clip(passed - 1, 0, nodes - 2) + (nodes - 1) * line
    width, rate = widths.take(cell), growth.take(cell) + 1e-9
    part, whole = np.clip((trials[:, None] - y.take(cell + line)) / width, 0, 1), np.expm1(rate)
    reach = np.log1p(part * whole) / rate
    mass, height = _mass(logs.take(cell + line), slopes.take(cell), bends.take(cell), reach)
    density = height * whole / (rate * width * (1 + part * whole)) * within
    shares = (before.take(cell) + mass) / total[..., None]
    unresolved = np.abs(w @ alternating((nodes,))).sum(axis=1) / 8
    return shares, density.sum(axis=1) / total, _total(rough * cells[..., 1:-1]) + unresolved


def _in_cells(at_nodes: Array, most: float) -> Array:
    """From a value at each inner node, one for each cell."""
    ends = np.concatenate([at_nodes[..., :1], at_nodes, at_nodes[..., -1:]], axis=-1)
    return np.clip((ends[..., 1:] + ends[..., :-1]) / 2, -most, most)


def _mass(log: Array, slope: Array, bend: Array, reach: Array) -> tuple[Array, Array]:
    """The integral of exp(log + slope s + bend s (s - 1) / 2) up to `reach`, and its last value."""
    rise = reach * (slope + bend * (reach - 1) / 2) + 1e-30
    start, gain = np.exp(log), np.expm1(rise)
    return start * reach * gain / rise * np.exp(bend * reach**2 / -12), start * (1 + gain)


def _hermite(at: Array, x: Array, y: Array, slopes: Array) -> Array:
    """The cubic between two points, with its slopes held so that it only rises."""
    width, rise = x[1] - x[0], y[1] - y[0]
    s = (at - x[0]) / width
    first, last = (np.fmin(slope * width, 3 * rise) - rise for slope in slopes)
    return y[0] + s * (rise + (1 - s) * (first * (1 - s) - last * s))
