"""A few weighted points that stand for many, in the sum of a smooth function."""

from typing import NamedTuple

import numpy as np

from ...support.namespace import Array
from ..runs import runs


def condensed(x: Array, weights: Array, bins: int) -> tuple[Array, Array]:
    """Gauss's two-point rule within each of so many equal bins. It is exact for a cubic."""
    order = x.argsort()
    index = np.minimum((x[order] - x.min()) / (np.ptp(x) or 1.0) * bins, bins - 1).astype(int)
    return gauss_rules(x[order], weights[order], index, 2)[:2]


def gauss_rules(x: Array, weights: Array, group: Array, order: int) -> tuple[Array, Array, Array]:
    """Gauss's rule for each group's own points: nodes, weights and groups, in order of the groups.

    The groups must be in order, and the weights positive. A rule of `order` nodes is exact for a
    polynomial of degree 2 order - 1. Its weights are positive, and its nodes lie among the points,
    so it stays near the truth even where the function is far from a polynomial.

    Lanczos's recurrence gives each group's Jacobi matrix, whose eigenvalues are the nodes (Golub
    and Welsch). With fewer distinct points than `order`, the spare nodes have no weight.
    """
    first, sizes = runs(group)
    mass, low, high = (
        f.reduceat(of, first) for f, of in ((np.add, weights), (np.minimum, x), (np.maximum, x))
    )
    width = np.maximum(high - low, 1e-300)
    z = (x - low.repeat(sizes)) / width.repeat(sizes)
    jacobi = np.zeros((len(first), order, order))
    now = np.sqrt(weights / mass.repeat(sizes))
    before = 0
    for k in range(order):
        new = z * now - before
        jacobi[:, k, k] = np.add.reduceat(new * now, first)
        if k + 1 < order:
            new -= jacobi[:, k, k].repeat(sizes) * now
            norm = np.sqrt(np.add.reduceat(new * new, first))
            jacobi[:, k + 1, k] = norm = norm * (norm > 1e-9)
            now, before = new / np.where(norm, norm, np.inf).repeat(sizes), norm.repeat(sizes) * now
    nodes, vectors = np.linalg.eigh(jacobi)
    kept = (shares := vectors[:, 0] ** 2) > 1e-18
    nodes = low[:, None] + width[:, None] * np.clip(nodes, 0, 1)
    return nodes[kept], (mass[:, None] * shares)[kept], group[first].repeat(kept.sum(axis=1))


class Fineness(NamedTuple):
    """Values are parted into `bins`, and each bin gets `order` Gauss nodes."""

    bins: int
    order: int
