"""Ways to compute an answer, and the result that they share."""

from .e_bayes_estimators import EBayes, e_bayes
from .fitting import fit, fit_posterior, stress_strength
from .losses import GeneralEntropy, Linex, Loss, SquaredError
from .prediction import Prediction, predict
from .profile import profile_likelihood
from .result import Estimate, Fit
from .shrinkage_estimators import Shrinkage, shrinkage, shrinkage_risks
from .storage import load
from .survivors import Forecast, forecast

__all__ = [
    "EBayes",
    "Estimate",
    "Fit",
    "Forecast",
    "GeneralEntropy",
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
