"""Text, HTML, LaTeX and plots, rendered from the records that the other folders return."""

from . import plots
from .core.document import Report
from .dispatch import report

__all__ = ["Report", "plots", "report"]
