"""Checks of a user's own term, for the mistakes that would give a wrong answer or an obscure error.

Every method works out the likelihood at many points at once. A formula that mixes those points, as
a plain `sum` does, misleads them all alike, so that no second method would show it.
"""

import numpy as np

from ...numerics.point import Point
from ...support.errors import LifeBayesError
from ...support.words import is_missing
from .effects import GroupEffects
from .term import Term

_SHAPES = (
    "It must give a value for each observation, along a last axis, and keep the axes before that, "
    "which run over values of the parameters. Sum with axis=-1 and keepdims=True, and branch with "
    "xp.where."
)


def validate(term: Term) -> None:
    title, data = term.title, term.data_fields()
    for name in (name for name in term.parameters if name not in term.starts[0]):
        raise LifeBayesError(f"The `start` of {title} gives no value for {name}.")
    for name in (name.removesuffix("(TIME)") for name in term.quantities):
        if not callable(getattr(term, name, None)):
            raise LifeBayesError(f"{title} lists the quantity {name}, but has no such method.")
    if isinstance(term, GroupEffects):
        if (name := getattr(term, "effects", "")) not in data:
            raise LifeBayesError(f"The `effects` of {title} must name its field of groups.")
        if any(map(is_missing, np.ravel(data[name]).tolist())):
            raise LifeBayesError(f"An observation of {title} has no {name}. Each needs its group.")
    _check_log_terms(term)


def _check_log_terms(term: Term) -> None:
    """Two points together must give what each gives alone."""
    points = [term.rough_point, Point({name: 0.99 * x for name, x in term.rough_point.items()})]
    both = Point({name: np.array([point[name] for point in points]) for name in points[0]})
    try:
        alone, together = np.array([term.pointwise(x) for x in points]), term.pointwise(both)
    except LifeBayesError:
        raise
    except (TypeError, ValueError, IndexError) as error:
        message = f"The `log_terms` of {term.title} fails: {error}. {_SHAPES}"
        raise LifeBayesError(message) from error
    if np.isnan(alone[0]).any():
        raise LifeBayesError(
            f"The log-likelihood of {term.title} is not a number at its start. Look for a missing "
            "or impossible value in its data."
        )
    shaped = np.shape(together) == alone.shape and alone.shape[:-1] == (2, 1)
    if not (shaped and np.allclose(together, alone, rtol=1e-9, atol=1e-9, equal_nan=True)):
        raise LifeBayesError(f"The `log_terms` of {term.title} mixes its axes. {_SHAPES}")
    if not alone.size:
        raise LifeBayesError(f"{term.title} has no observations.")
