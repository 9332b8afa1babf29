"""The cost of future repairs, from that of those in the log.

Costs are taken as independent and gamma, with the mean and the variance that the log shows. Both of
those are uncertain, so a total carries their error as well as the scatter of the costs themselves.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...likelihoods.repairs.log import RepairLog
from ...support.namespace import Array

_RARE, _NOTICEABLE = 0.01, 0.1
_FEWEST = 20
"""So many costs are needed to show that they change with age."""
_MOST_DOUBT = 0.8
"""Beyond this the formula for large samples fails, and limits would hold far too often."""


@dataclass(frozen=True)
class Prices:
    """A repair costs `mean`, with a gamma `shape`, as `seen` rows with `number` repairs show."""

    mean: float
    shape: float = np.inf
    seen: int = 0
    number: float = 0.0
    note: str = ""

    @classmethod
    def of(cls, log: RepairLog) -> "Prices":
        """Where costs change with age, those of the later half stand for the future."""
        known = ~np.isnan(log.repairs.cost)
        age, number, cost = (
            x[known] for x in (log.repairs.age, log.repairs.number, log.repairs.cost)
        )
        whole, late = cls._from(number, cost), age > np.median(age)
        if len(age) < _FEWEST or late.sum() < 2 or whole.shape == np.inf:
            return whole
        early, later = (cls._from(number[x], cost[x]) for x in (~late, late))
        error = np.sqrt(sum(x.mean**2 / (x.shape * x.number) for x in (early, later)))
        gap = abs(later.mean - early.mean)
        if gap <= max(-special.ndtri(_RARE / 2) * error, _NOTICEABLE * whole.mean):
            return whole
        note = (
            f"A repair cost {early.mean:,.4g} on average up to age {np.median(age):,.4g}, and "
            f"{later.mean:,.4g} after it. The forecast takes the later costs."
        )
        return cls(later.mean, later.shape, later.seen, later.number, note)

    @classmethod
    def _from(cls, number: Array, cost: Array) -> "Prices":
        """One cost alone shows no scatter, so it is taken as exponential."""
        mean, seen = float(cost.sum() / number.sum()), len(cost)
        variance = np.sum((cost - number * mean) ** 2 / number) / max(seen - 1, 1)
        shape = 1.0 if seen == 1 else np.inf if variance <= 1e-12 * mean**2 else mean**2 / variance
        return cls(mean, float(shape) if mean else np.inf, seen, float(number.sum()))

    def totals(self, counts: Array, rng: np.random.Generator) -> Array:
        """The costs of counts whose first axis runs over draws."""
        if self.shape == np.inf:
            return counts * self.mean
        lead = len(counts), *[1] * (counts.ndim - 1)
        # The variance of the log of a gamma sample's own variance
        doubt = min(2 * (1 + 3 / self.shape) / max(self.seen - 1, 1), _MOST_DOUBT)
        shape = self.shape * rng.lognormal(-doubt / 2, doubt**0.5, lead)
        scale = self.mean * self.number / np.maximum(rng.standard_gamma(shape * self.number), 1e-9)
        return scale * rng.standard_gamma(shape * counts)
