"""Stress-strength reliability of two-parameter Rayleigh samples under hybrid progressive censoring.

    f(x; lam, mu) = 2 lam (x - mu) exp(-lam (x - mu)^2)       S(x; lam, mu) = exp(-lam (x - mu)^2)

The stress X has (lam, mu1), and the strength Y has (alpha, mu2). In each sample units fail at the
times x_i, and R_j are withdrawn at the times c_j, which gives L = prod f(x_i) prod S(c_j)^R_j. Then

    posterior  ~  prior(lam) prior(alpha)  L(stress; lam, mu1)  L(strength; alpha, mu2)

with each threshold uniform from 0 to the first failure that it governs. The reliability P(X < Y) is
lam / (lam + alpha) if the thresholds are one. If the strength starts d = mu2 - mu1 > 0 later,

    1 - R = alpha / (lam + alpha) exp(-lam d^2) (1 - sqrt(pi) w erfcx(w)),

where w = lam d / sqrt(lam + alpha). If it starts earlier, the two change roles.
"""

# pyright: reportOperatorIssue=false, reportOptionalOperand=false

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ...likelihoods.censored.potential import life_test, other_rows
from ...likelihoods.families import FAMILIES
from ...likelihoods.samples.sample import Sample
from ...support.namespace import Array
from ..core.assemble import Fixed, Priors
from ..general import variables
from ..life.stress_strength import PAPERS_NAMES, two_samples
from ..life.terms import life_terms

if TYPE_CHECKING:
    import pymc as pm


def rayleigh_stress_strength(
    stress: Sample,
    strength: Sample,
    *,
    common: str | Iterable[str] = "mu",
    priors: Priors = None,
    fix: Fixed = None,
) -> "pm.Model":
    """A model with the variables lam (stress), alpha (strength), mu and reliability.

    Pass `fix={"mu": value}` for a known threshold, or `common=()` for separate ones, mu1 and mu2.
    """
    import pymc as pm
    import pytensor.tensor as pt

    def log_likelihood(sample: Sample, rate: Array, mu: Array) -> Array:
        x, failed, c, withdrawn = life_test(sample)
        log_f = pt.log(2 * rate) + pt.log(x - mu) - rate * (x - mu) ** 2
        log_s = -rate * pt.maximum(c - mu, 0) ** 2
        rest = other_rows(sample, "rayleigh2", lam=rate, mu=mu)  # 0 for a life test
        return pt.sum(failed * log_f) + pt.sum(withdrawn * log_s) + rest

    def later_fails_first(early: Array, late: Array, d: Array) -> Array:
        w = early * d / pt.sqrt(early + late)
        overlap = pt.exp(-early * d**2) * (1 - np.sqrt(np.pi) * w * pt.erfcx(w))
        return late / (early + late) * overlap

    family = FAMILIES["rayleigh2"]
    stated = two_samples((stress, strength), (family, family), common, priors, fix, PAPERS_NAMES)
    prior = variables(stated)  # prior(NAME) adds a variable under the prior that was stated for it
    of_stress, of_strength = (x.names for x in life_terms(stated))  # a common one has one name

    with prior.model as model:  # a new pm.Model, or the one that is open
        lam = prior(of_stress["lam"])  # by default 1 / lam
        alpha = prior(of_strength["lam"])  # by default 1 / alpha
        mu1 = prior(of_stress["mu"])  # uniform, unless it is known
        mu2 = prior(of_strength["mu"])

        pm.Potential("stress", log_likelihood(stress, lam, mu1))
        pm.Potential("strength", log_likelihood(strength, alpha, mu2))

        d = pt.abs(mu2 - mu1)
        if_later = 1 - later_fails_first(lam, alpha, d)
        if_earlier = later_fails_first(alpha, lam, d)
        pm.Deterministic("reliability", pt.where(mu2 > mu1, if_later, if_earlier))
        prior.rest()  # for extend_idata
    return model
