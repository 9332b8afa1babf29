"""Generalized inverted exponential lifetimes under generalized progressive hybrid censoring.

    f(x) = alpha lam / x^2 exp(-lam / x) (1 - exp(-lam / x))^(alpha - 1)
    S(x) = (1 - exp(-lam / x))^alpha

The test ends at a failure or at one of two deadlines. Whichever it is, units fail at the times x_i,
and R_j are withdrawn at the times c_j, of which the last is the end. So for all three endings

    posterior  ~  1 / (alpha lam)  prod f(x_i)  prod S(c_j)^R_j
"""

# pyright: reportOperatorIssue=false, reportOptionalOperand=false

from typing import TYPE_CHECKING

import numpy as np

from ...likelihoods.censored.potential import life_test, other_rows
from ...likelihoods.samples.sample import Sample
from ..core.assemble import Fixed, Priors
from ..general import posterior, variables

if TYPE_CHECKING:
    import pymc as pm


def inverted_exponential(sample: Sample, *, priors: Priors = None, fix: Fixed = None) -> "pm.Model":
    """A model with the variables alpha and lam. The default priors are the paper's."""
    import pymc as pm
    import pytensor.tensor as pt

    stated = posterior(sample, "gie", priors=priors, fix=fix)
    prior = variables(stated)  # prior(NAME) adds a variable under the prior that was stated for it
    x, failed, c, withdrawn = life_test(sample)

    with prior.model as model:  # a new pm.Model, or the one that is open
        alpha = prior("alpha")  # by default 1 / alpha
        lam = prior("lam")  # by default 1 / lam

        constant = pt.log(alpha) + pt.log(lam) - 2 * np.log(x)
        log_f = constant - lam / x + (alpha - 1) * pt.log1mexp(-lam / x)
        log_s = alpha * pt.log1mexp(-lam / c)
        rest = other_rows(sample, "gie", alpha=alpha, lam=lam)  # 0 for a life test
        pm.Potential("likelihood", pt.sum(failed * log_f) + pt.sum(withdrawn * log_s) + rest)
        prior.rest()  # for extend_idata; and the removal probability, if the plan has one
    return model
