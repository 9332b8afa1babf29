"""Plots. They draw on the axes or figure given, or on a new pyplot figure."""

from .answers import prediction, profile, ranking, shrinkage_risk
from .beliefs import priors
from .decisions import forecast, operating_curve, trade_off
from .draws import autocorrelations, posteriors, ranks, traces
from .lifetime import bound, density, hazard, pp, probability_paper, survival

__all__ = [
    "autocorrelations",
    "bound",
    "density",
    "forecast",
    "hazard",
    "operating_curve",
    "posteriors",
    "pp",
    "prediction",
    "priors",
    "probability_paper",
    "profile",
    "ranking",
    "ranks",
    "shrinkage_risk",
    "survival",
    "traces",
    "trade_off",
]
