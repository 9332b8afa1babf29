"""Draws that our own samplers did not make: a user's, and those of a plain `pm.sample`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..estimators.answers.chains import Chains, Sampling
from ..estimators.geometry.peaks import peaks
from ..estimators.methods.pymc_samplers import metropolis_obstacle
from ..estimators.methods.registry import METHODS
from ..models.core.posterior import Posterior
from ..numerics.quadrature.grid import MAX_DIMENSIONS
from ..support.caches import ensure_writable
from ..support.errors import LifeBayesError
from ..support.namespace import Array
from ..support.progress import task
from ..support.words import as_key

PLAIN = {"plain-nuts": "NUTS", "plain-metropolis": "Metropolis"}
_MOST_SHAPED = 40
"""A user's model is shaped by finite differences, whose cost grows as the square of this."""


def why_no_shape(posterior: Posterior) -> str:
    """Why a user's model can only be sampled as it is built, if so.

    A small one with a flat prior and no peak is left to be refused as improper.
    """
    size = len(posterior.names)
    if not posterior.traits.holds_priors or (size <= MAX_DIMENSIONS and posterior.loose):
        return ""
    if size > _MOST_SHAPED:
        return f"It starts from the Hessian, and this model has more than {_MOST_SHAPED} unknowns."
    with task("Finding the peak"):
        found = posterior.remembered(peaks)
    return (
        ""
        if found
        else (
            "It starts from the posterior's peak, and this model has none. A centred hierarchy "
            "does that, and so does an improper posterior."
        )
    )


def plain_runs(
    posterior: Posterior, settings: Sampling
) -> Iterator[tuple[str, Chains | LifeBayesError | str]]:
    """Each of `PLAIN` at PyMC's default length: its chains, its failure, or why it was left."""
    ensure_writable()
    from ..estimators.methods.pymc_adapter import sample_as_built
    from ..models.core.graph import build

    density = _density(posterior)
    model = density.model if density else build(posterior, alone=True)
    options = {"chains": settings.chains or 4, "draws": settings.draws or 1000}
    options |= {"tune": 1000 if settings.tune is None else settings.tune}
    for name, step in PLAIN.items():
        if step == "Metropolis" and (reason := metropolis_obstacle(posterior)):
            yield name, f"It does not apply: {reason}."
            continue
        try:
            with task(f"Sampling the model as it is built, with PyMC's {step}"):
                trace = sample_as_built(model, step, random_seed=settings.seed, **options)
            chains = as_chains(posterior, name, trace)
        except LifeBayesError as error:
            yield name, error
        else:
            chains.details["seconds"] = float(trace.posterior.attrs["sampling_time"])
            yield name, chains


def as_chains(posterior: Posterior, label: str, output: Any) -> Chains:
    if label in METHODS:
        raise LifeBayesError(f"{label!r} is the name of a method: give your own sampler another.")
    draws, stats = getattr(output, "posterior", output), getattr(output, "sample_stats", {})
    if density := _density(posterior):
        u = density.coordinates(density.draws_in(draws, label))
    else:
        u = _coordinates(posterior, draws)
    if u.ndim != 3 or u.shape[1] < 100:
        raise LifeBayesError(
            f"{label} needs an array of shape (chains, draws), with 100 draws or more, for each of "
            f"{', '.join(posterior.variables)}."
        )
    if np.isnan(u).any():
        raise LifeBayesError(
            f"{label} has draws that are missing or outside their parameter's range."
        )
    return Chains(
        posterior, u, {"diverging": np.asarray(stats["diverging"])} if "diverging" in stats else {}
    )


def _density(posterior: Posterior) -> Any:
    """That of a user's own PyMC model, if the posterior is one. Naming its class imports PyMC."""
    term: Any = posterior.terms[0]
    return term.density if posterior.traits.holds_priors else None


def _coordinates(posterior: Posterior, draws: Any) -> Array:
    """Empty if the draws do not have the posterior's variables."""
    try:
        arrays = {
            name: np.asarray(draws[as_key(name)], dtype=float) for name in posterior.variables
        }
        for vector in posterior.vectors:
            arrays |= zip(vector.elements, np.moveaxis(arrays[vector.name], -1, 0), strict=True)
        values = np.stack([np.atleast_2d(arrays[name]) for name in posterior.names], axis=-1)
    except (KeyError, TypeError, ValueError, IndexError):
        return np.zeros((0, 0))
    return posterior.unconstrain(values)
