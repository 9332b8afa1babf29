"""The command line: arguments in, text or JSON out.

Nothing numerical is imported until a command runs, so `--help` is quick.
"""

from .app import main

__all__ = ["main"]
