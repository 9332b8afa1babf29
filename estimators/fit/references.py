"""The second method that checks a fit: quadrature, or where that is too large, importance sampling.

A pooled model has a parameter for each group, so it is of the second kind. Importance sampling
then works on the posterior with the effects integrated out.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...models.core.posterior import Posterior
from ...numerics.quadrature.grid import MAX_DIMENSIONS
from ...support.errors import NoEstimateError
from ...support.progress import task
from ..answers.chains import Chains, Sampling
from ..answers.marginal import Solution
from ..answers.weighted import Weighted
from ..geometry.grids import GridTooCoarseError, checked_grid
from ..geometry.propriety import require_identified
from ..geometry.tails import require_closed
from ..methods import importance, metropolis_hastings, quadrature
from .population_checks import require_each_mode, require_no_ties

_NODES = (50, 3000, 100_000, 500_000)
"""About so many values of the density make a grid in one to four dimensions."""
_WORK = 4e8
"""The evaluations of a formula that a check may take: about ten seconds."""
_QUICK = _WORK / 10
_STEPS, _SETTLING = 400, 150


def has_slow_effects(posterior: Posterior) -> bool:
    """Even quick ones are too slow for a grid in four dimensions to be fine enough."""
    quick = posterior.traits.quick_effects and len(posterior.names) < MAX_DIMENSIONS
    return posterior.latent is not None and not quick


def grid_is_affordable(posterior: Posterior) -> bool:
    if quadrature.obstacle(posterior) or has_slow_effects(posterior):
        return False
    expensive = [block for block in posterior.blocks if block.traits.expensive]
    if posterior.traits.unlabelled or any(
        block.traits.composite and len(block.names) > 3 for block in expensive
    ):
        return False  # their grids must be far finer than usual
    return all(_NODES[len(block.names) - 1] * block.size <= _WORK for block in expensive)


def find_reference(posterior: Posterior) -> Solution | None:
    """The quadrature answer, if there can be one. Finding it also refuses an improper posterior."""
    require_each_mode(posterior)
    if grid_is_affordable(posterior):
        with suppress(GridTooCoarseError), task("Checking the posterior by quadrature"):
            return quadrature.solve(posterior)
    for block in posterior.blocks if posterior.traits.expensive else ():
        block.remembered(require_closed)
    return None


def why_improper(posterior: Posterior) -> str:
    """A refusal's message, if that takes about a second to find; otherwise empty.

    A parameter whose prior is in the user's own model is held at its rough value.
    """
    own = [p.name for p in posterior.parameters if getattr(p.prior, "parents", None)]
    held = {name: float(posterior.values_of(name, posterior.start())) for name in own}
    free = tuple(p for p in posterior.parameters if p.name not in held)
    rest = replace(posterior, parameters=free, fixed={**posterior.fixed, **held})
    try:
        require_no_ties(rest)
        for block in (each for each in (rest.blocks if free else ()) if each.loose):
            require_identified(block)
            size = block.size * (1 + 10 * block.traits.composite)
            if grid_is_affordable(block) and _NODES[len(block.names) - 1] * size <= _QUICK:
                checked_grid(block)
            elif 300 * len(block.names) ** 2 * size <= _QUICK:
                require_closed(block)
    except NoEstimateError as error:
        return str(error)
    except GridTooCoarseError:
        pass
    return ""


def short_chains(posterior: Posterior, seed: int, longer: int = 1) -> Chains:
    """Many chains of a random walk, which share no proposal with importance sampling."""
    chains = int(np.clip(_WORK / 8 / (_STEPS + _SETTLING) / posterior.size, 8, 48))
    with task("Checking the answer by Metropolis chains"):
        return metropolis_hastings.solve(
            posterior, Sampling(seed + longer, longer * _STEPS, longer * _SETTLING, chains, "log")
        )


def weighted_reference(posterior: Posterior, seed: int) -> Weighted | None:
    """Importance sampling's answer, if its weights can be trusted."""
    most, rng = int(_WORK / 4 / posterior.size), np.random.default_rng([seed, 3])
    first = min(most, max(most // 5, 5000), 20_000)
    for draws in dict.fromkeys(max(size, 1200) for size in (first, min(most, 200_000))):
        with task("Checking the answer by importance sampling"):
            found = importance.solve(posterior, Sampling(int(rng.integers(2**31)), draws))
        if not found.faults():
            return found
    return None
