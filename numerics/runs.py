"""Runs of equal values."""

import numpy as np

from ..support.namespace import Array


def firsts(key: Array, *others: Array) -> Array:
    """Which entries differ from the one before, in any of the keys."""
    new = np.ones(len(key), dtype=bool)
    new[1:] = key[1:] != key[:-1]
    for other in others:
        new[1:] |= other[1:] != other[:-1]
    return new


def runs(key: Array) -> tuple[Array, Array]:
    """Where each run begins, and its length."""
    starts = firsts(key).nonzero()[0]
    return starts, np.concatenate([starts[1:], [len(key)]]) - starts
