"""Power Lindley lifetimes under progressive Type-II censoring with binomial removals."""

from typing import TYPE_CHECKING

from ..likelihoods.sample import Sample
from .assemble import Fixed, Priors
from .general import lifetime

if TYPE_CHECKING:
    import pymc as pm


def power_lindley(
    sample: Sample, *, priors: Priors = None, fix: Fixed = None, removals: str | None = None
) -> "pm.Model":
    """A model with the variables alpha and beta, and p if the removals are binomial.

    The paper's example gives alpha and beta gamma(0.001, 0.001) priors and p a beta(0.001, 0.001)
    prior; pass those to reproduce it.
    """
    return lifetime(sample, "power-lindley", priors=priors, fix=fix, removals=removals)
