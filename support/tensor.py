"""The PyTensor form of the array namespace. Importing it imports PyTensor."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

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

    def as_float(self, x: Array) -> Array:
        """`x` in double precision; PyTensor would hold a small constant in a narrower type."""
        return self.cast(pt.as_tensor_variable(x), "float64")


XP = TensorNamespace()
