"""Equally weighted nodes from weighted ones."""

import numpy as np

from ...support.namespace import Array


def systematic(weights: Array, size: int) -> Array:
    """The index of so many nodes, at even steps through the cumulative weight."""
    places = (np.arange(size) + 0.5) / size * weights.sum()
    return np.minimum(weights.cumsum().searchsorted(places), len(weights) - 1)
