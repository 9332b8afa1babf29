"""Generalized inverted exponential lifetimes, as under generalized progressive hybrid censoring."""

from typing import TYPE_CHECKING

from ..likelihoods.sample import Sample
from .assemble import Fixed, Priors
from .general import lifetime

if TYPE_CHECKING:
    import pymc as pm


def inverted_exponential(sample: Sample, *, priors: Priors = None, fix: Fixed = None) -> "pm.Model":
    """A model of alpha and lam. The default priors are the paper's, 1 / (alpha lam).

    The three ways that the paper's test can end differ only in their `Sample`.
    """
    return lifetime(sample, "gie", priors=priors, fix=fix)
