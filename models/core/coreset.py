"""A few weighted units, whose likelihood stands for that of very many.

Across a posterior, the log-likelihoods of like units span only some dozens of functions. So a
nonnegative least-squares fit, at probes about the peak, matches their sum with as many units. The
weights are positive, so even far from the probes the result is the likelihood of some data.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from ...numerics.optimize.modes import evenly
from ...support.namespace import Array
from .hooks import Coreset
from .mode import find_mode
from .posterior import Posterior

_FEWEST, _MOST_PARAMETERS = 100, 4
"""With fewer units, or more parameters, a coreset is not much smaller than the whole."""
_PROBES = 45
"""For each parameter."""
_CELLS, _BLOCK = 200_000, 2000


def with_coreset(posterior: Posterior) -> Posterior | None:
    term, d = posterior.terms[0], len(posterior.names)
    if posterior.terms[1:] or term.summand_count < _FEWEST or d > _MOST_PARAMETERS:
        return None
    if not (mode := posterior.remembered(find_mode)).converged:
        return None
    scores = 2.2 * special.ndtri(evenly(_PROBES * d, d))
    u = (
        mode.u
        + np.concatenate([0 * scores[:1], scores, 4 * np.eye(d), -4 * np.eye(d)]) @ mode.frame.T
    )
    with np.errstate(all="ignore"):
        parts = np.array_split(u, min(1 + len(u) * term.size // _CELLS, len(u)))
        heights = np.concatenate([term.summands(posterior.point(x)) for x in parts])
    peak, totals = heights[0].copy(), heights.sum(axis=1)
    kept = np.isfinite(totals) & (totals > totals[0] - 200)
    heights = heights[kept]
    heights -= peak
    # An error matters less where the posterior has no mass.
    heights /= (1 + np.abs(totals[kept] - totals[0]) / 10)[:, None] ** 2
    if (weights := _sparse_weights(heights)) is None:
        return None
    index = np.flatnonzero(weights)
    coreset = Coreset(index, weights[index], float(peak.sum() - peak @ weights))
    sketch = replace(posterior, terms=(term.with_coreset(coreset),))
    return sketch if sketch.size < 0.7 * posterior.size else None


def _sparse_weights(heights: Array) -> Array | None:
    """Few weights above zero, with which the columns have the same sum as they have unweighted.

    Very many columns are thinned a block at a time, which keeps the work linear.
    """
    from scipy.optimize import nnls

    weights, live = np.ones(heights.shape[1]), np.arange(heights.shape[1])
    while True:
        blocks = np.array_split(live, 1 + len(live) // _BLOCK)
        for block in blocks:
            _, sizes, basis = np.linalg.svd(heights[:, block] * weights[block], full_matrices=False)
            basis = basis[sizes > 1e-7 / np.sqrt(len(live)) + 1e-13 * sizes[0]]
            try:
                weights[block] *= nnls(basis, basis.sum(axis=1))[0] if len(basis) else 0.0
            except RuntimeError:  # it has not converged
                return None
        if not (len(live := np.flatnonzero(weights)) and blocks[1:]):
            return weights if len(live) else None
