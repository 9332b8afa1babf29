"""Test planning, Monte Carlo studies, and the papers' tables and figures."""

from .design import Design, expected_information, optimize_removals
from .papers import reproduce, study_path
from .plan_report import plot_duration, plot_ratio_curves
from .results import StudyResult
from .simulation import simulate
from .timing import Duration, duration, ratio_curves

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
