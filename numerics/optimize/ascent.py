"""Newton's method for one function whose derivatives are known."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs

from ...support.namespace import Array

Derivatives = Callable[[Array], tuple[float, Array, Array]]
"""From a point to the value, the gradient and the Hessian there."""
# For a few unknowns, LAPACK's own routines are ten times quicker than NumPy's checks around them.
_LAPACK: Any = get_lapack_funcs(("posv", "potrf", "trtri"), dtype=float)
_SOLVE, _FACTOR, _INVERT = _LAPACK


class Top(NamedTuple):
    """Where a climb ended. Only a `peak` has a positive definite `information`."""

    x: Array
    value: float
    information: Array
    peak: bool

    @property
    def frame(self) -> Array:
        """frame @ frame.T is the inverse of the information."""
        return _INVERT(_FACTOR(self.information)[0])[0]


def ascend(f: Derivatives, x: Array, stop: Callable[[Array], bool] = lambda x: False) -> Top | None:
    """The peak above x, or the first point at which to `stop`. None if neither is soon reached."""
    value, gradient, hessian = f(x)
    for _ in range(40):
        if not math.isfinite(value + hessian.sum()):
            return None
        _, step, not_concave = _SOLVE(-hessian, gradient)
        if not_concave:
            curvature, axes = np.linalg.eigh(hessian)
            step = axes @ (gradient @ axes / np.maximum(np.abs(curvature), 1e-300))
        if (rise := float(gradient @ step)) < 1e-10:
            return None if not_concave else Top(x + step, value + rise / 2, -hessian, True)
        if not_concave:
            step /= max(np.abs(step).max() / 2, 1.0)
        for _ in range(12):
            new = f(x + step)
            if new[0] > value - 1e-13 * abs(value):
                break
            step = step / 3
        else:
            return None
        x, (value, gradient, hessian) = x + step, new
        if stop(x):
            return Top(x, value, -hessian, False)
    return None
