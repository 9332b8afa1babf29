"""A posterior whose many rows are compressed into a few: a sketch.

A log-likelihood that is a sum of smooth functions of the data is close to a short Gauss rule in
each of some bins. A rough sketch guides searches. One that serves an answer must
first match the whole likelihood about the peak, and afterwards wherever the answer has mass.
"""

from dataclasses import replace
from operator import is_not

import numpy as np

from ...numerics.point import Point
from ...numerics.quadrature.condense import Fineness
from ...support.namespace import Array
from .coreset import with_coreset
from .mode import find_mode
from .posterior import Posterior

ROUGH, MEDIUM, FINE = Fineness(24, 2), Fineness(48, 2), Fineness(64, 2)
"""For parts that share unlabelled observations, any of which may be narrow."""
_EXACTING = (Fineness(1, 7), Fineness(1, 12), Fineness(2, 12), Fineness(6, 9), Fineness(24, 9))
_NEAR, _ANYWHERE, _FOR_CHAINS = 2e-5, 1e-4, 0.01
"""The most that a sketch's error in the log-likelihood may vary: within four standard deviations of
the peak; over an answer; and over the draws of a sampler that another method checks."""
_LEVELS = np.array([1e-3, 0.1, 0.9, 1 - 1e-3])


def compressed(posterior: Posterior, fineness: Fineness) -> Posterior:
    """The posterior itself, if little would be saved."""
    if (
        posterior.batch_shape
        or not posterior.traits.composite
        or posterior.size < 60 * fineness.bins
    ):
        return posterior
    return _with_nodes(posterior, fineness) or posterior


def for_searches(posterior: Posterior) -> Posterior:
    """A rough sketch on which to climb from many starts, or the posterior itself."""
    sketch = compressed(posterior, ROUGH)
    terms = tuple(term.for_searches() for term in sketch.terms)
    return replace(sketch, terms=terms) if any(map(is_not, terms, sketch.terms)) else sketch


def exact_enough(posterior: Posterior) -> Posterior | None:
    """The coarsest sketch that matches the whole about its peak, if that saves time."""
    least = 150 if len(posterior.names) < 3 else 100
    if posterior.size < least or posterior.batch_shape or posterior.traits.unlabelled:
        return None
    points, heights = None, np.empty(0)
    sketches = (_with_nodes(posterior, fineness) for fineness in _EXACTING)
    for sketch in [with_coreset(posterior)] if posterior.terms[0].summand_count else sketches:
        if sketch is None:
            return None
        if points is None:
            if not (mode := sketch.remembered(find_mode)).converged:
                return None
            points = mode.u + 4 * np.concatenate([0 * mode.frame[:1], mode.frame.T, -mode.frame.T])
            heights = posterior.log_likelihood(points)
        with np.errstate(invalid="ignore"):
            errors = (sketch.log_likelihood(points) - heights)[heights > heights[0] - 30]
        if len(errors) and np.abs(errors).max() < _NEAR + 1e-13 * abs(heights[0]):
            return sketch
    return None


def confirmed(sketch: Posterior, posterior: Posterior, point: Point, weights: Array) -> bool:
    """Whether it is as good as the whole among weighted points, out in each parameter's tails."""
    orders = [point[name].argsort() for name in posterior.names]
    index = [x[np.minimum(weights[x].cumsum().searchsorted(_LEVELS), len(x) - 1)] for x in orders]
    index, errors = np.unique(index), []
    with np.errstate(all="ignore"):
        for part in np.array_split(
            index, min(1 + len(index) * posterior.size // 200_000, len(index))
        ):
            ours, whole = (
                sum(term.log_likelihood(point.some(part)) for term in each.terms)
                for each in (sketch, posterior)
            )
            errors.append(ours - whole)
        return bool(np.ptp(np.hstack(errors)) < _ANYWHERE)


def holds(sketch: Posterior, posterior: Posterior, u: Array) -> bool:
    """Whether it is good enough for a sampler, at some draws."""
    u = u.reshape(-1, u.shape[-1])
    u = u[:: max(len(u) // 300, 1)]
    return bool(np.ptp(sketch.log_likelihood(u) - posterior.log_likelihood(u)) < _FOR_CHAINS)


def _with_nodes(posterior: Posterior, fineness: Fineness) -> Posterior | None:
    found = replace(posterior, terms=tuple(term.compressed(fineness) for term in posterior.terms))
    return found if found.size_given_effects < 0.6 * posterior.size_given_effects else None
