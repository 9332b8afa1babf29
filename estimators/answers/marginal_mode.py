"""The mode of a marginal density, from its quantiles. A batch's samples run along a last axis.

Let y(z) be the quantity's coordinate at the normal score z, which is nearly a straight line. The
density of the value x is then phi(z) / (y'(z) x'(y)), and y' comes from a local polynomial.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics.point import Support
from ...support.namespace import Array

_STEP = 0.025
_PROMINENCE = 0.2
"""A peak's log-density falls by at least this on both sides. Less could be noise."""


class Smoothing(NamedTuple):
    """The scores that can be believed, and the half-width and degree of the local polynomial."""

    reach: float
    window: float
    degree: int


OF_A_TABLE, OF_DRAWS = Smoothing(4.5, 0.8, 5), Smoothing(3.0, 1.6, 3)


def marginal_mode(
    coordinates_at: Callable[[Array], Array], support: Support, batch_axes: int, how: Smoothing
) -> Array:
    """The highest peak inside the range; or if there is none, the end that the density rises to.

    A peak comes first because a long tail in the log, as a B-life has, gives a pole at zero that
    holds next to no mass.
    """
    from scipy import signal

    savgol_filter: Callable[..., Array] = signal.savgol_filter  # pyright: ignore[reportAssignmentType]
    half = round(how.reach / _STEP)
    z = _STEP * np.arange(-half, half + 1).reshape(-1, *[1] * batch_axes)
    y, width = coordinates_at(special.ndtr(z)), 2 * round(how.window / _STEP) + 1
    near = np.isfinite(y) & (np.abs(y) < 1e200)
    y, slope = (
        savgol_filter(np.where(near, y, 0.0), width, how.degree, k, _STEP, axis=0) for k in (0, 1)
    )
    usable = savgol_filter(1.0 * ~near, width, 0, axis=0) < 1e-9  # no life in it is infinite
    height = -(z**2) / 2 - np.log(slope) - support.log_slope(y)
    height = np.where(usable & np.isfinite(height), height, -np.inf)
    valleys = np.minimum.accumulate(height), np.minimum.accumulate(height[::-1])[::-1]
    peaks = height > np.maximum(*valleys) + _PROMINENCE
    best = np.where(peaks | ~peaks.any(axis=0), height, -np.inf).argmax(axis=0)
    around = np.add.outer([-1, 0, 1], np.clip(best, 1, 2 * half - 1))
    (a, b, c), (low, middle, high) = (np.take_along_axis(x, around, 0) for x in (height, y))
    inner = support.constrain(middle + (high - low) / 4 * (a - c) / (a - 2 * b + c))
    at_an_end = np.where(best == 0, support.lower, support.upper)
    found = np.where((best == 0) | (best == 2 * half), at_an_end, inner)
    return np.where(np.isfinite(found) & np.isfinite(height.max(axis=0)), found, np.nan)
