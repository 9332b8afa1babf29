"""A posterior whose many rows are stood in for by a few, for a combined family.

The log-likelihood is a sum of smooth functions of log time, so a short Gauss rule on the ages in
each of some bins comes close to it. A sketch guides searches, and serves a sampler only if the
whole likelihood confirms it at the draws.
"""

from dataclasses import replace

import numpy as np

from ..likelihoods.fewer_rows import sketch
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


def holds(stand_in: Posterior, posterior: Posterior, u: Array) -> bool:
    """Whether it is as good as the whole at some draws."""
    u = u.reshape(-1, u.shape[-1])
    u = u[:: max(len(u) // 300, 1)]
    return bool(np.ptp(stand_in.log_likelihood(u) - posterior.log_likelihood(u)) < _TOLERANCE)


def _of_term(term: Term, bins: int) -> Term:
    if not isinstance(term, LifeTerm) or isinstance(term, RegressionTerm):
        return term
    return replace(term, sample=sketch(term.sample, bins))
