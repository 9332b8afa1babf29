"""Lifetime families, censoring plans, samples and the censored log-likelihood."""

from ..support.errors import LifeBayesError, LifeBayesWarning, NoEstimateError
from . import plans
from .censored.potential import censored_logp, censored_potential, log_likelihood
from .families import FAMILIES
from .families.family import Family
from .populations.expression import competing, get_family, limited, mixture
from .samples.reading import ColumnUse, Reading
from .samples.sample import Sample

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
