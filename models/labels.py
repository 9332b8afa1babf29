"""Parts of a combined family that nothing tells apart, and the order that their labels are put in.

Exchanging two such parts leaves the likelihood as it is. So every method works on the posterior as
it is stated, with a peak for each order, and its answer is then relabelled, draw by draw, so that
the earlier part has the smaller B10. The whole population's life does not change by that.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ..likelihoods.family import Family
from ..likelihoods.populations.blends import Mixture
from ..likelihoods.populations.causes import Modes
from ..likelihoods.populations.combination import nodes
from ..likelihoods.populations.part import Part
from ..support.namespace import Array
from .description import Parameter, Posterior
from .terms import LifeTerm

_APART = 1.5
"""Priors tell two parts apart if their ranges of so many standard deviations do not overlap."""

Path = tuple[tuple[int, int], ...]
"""For a part of a mixture: the column of each weight above it, and 1 or -1 for its side."""


class Pair(NamedTuple):
    """Two interchangeable parts, and the `columns` of their parameters.

    `paths` are those of all the parts of their mixture, among which they stand at `places`.
    """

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


def interchangeable(posterior: Posterior) -> list[Pair]:
    """Inner pairs first, in an order that sorts every set of like parts."""
    pairs = []
    for term in posterior.life_terms:
        for prefix, node in nodes(term.family):
            if len(node.parts) == 2 and not isinstance(node, Modes):
                pairs += _pairs(posterior, term, list(_members(Part(prefix, node), type(node), ())))
    return pairs


def _members(part: Part, kind: type, path: tuple) -> Iterator[tuple[Part, tuple]]:
    """A mixture of mixtures is one mixture of more parts, and so it is for competing causes."""
    if type(part.family) is not kind:
        yield part, path
        return
    for inner, side in zip(part.family.parts, (1, -1), strict=True):
        step = ((f"{part.prefix}weight", side),) if kind is Mixture else ()
        yield from _members(Part(part.prefix + inner.prefix, inner.family), kind, path + step)


def _pairs(posterior: Posterior, term: LifeTerm, members: list[tuple[Part, tuple]]) -> list[Pair]:
    weights = {name: term.names[name] for _, path in members for name, _ in path}
    varying = posterior.regression.varying if posterior.regression else frozenset()
    if weights.keys() & varying or not all(
        name in posterior.names and posterior.parameter(name).support.is_probability
        for name in weights.values()
    ):
        return []
    paths = [tuple((posterior.names.index(weights[n]), s) for n, s in x) for _, x in members]
    found = []
    for (i, (a, _)), (j, (b, _)) in itertools.combinations(enumerate(members), 2):
        if a.family is not b.family or varying & {*a.names.values(), *b.names.values()}:
            continue
        first, second = ([term.names[name] for name in x.names.values()] for x in (a, b))
        if all(_alike(posterior, a, b, *each) for each in zip(a.names, first, second, strict=True)):
            columns = [
                [posterior.names.index(name) for name in own if name in posterior.names]
                for own in (first, second)
            ]
            found.append(Pair((a, b), (columns[0], columns[1]), paths, (i, j)))
    return found


def _alike(posterior: Posterior, a: Part, b: Part, own: str, first: str, second: str) -> bool:
    """Whether both parts state a parameter in one form, with priors that do not part them."""
    if first.removeprefix(a.prefix) != second.removeprefix(b.prefix):
        return False
    if first not in posterior.names or second not in posterior.names:
        return posterior.fixed.get(first) == posterior.fixed.get(second)
    one, other = posterior.parameter(first), posterior.parameter(second)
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
    if (
        not (one.prior.summit and other.prior.summit)
        or one.prior.support is not other.prior.support
    ):
        return 0.0
    (low, a), (high, b) = one.prior.summit, other.prior.summit
    return (high - low) / (a + b)


def relabelled(posterior: Posterior, u: Array) -> Array:
    """The same coordinates, with interchangeable parts in the order of their B10."""
    for pair in posterior.remembered(interchangeable):
        term = next(t for t in posterior.life_terms if pair.parts[0] in nodes(t.family))
        with np.errstate(all="ignore"):
            values = term.typical_values(posterior.point(u))
            first, second = (part.family.ppf(0.1, part.values(values)) for part in pair.parts)
            more, fewer = (part.family.log_reach(part.values(values)) for part in pair.parts)
            wrong = np.where(first == second, more < fewer, first > second)
            u = np.where(wrong[..., None], pair.exchanged(u), u)
    return u


def mirrored(posterior: Posterior, u: Array) -> Array:
    """Points along a first axis, and after them the same under the other orders of the labels."""
    with np.errstate(all="ignore"):
        for pair in posterior.remembered(interchangeable):
            u = np.concatenate([u, pair.exchanged(u)])
    return u[np.sort(np.unique(u.round(6), axis=0, return_index=True)[1])]
