"""The bundled data sets, and the reader of users' files."""

from .bundled import describe, load, names
from .life.reader import read

__all__ = ["describe", "load", "names", "read"]
