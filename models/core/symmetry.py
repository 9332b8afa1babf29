"""Label switching. Methods work on the posterior as it is stated, with a peak for each order of
its labels, and their answers are then put in one order, draw by draw.
"""

import numpy as np

from ...support.namespace import Array
from .posterior import Posterior


def relabelled(posterior: Posterior, u: Array) -> Array:
    for symmetry in posterior.symmetries:
        with np.errstate(all="ignore"):
            wrong = symmetry.out_of_order(posterior.point(u))
            u = np.where(wrong[..., None], symmetry.exchanged(u), u)
    return u


def mirrored(posterior: Posterior, u: Array) -> Array:
    """Points along a first axis, and after them the same under the other orders of the labels."""
    with np.errstate(all="ignore"):
        for symmetry in posterior.symmetries:
            u = np.concatenate([u, symmetry.exchanged(u)])
    return u[np.sort(np.unique(u.round(6), axis=0, return_index=True)[1])]
