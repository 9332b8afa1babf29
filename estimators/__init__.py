"""Ways to compute an answer, and the result that they share."""

from .answers.estimate import Estimate
from .answers.losses import (
    AbsoluteError,
    GeneralEntropy,
    Linex,
    Loss,
    Precautionary,
    SquaredError,
    ZeroOne,
)
from .batches.groups import Group, Groups
from .entry import fit
from .fit.fitting import fit_posterior, stress_strength
from .fit.loading import load
from .fit.profile import profile_likelihood
from .papers.e_bayes import EBayes, e_bayes
from .papers.shrinkage import Shrinkage, shrinkage, shrinkage_risks
from .results.extended import extend_idata
from .results.result import Fit

__all__ = [
    "AbsoluteError",
    "EBayes",
    "Estimate",
    "Fit",
    "GeneralEntropy",
    "Group",
    "Groups",
    "Linex",
    "Loss",
    "Precautionary",
    "Shrinkage",
    "SquaredError",
    "ZeroOne",
    "e_bayes",
    "extend_idata",
    "fit",
    "fit_posterior",
    "load",
    "profile_likelihood",
    "shrinkage",
    "shrinkage_risks",
    "stress_strength",
]
