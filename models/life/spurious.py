"""Values at which a likelihood is high only because a part has closed in on a few failures."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...likelihoods.populations.combination import nodes
from ...likelihoods.populations.part import Part
from ...likelihoods.populations.views import unlabelled
from ...numerics.point import Point
from ...support.namespace import Array
from ..core.hooks import PeakVerdict
from ..core.parameters import Space
from .likelihood import Lifetimes

_FEW, _NARROW = 8.0, 10.0
"""A part with fewer failures than the first is a spike if so many times narrower than them all."""
_TINY = 1e-3
"""In log time, a part this narrow has closed in, however many failures are tied there."""
_ALIKE = 5e-3
"""Two parts are one if the log of a part's share of the failures varies less than this with age."""


class Standing(NamedTuple):
    """A part that shares the failures with another, their causes being unknown.

    Attributes:
        size: Its free parameters.
        seen: The failures at different ages that it explains, and `failures` all that it does.
        width: Between its quartiles, in log time. All the failures lie `narrower` times wider.
        differs: Whether its share of the failures changes with age.
    """

    label: str
    size: int
    seen: float
    failures: float
    width: float
    narrower: float
    differs: bool


def judge_peak(term: Lifetimes, space: Space, u: Array) -> PeakVerdict:
    """A climb that found no peak, and no pole, was on a plateau: the model has become simpler."""
    parts = _parts(term, space, u)
    closing_in = (x.seen > 0.2 and (x.narrower > _NARROW / 2 or x.width < _TINY) for x in parts)
    at_the_first_failure = (
        u[space.names.index(name)] > 6 or not space.parameter(name).support.has_upper
        for own, name in term.names.items()
        if name in space.names and 0.0 in term.family.ends(own)
    )
    warnings = tuple(
        f"The part {x.label} explains only about {x.failures:.0f} of the failures. Chance clusters "
        "give such peaks, and their intervals are too narrow: prefer a Bayesian fit."
        for x in parts
        if x.failures < _FEW
    )
    at_a_pole = any(at_the_first_failure) or any(closing_in)
    return PeakVerdict(not any(map(_is_spurious, parts)), at_a_pole, warnings)


def _is_spurious(x: Standing) -> bool:
    """Whether a part rests on no more failures than it has parameters, or on a chance cluster; or
    two parts are one, so that any split between them is as likely.
    """
    cluster = x.seen < _FEW and x.narrower > _NARROW
    return x.seen < 0.5 + x.size * (x.size > 1) or cluster or x.width < _TINY or not x.differs


def _parts(term: Lifetimes, space: Space, u: Array) -> list[Standing]:
    """Those that have something to estimate."""
    if not term.traits.unlabelled:
        return []
    with np.errstate(all="ignore"):
        values = term.typical_values(point := space.point(u))
        lower, upper, counts = term.failure_ages(point).failure_limits()
        ages, index = np.unique((lower + upper) / 2, return_inverse=True)
        counts = np.bincount(index, counts, len(ages))
        pairs = (
            _of_pair(space, term, x, x.values(values), ages, counts)
            for x in unlabelled(term.family)
        )
        return [part for pair in pairs for part in pair if part.size]


def _of_pair(
    space: Space, term: Lifetimes, node: Part, values: Point, ages: Array, counts: Array
) -> Iterator[Standing]:
    logs = np.log(ages)
    spread = np.sqrt(np.cov(logs, aweights=counts, bias=True)) * 1.35 if len(ages) else 0.0
    shares = node.family.shares_at(ages, values)  # pyright: ignore[reportAttributeAccessIssue]
    sizes = [
        sum(term.names[node.prefix + name] in space.names for name in part.names.values())
        for part in node.family.parts
    ]
    differs = not (all(sizes) and all(np.ptp(np.log(share)) < _ALIKE for share in shares))
    for part, share, size in zip(node.family.parts, shares, sizes, strict=True):
        leaves = [x for x in nodes(part.family, part.prefix) if not x.family.parts]
        quartiles = [x.family.ppf(np.array([0.25, 0.75]), x.values(values)) for x in leaves]
        width = max(np.nan_to_num(np.log(high / low), nan=np.inf) for low, high in quartiles)
        own = np.nan_to_num(share) * counts
        seen, label = float(np.minimum(own, 1).sum()), node.prefix + part.label
        yield Standing(label, size, seen, float(own.sum()), width, spread / width, differs)
