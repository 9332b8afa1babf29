"""The PyTensor form of the array namespace. Importing it imports PyTensor."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from .namespace import Array, Namespace


class TensorNamespace(Namespace):
    """pytensor.tensor, with what it lacks of the NumPy namespace."""

    inf = np.inf
    pi = np.pi

    def __getattr__(self, name: str) -> Any:
        return getattr(pt, name)

    def log(self, x: Array) -> Array:
        return pt.log(self.as_float(x))

    def log_ndtr(self, z: Array) -> Array:
        """The log of the standard normal distribution function."""
        low, high = self.minimum(z, -1.0), self.maximum(z, -1.0)
        tail = self.log(self.erfcx(-low / np.sqrt(2)) / 2) - low**2 / 2
        return self.where(z < -1, tail, self.log1p(-self.erfc(high / np.sqrt(2)) / 2))

    def gammainc(self, a: Array, x: Array) -> Array:
        return self._smooth_in_shape(pt.gammainc, a, x)

    def gammaincc(self, a: Array, x: Array) -> Array:
        return self._smooth_in_shape(pt.gammaincc, a, x)

    def _log_gammaincinv_body(self, a: Array, p: float) -> Array:
        return self._smooth_in_shape(
            lambda a, p: disconnected_grad(pt.log(pt.gammaincinv(a, p))), a, p
        )

    def _smooth_in_shape(self, function: Callable[..., Array], a: Array, x: Array) -> Array:
        """function(a, x), as a parabola through three shapes that have no gradient.

        PyTensor differentiates an incomplete gamma function in its shape by a series, which for a
        large shape runs for up to a million terms. The parabola's slope costs two more values.
        """
        held = self.exp(self.as_float(self.floor(self.log(a) * 2.0**40).astype("int64")) / 2.0**40)
        step = 2.0**-16 * held / self.sqrt(1 + held)
        low, middle, high = (function(shape, x) for shape in (held - step, held, held + step))
        s = (a - held) / step
        return middle + s * (high - low + s * (high + low - 2 * middle)) / 2

    def as_float(self, x: Array) -> Array:
        """`x` in double precision; PyTensor would hold a small constant in a narrower type."""
        return self.cast(pt.as_tensor_variable(x), "float64")


XP = TensorNamespace()
