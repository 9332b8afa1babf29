"""Degradation: from readings of wear, drift or fade to life, and to each unit's remaining life."""

# The imports are those of the installed package, where the other folders lie inside this one.
# pyright: reportMissingImports=false

from .datasets.degradation.reader import read
from .decisions.degradation import RemainingLives, predict
from .diagnostics.degradation import compare, rank
from .estimators.degradation import fit_degradation as fit
from .likelihoods.degradation.readings import Readings

__all__ = ["Readings", "RemainingLives", "compare", "fit", "predict", "rank", "read"]
