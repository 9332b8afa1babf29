"""The peak of a posterior."""

from dataclasses import replace

import numpy as np

from ...numerics.optimize.newton import Mode, maximize
from ...numerics.point import Point
from .posterior import Posterior
from .priors import FLAT, LOG_FLAT

WIDEST = 1e3
"""A peak whose standard deviation in a log or logit is larger than this is a plateau."""


def find_mode(posterior: Posterior, rough: bool = False) -> Mode:
    """The peak of the density of the unconstrained coordinates that is nearest to the start.

    A `rough` one is good enough to centre a quadrature rule on.
    """
    if _is_the_likelihood(posterior) and (peak := exact_peak(posterior)):
        return replace(peak, value=posterior.log_density(peak.u))
    widest = np.inf if posterior.proper_priors else WIDEST
    return maximize(
        posterior.log_density, posterior.start(), widest=widest, tolerance=0.02 if rough else 1e-9
    )


def peak_of(posterior: Posterior) -> Point:
    """The parameters' values at that peak."""
    return posterior.point(posterior.remembered(find_mode).u)


def exact_peak(likelihood: Posterior) -> Mode | None:
    """Its parameters must range over all their values, as they do `without_priors`."""
    alone = len(likelihood.terms) == 1 and not likelihood.batch_shape
    return likelihood.terms[0].exact_peak(likelihood) if alone else None


def _is_the_likelihood(posterior: Posterior) -> bool:
    """Whether every prior is flat in the coordinate that the likelihood alone would have."""
    return all(
        not p.possible.has_upper and p.prior == (LOG_FLAT if p.possible.has_lower else FLAT)
        for p in posterior.parameters
    )
