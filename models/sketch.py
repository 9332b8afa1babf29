"""A posterior whose many rows are stood in for by a few, for a combined family.

The log-likelihood is a sum of smooth functions of log time, so a short Gauss rule on the ages in
each of some bins comes close to it. A sketch guides searches, and serves a sampler only if the
whole likelihood confirms it at the draws.
"""

import copy
from dataclasses import replace

import numpy as np

from ..likelihoods.factors import Factor
from ..numerics.condense import condensed
from ..support.namespace import Array
from .description import Posterior
from .regression import RegressionTerm
from .terms import LifeTerm, Term

ROUGH, FINE = 24, 64
"""Numbers of bins."""
_TOLERANCE = 0.01
"""The most that a sketch's error in the log-density may vary over the draws."""


def sketched(posterior: Posterior, bins: int) -> Posterior:
    """The posterior itself, if little would be saved."""
    if not posterior.combined or posterior.batch_shape or posterior.size < 60 * bins:
        return posterior
    found = replace(posterior, terms=tuple(_of_term(term, bins) for term in posterior.terms))
    return found if found.size < posterior.size / 2 else posterior


def holds(sketch: Posterior, posterior: Posterior, u: Array) -> bool:
    """Whether it is as good as the whole at some draws."""
    u = u.reshape(-1, u.shape[-1])
    u = u[:: max(len(u) // 300, 1)]
    return bool(np.ptp(sketch.log_likelihood(u) - posterior.log_likelihood(u)) < _TOLERANCE)


def _of_term(term: Term, bins: int) -> Term:
    if not isinstance(term, LifeTerm) or isinstance(term, RegressionTerm):
        return term
    kinds: dict[str, list[Factor]] = {}
    for factor in (each for whole in term.sample.factors for each in _of_factor(whole, bins)):
        kinds.setdefault(factor.kind, []).append(factor)
    factors = [
        Factor(
            kind,
            tuple(map(np.concatenate, zip(*(each.times for each in same), strict=True))),
            np.concatenate([each.weights for each in same]),
        )
        for kind, same in kinds.items()
    ]
    sample = copy.copy(term.sample)
    vars(sample).update(factors=factors, size=sum(factor.size for factor in factors))
    return replace(term, sample=sample)


def _of_factor(factor: Factor, bins: int) -> list[Factor]:
    """Late entry is a difference of two sums of log survivals.

    One row stays as it is, and rules out the values at which both sums overflow.
    """
    times, weights = factor.times, factor.weights
    if len(weights) <= 3 * bins or (len(times) > 1 and factor.kind != "outlives"):
        return [factor]
    if len(times) == 1:
        return _by_nodes(factor.kind, times[0], weights, bins)
    rest = np.arange(len(weights)) != np.argmax(times[1] / times[0] * (times[0] == times[0].max()))
    return [
        Factor(factor.kind, tuple(each[~rest] for each in times), weights[~rest]),
        *_by_nodes("survival", times[0][rest], -weights[rest], bins),
        *_by_nodes("survival", times[1][rest], weights[rest], bins),
    ]


def _by_nodes(kind: str, times: Array, weights: Array, bins: int) -> list[Factor]:
    found = [Factor(kind, (times[times == 0],), weights[times == 0])] * bool((times == 0).any())
    for sign in (1, -1):
        if (own := (sign * weights > 0) & (times > 0)).any():
            ages, index = np.unique(times[own], return_inverse=True)
            spaced = np.log(ages) + 8 * ages / ages[-1]  # short bins in log time, and in time
            nodes, mass = condensed(
                np.log(ages), np.bincount(index, sign * weights[own]), bins, spaced
            )
            found.append(Factor(kind, (np.exp(nodes),), sign * mass))
    return found
