"""The distribution of a smooth function over a grid, to the accuracy of the grid itself.

Sorting weighted nodes gives quantiles only to about the spacing of the nodes. Here the mass is
integrated along each line of the grid up to the point where the function crosses a value, and the
lines are then added up, which is again a trapezoid rule on a smooth integrand.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from ...support.namespace import Array
from .inversion import HUGE, REACH, Table, apart, invert
from .subdivision import integrated, interpolated

_FAINTEST = 1e-14
_WIDE, _KNEE = 50.0, 4.0
"""Values that span more than the first may be smoother as the arcsinh of values over the second."""
_TRIAL_LEVELS = special.ndtr(np.linspace(-REACH - 1, REACH + 1, 71))


class LineDistribution:
    """The distribution of `values` under `weights`, from the lines along one axis of the arrays.

    Attributes:
        unresolved: About the error from weights that are not smooth along the lines.
    """

    def __init__(self, values: Array, weights: Array, axis: int) -> None:
        size = values.shape[axis]
        values, weights = values.swapaxes(axis, -1), weights.swapaxes(axis, -1)
        signs = alternating(values.shape[:-1])
        values, weights = values.reshape(-1, size), weights.reshape(-1, size)
        count = len(weights)
        self.unresolved = float(np.abs(weights @ alternating((size,))).sum()) / 4
        lines = (weights.sum(axis=1) > 1e-8 / count).nonzero()[0]
        nodes = (weights.max(axis=0) > 1e-12 / count).nonzero()[0]
        span = slice(max(nodes[0] - 2, 0), nodes[-1] + 3)
        values, weights = values[lines, span], weights[lines, span]
        if values[len(lines) // 2, -1] < values[len(lines) // 2, 0]:
            values, weights = values[:, ::-1], weights[:, ::-1]
        # The errors of many lines' chords cancel, and a long line has short steps.
        parts = 6 if max(len(lines), 5 * size) > 2000 else 24 if len(lines) < 200 else 8
        fine, cumulative = interpolated(values, parts), integrated(weights, parts)
        line, first, last = _runs(fine, weights > 1e-11 / count, parts)
        fine, cumulative = fine.ravel(), cumulative.ravel()
        falls, start, end = fine[last] < fine[first], cumulative[first], cumulative[last]
        self._runs = [
            (fine[a:b][::-1].copy(), -cumulative[a:b][::-1])
            if back
            else (fine[a:b], cumulative[a:b])
            for a, b, back in zip(first.tolist(), (last + 1).tolist(), falls.tolist(), strict=True)
        ]
        self._before = np.where(falls, -end, start)[:, None]
        self._sums = np.array([signs[line] ** 2, signs[lines[line]] * (count > 1)])
        self._sums /= (end - start).sum()

    def cdf(self, at: Array) -> tuple[Array, float]:
        """P(value <= at), and the most that it changes if every other line is dropped."""
        masses = np.array([np.interp(at, y, mass) for y, mass in self._runs])
        shares, changes = self._sums @ (masses - self._before)
        return shares, float(np.abs(changes).max())


@lru_cache(64)
def alternating(shape: tuple[int, ...]) -> Array:
    """The signs of a chessboard of this shape, flattened."""
    return 1.0 - 2 * (np.indices(shape).sum(axis=0).ravel() % 2)


def _runs(fine: Array, matters: Array, parts: int) -> tuple[Array, Array, Array]:
    """Lines cut where they turn: each run's line, and its first and last place in `fine.flat`."""
    count, size = fine.shape
    line = np.arange(count)
    if not np.count_nonzero(fine[:, 1:] <= fine[:, :-1]):
        return line, line * size, line * size + (size - 1)
    # Where a line holds no mass to speak of, its values may be wild; they are not looked at.
    first = np.maximum(matters.argmax(axis=1) - 1, 0) * parts
    last = np.minimum((matters.shape[1] - matters[:, ::-1].argmax(axis=1)) * parts, size - 1)
    # Where a line is level, rounding must not cut it into hundreds of runs.
    rising = fine[:, 1:] >= fine[:, :-1] - 1e-12 * np.abs(fine[:, :-1])
    own, place = np.divmod(np.flatnonzero(rising[:, 1:] != rising[:, :-1]), size - 2)
    turns = (own * size + place + 1)[(place >= first[own]) & (place + 1 < last[own])]
    first, last = (np.sort(np.concatenate([line * size + end, turns])) for end in (first, last))
    return first // size, first, last


def tabulate(values: Array, weights: Array) -> tuple[Table, float]:
    """The quantile function of `values`, in normal scores, and a bound on its error in probability.

    Axes are tried in the order of how fast the values change along them: across the other axes the
    integrand is then smoothest.
    """
    values = np.maximum(np.fmin(values, HUGE), -HUGE)
    for axis in reversed(range(values.ndim)):
        if values.ndim > 1 and (level := _level(values, weights, axis)) is not None:
            values, weights = level, weights.sum(axis)
    return _tabulate(values, weights)


def _level(values: Array, weights: Array, axis: int) -> Array | None:
    """Each line's one value, if along this axis the values change only where there is no mass."""
    first = (axis, *range(axis), *range(axis + 1, values.ndim))
    values, weights = values.transpose(first), weights.transpose(first)
    middle = tuple(size // 2 for size in values.shape)
    if values[middle] != values[middle[0] - 1, *middle[1:]] and weights[middle] > _FAINTEST:
        return None
    if (values == values[0]).all():
        return values[0]
    heaviest = np.take_along_axis(values, weights.argmax(axis=0)[None], 0)[0]
    return heaviest if ((values == heaviest) | (weights < _FAINTEST)).all() else None


def _tabulate(values: Array, weights: Array, tamed: bool = False) -> tuple[Table, float]:
    counted = weights > _FAINTEST
    ranked, mass = values[counted], weights[counted]
    order = ranked.argsort()
    ranked, mass = ranked[order], mass[order]
    trial = np.interp(_TRIAL_LEVELS, mass.cumsum() - mass / 2, ranked)
    trial = trial[apart(trial, 0.0)]
    if len(trial) < 3:
        constant = np.interp(0.5, mass.cumsum(), ranked)
        constant *= np.inf if abs(constant) >= HUGE else 1
        return lambda z: np.full(np.shape(z), constant), 0.0
    wide = trial[-1] - trial[0] > _WIDE
    if max(-ranked[0], ranked[-1]) >= HUGE and (finite := np.abs(ranked) < HUGE).any():
        # The levels can step over the values next to infinity.
        shares = mass[finite].cumsum() / mass[finite].sum()
        more = np.interp(_TRIAL_LEVELS, shares, ranked[finite])
        trial, wide = np.union1d(trial, more), more[-1] - more[0] > _WIDE
    results = []
    for axis in _steepest(values, weights, trial):
        table, error = invert((lines := LineDistribution(values, weights, axis)).cdf, trial)
        error += lines.unresolved
        results.append((table, error + (_roughness(values, weights, axis) if wide else 0)))
        if results[-1][1] < 1e-4:
            return results[-1]
    if wide and not tamed:
        squeezed = np.where(np.abs(values) < HUGE, np.arcsinh(values / _KNEE), values)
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
    speeds[0] *= 1.3  # lines along the innermost axis are the smoothest
    return sorted(range(values.ndim), key=lambda k: -speeds[k])[:2]


def _roughness(values: Array, weights: Array, axis: int) -> float:
    """About the error in probability from interpolating the values along an axis.

    It matters where they grow geometrically, as the logit of a reliability does long after the
    data end. Polynomials then swing wildly, and alike on every line, so no other check sees it.
    """
    values, weights = values.swapaxes(axis, -1), weights.swapaxes(axis, -1)
    if values.shape[-1] < 9:
        return 0.0
    with np.errstate(all="ignore"):
        finite = np.where(np.abs(values) < HUGE, values, np.nan)
        steps = 1e-3 * np.abs(np.diff(finite, 8) / np.diff(finite)[..., 4:-3])
    return float(np.nansum(weights[..., 4:-4] * np.minimum(steps, 1)) / 8)
