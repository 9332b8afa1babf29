"""Monte Carlo studies, and the papers' tables and figures."""

from .papers import reproduce, study_path
from .results import StudyResult
from .simulation import simulate

__all__ = ["StudyResult", "reproduce", "simulate", "study_path"]
