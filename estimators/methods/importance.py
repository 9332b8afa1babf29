"""The `importance` method: weighted independent draws."""

from typing import Any

import numpy as np
from scipy import special

from ...models.core.mode import find_mode
from ...models.core.posterior import Posterior
from ...numerics.optimize.newton import Function, apply
from ...numerics.quadrature.grid import MAX_DIMENSIONS
from ...support.namespace import Array
from ...support.progress import task
from ..answers.chains import TARGET_ESS, Sampling
from ..answers.weighted import Weighted
from ..geometry.proposals import needs_a_mixture, proposal_mixture
from ..geometry.reparameterization import reparameterize

PROPOSALS = ("adaptive", "paper")
_FREEDOM, _FREEDOM_APART = 4.0, 3.0
_USUAL, _FEWEST, _WORK = 20_000, 3000, 1.5e8
"""The draws are fewer if they would take more evaluations of a formula than the last."""


def solve(posterior: Posterior, settings: Sampling) -> Weighted:
    def run(draws: int, **tails: Any) -> Weighted:
        with task("Sampling by importance"):
            return Weighted(posterior, *propose(posterior, draws, settings.rng, **tails))

    paper = settings.proposal == "paper"
    propose = paper_proposal if paper else about_the_peaks
    usual = int(np.clip(_WORK // max(posterior.size, 1), _FEWEST, _USUAL))
    result = run(settings.draws or (10_000 if paper else usual))
    if posterior.batch_shape:
        result.sound = posterior.remembered(find_mode).converged
    elif not (paper or settings.draws) and _is_poor(result):
        if needs_a_mixture(posterior):
            return run(_more(result))
        if not _is_poor(other := run(usual, apart=True)):
            return other
        apart = other.pareto_k < result.pareto_k
        return run(_more(other if apart else result), apart=apart)
    return result


def _more(poor: Weighted) -> int:
    """Ten times the draws; or if those are costly, as many as its effective size calls for."""
    factor = np.clip(1.3 * TARGET_ESS / poor.ess, 3, 10) if len(poor.u) < _USUAL else 10
    return int(np.nan_to_num(factor, nan=10) * len(poor.u))


def _is_poor(result: Weighted) -> bool:
    return bool(result.faults()) or result.ess < TARGET_ESS


def about_the_peaks(
    posterior: Posterior,
    draws: int,
    rng: np.random.Generator,
    freedom: float = _FREEDOM,
    apart: bool = False,
) -> tuple[Array, Array]:
    """The adaptive proposal: in reparameterized coordinates, which a batch does not have."""
    if posterior.batch_shape:
        mode = posterior.remembered(find_mode)
        return adaptive_proposal(posterior.log_density, mode.u, mode.frame, draws, rng, freedom)
    if needs_a_mixture(posterior):
        u = (proposal := posterior.remembered(proposal_mixture)).draw(draws, rng)
        return u, posterior.log_density(u) - proposal.log_density(u)
    mapping, d = posterior.remembered(reparameterize), len(posterior.parameters)
    density = mapping.density_of(posterior)
    freedom = max(freedom, d) if d > MAX_DIMENSIONS else freedom  # or most draws fall far out
    freedom = _FREEDOM_APART if apart else freedom
    z, log_weights = adaptive_proposal(density, np.zeros(d), np.eye(d), draws, rng, freedom, apart)
    return mapping.coordinates(posterior, z, rng), log_weights


def adaptive_proposal(
    log_density: Function,
    centre: Array,
    frame: Array,
    draws: int,
    rng: np.random.Generator,
    freedom: float,
    apart: bool = False,
) -> tuple[Array, Array]:
    """Draws and log-weights from a multivariate t with so many degrees of `freedom`.

    It starts at `centre` with the spread of `frame`, and is then moved to the mean and covariance
    that two pilot runs estimate. The pilots' draws are not used.

    Far out, a multivariate t is wide in every direction. With the coordinates `apart`, each is a t
    of its own, which suits a long tail in one alone, such as that of a spread between a few units.
    """
    d = centre.shape[-1]

    def propose(count: int) -> tuple[Array, Array, Array]:
        z = rng.standard_normal((count, *centre.shape))
        z /= np.sqrt(rng.chisquare(freedom, z.shape if apart else (*z.shape[:-1], 1)) / freedom)
        u = centre + apply(frame, z)
        if apart:
            log_proposal = -(freedom + 1) / 2 * np.log1p(z * z / freedom).sum(axis=-1)
        else:
            log_proposal = -(freedom + d) / 2 * np.log1p((z * z).sum(axis=-1) / freedom)
        return z, u, log_density(u) - log_proposal

    for _ in range(2):
        z, _, log_weights = propose(max(draws // 8, 200))
        weights = special.softmax(log_weights, axis=0)[..., None]
        weights = np.nan_to_num(weights)
        mean = (weights * z).sum(axis=0)
        spread = np.einsum("n...i,n...j->...ij", weights * (z - mean), z - mean)
        # In many dimensions, a pilot run is too short to be believed about every covariance.
        trust = 0.9 if d <= MAX_DIMENSIONS else 0.9 / (1 + d * d * np.sum(weights**2))
        centre = centre + apply(frame, mean)
        frame = frame @ np.linalg.cholesky(trust * np.nan_to_num(spread) + (1 - trust) * np.eye(d))
    return propose(draws)[1:]


def paper_proposal(
    posterior: Posterior, draws: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    u, log_proposal = posterior.terms[0].proposal(posterior, (draws, *posterior.batch_shape), rng)
    return u, posterior.log_density(u) - log_proposal
