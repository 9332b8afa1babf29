"""Ways to compute an answer, and the result that they share."""

from .fitting import fit, fit_posterior
from .losses import GeneralEntropy, Linex, Loss, SquaredError
from .result import Estimate, Fit

__all__ = [
    "Estimate",
    "Fit",
    "GeneralEntropy",
    "Linex",
    "Loss",
    "SquaredError",
    "fit",
    "fit_posterior",
]
