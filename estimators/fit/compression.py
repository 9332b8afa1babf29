"""Answering from a sketch of many rows, where the whole likelihood confirms that it may be."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ...models.core.compression import confirmed, exact_enough
from ...models.core.posterior import Posterior
from ...support.errors import LifeBayesError
from ..methods.registry import method_of
from ..results.result import Fit


def on_compressed(posterior: Posterior, method: str, fit: Callable[[Posterior], Fit]) -> Fit:
    """`fit` of a sketch. Unless that is confirmed, the whole posterior answers or refuses.

    Only the method's solution keeps the sketch, which holds nowhere else for certain.
    """
    if not method_of(method).local and (sketch := posterior.remembered(exact_enough)):
        with suppress(LifeBayesError):
            result = fit(sketch)
            nodes = (result.reference or result.solution).nodes(sketch.names)
            if confirmed(sketch, posterior, *nodes):
                return replace(result, posterior=posterior)
    return fit(posterior)
