"""Priors that the data contradict, and posteriors with several peaks, in words.

A prior's conflict is twice what the best log-density gains when that prior is set aside. For a
normal prior and likelihood, that is the squared gap between their centres over the sum of their
variances: the statistic of Box's prior predictive check.
"""

from dataclasses import replace

import numpy as np

from ...models.core.posterior import Posterior
from ...models.core.priors import FLAT, LOG_FLAT, Uniform
from ...models.core.symmetry import relabelled
from ...numerics.optimize.modes import log_mass
from ...numerics.optimize.newton import Mode, maximize
from ...numerics.point import POSITIVE
from ...support.namespace import Array
from ...support.words import listing
from .peaks import every_peak, peaks, surprises

_LIMIT = 9.0
"""Three standard deviations."""
_KEPT = 0.01
"""The power to which a prior is set aside. Without any, a likelihood could rise for ever."""


def cautions(posterior: Posterior) -> list[str]:
    return [message for b in posterior.blocks for message in _conflicts(b) + _several_peaks(b)]


def _conflicts(block: Posterior) -> list[str]:
    """The worst prior's conflict; and then those of the others, without it."""
    used = {name for term in block.terms for name in term.depends}
    suspects = [i for i, p in enumerate(block.parameters) if p.name in used and p.prior.informative]
    if not (suspects and block.remembered(peaks)):
        return []
    if block.traits.unlabelled:
        return _surprising(block, suspects)
    gain, larger, i = max((*_gain(block, i), i) for i in suspects)
    if not gain > _LIMIT:
        return []
    parameter, free = block.parameters[i], _without_prior(block, i)
    where = f"{'larger' if larger else 'smaller'} values"
    if found := free.remembered(peaks):
        where = f"a value near {free.constrain(found[0].u)[i]:.3g}"
    return [
        f"The prior {parameter.prior} on {parameter.name} conflicts with the data, which point to "
        f"{where}. The answer rests on that prior: check it, and its unit.",
        *_conflicts(free),
    ]


def _surprising(block: Posterior, suspects: list[int]) -> list[str]:
    """Without its prior, an unlabelled part would close in on one observation. So each prior is
    only held against the heaviest peak.
    """
    top = block.remembered(peaks)[0].u
    return [
        f"The prior {block.parameters[i].prior} on {block.names[i]} conflicts with the data, which "
        f"pull it to {block.constrain(top)[i]:.3g}. The answer rests on that prior: check it, and "
        "its unit."
        for i in suspects
        if 2 * surprises(block, top)[i] > _LIMIT
    ]


def _gain(block: Posterior, i: int) -> tuple[float, bool]:
    """The conflict of one prior, and whether the parameter grows without it."""
    prior, found = block.parameters[i].prior, block.remembered(peaks)
    top = max(found, key=lambda peak: peak.value)
    if prior.peak:

        def relaxed(u: Array) -> Array:
            height = block.log_density(u) + (1 - _KEPT) * surprises(block, u)[..., i]
            return np.where(height < np.inf, height, -np.inf)

        ends = maximize(relaxed, np.array([top.u, block.start()]), iterations=40, tolerance=1e-3)
        best = int(np.nan_to_num(ends.value, nan=-np.inf).argmax())
        return 2 * float(ends.value[best] - top.value), bool(ends.u[best, i] > top.u[i])
    free = _without_prior(block, i)
    if not (isinstance(prior, Uniform) and (outside := free.remembered(peaks))):
        return 0.0, False
    if prior.lower < free.constrain(outside[0].u)[i] < prior.upper:
        return 0.0, False
    within = maximize(
        lambda u: free.log_density(free.unconstrain(block.constrain(u))), top.u, iterations=20
    )
    return 2 * float(outside[0].value - within.value), False


def _without_prior(block: Posterior, i: int) -> Posterior:
    parameters = list(block.parameters)
    flat = LOG_FLAT if parameters[i].possible is POSITIVE else FLAT
    parameters[i] = replace(parameters[i], prior=flat)
    return replace(block, parameters=tuple(parameters))


def _parted(block: Posterior, first: Mode, second: Mode) -> bool:
    """Whether the density between two peaks falls to half of the lower one's."""
    between = block.log_density(np.linspace(first.u, second.u, 12))
    return bool(between.min() < min(first.value, second.value) - np.log(2))


def other_readings(posterior: Posterior) -> list[str]:
    """A note on a peak with no weight to speak of, which may be the one that the user had in mind.

    Parts that are not interchangeable can trade roles, and the data may prefer the unexpected way.
    """
    notes = []
    for block in (b for b in posterior.blocks if b.traits.unlabelled and not b.symmetries):
        found = block.remembered(every_peak)
        if found[1:] and (gap := float(log_mass(found[0]) - log_mass(found[1]))) > 7:
            notes.append(
                f"Another peak lies near ({_place(block, found[1])}). It holds about 1e-"
                f"{gap / np.log(10):.0f} of the posterior, so the answer leaves it out. If it is "
                "the reading that you meant, give priors that rule out the other, as uniform ones "
                "can."
            )
    return notes


def _place(block: Posterior, peak: Mode) -> str:
    values = zip(block.names, block.constrain(peak.u), strict=True)
    return ", ".join(f"{name} {value:.3g}" for name, value in values)


def _several_peaks(block: Posterior) -> list[str]:
    found = block.remembered(peaks)
    if block.symmetries:  # a mirror image is the same peak
        found = [replace(peak, u=relabelled(block, peak.u)) for peak in found]
    faintest = 4 if block.traits.unlabelled else 7  # a mixture nearly always has some faint ones
    places = [
        _place(block, p)
        for k, p in enumerate(found)
        if log_mass(p) > log_mass(found[0]) - faintest
        and all(_parted(block, p, q) for q in found[:k])
    ]
    message = (
        f"The posterior has {len(places)} peaks, near {listing([f'({x})' for x in places])}. A "
        "mean or an interval may span values between them that are themselves unlikely."
    )
    return [message] if places[1:] else []
