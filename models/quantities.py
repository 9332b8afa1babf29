"""Quantities to estimate: the parameters, and functions of them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..likelihoods.point import POSITIVE, PROBABILITY, Point, Support
from ..support.errors import as_fraction, as_positive
from ..support.namespace import Array, Namespace, NumPyNamespace
from .terms import LifeTerm

LIFE_QUANTITIES = ("mean_life", "B10", "reliability(TIME)", "hazard(TIME)")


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

    A parameter that has given way to a B-life is such a quantity too.
    """
    family = term.life

    def quantity(support: Support, function: Callable[[Point], Array]) -> Quantity:
        return Quantity(
            name, term.depends, support, lambda p: function(term.values(p)), latent=term.latent
        )

    if name == "mean_life":
        return quantity(POSITIVE, family.log_mean_life)
    if term.anchor and name == term.anchor.parameter:
        return quantity(family.support(name), lambda values: values.coordinates[name])
    if fraction := b_life_fraction(name):
        return quantity(POSITIVE, lambda values: np.log(family.ppf(fraction, values)))
    if match := re.fullmatch(r"(reliability|hazard)\((.*)\)", name):
        time = as_positive(match[2], f"The time in {name}")

        def logit_reliability(values: Point) -> Array:
            log_survival = np.minimum(family.logsf(time, values), -0.0)
            return log_survival - NumPyNamespace().log1mexp(log_survival)

        if match[1] == "reliability":
            return quantity(PROBABILITY, logit_reliability)
        return quantity(POSITIVE, lambda values: family.loghazard(time, values))
    return None
