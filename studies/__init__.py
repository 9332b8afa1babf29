"""Monte Carlo studies, and the papers' tables and figures."""

from ..decisions.design import Design, expected_information, optimize_removals
from ..decisions.timing import Duration, duration, ratio_curves
from ..reports.planning import plot_duration, plot_ratio_curves
from .papers import reproduce, study_path
from .results import StudyResult
from .simulation import simulate

__all__ = [
    "Design",
    "Duration",
    "StudyResult",
    "duration",
    "expected_information",
    "optimize_removals",
    "plot_duration",
    "plot_ratio_curves",
    "ratio_curves",
    "reproduce",
    "simulate",
    "study_path",
]
