"""The distribution of a smooth function over a grid, to the accuracy of the grid itself.

Sorting weighted nodes gives quantiles only to about the spacing of the nodes. Here the mass is
integrated along each line of the grid up to the point where the function crosses a value, and the
lines are then added up, which is again a trapezoid rule on a smooth integrand.
"""

import itertools
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from ..support.namespace import Array

Table = Callable[[Array], Array]
"""A quantile function of normal scores."""

_HUGE = 1e300
"""Stands for an infinite value."""
_SUBDIVISIONS = 24
_REACH = 4.8
"""Quantiles are tabulated to this many normal standard deviations, and extrapolated beyond."""
_WIDE, _KNEE = 50.0, 4.0
"""Values that span more than the first may be smoother as the arcsinh of values over the second."""
_TRIAL_LEVELS = special.ndtr(np.linspace(-_REACH - 1, _REACH + 1, 71))
_SCORES = np.linspace(-_REACH, _REACH, 65)


class LineDistribution:
    """The distribution of `values` under `weights`, from the lines along one axis of the arrays."""

    def __init__(self, values: Array, weights: Array, axis: int) -> None:
        size = values.shape[axis]
        values, weights = values.swapaxes(axis, -1), weights.swapaxes(axis, -1)
        parity = np.indices(values.shape[:-1]).sum(axis=0).ravel() % 2
        values, weights = values.reshape(-1, size), weights.reshape(-1, size)
        mass = weights.sum(axis=1)
        lines = mass > 1e-8 / len(mass)
        nodes = np.flatnonzero(weights.max(axis=0) > 1e-12 / len(mass))
        span = slice(max(nodes[0] - 2, 0), nodes[-1] + 3)
        values, weights = values[lines, span], weights[lines, span]
        self._single = len(mass) == 1
        self._runs: list[tuple[Array, Array]] = []
        self._signs: list[int] = []
        parts = _SUBDIVISIONS if len(values) < 2000 else 6
        fine, cumulative = (
            _interpolate(values, parts),
            weights @ _integration(values.shape[1], parts),
        )
        signs = 1 - 2 * parity[lines]
        if fine[0, -1] < fine[0, 0] and (fine[:, 1:] < fine[:, :-1]).all():
            fine, cumulative = fine[:, ::-1].copy(), cumulative[:, -1:] - cumulative[:, ::-1]
        if (fine[:, 1:] > fine[:, :-1]).all():
            self._runs = list(zip(fine, cumulative - cumulative[:, :1], strict=True))
            self._signs = signs.tolist()
        else:
            self._cut(fine, cumulative, weights > 1e-11 / len(mass), parts, signs)
        self._total = sum(mass[-1] for _, mass in self._runs)

    def _cut(
        self, fine: Array, cumulative: Array, matters: Array, parts: int, signs: Array
    ) -> None:
        # Where a line holds no mass to speak of, its values may be wild; they are not looked at.
        first = np.maximum(matters.argmax(axis=1) - 1, 0) * parts
        last = (matters.shape[1] - matters[:, ::-1].argmax(axis=1)) * parts + 1
        # Where a line is level, rounding must not cut it into hundreds of runs.
        rising = fine[:, 1:] >= fine[:, :-1] - 1e-12 * np.abs(fine[:, :-1])
        turning = rising[:, 1:] != rising[:, :-1]
        spans = zip(first.tolist(), last.tolist(), signs.tolist(), strict=True)
        for i, (a, b, sign) in enumerate(spans):
            turns = turning[i, a : b - 2].nonzero()[0].tolist()
            self._add_line(fine[i, a:b], cumulative[i, a:b], turns, sign)

    def _add_line(self, y: Array, cumulative: Array, turns: list[int], sign: int) -> None:
        """Cut a line into runs that only rise or only fall; it turns after each of `turns`."""
        for a, b in itertools.pairwise([-1, *turns, len(y) - 2]):
            run, mass = y[a + 1 : b + 2], cumulative[a + 1 : b + 2]
            rises = run[-1] >= run[0]
            self._runs.append(
                (run, mass - mass[0]) if rises else (run[::-1], mass[-1] - mass[::-1])
            )
            self._signs.append(sign)

    def cdf(self, at: Array) -> tuple[Array, float]:
        """P(value <= at), and the most that it changes if every other line is dropped."""
        shares = np.array([np.interp(at, y, mass) for y, mass in self._runs]) / self._total
        return shares.sum(axis=0), 0.0 if self._single else float(
            np.abs(self._signs @ shares).max()
        )


def _interpolate(values: Array, parts: int) -> Array:
    """Each row at `parts` times as many points: by polynomials, or linearly beside an infinity."""
    size, infinite = values.shape[1], np.abs(values) >= _HUGE
    smooth = _lagrange(size, parts, min(8, size))
    if not infinite.any():
        return values @ smooth
    nearest = np.rint(np.arange(smooth.shape[1]) / parts).astype(int)
    finite = np.where(infinite, 0.0, values)
    fine = finite @ smooth
    for weights in (smooth, _lagrange(size, parts, 2)):
        spoilt = infinite @ np.abs(weights) > 0
        simpler = finite @ _lagrange(size, parts, 2) if weights is smooth else values[:, nearest]
        fine = np.where(spoilt, simpler, fine)
    return fine


@lru_cache(64)
def _lagrange(size: int, parts: int, order: int) -> Array:
    """The matrix that interpolates `size` values by local polynomials through `order` of them."""
    x = np.arange((size - 1) * parts + 1) / parts
    start = np.clip(x.astype(int) - order // 2 + 1, 0, size - order)
    matrix = np.zeros((size, len(x)))
    for i in range(order):
        others = np.delete(np.arange(order), i)[:, None]
        matrix[start + i, np.arange(len(x))] = ((x - start - others) / (i - others)).prod(axis=0)
    return matrix


@lru_cache(64)
def _integration(size: int, parts: int) -> Array:
    """The matrix that integrates the sinc interpolant of `size` weights up to each finer point."""
    last = (size - 1) * parts
    table = 0.5 + special.sici(np.pi * np.arange(-last, last + 1) / parts)[0] / np.pi
    return table[last + np.arange(last + 1) - parts * np.arange(size)[:, None]]


def tabulate(values: Array, weights: Array) -> tuple[Table, float]:
    """The quantile function of `values`, in normal scores, and a bound on its error in probability.

    Axes are tried in the order of how fast the values change along them: across the other axes the
    integrand is then smoothest.
    """
    values = np.maximum(np.fmin(values, _HUGE), -_HUGE)
    for axis in reversed(range(values.ndim)):
        if values.ndim > 1 and (values == values.take([0], axis)).all():
            values, weights = values.take(0, axis), weights.sum(axis)
    return _tabulate(values, weights)


def _tabulate(values: Array, weights: Array, tamed: bool = False) -> tuple[Table, float]:
    ranked, mass = (x[weights > 1e-14] for x in (values, weights))
    order = ranked.argsort()
    ranked, mass = ranked[order], mass[order]
    trial = np.interp(_TRIAL_LEVELS, mass.cumsum() - mass / 2, ranked)
    trial = trial[np.append(True, trial[1:] > trial[:-1])]
    if len(trial) < 3:
        constant = _restore(np.interp(0.5, mass.cumsum(), ranked))
        return lambda z: np.full(np.shape(z), constant), 0.0
    finite = np.abs(ranked) < _HUGE
    if finite.any() and not finite.all():  # the levels can step over the values next to infinity
        shares = mass[finite].cumsum() / mass[finite].sum()
        trial = np.union1d(trial, np.interp(_TRIAL_LEVELS, shares, ranked[finite]))
    results, wide = [], trial[-1] - trial[0] > _WIDE
    for axis in _steepest(values, weights, trial):
        table, error = _invert(LineDistribution(values, weights, int(axis)), trial)
        results.append((table, error + (_roughness(values, weights, int(axis)) if wide else 0)))
        if results[-1][1] < 1e-4:
            return results[-1]
    if wide and not tamed:
        squeezed = np.where(np.abs(values) < _HUGE, np.arcsinh(values / _KNEE), values)
        inner, error = _tabulate(squeezed, weights, tamed=True)

        def restored(z: Array) -> Array:
            with np.errstate(over="ignore"):
                return _KNEE * np.sinh(inner(z))

        results.append((restored, error))
    return min(results, key=lambda result: result[1])


def _steepest(values: Array, weights: Array, trial: Array) -> list[int]:
    """The two axes along which the values pass the `trial` ones fastest."""
    if values.ndim == 1:
        return [0]
    scores = np.interp(values, trial, np.arange(len(trial)))
    swapped = [(scores.swapaxes(0, k), weights.swapaxes(0, k)) for k in range(values.ndim)]
    speeds = [(np.abs(x[1:] - x[:-1]) * mass[1:]).sum() for x, mass in swapped]
    return np.argsort(speeds)[::-1][:2].tolist()


def _roughness(values: Array, weights: Array, axis: int) -> float:
    """About the error in probability from interpolating the values along an axis.

    It matters where they grow geometrically, as the logit of a reliability does long after the
    data end. Polynomials then swing wildly, and alike on every line, so no other check sees it.
    """
    values, weights = values.swapaxes(axis, -1), weights.swapaxes(axis, -1)
    if values.shape[-1] < 9:
        return 0.0
    with np.errstate(all="ignore"):
        finite = np.where(np.abs(values) < _HUGE, values, np.nan)
        steps = 1e-3 * np.abs(np.diff(finite, 8) / np.diff(finite)[..., 4:-3])
    return float(np.nansum(weights[..., 4:-4] * np.minimum(steps, 1)) / 8)


def _invert(lines: LineDistribution, y: Array) -> tuple[Table, float]:
    """Move the trial values `y` until their probabilities are evenly spread normal scores."""
    y = y[np.abs(y) < _HUGE / 1e20]
    y = np.concatenate([[-_HUGE / 2], y, [_HUGE / 2]])
    p, error = lines.cdf(y)
    lowest, highest = special.ndtri(np.clip([p[0], p[-1]], 1e-300, 1))
    y, z = _increasing(y[1:-1], special.ndtri(np.clip(p[1:-1], 1e-12, 1 - 1e-12)))
    atoms = lowest > -_REACH or highest < _REACH
    apart = np.append(True, z[1:] - z[:-1] > 0.06) & (np.abs(z) < _REACH + 0.3)
    ends = np.concatenate([[-_REACH], z[apart], [_REACH]])
    if not atoms and (ends[1:] - ends[:-1]).max() < 0.45 and _gentle(z[apart], y[apart]):
        return _smooth(z[apart], y[apart]), error  # the trial values are spread well enough
    for _ in range(0 if atoms else 3):
        new_y = np.interp(_SCORES, z, y)
        p, error = lines.cdf(new_y)
        new_z = special.ndtri(np.clip(p, 1e-12, 1 - 1e-12))
        close = np.abs(new_z - _SCORES) < 0.05
        if close[10:-10].all() and _gentle(new_z[close], new_y[close]):
            return _smooth(new_z[close], new_y[close]), error
        y, z = _increasing(np.concatenate([y, new_y]), np.concatenate([z, new_z]))
    y, z, error = _bisected(lines, y, z)

    def rough(at: Array) -> Array:
        return np.where(at < lowest, -np.inf, np.where(at > highest, np.inf, np.interp(at, z, y)))

    return rough, error


def _gentle(z: Array, y: Array) -> bool:
    """Whether polynomials can follow the points. They cannot leap the gap between two peaks."""
    with np.errstate(all="ignore"):
        log_slopes = np.log((y[1:] - y[:-1]) / (z[1:] - z[:-1]))
        bends = np.diff((log_slopes[1:] - log_slopes[:-1]) / (z[2:] - z[:-2]))
        return bool(np.all(np.abs(bends * (z[3:] - z[:-3]))[np.abs(z[1:-2]) < 4] < 0.25))


def _bisected(lines: LineDistribution, y: Array, z: Array) -> tuple[Array, Array, float]:
    """More points, until straight lines between them hold. Also the bound on the error."""
    error = lines.cdf(y)[1]
    for _ in range(24):
        wide = (np.diff(z) > 0.01) & (z[1:] > -_REACH) & (z[:-1] < _REACH)
        middle = np.sinh((np.arcsinh(y[:-1]) + np.arcsinh(y[1:])) / 2)
        middle = middle[wide & (middle > y[:-1]) & (middle < y[1:])]
        if not len(middle):
            break
        p, new_error = lines.cdf(middle)
        new_z, error = special.ndtri(np.clip(p, 1e-12, 1 - 1e-12)), max(error, new_error)
        y, z = _increasing(np.concatenate([y, middle]), np.concatenate([z, new_z]))
    return y, z, error


def _smooth(z: Array, y: Array) -> Table:
    """Local quintics through the points, in Newton's form, continued by straight lines."""
    differences = [y]
    for k in range(1, 6):
        differences.append((differences[-1][1:] - differences[-1][:-1]) / (z[k:] - z[:-k]))
    slopes, size = differences[1], len(differences[5])
    pieces = np.array([*(x[:size] for x in differences), *(z[k : k + size] for k in range(5))])

    def smooth(at: Array) -> Array:
        inside = np.minimum(np.maximum(at, z[0]), z[-1])
        own = pieces.take(z[3:-3].searchsorted(inside), axis=1)
        value, gaps = own[5], inside - own[6:]
        for k in range(4, -1, -1):
            value = own[k] + gaps[k] * value
        return value + (at - inside) * np.where(at < 0, slopes[0], slopes[-1])

    return smooth


def _increasing(y: Array, z: Array) -> tuple[Array, Array]:
    order = np.argsort(y)
    return y[order], np.maximum.accumulate(z[order])


def _restore(value: float) -> float:
    return value * np.inf if abs(value) >= _HUGE else value
