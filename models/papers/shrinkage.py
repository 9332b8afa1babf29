"""The two-parameter exponential, with an inverse gamma prior that may shrink toward a guess.

    f(x) = exp(-(x - mu) / scale) / scale       S(x) = exp(-(x - mu) / scale),    for x > mu

With m failures, of which the first is x_1, and T(mu) the total time on test beyond mu,

    posterior  ~  scale^-(a + 1) exp(-b / scale)  scale^-m exp(-T(mu) / scale),    for 0 < mu < x_1

Jeffreys's prior has a = b = 0, and Hartigan's a = 2, b = 0. Let d be m, less one if mu is unknown,
and k = (Gamma(d + a) / Gamma(d + a + p))^(1 / p). Under entropy loss the Bayes estimate is
k (T + b). With b = guess (1 / k - d), that is the shrinkage estimate, k T + (1 - k d) guess.
"""

# pyright: reportOperatorIssue=false, reportOptionalOperand=false

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ...likelihoods.censored.potential import life_test, other_rows
from ...likelihoods.samples.sample import Sample
from ...support.errors import LifeBayesError, NoEstimateError, as_number, as_positive
from ...support.namespace import Array
from ..core.posterior import Posterior
from ..core.priors import LOG_FLAT, InverseGamma, Prior, as_prior
from ..general import posterior, variables

if TYPE_CHECKING:
    import pymc as pm

_NAMED = {"jeffreys": InverseGamma(0, 0), "hartigan": InverseGamma(2, 0)}


def exponential_shrinkage(
    sample: Sample,
    guess: float | None = None,
    *,
    p: float = 1.0,
    prior: Prior | str = "jeffreys",
    threshold: float | None = None,
) -> "pm.Model":
    """A model with the variable scale, and the threshold mu unless that is known.

    Args:
        guess: If given, the prior's scale is set so that the Bayes estimate under entropy loss with
            exponent `p` is the shrinkage estimate toward this guess.
        prior: "jeffreys", "hartigan" or an inverse gamma prior on the scale.
        threshold: Its known value. Otherwise it is uniform from 0 to the first failure.
    """
    import pymc as pm
    import pytensor.tensor as pt

    stated = shrinkage_posterior(sample, guess, p=p, prior=prior, threshold=threshold)
    variable = variables(stated)  # variable(NAME) adds one, under its prior
    x, failed, c, removed = life_test(sample)

    with variable.model as model:  # a new pm.Model, or the one that is open
        scale = variable("scale")  # inverse-gamma(a, b)
        mu = variable("mu")  # uniform(0, x_1), unless it is known

        log_f = -pt.log(scale) - (x - mu) / scale
        log_s = -pt.maximum(c - mu, 0) / scale
        rest = other_rows(sample, "exponential2", scale=scale, mu=mu)  # 0 for a life test
        pm.Potential("likelihood", pt.sum(failed * log_f) + pt.sum(removed * log_s) + rest)
        variable.rest()  # for extend_idata; and the removal probability, if the plan has one
    return model


def shrinkage_posterior(
    sample: Sample,
    guess: float | None = None,
    *,
    p: float = 1.0,
    prior: Prior | str = "jeffreys",
    threshold: float | None = None,
) -> Posterior:
    """The same posterior, for every other method."""
    shape, scale = scale_prior(prior)
    fix = {} if threshold is None else {"mu": threshold}
    plain = posterior(sample, "exponential2", priors={"scale": InverseGamma(shape, scale)}, fix=fix)
    if guess is None:
        return plain
    sample.require_plain("Shrinkage toward a guess")
    freedom = sample.failures - (threshold is None)
    excess = float(1 / entropy_factor(freedom + shape, loss_exponent(p)) - freedom)
    if not excess > -1e-9 * freedom:
        raise NoEstimateError(
            "The shrinkage estimate has no prior behind it here: its weight on the data exceeds 1, "
            "so the prior's scale would be negative. Use a larger p or prior shape, such as "
            "hartigan."
        )
    scale = as_positive(guess, "The guess") * (excess if excess > 1e-9 * freedom else 0.0)
    return posterior(sample, "exponential2", priors={"scale": InverseGamma(shape, scale)}, fix=fix)


def scale_prior(prior: Prior | str) -> tuple[float, float]:
    """The shape and scale of "jeffreys", "hartigan" or an inverse gamma prior."""
    chosen = _NAMED.get(str(prior).strip().lower()) or as_prior(prior)
    if (chosen != LOG_FLAT and not isinstance(chosen, InverseGamma)) or chosen.hyperparameters:
        raise LifeBayesError(
            f"Shrinkage needs jeffreys, hartigan or inverse-gamma(shape, scale), not {chosen}."
        )
    shape, scale = map(float, chosen.arguments)
    return shape, scale


def loss_exponent(p: float) -> float:
    if as_number(p, "The exponent p of the entropy loss") == 0:
        raise LifeBayesError("The exponent p of the entropy loss cannot be 0.")
    return float(p)


def entropy_factor(shape: Array, p: float) -> Array:
    """(Gamma(shape) / Gamma(shape + p))^(1/p), or NaN where it does not exist.

    Times the scale, it is the entropy-loss estimate under an inverse gamma posterior.
    """
    with np.errstate(all="ignore"):
        return np.where((shape > 0) & (shape + p > 0), special.poch(shape, p) ** (-1 / p), np.nan)
