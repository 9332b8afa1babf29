"""A fit with a formula against its data: level by level, and as residuals."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..estimators.methods.mle import MaximumLikelihood
from ..estimators.results.result import Fit
from ..likelihoods.samples.sample import Sample
from ..models.regression.conditions import as_text
from ..models.regression.terms import RegressionTerm
from ..numerics.point import Point
from ..support.errors import LifeBayesError
from ..support.namespace import Array

MOST_STRATA = 10


class Stratum(NamedTuple):
    """The units under one set of conditions, and their fitted cumulative hazard by age."""

    label: str
    sample: Sample
    hazard: Callable[[Array], Array]

    def reaches(self, fractions: Array) -> Array:
        """Roughly the ages by which these have failed, within a million times the data's."""
        ages = (self.sample.last_time or 1.0) * np.geomspace(1e-3, 1e6, 200)
        return np.interp(-np.log1p(-fractions), self.hazard(ages), ages)


def term_of(fit: Fit) -> RegressionTerm:
    if fit.regression is None:
        raise LifeBayesError("This needs a fit with a formula.")
    return fit.regression


def typical_point(fit: Fit) -> Point:
    """The maximum, or each parameter's posterior median; with each group's median effect."""
    if isinstance(fit.solution, MaximumLikelihood):
        point = fit.solution.posterior.point(fit.solution.mode.u)
    else:
        point = fit.posterior.point(np.median(fit.coordinates, axis=(0, 1)))
    if term := fit.pooled:
        point[term.effects] = np.median(fit.joint.point[term.effects], axis=(0, 1))
    return point


def residuals(fit: Fit) -> Sample:
    """Each unit's fitted cumulative hazard, censored and truncated as its time is (Cox and Snell).

    If the model holds, they are a sample from the exponential distribution with mean 1.
    """
    term = term_of(fit)
    return term.data.residuals(term.family, term.cells(typical_point(fit)))


def as_if_at(fit: Fit) -> Stratum:
    """All units, each at the age that matches its exposure under the conditions of `fit`."""
    term, point = term_of(fit), typical_point(fit)
    state, values = term.cells(point), term.values(point)
    sample = term.data.residuals(term.family, state, lambda h: term.life.family.time_at(h, values))
    return Stratum(
        "all units, shifted to use", sample, lambda ages: term.life.family.spent(ages, values)
    )


def strata(fit: Fit) -> list[Stratum]:
    """One for each level, or none if they are too many to show. Many groups are lumped together."""
    term, point = term_of(fit), typical_point(fit)
    data, level = term.data, np.arange(term.data.cell_count)
    columns = list(data.cells)
    if (pooled := fit.pooled) and data.cell_count > MOST_STRATA:
        if term.steps or not term.covariates.needed:
            return []
        level, columns = term.covariates.level_of_step, term.covariates.needed
        point[pooled.effects] = 0 * point[pooled.effects]
    if level.max() >= MOST_STRATA:
        return []
    state, found = term.cells(point), []
    for cells in (np.flatnonzero(level == k) for k in range(level.max() + 1)):

        def hazard(ages: Array, cell: int = cells[0]) -> Array:
            return data.spent(term.family, state, ages, np.full(len(ages), cell))

        name = as_text({name: data.cells[name][cells[0]] for name in columns})
        found.append(Stratum(name or "under the profile", data.sample_of(cells), hazard))
    return found
