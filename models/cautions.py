"""Ways in which a formula may not mean what its author took it to."""

import numpy as np

from .description import Posterior
from .regression import RegressionTerm


def regression_cautions(posterior: Posterior) -> list[str]:
    if (term := posterior.regression) is None:
        return []
    return _about_the_origin(term, posterior)


def _about_the_origin(term: RegressionTerm, posterior: Posterior) -> list[str]:
    """A prior or a value on a parameter that the terms move speaks of where they are all zero."""
    found = []
    for each in term.predictors:
        moves = each.moves(term.family)
        outside = np.any((each.matrix.min(axis=0) > 0) | (each.matrix.max(axis=0) < 0))
        if outside and not moves:
            found.append(
                f"The {term.family.name} family has no scale parameter, so the formula has no "
                "intercept, and the answer depends on where each term's zero lies. Prefer another "
                "family."
            )
        stated = [n for n in moves if n in posterior.names and posterior.parameter(n).prior.summit]
        if outside and (fixed := [name for name in moves if name in posterior.fixed]):
            found.append(
                f"The fixed value of {fixed[0]} holds where every term is zero, which lies outside "
                "the data."
            )
        if outside and stated:
            found.append(
                f"The prior on {stated[0]} is about its value where every term is zero, which lies "
                "outside the data."
                + " A prior on B10 is about the conditions of --use."
                * each.for_a_life
            )
    return found
