"""Parts of a combined family that nothing tells apart, and the order that their labels are put in.

Exchanging two such parts leaves the likelihood, and the whole population's life, as they are. The
earlier part is the one with the smaller B10.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...likelihoods.families.family import Family
from ...likelihoods.populations.blends import Mixture
from ...likelihoods.populations.part import Part
from ...likelihoods.populations.views import unlabelled
from ...numerics.point import Point
from ...support.namespace import Array
from ..core.hooks import Symmetry
from ..core.parameters import Parameter, Space
from .likelihood import Lifetimes

_APART = 1.5
"""Priors tell two parts apart if their ranges of so many standard deviations do not overlap."""

Path = tuple[tuple[int, int], ...]
"""For a part of a mixture: the column of each weight above it, and 1 or -1 for its side."""


class Pair(NamedTuple):
    """Two interchangeable parts, and the `columns` of their parameters.

    `paths` are those of all the parts of their mixture, among which they stand at `places`.
    """

    term: Lifetimes
    parts: tuple[Part, Part]
    columns: tuple[list[int], list[int]]
    paths: list[Path]
    places: tuple[int, int]

    def exchanged(self, u: Array) -> Array:
        (first, second), (i, j), new = self.columns, self.places, u.copy()
        new[..., first], new[..., second] = u[..., second], u[..., first]
        masses = [sum(special.log_expit(side * u[..., k]) for k, side in x) for x in self.paths]
        masses[i], masses[j] = masses[j], masses[i]
        for k in {k for path in self.paths for k, _ in path}:
            left, right = (
                np.logaddexp.reduce(
                    [m for m, path in zip(masses, self.paths, strict=True) if (k, side) in path]
                )
                for side in (1, -1)
            )
            new[..., k] = left - right
        return new

    def out_of_order(self, point: Point) -> Array:
        values = self.term.typical_values(point)
        first, second = (part.family.ppf(0.1, part.values(values)) for part in self.parts)
        more, fewer = (part.family.log_reach(part.values(values)) for part in self.parts)
        return np.where(first == second, more < fewer, first > second)

    def describe(self) -> str:
        first, second = (part.label for part in self.parts)
        return (
            f"{first} and {second} are interchangeable, so {first} is always the one with the "
            "smaller B10."
        )


def interchangeable(term: Lifetimes, space: Space) -> Sequence[Symmetry]:
    """Inner pairs first, in an order that sorts every set of like parts."""
    sets = (list(_members(node, type(node.family), ())) for node in unlabelled(term.family))
    return [pair for members in sets for pair in _pairs(space, term, members)]


def _members(part: Part, kind: type, path: tuple) -> Iterator[tuple[Part, tuple]]:
    """A mixture of mixtures is one mixture of more parts, and so it is for competing causes."""
    if type(part.family) is not kind:
        yield part, path
        return
    for inner, side in zip(part.family.parts, (1, -1), strict=True):
        step = ((f"{part.prefix}weight", side),) if kind is Mixture else ()
        yield from _members(Part(part.prefix + inner.prefix, inner.family), kind, path + step)


def _pairs(space: Space, term: Lifetimes, members: list[tuple[Part, tuple]]) -> list[Pair]:
    weights = {name: term.names[name] for _, path in members for name, _ in path}
    if weights.keys() & term.varying or not all(
        name in space.names and space.parameter(name).support.is_probability
        for name in weights.values()
    ):
        return []
    paths = [tuple((space.names.index(weights[n]), s) for n, s in x) for _, x in members]
    found = []
    for (i, (a, _)), (j, (b, _)) in itertools.combinations(enumerate(members), 2):
        if a.family is not b.family or term.varying & {*a.names.values(), *b.names.values()}:
            continue
        first, second = ([term.names[name] for name in x.names.values()] for x in (a, b))
        if all(_alike(space, a, b, *each) for each in zip(a.names, first, second, strict=True)):
            columns = [
                [space.names.index(name) for name in own if name in space.names]
                for own in (first, second)
            ]
            found.append(Pair(term, (a, b), (columns[0], columns[1]), paths, (i, j)))
    return found


def _alike(space: Space, a: Part, b: Part, own: str, first: str, second: str) -> bool:
    """Whether both parts state a parameter in one form, with priors that do not part them."""
    if first.removeprefix(a.prefix) != second.removeprefix(b.prefix):
        return False
    if first not in space.names or second not in space.names:
        return space.fixed.get(first) == space.fixed.get(second)
    one, other = space.parameter(first), space.parameter(second)
    if not all(
        np.array_equal(getattr(one.support, end), getattr(other.support, end))
        for end in ("lower", "upper")
    ):
        return False
    gap = _gap(one, other)
    later_is_fine = first != a.prefix + own or _is_a_time(a.family, own)
    return gap > -_APART and (later_is_fine or gap < _APART)


def _is_a_time(family: Family, name: str) -> bool:
    return name == family.scale_parameter and name in ("scale", "mu")


def _gap(one: Parameter, other: Parameter) -> float:
    """How far the second prior lies above the first, in the sum of their standard deviations."""
    if not (one.prior.peak and other.prior.peak) or one.prior.support is not other.prior.support:
        return 0.0
    (low, a), (high, b) = one.prior.peak, other.prior.peak
    return (high - low) / (a + b)
