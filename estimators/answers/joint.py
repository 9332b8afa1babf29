"""Draws of a model's parameters together with the effects of its groups."""

import math

import numpy as np
from scipy.special import ndtri

from ...models.core.compression import confirmed, exact_enough
from ...models.core.posterior import Posterior
from ...numerics.optimize.newton import Mode
from ...support.namespace import Array
from ...support.progress import task
from .chains import Chains
from .marginal import LEAST_ESS, Solution

_DRAWS, _FEWEST = 4000, 1000
_WORK = 4e8
"""Fewer draws are taken where their effects would need more evaluations of a formula."""
_MOST_HELD = 1e7
"""Or where there would be more effects than this."""


def with_effects(solution: Solution, seed: int) -> Chains:
    """A sampler's own draws of the effects, or else one given each draw of the parameters.

    A new group's effects are normal scores, evenly spread and shuffled, times the spread.
    """
    posterior, rng = solution.posterior, np.random.default_rng([seed, 2])
    term, effects = posterior.latent, getattr(solution, "effects", None)
    mode = getattr(solution, "mode", None)
    u = parameter_draws(solution, rng)
    if term is None:
        return Chains(posterior, u[:, :: math.ceil(u[..., 0].size / _FEWEST)])
    if mode is not None and (sketch := posterior.remembered(exact_enough)):
        flat = u.reshape(-1, u.shape[-1])
        if confirmed(sketch, posterior, posterior.point(flat), np.full(len(flat), 1 / len(flat))):
            term = sketch.latent or term
    if effects is None:
        most = np.clip(_WORK / term.size, _FEWEST, _DRAWS)
        most = min(most, max(_MOST_HELD / len(term.labels), LEAST_ESS))
        u = u[:, :: math.ceil(u[..., 0].size / most)]
        flat = u.reshape(-1, u.shape[-1])
        with task("Drawing the effects of the groups"):
            effects = term.draw_effects(posterior.point(flat).flattened(flat.shape[:1]), rng)
    size = u[..., 0].size
    scores = rng.permutation(ndtri((np.arange(size) + 0.5) / size)).reshape(u.shape[:2])
    new = scores * posterior.point(u)[term.spread]
    effects = np.concatenate([effects.reshape(*u.shape[:2], -1), new[..., None]], axis=-1)
    return Chains(posterior, u, effects=effects)


def parameter_draws(solution: Solution, rng: np.random.Generator) -> Array:
    """A posterior's, or about a maximum."""
    mode = getattr(solution, "mode", None)
    return solution.draws(rng) if mode is None else _about(solution.posterior, mode, rng)


def _about(likelihood: Posterior, mode: Mode, rng: np.random.Generator) -> Array:
    """The normal approximation at a maximum, in which a spread stays within e^2 of its estimate."""
    steps = rng.standard_normal((4, _DRAWS // 4, len(mode.u))) @ mode.frame.T
    for i in map(likelihood.names.index, likelihood.spreads):
        steps[..., i] = np.minimum(steps[..., i], 2.0)
    return mode.u + steps
