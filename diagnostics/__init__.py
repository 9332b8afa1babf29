"""Convergence tests, goodness of fit, ranking and sampler comparison, as plain records."""

from ..estimators.results.shape_check import Bend
from ..likelihoods.nonparametric.curves import turnbull
from ..likelihoods.nonparametric.product_limit import kaplan_meier
from .comparison import Comparison, compare_posterior, compare_samplers
from .convergence import geweke, heidelberger_welch, raftery_lewis
from .doubts import bend
from .goodness import FitTest, bootstrap_test, ks_test, likelihood_ratio_test, predictive_check
from .levels import LevelTest, level_tests
from .ranking import Ranking, rank
from .sensitivity import Sensitivity, prior_sensitivity
from .strata import residuals

__all__ = [
    "Bend",
    "Comparison",
    "FitTest",
    "LevelTest",
    "Ranking",
    "Sensitivity",
    "bend",
    "bootstrap_test",
    "compare_posterior",
    "compare_samplers",
    "geweke",
    "heidelberger_welch",
    "kaplan_meier",
    "ks_test",
    "level_tests",
    "likelihood_ratio_test",
    "predictive_check",
    "prior_sensitivity",
    "raftery_lewis",
    "rank",
    "residuals",
    "turnbull",
]
