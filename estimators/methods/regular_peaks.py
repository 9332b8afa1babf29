"""The maximum of a likelihood that has several peaks, or a pole: its highest regular peak.

A part of a mixture can shrink onto one observation, and a threshold creep up to the first, and the
likelihood then grows without bound. Near such a pole lie peaks at which a part explains only a
chance cluster. None of these says anything about the population.
"""

import itertools
from functools import partial

import numpy as np

from ...models.core.compression import for_searches
from ...models.core.hooks import PeakVerdict
from ...models.core.mode import WIDEST
from ...models.core.posterior import Posterior
from ...models.core.symmetry import relabelled
from ...numerics.optimize.modes import evenly, find_modes
from ...numerics.optimize.newton import Mode, embedded
from ...support.namespace import Array

_WORK = 300_000
"""The starts times the size of the likelihood are kept near this."""


def highest(block: Posterior) -> Mode:
    """It has not converged if there is no regular peak, or a plateau is higher than every one."""
    if block.batch_shape:
        each = [highest(block.select(i)) for i in range(block.batch_shape[0])]
        return Mode(*(np.array([getattr(x, key) for x in each]) for key in vars(each[0])))
    sketch, found, plateau = for_searches(block), [], -np.inf
    starts = _starts(block)[: max(_WORK // max(sketch.size, 1), 8)]
    for held in pins(block):
        own = np.where(held == 0, starts[: 8 if held.any() else None], held)
        if sketch is not block:
            tops, ends = _climbs(sketch, own)
            ends = [end for end in ends if not judged(block, end.u).at_a_pole]
            best = [sorted(x, key=lambda end: -end.value)[:n] for x, n in ((tops, 4), (ends, 1))]
            own = np.array([end.u for each in best for end in each] or own[:1])
        tops, ends = _climbs(block, own)
        found += tops
        plateau = max([plateau, *(end.value for end in ends if not judged(block, end.u).at_a_pole)])
    # On a tie the peak on a boundary wins: the other has merely crept up to it.
    for peak in sorted(found, key=lambda peak: -peak.value - 1e-7 * np.isinf(peak.u).sum()):
        if peak.value < plateau - 1e-4:
            break
        if _holds_inward(block, peak) and judged(block, peak.u).regular:
            u = relabelled(block, peak.u)
            if again := [peak] if np.array_equal(u, peak.u) else _climbs(block, u[None])[0]:
                return again[0]
    return Mode(starts[0], np.array(plateau), np.eye(len(block.names)), np.False_)


def _climbs(block: Posterior, starts: Array) -> tuple[list[Mode], list[Mode]]:
    """The peaks, and the ends of the climbs that found none. Infinite coordinates stay."""
    free = np.flatnonzero(np.isfinite(starts[0]))
    embed = partial(embedded, starts[0], free)

    def whole(end: Mode) -> Mode:
        frame = np.zeros((starts.shape[1],) * 2)
        frame[free[:, None], free] = end.frame
        return Mode(embed(end.u), end.value, frame, end.converged)

    if not len(free):
        value = block.log_likelihood(starts[0])
        peak = Mode(starts[0], value, 0 * np.eye(len(starts[0])), np.True_)
        return [peak] if value > -1e299 else [], []
    tops, ends = find_modes(
        lambda inner: block.log_likelihood(embed(inner)), starts[:, free], WIDEST
    )
    return list(map(whole, tops)), list(map(whole, ends))


def _starts(block: Posterior) -> Array:
    """Those that the terms suggest, without mirror images; then others about the likeliest."""
    starts = relabelled(block, block.starts())
    starts = starts[np.sort(np.unique(starts.round(6), axis=0, return_index=True)[1])]
    bounded = [i for i, ends in enumerate(_boundaries(block)) if len(ends) == 2]
    for i, place in itertools.product(bounded, (-2.5, 1.5, 3.0, 5.0)):
        starts = np.vstack([starts, np.where(np.arange(starts.shape[1]) == i, place, starts[0])])
    if any(term.components[1:] for term in block.terms):
        near = np.resize(starts[:4], (12, starts.shape[1]))
        starts = np.vstack([starts, near + 1.5 * (2 * evenly(*near.shape) - 1)])
    return starts


def judged(block: Posterior, u: Array) -> PeakVerdict:
    regular, poles, said = zip(*(term.judge_peak(block, u) for term in block.terms), strict=True)
    return PeakVerdict(all(regular), any(poles), sum(said, ()))


def pins(block: Posterior) -> list[Array]:
    """Each way to hold coordinates at their boundaries. Zero stands for one that moves."""
    return list(map(np.array, itertools.product(*((0.0, *x) for x in _boundaries(block)))))


def _boundaries(block: Posterior) -> list[tuple[float, ...]]:
    owners = {name: term for term in block.terms for name in term.depends}
    return [owners[name].boundaries(name) for name in block.names]


def _holds_inward(block: Posterior, peak: Mode) -> bool:
    """Whether the likelihood falls as each pinned parameter leaves its end."""
    pinned = np.flatnonzero(np.isinf(peak.u))
    moved = np.tile(peak.u, (len(pinned), 1))
    moved[np.arange(len(pinned)), pinned] = 9 * np.sign(peak.u[pinned])
    return bool(np.all(block.log_likelihood(moved) <= peak.value + 1e-9)) if len(pinned) else True
