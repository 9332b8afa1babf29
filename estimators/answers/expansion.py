"""The marginal of an asymptotic expansion, which has expectations and no quantiles."""

from typing import ClassVar

import numpy as np

from ...support.errors import NoEstimateError
from ...support.namespace import Array
from .losses import Loss
from .marginal import Marginal

POINTS_ONLY = "gives point estimates only: no medians or intervals."


class ExpandedMarginal(Marginal):
    """A subclass gives `average` and `centre`."""

    has_quantiles = False
    title: ClassVar[str]
    failure: ClassVar[str]
    """Why it may have no estimate."""

    def quantile(self, p: Array) -> Array:
        raise NoEstimateError(f"{self.title} {POINTS_ONLY}")

    def limits(self, level: float, kind: str) -> Array:
        return np.nan if self.batch_axes else super().limits(level, kind)

    def estimates(self, loss: Loss) -> Array:
        value, support = super().estimates(loss), self.quantity.support
        return np.where((value > support.lower) & (value < support.upper), value, np.nan)

    def why_none(self, loss: Loss) -> str:
        return f"{self.title} is invalid for {self.quantity.name}: {self.failure}. Use quadrature."

    def sd(self) -> float | None:
        return None
