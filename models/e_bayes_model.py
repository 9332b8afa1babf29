"""The Rayleigh rate under a hierarchical prior."""

from typing import TYPE_CHECKING

from ..likelihoods.sample import Sample
from ..support.errors import as_positive
from .assemble import posterior
from .description import Posterior
from .general import to_pymc
from .priors import Gamma, Uniform

if TYPE_CHECKING:
    import pymc as pm


def hierarchical_posterior(sample: Sample, c: float = 2.0) -> Posterior:
    """The posterior behind `hierarchical_rayleigh`."""
    priors = {"lam": Gamma(1, "b"), "b": Uniform(0, as_positive(c, "c"))}
    return posterior(sample, "rayleigh", priors=priors)


def hierarchical_rayleigh(sample: Sample, c: float = 2.0) -> "pm.Model":
    """A model with the variables lam ~ gamma(1, b) and b ~ uniform(0, c).

    c is in units of time squared; the default is the paper's. The posterior mean of lam is the
    hierarchical estimate. It is not the E-Bayes estimate, in which the data do not update b.
    """
    return to_pymc(hierarchical_posterior(sample, c))
