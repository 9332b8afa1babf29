"""The peak of a posterior."""

import numpy as np

from ..numerics.newton import Mode, maximize
from .description import Posterior

WIDEST = 1e3
"""A peak whose standard deviation in a log or logit is larger than this is a plateau."""


def find_mode(posterior: Posterior, rough: bool = False) -> Mode:
    """The peak of the density of the unconstrained coordinates that is nearest to the start.

    A `rough` one is good enough to centre a quadrature rule on.
    """
    widest = np.inf if posterior.proper_priors else WIDEST
    return maximize(
        posterior.log_density, posterior.start(), widest=widest, tolerance=0.02 if rough else 1e-9
    )
