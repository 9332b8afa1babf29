"""`Life`: all that a decision knows of a model."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...likelihoods.families.family import Family
from ...numerics.point import POSITIVE, PROBABILITY, Point, Support
from ...support.errors import as_fraction, as_positive
from ...support.namespace import NUMPY, Array
from .quantities import Quantity

LIFE_QUANTITIES = ("mean_life", "B10", "reliability(TIME)", "hazard(TIME)")
EVER_FAILING = "ever_failing"


@dataclass(frozen=True, eq=False)
class Life:
    """A distribution of the time to failure for each value of a model's parameters.

    Attributes:
        family: The distribution.
        depends: The model's parameters that decide it.
        values: From a point of those to a mapping of the family's own parameters.
        latent: Whether that point must hold the effects of groups too.
        log_reach: If some units never fail: from the family's values to the log of the share
            that do.
    """

    family: Family
    depends: tuple[str, ...]
    values: Callable[[Point], Point]
    latent: bool = False
    log_reach: Callable[[Point], Array] | None = None

    def of(
        self, name: str, support: Support, function: Callable[[Point], Array], **more: Any
    ) -> Quantity:
        """The quantity whose coordinate is a function of the family's values."""
        return Quantity(
            name,
            self.depends,
            support,
            lambda x: function(self.values(x)),
            latent=self.latent,
            expensive=self.family.is_expensive,
            **more,
        )

    def quantity(self, name: str, prefix: str = "") -> Quantity | None:
        """One of the `LIFE_QUANTITIES`, with any percentage or time, whose name has this prefix."""
        family, own, log_reach = self.family, name.removeprefix(prefix), self.log_reach

        def needing(share: float, log_life: Callable[[Point], Array]) -> Quantity:
            needs = (prefix + EVER_FAILING, share) if log_reach else None
            return self.of(name, POSITIVE, log_life, needs=needs, incidental=name == "mean_life")

        if own == "mean_life":
            return needing(1.0, family.log_mean_life)
        if fraction := b_life_fraction(own):
            return needing(fraction, lambda x: np.log(family.ppf(fraction, x)))
        if own == EVER_FAILING and log_reach:
            return self.of(name, PROBABILITY, lambda x: _logit(log_reach(x)))
        if not (match := re.fullmatch(r"(reliability|hazard)\((.*)\)", own)):
            return None
        time = as_positive(match[2], f"The time in {name}")
        if match[1] == "reliability":
            return self.of(name, PROBABILITY, lambda x: _logit(family.logsf(time, x)))
        return self.of(name, POSITIVE, lambda x: family.loghazard(time, x))


def life_names(times: Sequence[float], percentages: Sequence[float]) -> list[str]:
    """What a summary shows of a life."""
    names = [*(f"B{p:.10g}" for p in percentages), "mean_life"]
    return names + [f"{kind}({time:.10g})" for time in times for kind in ("reliability", "hazard")]


def b_life_fraction(name: str) -> float | None:
    """0.1 for "B10"; None for a name that is not a B-life's."""
    if not (match := re.fullmatch(r"B([\d.][\d.e+-]*)", name)):
        return None
    return as_fraction(as_positive(match[1], "A B-life's percentage") / 100, f"{name} / 100")


def _logit(log: Array) -> Array:
    log = np.minimum(log, -0.0)
    return log - NUMPY.log1mexp(log)
