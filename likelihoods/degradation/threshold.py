"""The level at which a unit fails, and the scale on which its readings are modelled."""

from dataclasses import dataclass

import numpy as np

from ...support.namespace import Array

NONE = "none"
_TRANSFORMS = {
    NONE: (np.positive, np.positive, 0),
    "log": (np.log, np.exp, 1),
    "inverse": (np.reciprocal, lambda x: np.where(x > 0, 1 / np.fmax(x, 1e-300), np.inf), 2),
}
"""Each function, its inverse, and the power of the value that divides its slope."""
TRANSFORMS = tuple(_TRANSFORMS)


@dataclass(frozen=True)
class Threshold:
    """`direction` is 1 if the transformed values must rise to reach it, and else -1.

    The laws work on levels: transformed values times the direction, which always rise.
    """

    value: float
    transform: str = NONE
    direction: int = 1

    def level_of(self, values: Array) -> Array:
        return self.direction * _TRANSFORMS[self.transform][0](np.asarray(values, float))

    def value_of(self, levels: Array) -> Array:
        with np.errstate(over="ignore"):
            return _TRANSFORMS[self.transform][1](self.direction * levels)

    @property
    def level(self) -> float:
        return float(self.level_of(self.value))

    @property
    def rising(self) -> bool:
        """Whether the values themselves rise to it."""
        return (self.direction > 0) != (self.transform == "inverse")

    def log_slopes(self, values: Array) -> Array:
        """With these added, the log-likelihoods of all transforms are of the same values."""
        power = _TRANSFORMS[self.transform][2]
        return -power * np.log(values) if power else np.zeros(np.shape(values))
