"""The `nuts` and `metropolis` methods, which sample the PyMC model."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...models.description import Posterior
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.progress import task
from ..answers.sampled import Chains, Sampling, run_long_enough
from ..geometry.conjugate import BetaLaw, closed_forms
from ..geometry.straighten import straighten

Run = Callable[[Any, dict[str, Array], int, int, int], tuple[Array, dict[str, Array]]]
"""(whitened model, its inputs, draws, attempt, seed) to draws of z and the sampler's statistics."""


def nuts(posterior: Posterior, settings: Sampling) -> Chains:
    """NUTS by nutpie. A further attempt takes smaller steps as well as more draws."""

    def run(model: Any, values: dict[str, Array], draws: int, attempt: int, seed: int) -> Any:
        with task("Sampling with nuts"):
            return model.sample_nuts(
                values,
                draws=draws,
                tune=200 * (1 + 2 * attempt) if settings.tune is None else max(settings.tune, 1),
                chains=settings.chains or 4,
                seed=seed,
                target_accept=(0.85, 0.97, 0.995)[min(attempt, 2)],
            )

    return _sample(posterior, settings, "nuts", run, 2000, 16_000)


def metropolis(posterior: Posterior, settings: Sampling) -> Chains:
    """PyMC's Metropolis. In whitened coordinates its proposal is shaped by the Hessian."""

    def run(model: Any, values: dict[str, Array], draws: int, attempt: int, seed: int) -> Any:
        tune = 200 * (1 + attempt) if settings.tune is None else settings.tune
        size = (settings.chains or 4, len(values["centre"]))
        starts = np.random.default_rng(seed).uniform(-1, 1, size)
        with task("Sampling with metropolis", size[0] * (tune + draws)) as advance:
            return model.sample_metropolis(
                values, starts, advance, draws=draws, tune=tune, random_seed=seed
            )

    return _sample(posterior, settings, "metropolis", run, 4000, 30_000)


def _sample(
    posterior: Posterior, settings: Sampling, method: str, run: Run, draws: int, most: int
) -> Chains:
    rng = settings.rng
    sampled, spikes = _without_spikes(posterior)
    straight = straighten(sampled)
    started = time.perf_counter()
    with task(f"Compiling the PyMC model for {method}"):
        from . import pymc_adapter

        values = pymc_adapter.inputs(sampled, straight)
        model = pymc_adapter.whitened(sampled, straight)
        getattr(model, method)
    setup_seconds = time.perf_counter() - started

    def attempt(draws: int, number: int) -> Chains:
        try:
            z, stats = run(model, values, draws, number, int(rng.integers(2**31)))
        except RuntimeError as error:
            raise LifeBayesError(
                f"{method} cannot start: the PyMC model overflows near the posterior's mode. "
                "Change the unit of time so that the times are nearer 1, or use mh or quadrature."
            ) from error
        u = np.empty((*z.shape[:2], len(posterior.parameters)))
        u[..., posterior.columns(sampled)] = straight(z)[0]
        for name, law in spikes.items():
            u[..., posterior.names.index(name)] = law.draw(z.shape[:2], rng)
        return Chains(posterior, u, stats)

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
