"""Priors on a B-life, which take the place of the prior on the parameter that sets the scale."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ..likelihoods.anchor import Anchor
from ..support.errors import LifeBayesError
from ..support.words import listing
from .priors import Prior
from .quantities import b_life_fraction
from .terms import LifeTerm, Term


def with_b_life(
    terms: Sequence[Term], priors: Mapping[str, Prior], fixed: Iterable[str]
) -> tuple[Sequence[Term], dict[str, Prior]]:
    """The terms and the priors, with a B-life for a parameter if one has a prior."""
    own = {name for term in terms for name in term.depends}
    own |= {name for prior in priors.values() for name in prior.hyperparameters}
    priors = dict(priors)
    asked = {n: p for n in priors if n not in own and (p := b_life_fraction(str(n).capitalize()))}
    if not asked:
        return terms, priors
    (given, fraction), *more = asked.items()
    term, *others = (term for term in terms if isinstance(term, LifeTerm))
    if others:
        raise LifeBayesError(
            f"A prior on {given} is for a fit to one sample. Here give priors on the parameters: "
            f"{', '.join(sorted(own))}."
        )
    anchor = Anchor.of(term.family, -math.log1p(-fraction))
    scale = term.names[anchor.parameter]
    if more or scale in priors:
        both = listing([*asked, *[scale] * (scale in priors)])
        raise LifeBayesError(f"The priors on {both} each set the scale: give only one of them.")
    if scale in fixed:
        raise LifeBayesError(
            f"The prior on {given} and the fixed value of {scale} each set the scale: give only "
            "one of them."
        )
    name = f"B{100 * fraction:.10g}"
    priors[name] = priors.pop(given)
    return [term.anchored(name, anchor) if each is term else each for each in terms], priors


def choices(terms: Sequence[Term], parameters: Iterable[str], for_a_prior: bool) -> list[str]:
    """The names to offer for one that is unknown."""
    single = sum(isinstance(term, LifeTerm) for term in terms) == 1
    return list(dict.fromkeys([*parameters, *["B10"] * (single and for_a_prior)]))
