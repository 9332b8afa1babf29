"""Each mode's chance of having caused a failure by each age."""

import numpy as np
from scipy import special

from ..estimators.results.result import Fit
from ..likelihoods.populations.blends import Mixture
from ..likelihoods.populations.causes import Competing
from ..likelihoods.populations.pieces import incidence
from ..numerics.point import Point
from ..support.errors import LifeBayesError
from ..support.namespace import Array
from .curves import Band, banded


def two_or_more(fit: Fit) -> Competing | Mixture:
    family = fit.lifetimes.family
    if not isinstance(family, Competing | Mixture):
        raise LifeBayesError("This needs a fit by mode, or of competing(F,G) or mixture(F,G).")
    return family


def fitted_incidence(fit: Fit, times: Array) -> Band:
    """At rising times that start near zero, with the parts along a last axis."""
    family, term = two_or_more(fit), fit.lifetimes

    def logits(values: Point) -> Array:
        ages = term.cumulative_exposure(times, values)
        if isinstance(family, Mixture):
            chances = family.incidence(ages, values)
        else:
            edges = np.insert(ages, 0, 0.0, axis=-1)
            chances = incidence(family, family.parts, edges, values).cumsum(axis=-2)
        chances = np.clip(chances, 1e-300, 1 - 1e-16)
        return np.log(chances) - np.log1p(-chances)

    return Band(*special.expit(banded(fit, term, logits)))
