"""Each mode's chance of having caused a failure by each age: fitted, and from the data alone."""

import numpy as np

from ..estimators.fit.result import Fit
from ..likelihoods.point import Point
from ..likelihoods.populations.blends import Mixture
from ..likelihoods.populations.causes import Competing
from ..likelihoods.populations.pieces import incidence
from ..likelihoods.product_limit import kaplan_meier
from ..likelihoods.sample import Sample
from ..support.errors import LifeBayesError
from ..support.namespace import Array
from .curves import Band, banded


def two_or_more(fit: Fit) -> Competing | Mixture:
    family = fit.posterior.life_terms[0].family
    if not isinstance(family, Competing | Mixture):
        raise LifeBayesError("This needs a fit by mode, or of competing(F,G) or mixture(F,G).")
    return family


def fitted_incidence(fit: Fit, times: Array) -> Band:
    """At rising times that start near zero, with the parts along a last axis."""
    family, term = two_or_more(fit), fit.posterior.life_terms[0]

    def logits(values: Point) -> Array:
        ages = term.wear(times, values)
        if isinstance(family, Mixture):
            chances = family.incidence(ages, values)
        else:
            edges = np.insert(ages, 0, 0.0, axis=-1)
            chances = incidence(family, family.parts, edges, values).cumsum(axis=-2)
        chances = np.clip(chances, 1e-300, 1 - 1e-16)
        return np.log(chances) - np.log1p(-chances)

    return Band(*(1 / (1 + np.exp(-x)) for x in banded(fit, term, logits)))


def observed_incidence(sample: Sample, modes: int) -> tuple[Array, Array] | None:
    """Aalen and Johansen's estimate: the ages of failure, and at each a value for every mode.

    There is none unless every failure has an exact age and a mode, and some units were seen new.
    """
    rows = sample.table
    if rows.cause is None or not rows.by_cause_alone or rows.starts.all():
        return None
    found, failed = kaplan_meier(sample), ~rows.running
    counts = np.zeros((len(found.times), modes))
    places = np.searchsorted(found.times, rows.lower[failed]), rows.cause[failed]
    np.add.at(counts, places, rows.count[failed])
    return found.times, (counts * (found.before / found.at_risk)[:, None]).cumsum(axis=0)
