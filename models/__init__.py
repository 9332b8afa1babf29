"""Priors, the description of a posterior, and builders of PyMC models.

PyMC is imported only when a builder is called.
"""

from . import priors
from .assemble import posterior
from .description import Posterior
from .e_bayes_model import hierarchical_posterior, hierarchical_rayleigh
from .general import lifetime, to_pymc
from .inverted_exponential_model import inverted_exponential
from .power_lindley_model import power_lindley
from .shrinkage_model import exponential_shrinkage, shrinkage_posterior
from .stress_strength_model import (
    rayleigh_stress_strength,
    stress_strength,
    stress_strength_posterior,
)

__all__ = [
    "Posterior",
    "exponential_shrinkage",
    "hierarchical_posterior",
    "hierarchical_rayleigh",
    "inverted_exponential",
    "lifetime",
    "posterior",
    "power_lindley",
    "priors",
    "rayleigh_stress_strength",
    "shrinkage_posterior",
    "stress_strength",
    "stress_strength_posterior",
    "to_pymc",
]
