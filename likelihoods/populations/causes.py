"""Populations in which every unit can fail in several independent ways. Their hazards add up."""

from collections.abc import Sequence
from functools import cache, reduce

import numpy as np

from ...numerics.point import Point
from ...support.namespace import Array, Namespace, NumPyNamespace
from ..families.family import NEVER, hazard_rule
from .combination import Combination, log_sum
from .part import Arguments, Part
from .pieces import incidence_by

Rule = tuple[Array, Array]
"""Nodes x and the logs of their weights, for a mean over (a, b] at the ages a + (b - a) x."""
_DEPTHS, _WEIGHTS = (x[:-3] for x in hazard_rule(0.15))
_CROWDED = np.exp(-_DEPTHS), np.log(_WEIGHTS) - _DEPTHS
"""Its nodes crowd at both ends, so it follows a hazard from age 0, and a sudden fall."""
_NODES, _MASSES = np.polynomial.legendre.leggauss(10)
_GAUSS = (1 + _NODES) / 2, np.log(_MASSES / 2)
_GAUSS_ERROR = 1e-9
"""It serves wherever its sum over the modes is this near to the closed form."""


def share_cost(a: Array) -> int:
    """The nodes that intervals take, from their lower limits along a last axis."""
    return round(a.shape[-1] * (len(_NODES) + 2 + len(_DEPTHS) * np.mean(a == 0)))


class Competing(Combination):
    """S(t) is the product of the parts' survival functions."""

    operation = "competing"

    def __init__(self, parts: Sequence[Part], name: str = "", unbounded: bool = True) -> None:
        name = name or f"competing({','.join(part.family.name for part in parts)})"
        super().__init__(name, parts, unbounded=unbounded)

    def _kind(self, kind: str) -> str:
        """No failure limits one part's threshold."""
        return "positive" if kind == "threshold" else kind

    def _log_survival(self, xp: Namespace, t: Array, /, **x: Array) -> Array:
        return sum(part.log_survival(xp, t, x) for part in self.parts)

    def _log_cumulative(self, xp: Namespace, t: Array, /, **x: Array) -> Array:
        logs = [part.family.log_cumulative(xp, t, part.of(x)) for part in self.parts]
        return log_sum(xp, [xp.minimum(log, 1e200) for log in logs])

    def _log_rates(self, xp: Namespace, t: Array, x: Arguments) -> list[Array]:
        return [part.log_rate(xp, t, x) for part in self.parts]

    def log_gain(self, xp: Namespace, a: Array, b: Array, arguments: Arguments) -> Array:
        logs = [part.family.log_gain(xp, a, b, part.of(arguments)) for part in self.parts]
        return log_sum(xp, [xp.clip(log, NEVER, 1e200) for log in logs])

    @property
    def has_cure_fraction(self) -> bool:
        return all(part.family.has_cure_fraction for part in self.parts)

    def log_reach(self, values: Arguments) -> Array:
        with np.errstate(all="ignore"):
            spared = [-np.expm1(part.family.log_reach(part.values(values))) for part in self.parts]
            return np.log1p(-reduce(np.multiply, spared))

    def time_at(self, hazard: Array, values: Arguments) -> Array:
        def earliest(hazard: Array) -> Array:
            times = [part.family.time_at(hazard, part.values(values)) for part in self.parts]
            return reduce(np.minimum, times)

        if not self.parts[1:]:
            return earliest(hazard)
        with np.errstate(all="ignore"):
            low, high = (np.log(earliest(np.divide(hazard, n))) for n in (len(self.parts), 1))
        return self.time_within(hazard, values, np.minimum(low, 700), high)

    def mean_life(self, values: Arguments) -> Array:
        first, *others = self.parts
        return super().mean_life(values) if others else first.family.mean_life(first.values(values))

    def incidence(self, age: Array, values: Point) -> Array:
        """Along a new last axis, the chance of failing by `age` from each part."""
        return incidence_by(self, self.parts, self.leaves, age, values)


class Modes(Competing):
    """Competing causes that the data record. A row's `cause` is the index of its part."""

    operation = "modes"

    def __init__(self, parts: Sequence[Part]) -> None:
        name = f"modes({', '.join(f'{part.label}={part.family.name}' for part in parts)})"
        super().__init__(parts, name, any(part.family.unbounded for part in parts))

    def _kind(self, kind: str) -> str:
        return kind

    @property
    def threshold(self) -> None:
        """A mode's threshold is not the system's."""
        return None

    @property
    def labels(self) -> list[str]:
        return [part.label for part in self.parts]

    def log_cause_rate(self, xp: Namespace, cause: int, t: Array, arguments: Arguments) -> Array:
        return self.parts[cause].log_rate(xp, t, arguments)

    def log_cause_share(
        self, xp: Namespace, cause: int, a: Array, b: Array, arguments: Arguments
    ) -> Array:
        def surely(xp: Namespace, a: Array, b: Array, /, **x: Array) -> Array:
            logs = self._log_integrals(xp, _CROWDED, a, b, x)
            return logs[cause] - log_sum(xp, logs)

        if not isinstance(xp, NumPyNamespace):
            return surely(xp, a, b, **arguments)
        logs = self._log_integrals(xp, _GAUSS, a, b, arguments)
        total = log_sum(xp, logs)
        near = np.abs(total - self._log_mean_density(xp, a, b, arguments)) < _GAUSS_ERROR
        return xp.in_places(logs[cause] - total, ~near, surely, a, b, **arguments)

    def share_error(self, a: Array, b: Array, values: Arguments) -> Array:
        """The relative error of the rule, on the sum over the modes, which has a closed form."""
        xp, x = self.arguments(values)
        with np.errstate(all="ignore"):
            total = log_sum(xp, self._log_integrals(xp, _CROWDED, a, b, x))
            return np.abs(np.expm1(total - self._log_mean_density(xp, a, b, x)))

    def _log_mean_density(self, xp: Namespace, a: Array, b: Array, x: Arguments) -> Array:
        start = np.where(a > 0, self._log_survival(xp, np.where(a > 0, a, b), **x), 0.0)
        return xp.log1mexp(self._log_survival(xp, b, **x) - start) + start - np.log(b - a)

    def _log_integrals(
        self, xp: Namespace, rule: Rule, a: Array, b: Array, x: Arguments
    ) -> list[Array]:
        """For each mode, the mean over (a, b] of its hazard times the system's survival."""
        axes = max(each.ndim for each in (a, b, *x.values()))
        nodes, log_weights = (each.reshape(-1, *[1] * axes) for each in rule)
        t = a + (b - a) * nodes
        common, found = self._log_survival(xp, t, **x) + log_weights, []
        for part in self.parts:
            terms = common + part.log_rate(xp, t, x)
            top = terms.max(axis=0)
            found.append(top + xp.log(xp.exp(terms - top).sum(axis=0)))
        return found


@cache
def only(parts: tuple[Part, ...]) -> Competing:
    """The life under some parts alone. It takes the values of the family that they belong to."""
    return Competing(parts)
