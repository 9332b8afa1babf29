"""From a distribution function, of which each call is expensive, to a quick quantile function."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ...support.namespace import Array

Table = Callable[[Array], Array]
"""A quantile function of normal scores."""
Distribution = Callable[[Array], tuple[Array, float]]
"""From values in order to the probability below each, and a bound on the error."""

HUGE = 1e300
"""Stands for an infinite value."""
REACH = 4.8
"""Quantiles are tabulated to this many normal standard deviations, and extrapolated beyond."""
_SCORES = np.linspace(-REACH, REACH, 65)
_CHORD = 0.01
"""In normal scores, the longest straight line in a table."""


def invert(cdf: Distribution, y: Array) -> tuple[Table, float]:
    """Move the trial values `y` until their probabilities are evenly spread normal scores."""
    y = y[np.abs(y) < HUGE / 1e20]
    p, error = cdf(np.concatenate([[-HUGE / 2], y, [HUGE / 2]]))
    lowest, highest = special.ndtri(max(p[0], 1e-300)), special.ndtri(min(p[-1], 1.0))
    z = np.maximum.accumulate(_scores(p[1:-1]))
    atoms = lowest > -REACH or highest < REACH
    kept = (apart(z, 0.06) & (np.abs(z) < REACH + 0.3)).nonzero()[0]
    ends = np.concatenate([[-REACH], z[kept], [REACH]])
    if not atoms and (ends[1:] - ends[:-1]).max() < 0.45 and _gentle(ends[1:-1], y[kept]):
        return _smooth(ends[1:-1], y[kept]), error  # the trial values are spread well enough
    for _ in range(0 if atoms else 3):
        p, error = cdf(new_y := np.interp(_SCORES, z, y))
        close = np.abs((new_z := _scores(p)) - _SCORES) < 0.05
        if (even := close[10:-10].all()) and _gentle(new_z[close], new_y[close]):
            return _smooth(new_z[close], new_y[close]), error
        y, z = _increasing(np.concatenate([y, new_y]), np.concatenate([z, new_z]))
        if even and close[3:-3].all():
            break
    y, z, error = _subdivided(cdf, y, z, error)

    def rough(at: Array) -> Array:
        return np.where(at < lowest, -np.inf, np.where(at > highest, np.inf, np.interp(at, z, y)))

    return rough, error


def apart(x: Array, gap: float) -> Array:
    """Which values exceed the one before by more than `gap`."""
    found = np.ones(len(x), dtype=bool)
    np.greater(x[1:] - x[:-1], gap, out=found[1:])
    return found


def _scores(p: Array) -> Array:
    return special.ndtri(np.minimum(np.maximum(p, 1e-12), 1 - 1e-12))


def _gentle(z: Array, y: Array) -> bool:
    """Whether polynomials can follow the points. They cannot leap the gap between two peaks."""
    with np.errstate(all="ignore"):
        log_slopes = np.log((y[1:] - y[:-1]) / (z[1:] - z[:-1]))
        turns = (log_slopes[1:] - log_slopes[:-1]) / (z[2:] - z[:-2])
        bends = np.abs((turns[1:] - turns[:-1]) * (z[3:] - z[:-3]))
        return bool((bends[np.abs(z[1:-2]) < 4] < 0.25).all())


def _subdivided(cdf: Distribution, y: Array, z: Array, error: float) -> tuple[Array, Array, float]:
    """More points, until straight lines between them hold. Also the bound on the error."""
    for _ in range(12):
        rises, tamed = z[1:] - z[:-1], np.arcsinh(y)
        wide = ((rises > _CHORD) & (z[1:] > -REACH) & (z[:-1] < REACH)).nonzero()[0]
        more = np.minimum(1.4 * rises[wide] / _CHORD, 24).astype(int)
        index = wide.repeat(more)
        steps = np.arange(1, len(index) + 1) - (more.cumsum() - more).repeat(more)
        new = np.sinh(tamed[index] + np.diff(tamed)[index] * steps / (more + 1).repeat(more))
        if not len(new := new[(new > y[index]) & (new < y[index + 1])]):
            break
        p, new_error = cdf(new)
        y, z = _increasing(np.concatenate([y, new]), np.concatenate([z, _scores(p)]))
        error = max(error, new_error)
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
