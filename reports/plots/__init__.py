"""Plots. They draw on the axes or figure given, or on a new pyplot figure."""

from .answers import prediction, profile, ranking, shrinkage_risk
from .beliefs import priors
from .decisions import forecast, operating_curve, trade_off
from .draws import autocorrelations, posteriors, ranks, traces
from .groups import forest
from .lifetime import bound, density, hazard, pp, probability_paper, survival
from .populations import incidence, parts
from .stress import life_stress, residuals

__all__ = [
    "autocorrelations",
    "bound",
    "density",
    "forecast",
    "forest",
    "hazard",
    "incidence",
    "life_stress",
    "operating_curve",
    "parts",
    "posteriors",
    "pp",
    "prediction",
    "priors",
    "probability_paper",
    "profile",
    "ranking",
    "ranks",
    "residuals",
    "shrinkage_risk",
    "survival",
    "traces",
    "trade_off",
]
