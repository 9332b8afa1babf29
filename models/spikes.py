"""Values at which a likelihood is high only because a part has closed in on a few failures."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..likelihoods.point import Point
from ..likelihoods.populations.causes import Modes
from ..likelihoods.populations.combination import nodes
from ..likelihoods.populations.part import Part
from ..support.namespace import Array
from .description import Posterior
from .regression import RegressionTerm
from .terms import LifeTerm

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


def is_regular(block: Posterior, u: Array) -> bool:
    """False if a part rests on no more failures than it has parameters, or on a chance cluster; or
    if two parts are one, so that any split between them is as likely.
    """
    return not any(
        x.seen < 0.5 + x.size * (x.size > 1)
        or (x.seen < _FEW and x.narrower > _NARROW)
        or x.width < _TINY
        or not x.differs
        for x in _parts(block, u)
    )


def thin_parts(block: Posterior, u: Array) -> list[str]:
    """A warning for each part that explains only a few failures."""
    return [
        f"The part {x.label} explains only about {x.failures:.0f} of the failures. Chance clusters "
        "give such peaks, and their intervals are too narrow: prefer a Bayesian fit."
        for x in _parts(block, u)
        if x.failures < _FEW
    ]


def at_a_pole(block: Posterior, u: Array) -> bool:
    """Whether a climb that found no peak was on its way to an infinite likelihood.

    Otherwise it was on a plateau, where the model has become a simpler one.
    """
    for term in block.life_terms:
        for own, name in term.names.items():
            if name in block.names and 0.0 in term.family.ends(own):
                i = block.names.index(name)
                if u[i] > 6 or not block.parameters[i].support.has_upper:
                    return True
    return any(
        x.seen > 0.2 and (x.narrower > _NARROW / 2 or x.width < _TINY) for x in _parts(block, u)
    )


def _parts(block: Posterior, u: Array) -> list[Standing]:
    """Those that have something to estimate."""
    found: list[Standing] = []
    for term in block.life_terms:
        pairs = [
            x for x in nodes(term.family) if x.family.parts[1:] and type(x.family) is not Modes
        ]
        if not pairs:
            continue
        with np.errstate(all="ignore"):
            values = term.typical_values(block.point(u))
            ages, counts = _failures(term, block.point(u))
            for node in pairs:
                found += _of_pair(block, term, node, node.values(values), ages, counts)
    return [each for each in found if each.size]


def _failures(term: LifeTerm, point: Point) -> tuple[Array, Array]:
    """The distinct ages of failure, as wear if there is a formula, and their counts."""
    data = term.sample
    if isinstance(term, RegressionTerm):
        data = term.data.worn(term.state_of_all(point).stretch)
    lower, upper, counts = data.failure_limits()
    ages, index = np.unique((lower + upper) / 2, return_inverse=True)
    return ages, np.bincount(index, counts, len(ages))


def _of_pair(
    block: Posterior, term: LifeTerm, node: Part, values: Point, ages: Array, counts: Array
) -> Iterator[Standing]:
    logs = np.log(ages)
    spread = np.sqrt(np.cov(logs, aweights=counts, bias=True)) * 1.35 if len(ages) else 0.0
    shares = node.family.shares_at(ages, values)  # pyright: ignore[reportAttributeAccessIssue]
    sizes = [
        sum(term.names[node.prefix + name] in block.names for name in part.names.values())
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
