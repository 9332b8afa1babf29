"""Priors on a B-life, which take the place of the prior on the parameter that sets the scale.

A combined family has a scale for each of its parts, and each takes its own, as in first_B10.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from ..likelihoods.anchor import Anchor
from ..likelihoods.family import Family
from ..likelihoods.populations.views import SUSCEPTIBLE, scales
from ..support.errors import LifeBayesError
from ..support.words import listing, spelled
from .priors import Prior
from .quantities import b_life_fraction
from .terms import LifeTerm, Term


def split_b_life(name: str) -> tuple[str, float] | None:
    """("first_", 0.1) for "first_B10"; None for a name that is not a B-life's."""
    match = re.fullmatch(r"(.*_)?([Bb][\d.][\d.e+-]*)", str(name), re.DOTALL)
    fraction = match and b_life_fraction(match[2].capitalize())
    return (match[1] or "", fraction) if match and fraction else None


def b_life_anchors(
    term: LifeTerm, priors: Mapping[str, Prior], fixed: Iterable[str], own: Iterable[str] = ()
) -> dict[str, tuple[str, Anchor]]:
    """For each prior on a B-life, by its name as given: the B-life's name, and its anchor."""
    own = {*own, *term.depends, *(h for prior in priors.values() for h in prior.hyperparameters)}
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


def with_b_life(
    terms: Sequence[Term], priors: Mapping[str, Prior], fixed: Iterable[str]
) -> tuple[Sequence[Term], dict[str, Prior]]:
    """The terms and the priors, with a B-life for each parameter that gives way to one."""
    own = {name for term in terms for name in term.depends}
    term, *others = (term for term in terms if isinstance(term, LifeTerm))
    priors, anchored = dict(priors), term
    for given, (name, anchor) in b_life_anchors(term, priors, fixed, own).items():
        if others:
            raise LifeBayesError(
                f"A prior on {given} is for a fit to one sample. Here give priors on the "
                f"parameters: {', '.join(sorted(own))}."
            )
        priors[name], anchored = priors.pop(given), anchored.anchored(name, anchor)
    return [anchored if each is term else each for each in terms], priors


def b_life_names(family: Family) -> list[str]:
    return [f"{each.leaf.prefix}B10" for each in scales(family)]


def as_stated(name: str) -> str:
    """A prior on a B-life always speaks of the units that can fail, so its name need not say so."""
    return re.sub(rf"{SUSCEPTIBLE}(?=B[\d.][^_]*$)", "", name)


def choices(terms: Sequence[Term], parameters: Iterable[str], for_a_prior: bool) -> list[str]:
    """The names to offer for one that is unknown."""
    term, *others = (term for term in terms if isinstance(term, LifeTerm))
    b_lives = b_life_names(term.family) if for_a_prior and not others else []
    return list(dict.fromkeys([*parameters, *b_lives]))
