"""A fit's survival, density and hazard over time, with pointwise bands."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..estimators.fit.result import Fit, drawn_values
from ..estimators.methods.mle import MaximumLikelihood, WaldMarginal
from ..likelihoods.point import POSITIVE, Point
from ..models.quantities import Quantity
from ..models.terms import LifeTerm
from ..support.namespace import Array


class Band(NamedTuple):
    """The posterior median and equal-tailed limits; for mle, the maximum and Wald limits."""

    lower: Array
    middle: Array
    upper: Array


def cumulative_hazard(fit: Fit, term: LifeTerm, times: Array) -> Band:
    """-log S, from which the survival and the distribution function follow without rounding."""
    return _band(fit, term, times, lambda t, values: np.log(np.abs(term.life.logsf(t, values))))


def density(fit: Fit, term: LifeTerm, times: Array) -> Band:
    return _band(fit, term, times, term.life.logpdf)


def hazard(fit: Fit, term: LifeTerm, times: Array) -> Band:
    return _band(fit, term, times, term.life.loghazard)


def life(fit: Fit, term: LifeTerm, fractions: Array) -> Band:
    """The times by which these fractions have failed."""
    return _band(fit, term, fractions, lambda q, values: np.log(term.life.ppf(q, values)))


def _band(
    fit: Fit, term: LifeTerm, times: Array, log_curve: Callable[[Array, Point], Array]
) -> Band:
    levels = 0.5 + fit.reporting.level * np.array([-0.5, 0, 0.5])
    solution = fit.solution
    with np.errstate(all="ignore"):
        if isinstance(solution, MaximumLikelihood):
            at = [
                Quantity("", term.depends, POSITIVE, lambda p, t=t: log_curve(t, term.values(p)))
                for t in times
            ]
            walds = [WaldMarginal(q, solution.posterior, solution.mode) for q in at]
            centre, spread = np.transpose([(wald.coordinate, wald.spread) for wald in walds])
            logs = centre + np.nan_to_num(spread) * special.ndtri(levels)[:, None]
        else:
            values = drawn_values(fit, term).with_new_axis()
            logs = np.quantile(
                np.clip(np.atleast_2d(log_curve(times, values)), -700, 700), levels, axis=0
            )
        return Band(*np.exp(logs))
