"""Text, HTML, LaTeX and plots, rendered from the records that the other folders return."""

from . import plots
from .dispatch import report
from .document import Report

__all__ = ["Report", "plots", "report"]
