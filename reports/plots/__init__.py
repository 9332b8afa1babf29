"""Plots. They draw on the axes or figure given, or on a new pyplot figure."""

from .answers import prediction, profile, ranking, shrinkage_risk
from .draws import autocorrelations, posteriors, ranks, traces
from .lifetime import density, hazard, pp, probability_paper, survival

__all__ = [
    "autocorrelations",
    "density",
    "hazard",
    "posteriors",
    "pp",
    "prediction",
    "probability_paper",
    "profile",
    "ranking",
    "ranks",
    "shrinkage_risk",
    "survival",
    "traces",
]
