"""Each system's own rate in a pooled fit, the worst first."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...estimators.answers.estimate import limit_levels
from ...estimators.results.result import Fit
from ...models.repairs.pooling import PooledRepairs
from ...numerics.point import Point
from ...support.errors import LifeBayesError

_AT_ONCE = 1_000_000
Points = tuple[float, float, float]
"""The median, and the equal-tailed interval."""


@dataclass(frozen=True)
class OwnRate:
    """Of a system, or of a pooled group, whose `age` is then that of its oldest.

    Attributes:
        pace: How many times as fast it ages as a typical one under its conditions.
        chance_worse: The probability that it ages faster.
        rate_ratio: For a rate of repairs: its own at its age, over a typical one's at that age.
        mtbf: One over that rate of its own.
    """

    repairs: int
    age: float
    pace: Points
    chance_worse: float
    rate_ratio: Points | None = None
    mtbf: Points | None = None

    def numbers(self) -> dict[str, Any]:
        keys = ("median", "lower", "upper")
        return {
            name: dict(zip(keys, x, strict=True)) if isinstance(x, tuple) else x
            for name, x in vars(self).items()
        }


_FOUND: WeakKeyDictionary[Fit, dict[str, OwnRate]] = WeakKeyDictionary()
"""For a large fleet they take seconds, and a report, its JSON and its table all ask."""


def own_rates(fit: Fit) -> dict[str, OwnRate]:
    """By the name of each system, or of each group, of a fit with a formula such as (1|system)."""
    if (term := fit.posterior.term(PooledRepairs)) is None:
        raise LifeBayesError("Only a fit of repairs with (1|system) has a rate for each system.")
    if fit not in _FOUND:
        _FOUND[fit] = _from_draws(fit, term)
    return dict(_FOUND[fit])


def _from_draws(fit: Fit, term: PooledRepairs) -> dict[str, OwnRate]:
    point, size = fit.joint.thinned(4000)
    point, log, family = point.along(size), term.log, term.process.family
    order = np.lexsort((log.ends, term.group_of_system))
    oldest = order[np.append(np.diff(term.group_of_system[order]) > 0, True)]
    values, found = term.values(point)[1], {}
    levels = [0.5, *limit_levels(fit.reporting.level, None)]
    for groups in np.array_split(np.arange(len(oldest)), 1 + size * len(oldest) // _AT_ONCE):
        systems, effects = oldest[groups], point[term.effects][:, groups]
        logs = {"pace": -effects}
        if term.process.is_rate:
            stretch, age = term.stretch(Point(point), systems), log.ends[systems]
            age = np.where(age > 0, age, log.oldest / 100)
            own, usual = (
                family.loghazard(age * np.exp(-s), values) - s for s in (stretch, stretch - effects)
            )
            logs |= {"rate_ratio": own - usual, "mtbf": -own}
        ranks = np.rint(np.multiply(levels, size - 1)).astype(int)
        with np.errstate(over="ignore"):
            points = {k: np.exp(np.sort(x.T.copy())[:, ranks]).tolist() for k, x in logs.items()}
        for k, chance in enumerate((effects < 0).mean(axis=0).tolist()):
            own = {key: tuple(x[k]) for key, x in points.items()}
            facts = int(term.repairs[groups[k]]), float(log.ends[systems[k]])
            found[term.labels[groups[k]]] = OwnRate(*facts, chance_worse=chance, **own)
    return dict(sorted(found.items(), key=lambda x: -(x[1].rate_ratio or x[1].pace)[0]))
