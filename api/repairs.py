"""Repairable systems: from a log of repairs to their trend, the worst systems and a forecast."""

# The imports are those of the installed package, where the other folders lie inside this one.
# pyright: reportMissingImports=false

from .datasets.repairs.reader import read
from .decisions.repairs.forecast import RepairForecast, predict
from .diagnostics.repairs.comparison import compare
from .diagnostics.repairs.direction import direction
from .diagnostics.repairs.look import Look, fit_by, look
from .diagnostics.repairs.own_rates import own_rates
from .diagnostics.repairs.ranking import rank
from .estimators.repairs import fit_repairs as fit
from .likelihoods.repairs.log import RepairLog

__all__ = [
    "Look",
    "RepairForecast",
    "RepairLog",
    "compare",
    "direction",
    "fit",
    "fit_by",
    "look",
    "own_rates",
    "predict",
    "rank",
    "read",
]
