"""Five estimators of an exponential scale, and their exact risks under general entropy loss.

T is the total time on test beyond the threshold, and T / scale is gamma with d degrees of freedom:
the m failures, less one if the threshold is estimated. Every estimator is slope x T + offset.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ...likelihoods.families import FAMILIES
from ...likelihoods.samples.observations import Observations
from ...likelihoods.samples.sample import Sample
from ...models.core.priors import InverseGamma, Prior
from ...models.papers.shrinkage import (
    entropy_factor,
    loss_exponent,
    scale_prior,
    shrinkage_posterior,
)
from ...support.errors import LifeBayesError, NoEstimateError, as_count, as_positive
from ...support.namespace import Array
from ..answers.losses import GeneralEntropy

if TYPE_CHECKING:
    import pandas as pd

ESTIMATORS = ("mle", "bayes", "shrinkage", "empirical", "empirical_shrinkage")
_SCORES = np.arange(-9, 14, 0.1)


@dataclass(frozen=True)
class ShrinkageRule:
    """The estimators for a number of failures, a loss exponent and a prior's shape and scale."""

    failures: Array
    known_threshold: bool
    p: float
    prior: tuple[float, float]

    @property
    def freedom(self) -> Array:
        return self.failures - (not self.known_threshold)

    @property
    def weight(self) -> Array:
        """The shrinkage estimate's weight on the data; the guess has the rest."""
        weight = self.freedom * entropy_factor(self.freedom + self.prior[0], self.p)
        return np.where(np.abs(weight - 1) < 1e-12, 1.0, weight)

    def lines(self, guess: Array) -> dict[str, tuple[Array, Array]]:
        """Each estimator's slope and offset; NaN where it does not exist."""
        d = self.freedom
        c = entropy_factor(d + self.prior[0], self.p)
        e = np.where(d >= 1, 2 * entropy_factor(2 * d - 1.0, self.p), np.nan)
        slopes = (1 / np.where(d >= 1, self.failures, np.nan), c, c, e, 2 * e - d * e**2)
        offsets = (0.0, c * self.prior[1], (1 - self.weight) * guess, 0.0, 0.0)
        return dict(zip(ESTIMATORS, zip(slopes, offsets, strict=True), strict=True))

    def estimates(self, total: Array, guess: float) -> dict[str, Array]:
        values = {name: k * total + offset for name, (k, offset) in self.lines(guess).items()}
        return {name: np.where(value > 0, value, np.nan) for name, value in values.items()}

    def risks(self, scale: float, guess: Array) -> dict[str, Array]:
        """Each estimator's expected loss; NaN if it can be negative, or its risk is infinite."""
        d, p = float(self.freedom), self.p
        tail = special.ndtr(-np.abs(_SCORES))
        totals = np.where(_SCORES < 0, special.gammaincinv(d, tail), special.gammainccinv(d, tail))
        risks = {}
        with np.errstate(all="ignore"):
            for name, (slope, offset) in self.lines(guess).items():
                offset = np.asarray(offset / scale)
                moment = (slope / entropy_factor(d, p)) ** p
                closed = moment - p * (np.log(slope) + special.digamma(d)) - 1
                losses = GeneralEntropy(p)(slope * totals + offset[..., None], 1.0)
                integral = losses @ special.softmax(-(_SCORES**2) / 2)
                risks[name] = np.where(offset > 0, integral, np.where(offset == 0, closed, np.nan))
        return risks


@dataclass(frozen=True)
class Shrinkage:
    """The result of `lifebayes.shrinkage`. A value that does not exist is None.

    Attributes:
        estimates: Of the scale, by estimator. With an unknown threshold there are two more,
            bayes_bounded and shrinkage_bounded, for a threshold that cannot be negative.
        risks: Each estimator's exact risk if the true scale were `risk_scale`.
        threshold: Its known value, or its maximum likelihood estimate.
    """

    sample: Sample
    rule: ShrinkageRule
    guess: float
    threshold: float
    estimates: dict[str, float | None]
    risks: dict[str, float | None]
    risk_scale: float
    warnings: list[str]
    notes: list[str]

    @property
    def priors(self) -> dict[str, str]:
        known = self.rule.known_threshold
        mu = f"fixed at {self.threshold:.10g}" if known else f"flat below {self.threshold:g}"
        return {"scale": str(InverseGamma(*self.rule.prior)), "mu": mu}

    def summary(self) -> "pd.DataFrame":
        from ...support.frames import frame

        rows = [{"estimate": x, "risk": self.risks.get(name)} for name, x in self.estimates.items()]
        return frame(rows, list(self.estimates))


def total_time(data: Observations, threshold: Array) -> Array:
    """The time on test beyond the threshold, summed over all units."""
    return data.exposure(FAMILIES["exponential2"], {"scale": 1.0, "mu": threshold})


def shrinkage(
    sample: Sample,
    guess: float,
    *,
    p: float = 1.0,
    prior: Prior | str = "jeffreys",
    threshold: float | None = None,
) -> Shrinkage:
    """Estimate an exponential scale in five ways, one of which shrinks toward `guess`.

    Args:
        p: The exponent of the general entropy loss.
        prior: "jeffreys", "hartigan" or an inverse gamma prior on the scale.
        threshold: Its known value; by default it is estimated by the first failure.
    """
    shrinkage_posterior(sample, prior=prior, threshold=threshold)  # refuses bad data
    sample.require_plain("Shrinkage estimation")
    guess, known = as_positive(guess, "The guess"), threshold is not None
    rule = ShrinkageRule(sample.failures, known, loss_exponent(p), scale_prior(prior))
    origin = float(sample.first_failure if threshold is None else threshold)
    if rule.freedom < 1 or not (total := float(total_time(sample, origin))) > 0:
        raise NoEstimateError(
            "Shrinkage needs a failure, two if the threshold is unknown, and time on test beyond "
            "the threshold. Fit exponential2 with a proper prior instead."
        )
    estimates, mle = rule.estimates(total, guess), total / sample.failures
    warnings, notes = [], []
    if not known and not np.any(sample.survivors()[0] < origin):
        estimates |= _bounded(rule, total, float(total_time(sample, 0.0)), guess)
        notes.append(
            "The threshold is estimated, which costs one degree of freedom. The bounded estimates "
            "also use that it is not negative: they are what the PyMC model gives."
        )
    if rule.weight > 1:
        warnings.append(
            f"The shrinkage weight on the data is {rule.weight:.4g}, above 1: the estimate moves "
            "away from the guess, has no prior behind it, and has no risk since it can be negative."
        )
    elif rule.weight == 1:
        notes.append(
            "With this prior and p the guess has no weight. Try the hartigan prior, or p above 1."
        )
    if not sample.progressive_type_ii:
        warnings.append(
            "The risks are those of a progressive Type-II test, which these data are not."
        )
    values, risks = _plain(estimates), _plain(rule.risks(mle, guess))
    for kind, found in (("estimate", values), ("risk", risks)):
        if missing := [name for name, value in found.items() if value is None]:
            warnings.append(
                f"No {kind} exists for {', '.join(missing)} with this p, prior and number of "
                "failures."
            )
    return Shrinkage(sample, rule, guess, origin, values, risks, mle, warnings, notes)


def shrinkage_risks(
    failures: int,
    guess: float = 1.0,
    *,
    scale: float = 1.0,
    p: float = 1.0,
    prior: Prior | str = "jeffreys",
    known_threshold: bool = True,
) -> dict[str, float | None]:
    """Each estimator's exact risk at the true `scale`, under any progressive Type-II plan."""
    rule = ShrinkageRule(
        as_count(failures, "failures"), known_threshold, loss_exponent(p), scale_prior(prior)
    )
    if rule.freedom < 1:
        raise LifeBayesError("An unknown threshold needs two failures.")
    return _plain(rule.risks(as_positive(scale, "The scale"), as_positive(guess, "The guess")))


def _bounded(rule: ShrinkageRule, total: float, from_zero: float, guess: float) -> dict[str, Array]:
    """Integrating the threshold up to the first failure leaves a difference of inverse gammas."""
    a, estimates = rule.freedom + rule.prior[0], {}
    for name in ("bayes", "shrinkage"):
        slope, offset = rule.lines(guess)[name]
        with np.errstate(all="ignore"):
            gap = np.log1p((from_zero - total) / (total + offset / slope))
            ratio = np.expm1(-a * gap) / np.expm1(-(a + rule.p) * gap)
            value = (slope * total + offset) * ratio ** (1 / rule.p)
        estimates[f"{name}_bounded"] = value if offset >= 0 else np.nan
    return estimates


def _plain(values: dict[str, Array]) -> dict[str, float | None]:
    return {name: float(x) if np.isfinite(x) else None for name, x in values.items()}
