"""Lifetime families, censoring plans, samples and the censored log-likelihood."""

from ..support.errors import LifeBayesError, LifeBayesWarning, NoEstimateError
from . import plans
from .families import FAMILIES, competing, get_family, limited, mixture
from .family import Family
from .potential import censored_logp, censored_potential, log_likelihood
from .reading import ColumnUse, Reading
from .sample import Sample

__all__ = [
    "FAMILIES",
    "ColumnUse",
    "Family",
    "LifeBayesError",
    "LifeBayesWarning",
    "NoEstimateError",
    "Reading",
    "Sample",
    "censored_logp",
    "censored_potential",
    "competing",
    "get_family",
    "limited",
    "log_likelihood",
    "mixture",
    "plans",
]
