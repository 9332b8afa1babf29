"""Ways to compute an answer, and the result that they share."""

# pyright: reportUnsupportedDunderAll=false

from ..support.lazy import from_above
from .answers.estimate import Estimate
from .answers.losses import AbsoluteError, GeneralEntropy, Linex, Loss, SquaredError
from .fit.entry import fit
from .fit.fitting import fit_posterior, stress_strength
from .fit.groups import Group, Groups
from .fit.profile import profile_likelihood
from .fit.result import Fit
from .fit.storage import load
from .papers.e_bayes import EBayes, e_bayes
from .papers.shrinkage import Shrinkage, shrinkage, shrinkage_risks

__getattr__ = from_above(__name__, "decisions", "Forecast", "Prediction", "forecast", "predict")

__all__ = [
    "AbsoluteError",
    "EBayes",
    "Estimate",
    "Fit",
    "Forecast",
    "GeneralEntropy",
    "Group",
    "Groups",
    "Linex",
    "Loss",
    "Prediction",
    "Shrinkage",
    "SquaredError",
    "e_bayes",
    "fit",
    "fit_posterior",
    "forecast",
    "load",
    "predict",
    "profile_likelihood",
    "shrinkage",
    "shrinkage_risks",
    "stress_strength",
]
