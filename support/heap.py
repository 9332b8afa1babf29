"""Keeping freed memory for the next array."""

import numpy as np


def keep_freed_memory() -> None:
    """Free one large block, which is never touched.

    glibc hands freed blocks back to the system until it has seen a larger one freed, so each
    temporary of a formula would fault its pages in anew. That takes longer than the arithmetic.
    """
    np.empty(2_000_000)
