"""Holding quadrature's quantiles against importance sampling, which uses none of its nodes.

A grid's own error bound cannot see mass that the grid never reached, or a fault in turning nodes
into quantiles. A small run screens every fit, and only what a larger one confirms is reported.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np
from scipy import special

from ...models.core.posterior import Posterior
from ...models.core.symmetry import relabelled
from ...numerics.optimize.modes import evenly
from ...numerics.optimize.newton import apply
from ...support.namespace import Array
from ..answers.marginal import Solution
from ..geometry.peaks import has_one_peak, require_peaks
from .importance import about_the_peaks

_LEVELS = np.array([0.025, 0.16, 0.5, 0.84, 0.975])
_ALLOWED = 0.002
"""The error in probability that is never reported."""
_WORK = 3e7
"""The most draws times the size of the likelihood."""


def doubts(solution: Solution, names: Iterable[str]) -> tuple[str, ...]:
    posterior, names = solution.posterior, list(names)
    if len(posterior.blocks) == 1 and (has_one_peak(posterior) or _is_plain(posterior)):
        names = list(_contradicted(solution, names, *_screen(posterior), 3))
    if not names:
        return ()
    rng, most = np.random.default_rng(0), max(int(_WORK / max(posterior.size, 1)), 1000)
    found: dict[str, tuple[float, float]] = {}
    for draws, errors in ((4000, 3), (100_000, 5)):
        run = about_the_peaks(posterior, min(draws, most), rng, freedom=1.0)  # reaches far tails
        names = list(found := _contradicted(solution, names, *run, errors))
        if not names:
            break
    return tuple(
        f"quadrature disagrees with importance sampling, which puts {share:.1%} of the posterior "
        f"below the {level:.1%} point of {name}."
        for name, (level, share) in list(found.items())[:1]
    )


def _is_plain(posterior: Posterior) -> bool:
    """Whether a search of at most two parameters found one peak, and no prior pulls elsewhere."""
    informed = any(parameter.prior.informative for parameter in posterior.parameters)
    simple = len(posterior.names) <= 2 and not (posterior.traits.composite or informed)
    return simple and len(require_peaks(posterior)) == 1


def _contradicted(
    solution: Solution, names: list[str], u: Array, log_weights: Array, errors: float
) -> dict[str, tuple[float, float]]:
    """For each quantity that is off by so many Monte Carlo errors: a level, and the share below."""
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    posterior, squares, found = solution.posterior, weights**2, {}
    point = posterior.point(relabelled(posterior, u))
    least, nothing = _LEVELS * (1 - _LEVELS) * squares.sum(), np.zeros(weights.shape)
    for name in names:
        marginal = solution.marginal(name)
        cuts, y = marginal.coordinates_at(_LEVELS)[:, None], marginal.quantity(point)
        below = (y := y + nothing) < cuts
        # A quantity that rounds to one value over a range has any share between two.
        shares = np.minimum(np.maximum(_LEVELS, below @ weights), ~(y > cuts) @ weights)
        variances = np.maximum((below - _LEVELS[:, None]) ** 2 @ squares, least)
        excess = np.abs(shares - _LEVELS) - errors * np.sqrt(variances) - _ALLOWED
        if excess[worst := excess.argmax()] > 0:
            found[name] = float(_LEVELS[worst]), float(shares[worst])
    return found


def _screen(posterior: Posterior) -> tuple[Array, Array]:
    """Evenly spread points with heavy tails about the one peak, and their log-weights."""
    (mode,), (z, log_proposal) = require_peaks(posterior), _heavy_tailed(len(posterior.names))
    u = mode.u + apply(mode.frame, z)
    return u, posterior.log_density(u) - log_proposal


@cache
def _heavy_tailed(d: int) -> tuple[Array, Array]:
    z = special.stdtrit(3, evenly(400, d))
    return z, -2 * np.log1p(z * z / 3).sum(axis=-1)
