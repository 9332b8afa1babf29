"""Whether the systems are getting worse, and how surely."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...estimators.answers.ratio import SCORES, ratio_of
from ...estimators.repairs import repairs_of
from ...estimators.results.result import Fit
from ...likelihoods.populations.stretch import time_powers
from ...likelihoods.repairs.trend import LAPLACE, LEWIS_ROBINSON, TrendTest, trend_tests
from ...models.repairs.quantities import RATE_RATIO
from ...support.errors import NoEstimateError

WORSE, BETTER, STEADY, UNCLEAR = "worse", "better", "steady", "unclear"
_LEVEL, _LIKELY = 0.95, 0.9
_NEARLY_ONE = 1.1
"""A rate that surely changes by less than this factor, as age doubles, is steady."""


@dataclass(frozen=True)
class Direction:
    """It is the model's, if that has a rate which is free to change. Otherwise it is a `test`'s.

    Attributes:
        likely: If the kind is unclear, the one that has a probability of 90% or more, if any.
        probability: That the rate is rising; None unless the fit has a posterior.
        rate_ratio: The rate at the oldest age over that at half of it: median and 95% interval.
    """

    kind: str
    likely: str | None = None
    probability: float | None = None
    rate_ratio: tuple[float, float, float] | None = None
    test: str | None = None
    p_value: float | None = None


def of_tests(tests: dict[str, TrendTest]) -> Direction:
    """By the test that assumes least."""
    name = LEWIS_ROBINSON if LEWIS_ROBINSON in tests else LAPLACE
    if (test := tests.get(name)) is None:
        return Direction(UNCLEAR)
    kind = UNCLEAR if test.p_value > 1 - _LEVEL else WORSE if test.rising else BETTER
    return Direction(kind, test=name, p_value=test.p_value)


def direction(fit: Fit) -> Direction:
    term = repairs_of(fit.posterior)
    family = term.process.family
    bends = set(family.parameters) - time_powers(family).keys() - {family.scale_parameter}
    if not (term.process.is_rate and fit.how.quantiles and bends - fit.posterior.fixed.keys()):
        return of_tests(trend_tests(term.log))
    try:
        marginal = fit.marginal(RATE_RATIO)
        low, high = (fit.bound(RATE_RATIO, side, (1 + _LEVEL) / 2) for side in ("lower", "upper"))
        logs = marginal.coordinates_at(special.ndtr(SCORES)) if fit.how.bayesian else None
    except NoEstimateError:
        return of_tests(trend_tests(term.log))
    near = low > 1 / _NEARLY_ONE and high < _NEARLY_ONE
    kind = STEADY if near else WORSE if low > 1 else BETTER if high < 1 else UNCLEAR
    ratio = marginal.median, low, high
    if logs is None:
        return Direction(kind, rate_ratio=ratio)
    rising = ratio_of(np.nan_to_num(logs), _LEVEL, None).probability
    likely = WORSE if rising >= _LIKELY else BETTER if rising <= 1 - _LIKELY else None
    return Direction(kind, likely if kind == UNCLEAR else None, rising, ratio)
