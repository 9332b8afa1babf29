"""Every peak of a posterior that holds mass."""

import itertools

import numpy as np

from ...models.core.compression import for_searches
from ...models.core.mode import WIDEST, find_mode
from ...models.core.posterior import Posterior
from ...models.core.symmetry import mirrored
from ...numerics.optimize.modes import coincide, evenly, find_modes, log_mass
from ...numerics.optimize.newton import Mode, maximize
from ...support.namespace import Array
from .propriety import improper, require_identified

_FAINTEST = 25.0
"""A peak whose mass has a log this far below the largest is left out."""
_MOST = 6
_WORK = 100_000
"""The starts times the size of the likelihood are kept near this."""


def peaks(block: Posterior) -> list[Mode]:
    """One sample's peaks, the heaviest first; none if the density rises on and on."""
    if block.traits.composite:
        return _heaviest(block.remembered(every_peak), _MOST * (1 + block.traits.unlabelled))
    first = block.remembered(find_mode)
    if has_one_peak(block) or (first.converged and block.traits.huge):
        return [first] if first.converged else []
    starts = np.concatenate([_pulled(block), _scattered(block)])
    found, _ = find_modes(
        block.log_density, starts, np.inf if block.proper_priors else WIDEST, first
    )
    if not found or max(peak.value for peak in found) < first.value - 1e-3:
        return []
    return _heaviest(found, _MOST)


def _heaviest(found: list[Mode], most: int) -> list[Mode]:
    found = sorted(found, key=log_mass, reverse=True)
    return [peak for peak in found[:most] if log_mass(peak) > log_mass(found[0]) - _FAINTEST]


def every_peak(block: Posterior) -> list[Mode]:
    """Those of a composite likelihood, however faint.

    The search also starts from each of the terms' starts. Many rows are first compressed.
    """
    sketch, widest = for_searches(block), np.inf if block.proper_priors else WIDEST
    starts = block.starts()
    if sketch.traits.huge:
        starts = starts[np.argsort(-sketch.log_density(starts))[:6]]
    else:
        starts = np.concatenate([starts, _pulled(sketch), _scattered(sketch)])
    first = sketch.remembered(find_mode)
    found, _ = find_modes(sketch.log_density, starts, widest, first)
    if not found or (
        not block.traits.unlabelled and max(x.value for x in found) < first.value - 1e-3
    ):
        return []
    if sketch is not block or block.symmetries:
        found = sorted(found, key=log_mass, reverse=True)[:_MOST]
        starts = mirrored(block, np.array([peak.u for peak in found]))
        first = maximize(block.log_density, starts[0], found[0].frame, widest=widest)
        found, _ = find_modes(block.log_density, starts, widest, first)
    return sorted(found, key=log_mass, reverse=True)


def require_peaks(block: Posterior) -> list[Mode]:
    """The same, or a refusal. A batch gets one peak a sample, and keeps those that have none."""
    if block.batch_shape:
        return [block.remembered(find_mode)]
    block.remembered(require_identified)
    if found := block.remembered(peaks):
        return found
    raise improper(block)


def contested(batch: Posterior) -> Array:
    """The samples of a batch whose priors and data lead to different peaks."""
    found = np.zeros(batch.batch_shape, dtype=bool)
    if not _opinionated(batch):
        return found
    if len(rows := np.flatnonzero(surprises(batch, batch.start()).max(axis=-1) > 4.5)):
        some = batch.select(rows)
        ends, usual = maximize(some.log_density, _pulled(some)), find_mode(some)
        usual = Mode(usual.u, usual.value, _invertible(usual), usual.converged)
        rival = ends.converged & (log_mass(ends) > log_mass(usual) - _FAINTEST)
        found[rows] = (rival & ~(usual.converged & coincide(ends, usual))).any(axis=0)
    return found


def surprises(block: Posterior, u: Array) -> Array:
    """For each parameter along a last axis, how far its log prior lies below the prior's peak."""
    point, found = block.point(u), np.zeros(u.shape)
    with np.errstate(all="ignore"):
        for i in _opinionated(block):
            found[..., i] = block.parameters[i].prior.surprise(point, block.names[i])
    return found


def _invertible(mode: Mode) -> Array:
    return np.where(mode.converged[..., None, None], mode.frame, np.eye(mode.u.shape[-1]))


def _opinionated(block: Posterior) -> list[int]:
    return [i for i, parameter in enumerate(block.parameters) if parameter.prior.peak]


def has_one_peak(block: Posterior) -> bool:
    """Whether the density is a likelihood that is log-concave in some smooth coordinates."""
    informed = any(parameter.prior.informative for parameter in block.parameters)
    return len(block.terms) == 1 and not (block.traits.may_be_multimodal or informed)


def _pulled(block: Posterior) -> Array:
    """Along a first axis: the peaks if some priors were all but certain, and the rest all but flat.

    Where a prior and the data disagree, each may hold a peak of its own.
    """
    start, opinionated = block.start(), _opinionated(block)
    if not opinionated:
        return start[None][:0]
    sizes = {0, 1, len(opinionated)}
    subsets = [s for size in sizes for s in itertools.combinations(opinionated, size)]
    held = np.array([[i in subset for i in range(start.shape[-1])] for subset in subsets])
    held = held.reshape(len(held), *[1] * len(block.batch_shape), -1)
    weights = np.where(held, -1e4, 0.999)

    def pulled(u: Array) -> Array:
        height = block.log_density(u) + (weights * surprises(block, u)).sum(axis=-1)
        return np.where(height < np.inf, height, -np.inf)

    starts = np.where(held, _from_priors(block, 0 * start), start)
    return maximize(pulled, starts, iterations=25, tolerance=1e-2).u


def _scattered(block: Posterior) -> Array:
    """Starts at several distances from the rough fit, and across the priors."""
    d = len(block.parameters)
    count = int(np.clip(_WORK // max(block.size, 1), 4, min(8 * d, 32)))
    z = 2 * evenly(count, d) - 1
    near = block.start() + z * np.resize([1.5, 4.0], count)[:, None]
    return np.concatenate([near, _from_priors(block, 2 * z)]) if _opinionated(block) else near


def _from_priors(block: Posterior, z: Array) -> Array:
    """The coordinates that lie `z` spreads from each prior's peak; else the rough fit's."""
    u = block.start() + np.zeros(z.shape)
    for i in _opinionated(block):
        parameter = block.parameters[i]
        centre, spread = parameter.prior.peak or (0.0, 0.0)
        value = parameter.prior.support.constrain(centre + spread * z[..., i])
        coordinate = parameter.support.unconstrain(value)
        u[..., i] = np.where(np.isfinite(coordinate), coordinate, u[..., i])
    return u
