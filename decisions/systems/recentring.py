"""Limits for a system whose parts' skewed uncertainties add up to a shift.

A part's median is as likely too good as too poor, but a sum of many skewed hazards lies above the
sum of their medians, by a shift s on the log scale. That happens twice: from the truth to the
parts' medians, and from those to the system's posterior. Only the second can be seen, so the
posterior is moved back by 2 s, as the bootstrap corrects a bias. Limits then span both.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...models.core.life import b_life_fraction
from ...models.systems.life import Assembly
from ...support.namespace import Array
from ..life_table import LifeTable

_HAZARDS = (1e-300, 700.0)


class Recentred:
    """Log cumulative hazards at the ages of a table."""

    def __init__(self, assembly: Assembly, table: LifeTable) -> None:
        parts = assembly.of_parts(table.ages[:, None], table.values)
        medians = {name: np.median(logs, axis=1) for name, logs in parts.items()}
        drawn, typical = (
            np.log(np.clip(-assembly.log_reliability(each), *_HAZARDS)) for each in (parts, medians)
        )
        self._ages, self._shift = table.ages, 2 * (np.median(drawn, axis=1) - typical)
        self._draws = drawn - self._shift[:, None]

    def _band(self, levels: Sequence[float]) -> Array:
        """A row for each quantile of the reliability."""
        band = np.quantile(self._draws, 1 - np.array(levels), axis=1)
        return np.maximum.accumulate(band.clip(*np.log(_HAZARDS)), axis=1)

    def reliabilities(self, ages: Array, levels: Sequence[float]) -> Array:
        logs = [np.interp(np.log(ages), np.log(self._ages), row) for row in self._band(levels)]
        return np.exp(-np.exp(logs))

    def limits(self, name: str, levels: Sequence[float], posterior: Array) -> Array:
        """A quantity's, at the levels at which it has those `posterior` quantiles."""
        if fraction := b_life_fraction(name):
            at, ages = math.log(-math.log1p(-fraction)), np.log(self._ages)
            return np.exp([np.interp(at, row, ages, -np.inf, np.inf) for row in self._band(levels)])
        if name == "mean_life":
            return np.trapezoid(np.exp(-np.exp(self._band(levels))), self._ages)
        kind, _, time = name.removesuffix(")").partition("(")
        factor = np.exp(-np.interp(math.log(float(time)), np.log(self._ages), self._shift))
        return posterior * factor if kind == "hazard" else posterior**factor
