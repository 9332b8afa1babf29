"""A cover of a posterior whose parts share unlabelled failures, for the samplers to move through.

Such a posterior has several peaks, and arms along which a part fades away and follows its prior.
One ridge through each peak does not describe that. Like a straightening, a cover changes how fast
a sampler mixes, and never what it converges to.
"""

from functools import partial

import numpy as np

from ...models.description import Posterior
from ...models.labels import mirrored
from ...models.sketch import MEDIUM, sketched
from ...numerics.cover import Cover, covering
from ...numerics.summits import log_mass
from ...support.progress import task
from .peaks import require_peaks


def needs_a_cover(posterior: Posterior) -> bool:
    return posterior.unlabelled and not (posterior.batch_shape or posterior.pooled)


def cover(posterior: Posterior) -> Cover:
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
    seeds = Cover(np.exp(np.maximum(masses, -7)), centres, frames)
    with task("Exploring the posterior"), np.errstate(all="ignore"):
        return covering(
            sketched(posterior, MEDIUM).log_density,
            seeds,
            _wide(posterior, seeds),
            partial(mirrored, posterior),
            np.random.default_rng(0),
        )


def _wide(posterior: Posterior, seeds: Cover) -> Cover:
    """The priors; and the highest peak with each part in turn left to its priors."""
    best, spread = seeds.centres[0], np.linalg.norm(seeds.frames[0], axis=1)
    centre, width = best.copy(), 3 * spread
    for i, p in enumerate(posterior.parameters):
        if p.support.has_lower and p.support.has_upper and not p.prior.summit:
            centre[i], width[i] = 0.0, 1.8
        elif p.prior.summit and p.support.has_lower == p.prior.support.has_lower and not p.cut:
            centre[i], width[i] = np.divide(p.prior.summit, p.support.unit)
    (term, *_), loose = posterior.life_terms, [np.ones(len(best), dtype=bool)]
    for leaf in getattr(term.family, "leaves", ()):
        own = {term.names[name] for name in leaf.names.values()}
        loose.append(np.array([p.name in own or p.support.has_upper for p in posterior.parameters]))
    frames = np.where(loose, width, 2 * spread)[..., None] * np.eye(len(best))
    return Cover(np.ones(len(loose)), np.where(loose, centre, best), frames)
