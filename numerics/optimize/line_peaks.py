"""The peaks of many functions of one variable, in a round or two.

Along the log of a rate, a log-likelihood is a + b x - (c / r^2) exp(r x), and along most other
lines it is close to that; as r goes to zero it is a parabola. Four evenly spaced values give the
four constants, since their two second differences have the ratio exp(r). With the slope g at x = 0,
the peak is at log(1 + r g / c) / r, where the curvature is c + r g. Newton's method would creep
down the steep side by 1 / r a step, and overshoot from the other.
"""

from collections.abc import Callable

import numpy as np

from ...support.namespace import Array
from .newton import Mode

_STEP = 0.3
"""Between the four values, in standard deviations."""
_OFFSETS = np.arange(4) - 1.5
_ROUNDS = 6
_FAINT = 1e-6
"""A bend below this share of the slope says nothing sure about where the peak is."""


def line_peaks(
    f: Callable[[Array, Array], Array], outer: Array, x: Array, spread: Array, near: float
) -> tuple[Mode, Array]:
    """The peak of each f(outer, x), from the starts `x`, to within `near` standard deviations.

    `f` takes an extra first axis of x, and any selection along the first axis of both. A search
    that does not get there gives its highest point. Also gives what each gains in a round.
    """
    offsets, step = _OFFSETS.reshape(-1, *[1] * x.ndim), _STEP * spread + np.zeros(x.shape)
    found = np.array([x, step, np.full(x.shape, -np.inf), x, x])
    some: Array = slice(None)
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            values = f(outer[some], x + step * offsets)
            height, slope, move, curvature = _fitted(values)
            spread = curvature**-0.5
            converged = (np.abs(move) < near * spread) & (np.abs(spread * _STEP - 1) < 4 * near)
            converged &= np.abs(height) < 1e10  # beyond, the differences are rounding errors
            new_x = x + step * np.minimum(np.maximum(move, -300), 300)
            new_step = step * np.minimum(np.maximum(_STEP * spread, 1e-3), 1e3)
            at_peak = [new_x, new_step, height + slope * move / 2]
            if converged.all():
                found[:3, some], found[3, some] = at_peak, 1.0
                break
            higher, concave = height > (before := found[2, some]) - 0.1, spread > 0
            # On a straight slope, rounding passes for a bend, and promises a peak close by.
            bent = -np.diff(values, 2, axis=0).max(axis=0) > _FAINT * np.abs(slope)
            gain = np.where(
                higher & concave & bent, np.maximum(height - before, slope * move), np.inf
            )
            best = np.where(
                converged, at_peak, np.where(higher, [x, step, height], found[:3, some])
            )
            found[:3, some], found[3, some], found[4, some] = best, converged, gain
            sound = converged | (higher & concave)
            uphill = np.where(higher, x + 5 * step * np.sign(slope), (x + best[0]) / 2)
            left = (~converged).reshape(len(x), -1).any(axis=1).nonzero()[0]
            x, step = np.where(sound, new_x, uphill), np.where(sound, new_step, best[1])
            level = np.abs(values - height).max(axis=0) < 1e-11 * (1 + np.abs(height))  # rounding
            x, step = x[left], np.where(level, 1e4 * best[1], step)[left]
            some = np.arange(len(outer))[some][left]
    x, step, value, converged, gain = found
    return Mode(x[..., None], value, (step / _STEP)[..., None, None], converged == 1), gain


def _fitted(values: Array) -> tuple[Array, Array, Array, Array]:
    """The height and slope amid four values, the steps to the peak, and the curvature there.

    The last two are NaN unless the values are concave.
    """
    rises = values[1:] - values[:-1]
    first, second = np.log(rises[:-1] - rises[1:])
    r = second - first + 1e-7
    excess = np.sinh(r / 2) / (r / 2)
    c = np.exp((first + second) / 2) / excess**2
    slope = rises[1] + c * (excess - 1) / r
    change = np.maximum(r * slope / c, -0.98)
    concave = np.isfinite(slope)
    height = (values[1] + values[2]) / 2 + np.where(concave, 2 * c * (np.sinh(r / 4) / r) ** 2, 0.0)
    height = np.minimum(height, np.maximum(values[1], values[2]) + 1)  # if the form does not fit
    return height, np.where(concave, slope, rises[1]), np.log1p(change) / r, c * (1 + change)
