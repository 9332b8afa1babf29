from . import plots
from .core.document import Report
from .dispatch import report
from .tables import write_table

__all__ = ["Report", "plots", "report", "write_table"]
