"""The other lives within a combined family, by the prefix that names their quantities."""

from functools import cache
from typing import NamedTuple

from ..families.family import Family
from .blends import Limited
from .causes import Competing, Modes, only
from .combination import Combination, nodes
from .part import Part

SUSCEPTIBLE = "susceptible_"
WITHOUT = "without_"


@cache
def views(family: Family) -> dict[str, Family]:
    """Each part alone, the units of a limited population that can fail, and life without a cause.

    All take the values of `family`.
    """
    found: dict[str, Family] = {}
    for prefix, node in nodes(family):
        found |= {prefix: only((Part(prefix, node),))} if prefix else {}
        if isinstance(node, Limited):
            found[prefix + SUSCEPTIBLE] = only((Part(prefix, node.parts[0].family),))
    for part in family.parts if isinstance(family, Competing) and family.parts[1:] else ():
        found[WITHOUT + part.prefix] = only(tuple(p for p in family.parts if p is not part))
    return found


class Scale(NamedTuple):
    """A family that has no parts. `view` is the prefix of its own B-lives."""

    leaf: Part
    view: str


def scales(family: Family) -> list[Scale]:
    """Where a prior on a B-life can go."""
    if not isinstance(family, Combination):
        return [Scale(Part("", family), "")]
    limited = [prefix for prefix, node in nodes(family) if isinstance(node, Limited)]
    return [Scale(p, p.prefix + SUSCEPTIBLE * (p.prefix in limited)) for p in family.leaves]


def unlabelled(family: Family) -> list[Part]:
    """The families within it whose parts share failures of unrecorded cause."""
    return [x for x in nodes(family) if x.family.parts[1:] and not isinstance(x.family, Modes)]
