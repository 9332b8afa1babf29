"""From a file or a frame to typed columns. Nothing here knows what the columns mean."""

from .layout import Wanted
from .numbers import shown
from .sources import open_table
from .table import Column, Table
from .words import is_blank, plain

__all__ = ["Column", "Table", "Wanted", "is_blank", "open_table", "plain", "shown"]
