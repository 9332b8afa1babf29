"""Laws of a score z = (log t - location) / spread, with the two derivatives of their logs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ...support.namespace import Array

Curve = Callable[[Array], tuple[Array, Array, Array]]
"""From scores to a function's values, slopes and curvatures."""
_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


class ScoreLaw(NamedTuple):
    log_density: Curve
    log_survival: Curve


class Standard(NamedTuple):
    """Declares that a family's log time is a location and a spread away from a `law`.

    On their unconstrained scales, the parameter `location` is that location, and `spread` is `sign`
    times the log of that spread. Without one the spread is 1.
    """

    law: ScoreLaw
    location: str
    spread: str | None = None
    sign: float = 1.0


def _extreme_density(z: Array) -> tuple[Array, Array, Array]:
    log_survival = -np.exp(z)
    return z + log_survival, 1 + log_survival, log_survival


def _extreme_survival(z: Array) -> tuple[Array, Array, Array]:
    return (-np.exp(z),) * 3


def _normal_density(z: Array) -> tuple[Array, Array, Array]:
    return -0.5 * z * z - _LOG_ROOT_TWO_PI, -z, np.full(z.shape, -1.0)


def _normal_survival(z: Array) -> tuple[Array, Array, Array]:
    value = special.log_ndtr(-z)
    slope = -np.exp(-0.5 * z * z - _LOG_ROOT_TWO_PI - value)
    return value, slope, -slope * (z + slope)


def _logistic_density(z: Array) -> tuple[Array, Array, Array]:
    value, slope, curvature = _logistic_survival(z)
    return z + 2 * value, 1 + 2 * slope, 2 * curvature


def _logistic_survival(z: Array) -> tuple[Array, Array, Array]:
    odds = np.exp(z)
    slope = -odds / (1 + odds)
    return -np.log1p(odds), slope, slope / (1 + odds)


SMALLEST_EXTREME = ScoreLaw(_extreme_density, _extreme_survival)
NORMAL = ScoreLaw(_normal_density, _normal_survival)
LOGISTIC = ScoreLaw(_logistic_density, _logistic_survival)
