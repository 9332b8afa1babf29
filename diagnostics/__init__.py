"""Convergence tests, goodness of fit, ranking, sampler comparison, plots and reports."""

from . import plots
from .comparison import Comparison, compare_posterior, compare_samplers
from .convergence import geweke, heidelberger_welch, raftery_lewis
from .document import Report
from .goodness import FitTest, bootstrap_test, ks_test, likelihood_ratio_test, predictive_check
from .product_limit import kaplan_meier
from .ranking import Ranking, rank
from .reports import report

__all__ = [
    "Comparison",
    "FitTest",
    "Ranking",
    "Report",
    "bootstrap_test",
    "compare_posterior",
    "compare_samplers",
    "geweke",
    "heidelberger_welch",
    "kaplan_meier",
    "ks_test",
    "likelihood_ratio_test",
    "plots",
    "predictive_check",
    "raftery_lewis",
    "rank",
    "report",
]
