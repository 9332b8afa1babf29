"""Chances as normal scores, on which scale a first passage is nearly linear in log time."""

import numpy as np
from scipy import special

from ...support.namespace import Array

_FARTHEST = 36.0
"""Beyond this score a chance underflows."""
_LEAST = float(special.ndtr(-_FARTHEST))


def score_of(chance: Array, complement: Array, rough: Array = 0.0) -> Array:
    """From whichever of the two is exact. Where that underflows, a `rough` score carries on."""
    least = np.minimum(chance, complement)
    size = np.where(least > _LEAST, -special.ndtri(least), np.maximum(np.abs(rough), _FARTHEST))
    return np.where(chance < complement, -size, size)
