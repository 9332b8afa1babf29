"""Answering from a sketch of many rows, where the whole likelihood confirms that it may be."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ...models.description import Posterior
from ...models.sketch import confirmed, stand_in
from ...support.errors import LifeBayesError
from .result import Fit

_NO_NEED = ("mle", "exact", "lindley")
"""The methods that take only a few values of the likelihood."""


def on_few_rows(posterior: Posterior, method: str, fit: Callable[[Posterior], Fit]) -> Fit:
    """`fit` of a sketch. Unless that is confirmed, the whole posterior answers or refuses.

    Only the method's solution keeps the sketch, which holds nowhere else for certain.
    """
    if method not in _NO_NEED and (sketch := posterior.remembered(stand_in)):
        with suppress(LifeBayesError):
            result = fit(sketch)
            nodes = (result.reference or result.solution).nodes(sketch.names)
            if confirmed(sketch, posterior, *nodes):
                return replace(result, posterior=posterior)
    return fit(posterior)
