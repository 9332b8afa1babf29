"""Priors on a B-life, which take the place of the prior on the parameter that sets the scale.

A combined family has a scale for each of its parts, and each takes its own, as in first_B10.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...likelihoods.families.anchor import Anchor
from ...likelihoods.families.family import Family
from ...likelihoods.populations.views import scales
from ...support.errors import LifeBayesError
from ...support.words import listing, spelled
from ..core.life import b_life_fraction
from ..core.priors import Prior
from ..core.term import Stated
from .likelihood import Lifetimes


def split_b_life(name: str) -> tuple[str, float] | None:
    """("first_", 0.1) for "first_B10"; None for a name that is not a B-life's."""
    match = re.fullmatch(r"(.*_)?([Bb][\d.][\d.e+-]*)", str(name), re.DOTALL)
    fraction = match and b_life_fraction(match[2].capitalize())
    return (match[1] or "", fraction) if match and fraction else None


def b_life_anchors(
    term: Lifetimes, priors: Mapping[str, Prior], fixed: Iterable[str]
) -> dict[str, tuple[str, Anchor]]:
    """For each prior on a B-life, by its name as given: the B-life's name, and its anchor."""
    own = {*term.depends, *(h for prior in priors.values() for h in prior.hyperparameters)}
    if own.issuperset(priors):
        return {}
    places = {x: each for each in scales(term.family) for x in (each.leaf.prefix, each.view)}
    found: dict[str, tuple[str, Anchor]] = {}
    for given in priors:
        if given in own or not (asked := split_b_life(given)):
            continue
        if (prefix := spelled(asked[0], places)) is None:
            raise LifeBayesError(
                f"A prior on {given} has no scale of {term.family.name} to set. Give a B-life's "
                f"prior to {listing(b_life_names(term.family), 'or')}."
            )
        leaf, view = places[prefix]
        anchor = Anchor.of(leaf.family, -math.log1p(-asked[1]), leaf.prefix)
        scale = term.names[anchor.parameter]
        rivals = [name for name, (_, other) in found.items() if other.prefix == anchor.prefix]
        if rivals or scale in priors:
            both = listing([*rivals, given, *[scale] * (scale in priors)])
            raise LifeBayesError(f"The priors on {both} each set the scale: give only one of them.")
        if scale in fixed:
            raise LifeBayesError(
                f"The prior on {given} and the fixed value of {scale} each set the scale: give "
                "only one of them."
            )
        found[given] = f"{view}B{100 * asked[1]:.10g}", anchor
    return found


def with_b_lives(term: Lifetimes, priors: dict[str, Prior], fixed: dict[str, Any]) -> Stated:
    """The term and the priors, with a B-life for each parameter that gives way to one."""
    for name in (n for n, kind in term.kinds.items() if kind == "threshold" and n not in fixed):
        if np.count_nonzero(term.support(name).upper <= 0):
            raise LifeBayesError(
                f"A unit failed at time 0, so the threshold {name} is 0: fix it there."
            )
    priors = dict(priors)
    for given, (name, anchor) in b_life_anchors(term, priors, fixed).items():
        if not term.sole:
            raise LifeBayesError(
                f"A prior on {given} is for a fit to one sample. Here give priors on the "
                f"parameters, such as {', '.join(term.depends)}."
            )
        priors[name], term = priors.pop(given), term.anchored(name, anchor)
    return term, priors, fixed


def b_life_names(family: Family) -> list[str]:
    return [f"{each.leaf.prefix}B10" for each in scales(family)]
