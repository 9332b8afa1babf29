"""A mixture of proposals for a posterior whose parts share unlabelled observations.

Such a posterior has several peaks, and arms along which a part fades away and follows its prior.
One ridge through each peak does not describe that. Like a reparameterization, the mixture changes
how fast a sampler mixes, and never what it converges to.
"""

from functools import partial

import numpy as np

from ...models.core.compression import MEDIUM, compressed
from ...models.core.posterior import Posterior
from ...models.core.symmetry import mirrored
from ...numerics.optimize.modes import log_mass
from ...numerics.quadrature.proposal_mixture import ProposalMixture, fit_mixture
from ...support.progress import task
from .peaks import require_peaks

_WORK = 4e7
"""The evaluations of a formula in a round of fitting, within limits on its draws."""


def needs_a_mixture(posterior: Posterior) -> bool:
    return posterior.traits.unlabelled and not posterior.batch_shape


def proposal_mixture(posterior: Posterior) -> ProposalMixture:
    d, blocks = len(posterior.names), posterior.blocks
    found = [require_peaks(block) for block in blocks]
    count = max(map(len, found))
    masses, centres, frames = np.zeros(count), np.zeros((count, d)), np.zeros((count, d, d))
    for block, peaks in zip(blocks, found, strict=True):
        own = np.array(posterior.columns(block))
        for k in range(count):
            peak = peaks[k % len(peaks)]
            masses[k] += log_mass(peak) - log_mass(peaks[0])
            centres[k, own], frames[k][own[:, None], own] = peak.u, peak.frame
    seeds = ProposalMixture(np.exp(np.maximum(masses, -7)), centres, frames)
    wide, twins = _wide(posterior, seeds), partial(mirrored, posterior)

    def fitted(model: Posterior) -> ProposalMixture:
        draws = int(np.clip(_WORK // model.size, 1200, 4000))
        with task("Exploring the posterior"), np.errstate(all="ignore"):
            return fit_mixture(model.log_density, seeds, wide, twins, rng, draws)

    rng, sketch = np.random.default_rng(0), compressed(posterior, MEDIUM)
    mixture = fitted(sketch)
    # A sketch's nodes are like tied failures, on which a part can close in.
    heaviest = mixture.centres[mixture.weights > 0.01]
    errors = sketch.log_likelihood(heaviest) - posterior.log_likelihood(heaviest)
    return fitted(posterior) if errors.max() > 1 else mixture


def _wide(posterior: Posterior, seeds: ProposalMixture) -> ProposalMixture:
    """The priors; and the highest peak with each part in turn left to its priors."""
    best, spread = seeds.centres[0], np.linalg.norm(seeds.frames[0], axis=1)
    centre, width = best.copy(), 3 * spread
    for i, p in enumerate(posterior.parameters):
        if p.support.has_lower and p.support.has_upper and not p.prior.peak:
            centre[i], width[i] = 0.0, 1.8
        elif p.prior.peak and p.support.has_lower == p.prior.support.has_lower and not p.cut:
            centre[i], width[i] = np.divide(p.prior.peak, p.support.unit)
    loose = [np.ones(len(best), dtype=bool)]
    for own in (own for term in posterior.terms for own in term.components):
        loose.append(np.array([p.name in own or p.support.has_upper for p in posterior.parameters]))
    frames = np.where(loose, width, 2 * spread)[..., None] * np.eye(len(best))
    return ProposalMixture(np.ones(len(loose)), np.where(loose, centre, best), frames)
