"""The priors to suggest where flat ones will not do."""

import itertools
import shlex
from collections.abc import Iterable

import numpy as np

from ...likelihoods.populations.part import Part
from ...likelihoods.populations.views import scales
from ..core.parameters import Parameter
from .likelihood import Lifetimes

_SHAPES = (0.3, 15.0)
"""The range of Weibull shapes that a suggestion allows for."""


def loose_names(term: Lifetimes, loose: Iterable[Parameter]) -> dict[str, Parameter]:
    """By the name to state a prior under. A B10 takes the place of each scale, and comes last."""
    b_lives, mode = {}, f"{term.mode}_" if term.mode else ""
    for leaf, _ in scales(term.family) if term.sole else ():
        own = leaf.prefix + (leaf.family.scale_parameter or "")
        if own in term.names and own not in term.anchored_parameters:
            b_lives[term.names[own]] = f"{mode}{leaf.prefix}B10"
    ordered = sorted(loose, key=lambda p: p.name in b_lives)
    return {b_lives.get(p.name) or p.stated_as: p for p in ordered}


def wide_priors(term: Lifetimes, loose: Iterable[Parameter]) -> str:
    """As options. A B10 reaches some way beyond the ages in the data, on both sides."""
    options = []
    for stated, parameter in sorted(loose_names(term, loose).items()):
        low, high = _range(term, parameter, stated.endswith("B10"))
        options.append(f"--prior {shlex.quote(f'{stated}=between({_round(low)},{_round(high)})')}")
    return " ".join(options)


def _range(term: Lifetimes, parameter: Parameter, is_age: bool) -> tuple[float, float]:
    name, support = parameter.name, parameter.support
    last = float(np.max(term.sample.latest)) or 1.0
    first = min(float(np.min(term.sample.first_failure)) or last / 1e3, last)
    owners = [
        (leaf, own)
        for leaf, _ in scales(term.family)
        for own, whole in leaf.names.items()
        if term.names[whole] == name
    ]
    if is_age:
        return first / 3, 3 * last
    if not owners:  # a coefficient, or a probability
        return (0.02, 0.98) if support.has_upper else (-4 * support.unit, 4 * support.unit)
    return _of_a_parameter(*owners[0], float(term.start()[name]), first, last)


def _of_a_parameter(
    leaf: Part, own: str, guess: float, first: float, last: float
) -> tuple[float, float]:
    family, kind = leaf.family, leaf.family.parameters[own]
    if kind == "threshold":
        return first / 30, last
    if family.start:
        with np.errstate(all="ignore"):
            trials = itertools.product(np.array(_SHAPES), np.array([np.sqrt(first * last), last]))
            values = [float(family.start(*each)[own]) for each in trials]
        if min(values) < max(values) < np.inf:
            return min(values), max(values)
    return (guess - 3, guess + 3) if kind == "real" else (guess / 30, guess * 30)


def _round(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"
