"""Populations in which every unit can fail in several independent ways. Their hazards add up."""

from collections.abc import Sequence
from functools import cache, reduce

import numpy as np

from ...numerics.point import Point
from ...support.namespace import Array, Namespace
from ..families.family import NEVER, hazard_rule
from .combination import Combination, log_sum
from .part import Arguments, Part
from .pieces import incidence_by

_DEPTHS, _WEIGHTS = (x[:-3] for x in hazard_rule(0.15))
"""The rule for an interval (a, b], at the ages a + (b - a) exp(-depth). They crowd at both ends."""
NODES = len(_DEPTHS)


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
        logs = self._log_integrals(xp, a, b, arguments)
        return logs[cause] - log_sum(xp, logs)

    def share_error(self, a: Array, b: Array, values: Arguments) -> Array:
        """The relative error of the rule, on the sum over the modes, which has a closed form."""
        xp, arguments = self.arguments(values)
        with np.errstate(all="ignore"):
            start, end = self.spent(a, values), self.spent(b, values)
            exact = xp.log1mexp(start - end) - start - np.log(b - a)
            return np.abs(np.expm1(log_sum(xp, self._log_integrals(xp, a, b, arguments)) - exact))

    def _log_integrals(self, xp: Namespace, a: Array, b: Array, x: Arguments) -> list[Array]:
        """For each mode, the mean over (a, b] of its hazard times the system's survival."""
        t = a[..., None] + (b - a)[..., None] * np.exp(-_DEPTHS)
        wide = {name: value[..., None] for name, value in x.items()}
        positive = [name for name in x if self.support(name).has_lower]
        inner = xp.knowing([(wide[name], xp.log(x[name])[..., None]) for name in positive])
        common = self._log_survival(inner, t, **wide) + (np.log(_WEIGHTS) - _DEPTHS)
        found = []
        for part in self.parts:
            terms = common + part.log_rate(inner, t, wide)
            top = terms.max(axis=-1)
            found.append(top + xp.log(xp.exp(terms - top[..., None]).sum(axis=-1)))
        return found


@cache
def only(parts: tuple[Part, ...]) -> Competing:
    """The life under some parts alone. It takes the values of the family that they belong to."""
    return Competing(parts)
