from .accelerated import simulated_tests, stress_levels
from .answers import prediction, profile, ranking, shrinkage_risk
from .beliefs import priors
from .blocks import block_diagram
from .costs import replacement
from .decisions import forecast, operating_curve, trade_off
from .degradation import fan, path_residuals, paths, rate_stress, remaining_lives
from .draws import autocorrelations, posteriors, predictive, ranks, traces
from .groups import forest
from .lifetime import bound, density, hazard, pp, survival
from .planning import duration, ratio_curves
from .populations import incidence, parts
from .probability import probability_paper
from .repairs import duane, events, mcf, mcf_difference, repair_residuals, worst
from .returns import back_test, risks
from .stress import life_stress, residuals
from .systems import system_curves

__all__ = [
    "autocorrelations",
    "back_test",
    "block_diagram",
    "bound",
    "density",
    "duane",
    "duration",
    "events",
    "fan",
    "forecast",
    "forest",
    "hazard",
    "incidence",
    "life_stress",
    "mcf",
    "mcf_difference",
    "operating_curve",
    "parts",
    "path_residuals",
    "paths",
    "posteriors",
    "pp",
    "prediction",
    "predictive",
    "priors",
    "probability_paper",
    "profile",
    "ranking",
    "ranks",
    "rate_stress",
    "ratio_curves",
    "remaining_lives",
    "repair_residuals",
    "replacement",
    "residuals",
    "risks",
    "shrinkage_risk",
    "simulated_tests",
    "stress_levels",
    "survival",
    "system_curves",
    "traces",
    "trade_off",
    "worst",
]
