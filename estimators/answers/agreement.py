"""How far a sampler lies from a deterministic answer, in units of its own Monte Carlo error."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from .chains import DrawMarginal
from .losses import SquaredError
from .marginal import Marginal
from .weighted import WeightedMarginal

FALSE_ALARMS = 0.001
"""The share of runs of correct samplers that may be called wrong, over all comparisons together."""

_QUANTILES = {"2.5%": 0.025, "median": 0.5, "97.5%": 0.975}
_BESIDE = np.array([-0.005, 0.005])


@dataclass(frozen=True)
class Distance:
    quantity: str
    statistic: str
    z: float

    def describe(self) -> str:
        what = f"{self.statistic} point" if "%" in self.statistic else self.statistic
        side = "above" if self.z > 0 else "below"
        return f"the {what} of {self.quantity} is {abs(self.z):.1f} Monte Carlo errors {side}"


def limit(comparisons: int) -> float:
    """The distance beyond which one of so many comparisons is a disagreement (Bonferroni)."""
    return float(-special.ndtri(FALSE_ALARMS / 2 / max(comparisons, 1)))


def worst(distances: Iterable[Distance]) -> Distance | None:
    return max(distances, key=lambda distance: abs(distance.z), default=None)


def distances(sampled: Marginal, reference: Marginal) -> list[Distance]:
    """The distances of the mean and of three quantiles.

    A quantile is judged by the share of draws below the true one, on the arcsine scale where its
    error is nearest to normal. That needs no moment, and notices a wrong spread. The mean is
    judged only if the tails are light enough for its error to be normal.
    """
    if not isinstance(sampled, DrawMarginal | WeightedMarginal):
        return []
    name, found = sampled.quantity.name, []
    if _has_light_tails(reference) and (error := sampled.mcse(SquaredError())):
        gap = sampled.estimate(SquaredError()) - reference.estimate(SquaredError())
        found.append(
            Distance(name, "mean", gap / math.hypot(error, reference.mcse(SquaredError()) or 0))
        )
    points = reference.quantile(np.array(list(_QUANTILES.values())))
    cuts = sampled.quantity.support.unconstrain(points)
    for (label, p), cut, point in zip(_QUANTILES.items(), cuts, points, strict=True):
        # At the end of its range, or rounded to it, a quantile is not a sharp cut.
        if not (np.isfinite(cut) and point != sampled.quantity.support.constrain(cut + 1e-3)):
            continue
        # Nor is it within an atom, such as the share of a part that has wholly failed.
        beside = sampled.quantity.support.unconstrain(reference.quantile(p + _BESIDE))
        if np.abs(beside - cut).min() <= 1e-12 * abs(cut):
            continue
        share, size = sampled.share_below(cut)
        if isinstance(sampled, DrawMarginal):  # missed excursions make the size look too large
            size = min(size, max(sampled.convergence.ess_tail, sampled.convergence.ess_bulk))
        gap = 2 * (math.asin(math.sqrt(p)) - math.asin(math.sqrt(share)))
        variance = 1 / max(size, 1) + (reference.error or 0) ** 2 / (p * (1 - p))
        if isinstance(reference, DrawMarginal | WeightedMarginal):
            variance += 1 / max(reference.share_below(cut)[1], 1)
        found.append(Distance(name, label, gap / math.sqrt(variance)))
    return found


def _has_light_tails(reference: Marginal) -> bool:
    if (sd := reference.sd()) is None:
        return False
    with np.errstate(all="ignore"):
        fourth = reference.expect(lambda x: ((x["x"] - reference.median) / sd) ** 4)
    return fourth is not None and fourth < 20
