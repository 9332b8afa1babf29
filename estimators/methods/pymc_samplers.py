"""The `nuts` and `metropolis` methods, which sample the PyMC model."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...models.core.centring import effects_at
from ...models.core.compression import FINE, compressed, holds
from ...models.core.laws import BetaLaw
from ...models.core.posterior import Posterior
from ...support.caches import ensure_writable
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.progress import task
from ...support.quiet import EXCLUSIVE
from ..answers.chains import Chains, Sampling, run_long_enough
from ..geometry.conjugate import closed_forms
from ..geometry.proposals import needs_a_mixture, proposal_mixture
from ..geometry.reparameterization import reparameterize, unchanged

_ACCEPTANCE = (0.85, 0.97, 0.995, 0.999)
_MANY_ROWS = 5000
_MOST_MOVED = 40


def nuts(posterior: Posterior, settings: Sampling) -> Chains:
    """NUTS by nutpie. Each further attempt takes smaller steps."""

    def options(attempt: int) -> dict[str, Any]:
        tune = 200 * (1 + 2 * attempt) if settings.tune is None else max(settings.tune, 1)
        return {"tune": tune, "target_accept": _ACCEPTANCE[attempt]}

    expensive = posterior.traits.expensive and posterior.size_given_effects > _MANY_ROWS
    draws = 1000 if expensive or needs_a_mixture(posterior) else 2000
    if (sketch := compressed(posterior, FINE)) is not posterior:
        chains = _sample(posterior, settings, "nuts", options, draws, 16_000, sketch)
        if holds(sketch, posterior, chains.u):
            return chains
    return _sample(posterior, settings, "nuts", options, draws, 16_000)


def metropolis_obstacle(posterior: Posterior) -> str | None:
    size = len(posterior.names) + (len(posterior.latent.labels) if posterior.latent else 0)
    return (
        f"it moves one variable at a time, and there are {size:,}" if size > _MOST_MOVED else None
    )


def metropolis(posterior: Posterior, settings: Sampling) -> Chains:
    """PyMC's Metropolis. In whitened coordinates its proposal is shaped by the Hessian."""

    def options(attempt: int) -> dict[str, Any]:
        return {"tune": 200 * (1 + attempt) if settings.tune is None else settings.tune}

    return _sample(posterior, settings, "metropolis", options, 4000, 30_000, warps=False)


def _sample(
    posterior: Posterior,
    settings: Sampling,
    method: str,
    options: Callable[[int], dict[str, Any]],
    draws: int,
    most: int,
    sketch: Posterior | None = None,
    warps: bool = True,
) -> Chains:
    """`options` gives the sampler's own, for the number of the attempt. One that `warps` can move
    through a mixture of proposals.
    """
    rng = settings.rng
    sampled, spikes = _without_spikes(posterior)
    latent, mixture = posterior.latent, None
    if warps and needs_a_mixture(sampled) and not latent:
        mixture = sampled.remembered(proposal_mixture)
    mapping = unchanged(len(sampled.names)) if mixture else sampled.remembered(reparameterize)
    started = time.perf_counter()
    ensure_writable()
    with task(f"Compiling the PyMC model for {method}"), EXCLUSIVE:
        from . import pymc_adapter

        if mixture and not pymc_adapter.takes_functions():
            mixture, mapping = None, sampled.remembered(reparameterize)
        sampled = sketch if sketch and not spikes else sampled
        values = pymc_adapter.inputs(sampled, mapping)
        model = pymc_adapter.whitened(sampled, mapping, method)
        sample = getattr(model, f"sample_{method}")
    setup_seconds = time.perf_counter() - started

    def starts(count: int, rng: np.random.Generator) -> Array:
        if mixture:
            z = rng.uniform(-1.5, 1.5, (count, len(sampled.names)))
        else:
            z = mapping.starts(sampled, count, rng)
        return np.hstack([z, rng.uniform(-1.5, 1.5, (count, len(latent.labels)))]) if latent else z

    def attempt(draws: int, number: int) -> Chains:
        count = settings.chains or 4
        own = options(number) | {"draws": draws, "random_seed": int(rng.integers(2**31))}
        own |= {"warp": mixture.warped} if mixture else {}
        label = f"Sampling with {method}" + (f", attempt {number + 1}" if number else "")
        try:
            with task(label, count * (own["tune"] + draws)) as advance:
                z, stats = sample(values, starts, advance, chains=count, **own)
        except RuntimeError as error:
            raise LifeBayesError(
                f"{method} cannot start: the PyMC model overflows near the posterior's mode. "
                "Change the unit so that the data are nearer 1, or use mh or quadrature."
            ) from error
        u = np.empty((*z.shape[:2], len(posterior.parameters)))
        steps = stats["n_steps"].sum() if "n_steps" in stats else z.size
        z, offsets = np.split(z, [len(sampled.parameters)], axis=-1)
        u[..., posterior.columns(sampled)] = (
            mixture.choose(sampled.log_density, z, rng)
            if mixture
            else mapping.coordinates(sampled, z, rng)
        )
        for name, law in spikes.items():
            u[..., posterior.names.index(name)] = law.draw(z.shape[:2], rng)
        chains = Chains(posterior, u, stats, effects_at(posterior, u, offsets) if latent else None)
        size = sampled.size_given_effects
        chains.work = float(steps) * (model.overhead + size * len(mixture or mapping.charts))
        return chains

    chains = run_long_enough(attempt, settings, draws, most)
    chains.setup_seconds = setup_seconds
    chains.notes += [
        f"{name} is drawn from its {law} posterior, a spike that PyMC cannot hold in floating "
        "point."
        for name, law in spikes.items()
    ]
    return chains


def _without_spikes(posterior: Posterior) -> tuple[Posterior, dict[str, BetaLaw]]:
    """Take out a probability whose posterior has real mass within rounding error of 0 or 1."""
    laws = closed_forms(posterior)
    spikes = {
        n: law for n, law in laws.items() if isinstance(law, BetaLaw) and min(law.a, law.b) < 1
    }
    parameters = tuple(p for p in posterior.parameters if p.name not in spikes)
    if not spikes or not parameters:
        return posterior, {}
    terms = tuple(term for term in posterior.terms if not spikes.keys() & set(term.depends))
    return replace(posterior, parameters=parameters, terms=terms), spikes
