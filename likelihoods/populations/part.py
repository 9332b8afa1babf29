"""One family within another."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...numerics.point import Point
from ...support.namespace import Array, Namespace, NumPyNamespace
from ..families.family import NEVER, Family

Arguments = Mapping[str, Array]


class Part(NamedTuple):
    """The other's names for its parameters start with `prefix`."""

    prefix: str
    family: Family

    @property
    def label(self) -> str:
        return self.prefix.removesuffix("_")

    @property
    def names(self) -> dict[str, str]:
        return {name: self.prefix + name for name in self.family.parameters}

    def of(self, arguments: Arguments) -> dict[str, Array]:
        return {own: arguments[name] for own, name in self.names.items()}

    def values(self, values: Arguments) -> Point:
        return Point(values).renamed(self.names)

    def log_survival(self, xp: Namespace, t: Array, arguments: Arguments) -> Array:
        """It stays finite, as its gradient does, long after all of this part has failed."""
        family, own = self.family, self.of(arguments)
        if family.parts:
            return family.log_survival(xp, t, **own)
        if isinstance(xp, NumPyNamespace):
            return np.maximum(family.log_survival(xp, t, **own), -np.exp(600.0))
        return -xp.exp(xp.minimum(family.log_cumulative(xp, t, own), 600.0))

    def log_rate(self, xp: Namespace, t: Array, arguments: Arguments) -> Array:
        return xp.clip(self.family.log_rate(xp, t, self.of(arguments)), NEVER, 1e200)
