"""Quantities to estimate: the parameters, and functions of them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..likelihoods.family import Family
from ..likelihoods.point import POSITIVE, PROBABILITY, Point, Support
from ..likelihoods.populations.blends import Mixture
from ..likelihoods.populations.causes import Competing, only
from ..likelihoods.populations.views import views
from ..support.errors import as_fraction, as_positive
from ..support.namespace import Array, Namespace, NumPyNamespace
from .terms import LifeTerm

LIFE_QUANTITIES = ("mean_life", "B10", "reliability(TIME)", "hazard(TIME)")
EVER_FAILING = "ever_failing"


@dataclass(frozen=True, eq=False)
class Quantity:
    """A scalar function of the parameters.

    `coordinate` gives it on the unconstrained scale of `support`, where it is smoother, and where a
    reliability of 1 - 1e-20 is still distinct from 1.
    """

    name: str
    depends: tuple[str, ...]
    support: Support
    coordinate: Callable[[Point], Array]
    formula: Callable[[Namespace, Point], Array] | None = None
    """The coordinate against any array namespace, if it has a closed form."""
    odds: tuple[str, str] | None = None
    """Two parameters, if the quantity's odds are the ratio of their rates."""
    latent: bool = False
    """Whether it depends on the effect of a group, and so is known only by draws."""
    needs: tuple[str, float] | None = None
    """For a life that may be infinite: the name of the share of units that ever fail, and the
    least that it must be."""

    def value(self, point: Point) -> Array:
        return self.support.constrain(self(point))

    def __call__(self, point: Point) -> Array:
        with np.errstate(all="ignore"):
            return self.coordinate(point)


def b_life_fraction(name: str) -> float | None:
    """0.1 for "B10"; None for a name that is not a B-life's."""
    if not (match := re.fullmatch(r"B([\d.][\d.e+-]*)", name)):
        return None
    return as_fraction(as_positive(match[1], "A B-life's percentage") / 100, f"{name} / 100")


def life_quantity(term: LifeTerm, name: str) -> Quantity | None:
    """The quantity called mean_life, B10 (any percentage), reliability(t) or hazard(t), or None.

    A parameter that has given way to a B-life is such a quantity too. In a combined family a
    prefix asks about one of its `views`, and each part has a share(t) and an incidence(t).
    """
    if name in term.anchored_parameters:
        own = [only((part,)) for part in term.family.parts if name in part.names.values()]
        family, support = own[0] if own else term.family, term.family.support(name)
        return _of(term, family, name, support, lambda values: values.coordinates[name])
    for prefix, family in (("", term.family), *views(term.family).items()):
        if name.startswith(prefix) and (found := _of_life(term, family, name, len(prefix))):
            return found
    return _of_a_part(term, name)


def _of(
    term: LifeTerm, family: Family, name: str, support: Support, function: Callable[[Point], Array]
) -> Quantity:
    own = [term.names[each] for each in family.parameters]
    apart = len(term.apart) > 1  # a mode's life then needs no other mode's parameters
    return Quantity(
        name,
        tuple(own) if apart else term.depends,
        support,
        lambda point: function(term.values(point)),
        latent=term.latent,
    )


def _of_life(term: LifeTerm, family: Family, name: str, skip: int) -> Quantity | None:
    life, own = term.life_of(family), name[skip:]

    def needing(share: float, log_life: Callable[[Point], Array]) -> Quantity:
        found = _of(term, family, name, POSITIVE, log_life)
        if not family.may_spare:
            return found
        return replace(found, needs=(name[:skip] + EVER_FAILING, share))

    if own == "mean_life":
        return needing(1.0, life.log_mean_life)
    if fraction := b_life_fraction(own):
        return needing(fraction, lambda values: np.log(life.ppf(fraction, values)))
    if own == EVER_FAILING and family.may_spare:
        return _of(term, family, name, PROBABILITY, lambda x: _logit(family.log_reach(x)))
    if not (match := re.fullmatch(r"(reliability|hazard)\((.*)\)", own)):
        return None
    time = as_positive(match[2], f"The time in {name}")
    if match[1] == "reliability":
        return _of(term, family, name, PROBABILITY, lambda x: _logit(life.logsf(time, x)))
    return _of(term, family, name, POSITIVE, lambda values: life.loghazard(time, values))


def _of_a_part(term: LifeTerm, name: str) -> Quantity | None:
    family, match = term.family, re.fullmatch(r"(.*_)(share|incidence)\((.*)\)", name, re.DOTALL)
    prefixes = [part.prefix for part in family.parts]
    if not (isinstance(family, Competing | Mixture) and match and match[1] in prefixes):
        return None
    time, k = as_positive(match[3], f"The time in {name}"), prefixes.index(match[1])

    def logit(values: Point) -> Array:
        age = term.wear(time, values)
        chances = family.incidence(age, values)
        rest = np.delete(chances, k, axis=-1).sum(axis=-1)
        rest = rest if match[2] == "share" else rest + np.exp(family.logsf(age, values))
        return np.log(chances[..., k]) - np.log(rest)

    return _of(term, family, name, PROBABILITY, logit)


def _logit(log: Array) -> Array:
    log = np.minimum(log, -0.0)
    return log - NumPyNamespace().log1mexp(log)
