"""The Rayleigh rate under a hierarchical prior.

    f(x) = 2 lam x exp(-lam x^2)        S(x) = exp(-lam x^2)
    lam | b ~ gamma(1, b)               b ~ uniform(0, c)

With m failures at the times x_i, and T the sum of every unit's squared time on test,

    posterior  ~  b exp(-b lam)  lam^m exp(-lam T),    for 0 < b < c
"""

# pyright: reportOperatorIssue=false, reportOptionalOperand=false

from typing import TYPE_CHECKING

import numpy as np

from ...likelihoods.censored.potential import life_test, other_rows
from ...likelihoods.samples.sample import Sample
from ...support.errors import as_positive
from ..core.posterior import Posterior
from ..core.priors import Gamma, Uniform
from ..general import posterior, variables

if TYPE_CHECKING:
    import pymc as pm


def hierarchical_rayleigh(sample: Sample, c: float = 2.0) -> "pm.Model":
    """A model with the variables lam and b.

    c is in units of time squared; the default is the paper's. The posterior mean of lam is the
    hierarchical estimate. It is not the E-Bayes estimate, in which the data do not update b.
    """
    import pymc as pm
    import pytensor.tensor as pt

    prior = variables(hierarchical_posterior(sample, c))  # prior(NAME) adds that variable
    x, failed, ends, removed = life_test(sample)

    with prior.model as model:  # a new pm.Model, or the one that is open
        prior("b")  # uniform(0, c)
        lam = prior("lam")  # gamma(1, b)

        log_f = pt.log(lam) + np.log(2 * x) - lam * x**2
        log_s = -lam * ends**2
        rest = other_rows(sample, "rayleigh", lam=lam)  # 0 for a life test
        pm.Potential("likelihood", pt.sum(failed * log_f) + pt.sum(removed * log_s) + rest)
        prior.rest()  # for extend_idata; and the removal probability, if the plan has one
    return model


def hierarchical_posterior(sample: Sample, c: float = 2.0) -> Posterior:
    """The same posterior, for every other method."""
    priors = {"lam": Gamma(1, "b"), "b": Uniform(0, as_positive(c, "c"))}
    return posterior(sample, "rayleigh", priors=priors)
