"""Priors, the description of a posterior, and builders of PyMC models.

PyMC is imported only when a builder is called.
"""

from . import priors
from .assemble import posterior
from .description import Posterior
from .general import lifetime, to_pymc
from .power_lindley_model import power_lindley

__all__ = ["Posterior", "lifetime", "posterior", "power_lindley", "priors", "to_pymc"]
