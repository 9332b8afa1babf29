"""Bayes, E-Bayes and hierarchical Bayes estimates of a Rayleigh rate.

With m failures, T the sum of every unit's squared time and the prior gamma(1, b), the rate is
gamma(m + 1, b + T). Bayes fixes b. E-Bayes averages that over b ~ uniform(0, c), and the
hierarchical estimate over b's posterior, which is proportional to b / (b + T)^(m + 1).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ...likelihoods.families import FAMILIES
from ...likelihoods.samples.observations import Observations
from ...likelihoods.samples.sample import Sample
from ...models.core.quantities import Quantity
from ...models.papers.e_bayes import hierarchical_posterior
from ...numerics.quadrature.gamma_rule import gamma_rule
from ...support.errors import NoEstimateError, as_positive
from ...support.namespace import Array
from ..answers.estimate import PAPERS_INTERVAL, Estimate, check_interval, check_level
from ..answers.marginal import Marginal

if TYPE_CHECKING:
    import pandas as pd

ESTIMATORS = ("bayes", "e_bayes", "hierarchical")


@dataclass(frozen=True)
class EBayes:
    """The result of `lifebayes.e_bayes`: an `Estimate` of lam for each of the three estimators."""

    sample: Sample
    b: float
    c: float
    level: float
    estimates: dict[str, Estimate]
    warnings: list[str]

    @property
    def priors(self) -> dict[str, str]:
        return {"lam": "gamma(1, b)", "b": f"uniform(0, {self.c:.10g}), or {self.b:.10g} for bayes"}

    def summary(self) -> "pd.DataFrame":
        from ...support.frames import frame

        keys = ("estimate", "median", "lower", "upper")
        rows = [{key: getattr(row, key) for key in keys} for row in self.estimates.values()]
        return frame(rows, list(self.estimates))


def squared_time(data: Observations) -> Array:
    """T: the exposure at a rate of one, which counts from each unit's entry."""
    return data.exposure(FAMILIES["rayleigh"], {"lam": 1.0})


def point_estimates(m: Array, total: Array, b: float, c: float) -> dict[str, Array]:
    """The three estimates under squared error, for any m and any size of T."""
    span = np.log1p(c / total)
    values = (
        (m + 1) / (b + total),
        (m + 1) / c * span,
        (m + 1) / total * _mass(m + 1, span) / _mass(m, span),
    )
    return dict(zip(ESTIMATORS, values, strict=True))


def e_bayes(
    sample: Sample,
    b: float = 1.5,
    c: float = 2.0,
    *,
    level: float = 0.95,
    interval: str | None = None,
) -> EBayes:
    """Estimate the rate lam of S(t) = exp(-lam t^2) in three ways, each with an interval.

    `b` and `c` are in units of time squared; the defaults are the paper's.
    """
    quantity = hierarchical_posterior(sample, c).quantity("lam")
    sample.require_plain("E-Bayes estimation", "late_entries")
    b, c, level = as_positive(b, "b"), float(c), check_level(level)
    kind = check_interval(interval or PAPERS_INTERVAL)
    m, total = sample.failures, float(squared_time(sample))
    if not total > 0:
        raise NoEstimateError("No unit spent any time on test.")
    span = np.log1p(c / total)
    reach = min(span, 45 / (m - 1)) if m > 1 else span
    marginals = {
        "bayes": _Mixture(quantity, m + 1, b + total, 0.0, np.ones_like),
        "e_bayes": _Mixture(quantity, m + 1, total, span, lambda w: np.expm1(w) / np.expm1(span)),
        "hierarchical": _Mixture(
            quantity,
            m + 1,
            total,
            reach,
            lambda w: _mass(m, w) / _mass(m, span) * (_unit(w) / _unit(span)) ** 2,
        ),
    }
    estimates = {
        name: Estimate(
            float(value),
            marginals[name].median,
            *marginals[name].interval(level, kind),
            None,
            None,
            kind,
        )
        for name, value in point_estimates(m, total, b, c).items()
    }
    warnings = [
        "The prior outweighs the data: b and c are in units of time squared, and the data's sum "
        f"of squared times is only {total:.3g}. Check that they suit your unit of time."
    ] * (max(b, c / 2) > total)
    return EBayes(sample, b, c, level, estimates, warnings)


def _unit(w: Array) -> Array:
    return -np.expm1(-w)


def _mass(m: Array, w: Array) -> Array:
    """The integral of v (1 - v)^(m - 2) from 0 to u = 1 - exp(-w), over u^2 so as not to underflow.

    With v = b / (b + T) and w = log(1 + b / T), it is the posterior mass of b up to there.
    """
    u = _unit(w)
    with np.errstate(all="ignore"):
        regular = special.betainc(2, m - 1, u) / (m * (m - 1.0))
        direct = np.where(m >= 2, regular, np.where(m == 1, w - u, np.expm1(w) - w)) / u**2
    series = 1 / 2 - (m - 2) * u / 3 + (m - 2) * (m - 3.0) * u**2 / 8
    return np.where(u * (m + 2) < 1e-4, series, direct)


class _Mixture(Marginal):
    """G / (rate exp(w)), where G is gamma and w, in (0, `span`), has the distribution `cdf`."""

    def __init__(
        self,
        quantity: Quantity,
        shape: int,
        rate: float,
        span: float,
        cdf: Callable[[Array], Array],
    ) -> None:
        super().__init__(quantity)
        self._shape, self._rate, self._span, self._cdf = shape, rate, span, cdf

    def quantile(self, p: Array) -> Array:
        top = special.gammaincinv(self._shape, p)
        shift, half = np.full(np.shape(p), -self._span / 2), self._span / 4
        with np.errstate(all="ignore"):
            while half > 1e-11:
                x = top * np.exp(shift)
                g, weights = gamma_rule(self._shape, x, x * np.exp(self._span))
                above = 1 - self._cdf(np.clip(np.log(g / x[..., None]), 0, self._span))
                below = special.gammainc(self._shape, x) + np.vecdot(weights, above)
                shift, half = shift + np.where(below < p, half, -half), half / 2
        return top * np.exp(shift) / self._rate
