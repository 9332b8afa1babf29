"""Whether a formula holds at every level that was tested: likelihood ratio tests.

They are Nelson's: the formula against a scale for each level, and that against a shape for each
level too. With few failures the chi-square limit rejects too often, so each statistic is referred
to the distribution that it has, or nearly has, for complete lognormal data.
"""

import contextlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..estimators.methods import mle
from ..estimators.results.result import Fit
from ..likelihoods.populations.stretch import time_powers
from ..likelihoods.samples.sample import Sample
from ..models.core.posterior import Posterior
from ..models.general import Formulas, posterior
from ..models.regression.conditions import as_text
from ..models.regression.terms import RegressionTerm
from ..support.errors import LifeBayesError
from ..support.namespace import Array
from .goodness import FitTest

ALARM = 0.01
"""A test with a smaller p-value is a finding."""
_MOST_LEVELS = 16
_MOST_WORK = 3e6
_MARK = "level under test"


@dataclass(frozen=True)
class LevelTest(FitTest):
    """`finding` says what a p-value below 0.01 means for the user, and is otherwise empty."""

    finding: str = ""


def level_tests(fit: Fit) -> list[LevelTest]:
    """Those that apply to a fit with a formula. They use no priors.

    There are none for pooled groups, step stress, a threshold, a combined family or one without a
    scale.
    """
    if fit.regression is None:
        raise LifeBayesError("This fit has no formula, so it has no levels to compare.")
    return fit.posterior.remembered(_tests)


def _tests(model: Posterior) -> list[LevelTest]:
    term = model.term(RegressionTerm)
    assert term is not None
    family, found = term.family, []
    if (
        model.latent
        or term.steps
        or family.threshold
        or family.parts
        or not (term.for_life and time_powers(family))
    ):
        return []
    if term.size * len(model.names) ** 2 > _MOST_WORK:
        return []
    levels = _Levels(model, term)
    few = term.data.cell_count <= _MOST_LEVELS
    for test in (levels.shapes, levels.scales, levels.one_scale) if few else (levels.shape_trend,):
        with contextlib.suppress(LifeBayesError):  # some model of the test has no maximum
            found += filter(None, [test()])
    return found


class _Levels:
    def __init__(self, model: Posterior, term: RegressionTerm) -> None:
        self.model, self.term, self.data = model, term, term.data
        still = [n for n in term.family.parameters if n not in time_powers(term.family)]
        self.known = {name: x for name, x in model.fixed.items() if name in still}
        self.spreads = [name for name in still if name not in self.known]
        self.failing = np.flatnonzero(self.data.failures)
        self.coefficients = 1 + sum(n in model.names for n in term.predictors[0].names)
        self.others = [each.text for each in term.parsed if each.parameter]

    def _height(self, sample: Sample, formula: Formulas, whole: bool = False) -> float:
        return self._maximum(sample, formula, whole).details["log_likelihood"]

    def _maximum(self, sample: Sample, formula: Formulas, whole: bool) -> mle.MaximumLikelihood:
        fix = self.model.fixed if whole else self.known
        return mle.solve(posterior(sample, self.term.family, fix=fix, formula=formula))

    def _by_level(self, cells: Array) -> float:
        """The height with a scale for each of these cells."""
        sample = self.data.sample_of(cells, {_MARK: np.arange(self.data.cell_count)})
        return self._height(sample, [f"C({_MARK})", *self.others])

    @cached_property
    def _base(self) -> float:
        return mle.solve(self.model).details["log_likelihood"]

    def _p_value(self, statistic: float, freedom: int, scales: int) -> float:
        """Of a test about scales, in a model that has so many."""
        failures = int(self.data.failures.sum())
        if not self.spreads:
            return float(special.chdtrc(freedom, statistic))
        if (rest := failures - scales) < 1:
            return 1.0
        ratio = math.expm1(min(statistic / failures, 500)) * rest / freedom
        return float(special.fdtrc(freedom, rest, ratio))

    def _name(self, cell: int) -> str:
        return as_text(self.term.covariates.at_step(cell))

    def shapes(self) -> LevelTest | None:
        samples = {int(cell): self.data.sample_of(np.array([cell])) for cell in self.failing}
        alone = {}
        for cell, sample in samples.items() if self.spreads and not self.others else ():
            with contextlib.suppress(LifeBayesError):
                if sample.distinct_failures > 1:
                    alone[cell] = self._maximum(sample, None, False)
        if len(alone) < 2:
            return None
        cells, name = np.array(list(alone)), self.spreads[0]
        separate = sum(each.details["log_likelihood"] for each in alone.values())
        statistic = max(2 * (separate - self._by_level(cells)), 0.0)
        few = self.data.failures[cells]
        inflation = 1 + np.mean(11 / 6 / few + 3.5 / few**2)  # Bartlett's correction
        p = float(special.chdtrc((len(cells) - 1) * len(self.spreads), statistic / inflation))
        values = {cell: each.marginal(name).median for cell, each in alone.items()}
        low, high = (pick(values, key=lambda cell: values[cell]) for pick in (min, max))
        span = f"{values[low]:.3g} at {self._name(low)} to {values[high]:.3g} at {self._name(high)}"
        finding = (
            f"The {name} differs between levels (p = {p:.2g}): fitted alone, it runs from {span}. "
            f"The way of failing may change with the conditions. {self._shape_advice(name)}"
        )
        note = f"Over the {len(cells)} levels with two failures or more, {name} runs from {span}."
        return LevelTest(f"same {name} at every level", statistic, p, note, finding * (p < ALARM))

    def _shape_advice(self, name: str) -> str:
        return f"Leave out a level with --where, or add --formula '{name} ~ {self._terms}'."

    @property
    def _terms(self) -> str:
        return self.term.formulas[0].rpartition("~")[2].strip()

    def shape_trend(self) -> LevelTest | None:
        if len(self.spreads) != 1 or self.others:
            return None
        name, sample = self.spreads[0], self.data.sample_of(np.arange(self.data.cell_count))
        free = self._height(sample, [*self.term.formulas, f"{name} ~ {self._terms}"], True)
        statistic, freedom = max(2 * (free - self._base), 0.0), len(self.term.predictors[0].names)
        inflation = 1 + 3 * (freedom + 2) / self.data.failures.sum()
        p = float(special.chdtrc(freedom, statistic / inflation))
        finding = (
            f"The {name} changes with the conditions (p = {p:.2g}). {self._shape_advice(name)}"
        )
        note = f"Against {name} ~ {self._terms}."
        return LevelTest(f"same {name} at every level", statistic, p, note, finding * (p < ALARM))

    def scales(self) -> LevelTest | None:
        if (freedom := self.data.cell_count - self.coefficients) < 1 or len(self.failing) < 2:
            return None
        statistic = max(2 * (self._by_level(self.failing) - self._base), 0.0)
        p = self._p_value(statistic, freedom, len(self.failing))
        finding = (
            f"Life does not follow {self._terms} at every level (p = {p:.2g}), so an extrapolation "
            "may be far off. Look at the plot of life against stress (--report)."
        )
        note = f"Against a scale for each of the {self.data.cell_count} levels."
        return LevelTest("formula holds at every level", statistic, p, note, finding * (p < ALARM))

    def one_scale(self) -> LevelTest | None:
        """The level that gains most from a scale of its own. With one to spare, all gain alike."""
        if self.data.cell_count - self.coefficients < 2:
            return None
        every, found, base = np.arange(self.data.cell_count), [], self._base
        for cell in every.tolist():
            with contextlib.suppress(LifeBayesError):
                found.append(self._set_free(cell, every))
        if not found:
            return None
        height, cell, how = max(found)
        statistic = max(2 * (height - base), 0.0)
        p = min(len(found) * self._p_value(statistic, 1, self.coefficients + 1), 1.0)
        note = f"The farthest is {self._name(cell)}: {how}."
        finding = (
            f"The level {self._name(cell)} departs from the model (p = {p:.2g}): {how}. If units "
            "fail there in another way, leave it out with --where."
        )
        return LevelTest("no single level departs", statistic, p, note, finding * (p < ALARM))

    def _set_free(self, cell: int, every: Array) -> tuple[float, int, str]:
        if not self.data.failures[cell]:
            rest = self._height(
                self.data.sample_of(every[every != cell]), [*self.term.parsed], True
            )
            return rest, cell, "no unit failed there, though the other levels predict some"
        sample = self.data.sample_of(every, {_MARK: 1.0 * (every == cell)})
        peak = self._maximum(sample, [f"{self._terms} + {_MARK}", *self.others], True)
        ratio = math.exp(min(peak.marginal(_MARK).median, 700))
        how = f"life there is {ratio:.2g} times what the other levels predict"
        return peak.details["log_likelihood"], cell, how
