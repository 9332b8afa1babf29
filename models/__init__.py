"""Priors, posteriors, and builders of PyMC models. The five papers are in `papers`.

PyMC is imported only when a builder is called.
"""

from .core import priors
from .core.effects import GroupEffects
from .core.life import Life
from .core.posterior import Posterior
from .core.term import Term
from .degradation.assembly import degradation_posterior
from .degradation.builder import degradation
from .general import lifetime, posterior, stress_strength, to_pymc
from .life.stress_strength import stress_strength_posterior
from .papers.e_bayes import hierarchical_posterior, hierarchical_rayleigh
from .papers.inverted_exponential import inverted_exponential
from .papers.power_lindley import power_lindley
from .papers.shrinkage import exponential_shrinkage, shrinkage_posterior
from .papers.stress_strength import rayleigh_stress_strength
from .repairs.assembly import repairs_posterior
from .repairs.builder import repairs

__all__ = [
    "GroupEffects",
    "Life",
    "Posterior",
    "Term",
    "degradation",
    "degradation_posterior",
    "exponential_shrinkage",
    "hierarchical_posterior",
    "hierarchical_rayleigh",
    "inverted_exponential",
    "lifetime",
    "posterior",
    "power_lindley",
    "priors",
    "rayleigh_stress_strength",
    "repairs",
    "repairs_posterior",
    "shrinkage_posterior",
    "stress_strength",
    "stress_strength_posterior",
    "to_pymc",
]
