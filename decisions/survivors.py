"""How many of a test's survivors will fail within a further period."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..estimators.answers.estimate import check_level
from ..estimators.answers.marginal import Solution
from ..estimators.fit.result import Fit
from ..support.errors import LifeBayesError, as_positive, unknown
from ..support.namespace import Array
from .prediction import coarse_warning, further_hazard, lifetime_nodes, refined

_EXACT_WORK = 6e7


@dataclass(frozen=True)
class Forecast:
    """The result of `lifebayes.forecast`.

    The limits are whole numbers, so the interval holds `coverage`, which is at least `level`.
    """

    fit: Fit
    within: float
    survivors: int
    expected: float
    median: int
    lower: int
    upper: int
    level: float
    coverage: float
    warnings: list[str]
    notes: list[str]

    def numbers(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("fit", "warnings", "notes")}


def forecast(
    fit: Fit, within: float, *, survivors: str = "all", level: float | None = None
) -> Forecast:
    """The number of censored units that fail if each runs for a further time `within`.

    Args:
        survivors: "all" censored units, each from its own age, or only those censored "last".
        level: The least probability within the interval; by default the fit's.
    """
    within = as_positive(within, "The further period")
    level = fit.reporting.level if level is None else check_level(level)
    if survivors not in ("all", "last"):
        raise unknown("choice of survivors", survivors, ["all", "last"])
    if not fit.sample.censored:
        raise LifeBayesError("Every unit has failed, so there are no survivors to forecast.")
    start = -1 if survivors == "last" else 0
    ages, counts = (column[start:] for column in fit.sample.survivors())
    laws: dict[Solution, _Count] = {}

    def law(solution: Solution) -> _Count:
        if solution not in laws:
            laws[solution] = _Count(fit, solution, ages, counts, within)
        return laws[solution]

    solved: list[_Count] = []

    def solve(solution: Solution) -> Array:
        solved.append(law(solution))
        return solved[-1].quantile(np.array([0.5, (1 - level) / 2, (1 + level) / 2]))

    limits, error = refined(fit, solve, lambda solution, k: law(solution).cdf(k))
    final, (median, lower, upper) = solved[-1], limits.tolist()
    coverage = float(np.diff(final.cdf(np.array([lower - 1, upper])))[0])
    notes = [
        "The survivors have many ages, so their number of failures is taken as binomial with the "
        "exact mean and variance, given the parameters."
    ] * (len(ages) > 1 and final.exact_cdf is None)
    warnings = [*fit.problems, *fit.solution.warnings, *coarse_warning(error)]
    return Forecast(
        fit,
        within,
        final.size,
        final.expected,
        median,
        lower,
        upper,
        level,
        coverage,
        warnings,
        notes,
    )


class _Count:
    """A sum of binomials, one for each age, averaged over the nodes of a solution."""

    def __init__(
        self, fit: Fit, solution: Solution, ages: Array, counts: Array, within: float
    ) -> None:
        family, values, self.weights = lifetime_nodes(fit, solution)
        self.size, nodes = int(counts.sum()), len(self.weights)
        exact = len(ages) > 1 and nodes * len(ages) * (self.size / 2 + 1) < _EXACT_WORK
        turns = (
            np.exp(-2j * np.pi * np.arange((self.size + 1) // 2 + 1) / (self.size + 1))
            if exact
            else np.ones(1)
        )
        transform, self.mean, self.square = np.ones((nodes, len(turns)), complex), 0.0, 0.0
        for age, count in zip(ages, counts, strict=True):
            p = -np.expm1(-further_hazard(family, age, age + within, values))
            self.mean, self.square = self.mean + count * p, self.square + count * p**2
            if exact:
                transform *= (1 + p[:, None] * (turns - 1)) ** count
        self.expected = float(self.weights @ self.mean)
        self.exact_cdf = (
            np.fft.irfft(self.weights @ transform, self.size + 1).cumsum() if exact else None
        )

    def cdf(self, k: Array) -> Array:
        if self.exact_cdf is not None:
            return np.where(k < 0, 0.0, self.exact_cdf[k])
        p = np.clip(self.square / np.maximum(self.mean, 1e-150), 1e-150, 1)
        rest, column = self.mean / p - k[:, None], np.maximum(k[:, None], 0)
        below = np.where(rest > 1e-9, special.betaincc(column + 1, np.maximum(rest, 1e-9), p), 1.0)
        return np.where(k < 0, 0.0, below @ self.weights)

    def quantile(self, levels: Array) -> Array:
        low, high = np.full(len(levels), -1), np.full(len(levels), self.size)
        while np.any(high - low > 1):
            middle = (low + high + 1) // 2
            enough = self.cdf(middle) >= levels
            low, high = (
                np.where(enough, low, np.minimum(middle, high - 1)),
                np.where(enough, middle, high),
            )
        return high
