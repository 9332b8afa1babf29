"""Convergence tests, goodness of fit, ranking and sampler comparison, as plain records."""

# pyright: reportUnsupportedDunderAll=false

from ..estimators.fit.bends import Bend
from ..likelihoods.nonparametric import turnbull
from ..likelihoods.product_limit import kaplan_meier
from ..support.lazy import from_above
from .comparison import Comparison, compare_posterior, compare_samplers
from .convergence import geweke, heidelberger_welch, raftery_lewis
from .doubts import bend
from .goodness import FitTest, bootstrap_test, ks_test, likelihood_ratio_test, predictive_check
from .levels import LevelTest, level_tests
from .ranking import Ranking, rank
from .sensitivity import Sensitivity, prior_sensitivity
from .strata import residuals

__getattr__ = from_above(__name__, "reports", "Report", "plots", "report")

__all__ = [
    "Bend",
    "Comparison",
    "FitTest",
    "LevelTest",
    "Ranking",
    "Report",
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
    "plots",
    "predictive_check",
    "prior_sensitivity",
    "raftery_lewis",
    "rank",
    "report",
    "residuals",
    "turnbull",
]
