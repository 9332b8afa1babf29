"""Leave-one-unit-out cross-validation by Pareto-smoothed importance sampling, worked on counts."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..estimators.answers import arviz_adapter as az
from ..estimators.answers.weighted import LARGEST_K
from ..estimators.fit.references import grid_is_affordable
from ..estimators.geometry.grids import checked_grid
from ..estimators.results.result import Fit
from ..likelihoods.populations.causes import Modes
from ..models.general import posterior
from ..models.regression.terms import RegressionTerm
from ..support.errors import NoEstimateError
from ..support.namespace import Array

_MOST_REFITS = 8


@dataclass(frozen=True)
class Loo:
    """`elpd` sums every unit's log predictive density, or probability if it was censored.

    `scores` are its terms, a unit's for each row of the sample. `pareto_k` is the largest among the
    rows that were not refitted. `threshold` names one that the first failure limits.
    """

    scores: Array
    counts: Array
    pareto_k: float
    refits: int
    threshold: str = ""

    @property
    def elpd(self) -> float:
        return float(self.counts @ self.scores)

    def standard_error(self, other: "Loo | None" = None) -> float:
        """Of `elpd`, or of its difference from another model's, which is usually far smaller."""
        terms = self.scores - other.scores if other else self.scores
        return float(np.sqrt(self.counts @ (terms - np.average(terms, weights=self.counts)) ** 2))


def smoothed_scores(pointwise: Callable[[Array], Array], size: int) -> tuple[Array, Array]:
    """Each row's log predictive density and Pareto k, from a function of some rows' terms."""
    scores, shapes = np.zeros(size), np.zeros(size)
    for start in range(0, size, 500):
        rows = np.arange(start, min(start + 500, size))
        terms = pointwise(rows).T
        varied = np.ptp(terms, axis=1) > 1e-12
        log_weights = np.full(terms.shape, -np.log(terms.shape[1]))
        if varied.any():
            log_weights[varied], shapes[rows[varied]] = az.smooth_weights(-terms[varied])
        scores[rows] = special.logsumexp(log_weights + terms, axis=1)
    return scores, np.where(np.isnan(shapes), np.inf, shapes)


def leave_one_out(fit: Fit) -> Loo:
    """Rows whose weights are unreliable are refitted by quadrature.

    So is the first failure under a threshold: without it the posterior reaches values that no
    draw has.
    """
    term, regression, sample = fit.lifetimes, fit.regression, fit.sample
    pointwise, counts = term.pointwise_by_rows(fit.drawn_point()), term.counts
    first = None if regression else sample.first_failed_row
    scores, shapes = smoothed_scores(pointwise, len(counts))
    limited = term.threshold in fit.posterior.names and sample.failures and first is not None
    if threshold := term.threshold if limited else "":
        shapes[first] = np.inf
    doubtful = [row for row in np.argsort(-shapes)[:_MOST_REFITS] if shapes[row] > LARGEST_K]
    if regression and term.family.threshold not in (None, *fit.posterior.fixed):
        raise NoEstimateError(
            "With a formula, any failure may be the one that limits the threshold, so importance "
            "sampling is invalid."
        )
    large = len(fit.posterior.names) > 3 or not grid_is_affordable(fit.posterior)
    if ((regression or term.family.parts) and large) or isinstance(term.family, Modes):
        doubtful = []
    for row in doubtful:
        scores[row], shapes[row] = _refit(fit, row), 0.0
    return Loo(scores, counts, float(min(shapes.max(), 99)), len(doubtful), threshold)


def _refit(fit: Fit, row: int) -> float:
    """The predictive probability of a unit is the ratio of the evidence with it to that without."""
    family, full = fit.lifetimes.family, fit.posterior.blocks[0]
    if term := full.term(RegressionTerm):
        reduced = replace(full, terms=(replace(term, data=term.data.without_one(row)),))
    else:
        reduced = posterior(
            fit.sample.without_one(row),
            family,
            priors={parameter.name: parameter.prior for parameter in full.parameters},
            fix={n: x for n, x in full.fixed.items() if n in family.parameters},
        )
    with_it, without = (
        special.logsumexp(checked_grid(each).log_weights) for each in (full, reduced)
    )
    return float(with_it - without)  # pyright: ignore[reportOperatorIssue]
