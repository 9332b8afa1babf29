"""Values at which a likelihood is high only because a part has closed in on a few failures."""

from collections.abc import Iterator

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


def has_a_spike(block: Posterior, u: Array) -> bool:
    """Whether a part rests on no more failures than it has parameters, or on a chance cluster."""
    return any(
        seen < 0.5 + size * (size > 1) or (seen < _FEW and narrower > _NARROW) or width < _TINY
        for size, seen, width, narrower in _parts(block, u)
    )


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
        seen > 0.2 and (narrower > _NARROW / 2 or width < _TINY)
        for _, seen, width, narrower in _parts(block, u)
    )


def _parts(block: Posterior, u: Array) -> Iterator[tuple[int, float, float, float]]:
    """For each part that shares the failures with another, their causes being unknown: its free
    parameters, the failures at different ages that it explains, its width in log time, and how
    many times wider all the failures lie.
    """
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
                yield from _of_pair(block, term, node, node.values(values), ages, counts)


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
) -> Iterator[tuple[int, float, float, float]]:
    logs = np.log(ages)
    spread = np.sqrt(np.cov(logs, aweights=counts, bias=True)) * 1.35 if len(ages) else 0.0
    shares = node.family.shares_at(ages, values)  # pyright: ignore[reportAttributeAccessIssue]
    for part, share in zip(node.family.parts, shares, strict=True):
        names = [term.names[node.prefix + name] for name in part.names.values()]
        leaves = [x for x in nodes(part.family, part.prefix) if not x.family.parts]
        quartiles = [x.family.ppf(np.array([0.25, 0.75]), x.values(values)) for x in leaves]
        width = max(np.nan_to_num(np.log(high / low), nan=np.inf) for low, high in quartiles)
        seen = float(np.minimum(np.nan_to_num(share) * counts, 1).sum())
        yield sum(name in block.names for name in names), seen, width, spread / width
