"""Power Lindley lifetimes under progressive Type-II censoring with binomial removals.

    f(x) = alpha beta^2 / (beta + 1) (1 + x^alpha) x^(alpha - 1) exp(-beta x^alpha)
    S(x) = (1 + beta x^alpha / (beta + 1)) exp(-beta x^alpha)

At the i-th failure x_i, R_i of the survivors are removed, each with probability p. Let s count the
removals before the last failure, and t the chances of removal that were not taken. Then

    posterior  ~  prior(alpha) prior(beta) prior(p)  prod f(x_i) S(x_i)^R_i  p^s (1 - p)^t
"""

# pyright: reportOperatorIssue=false, reportOptionalOperand=false

from typing import TYPE_CHECKING

import numpy as np

from ...likelihoods.censored.potential import life_test, other_rows
from ...likelihoods.samples.sample import Sample
from ..core.assemble import Fixed, Priors
from ..general import posterior, variables
from ..life.terms import RemovalTerm

if TYPE_CHECKING:
    import pymc as pm


def power_lindley(
    sample: Sample, *, priors: Priors = None, fix: Fixed = None, removals: str | None = None
) -> "pm.Model":
    """A model with the variables alpha and beta, and p if the removals are binomial.

    The paper's example gives alpha and beta gamma(0.001, 0.001) priors and p a beta(0.001, 0.001)
    prior; pass those to reproduce it.
    """
    import pymc as pm
    import pytensor.tensor as pt

    stated = posterior(sample, "power-lindley", priors=priors, fix=fix, removals=removals)
    prior = variables(stated)  # prior(NAME) adds a variable under the prior that was stated for it
    x, failed, c, removed = life_test(sample)  # failures at x, and removals at c

    with prior.model as model:  # a new pm.Model, or the one that is open
        alpha = prior("alpha")  # by default 1 / alpha
        beta = prior("beta")  # by default 1 / beta

        constant = pt.log(alpha) + 2 * pt.log(beta) - pt.log1p(beta)
        log_f = constant + pt.log1p(x**alpha) + (alpha - 1) * np.log(x) - beta * x**alpha
        log_s = pt.log1p(beta * c**alpha / (beta + 1)) - beta * c**alpha
        rest = other_rows(sample, "power-lindley", alpha=alpha, beta=beta)  # 0 for a life test
        pm.Potential("likelihood", pt.sum(failed * log_f) + pt.sum(removed * log_s) + rest)

        if binomial := stated.term(RemovalTerm):
            p = prior("p")  # by default uniform
            s, t = binomial.removed, binomial.spared
            pm.Potential("removals", s * pt.log(p) + t * pt.log1p(-p))
        prior.rest()  # for extend_idata
    return model
