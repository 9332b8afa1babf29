"""What every family made of families has: parts, whose parameters it names with a prefix."""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array, Namespace, NumPyNamespace
from ..families.family import Family
from .part import Arguments, Part
from .pieces import mean_by_pieces

MOST_DEPTH = 3
"""Of combinations within one another."""
_LOST = -1e5
"""Below this, a difference of two log survivals has lost too many digits."""


class Combination(Family):
    """A subclass gives the formulas as methods, in which `x` holds every parameter.

    Attributes:
        operation: Such as "mixture". With `parts` it says how to make the family again.
        own: The probabilities that it adds to its parts' parameters.
    """

    operation: str
    own: tuple[str, ...] = ()

    def __init__(self, name: str, parts: Sequence[Part], **more: Any) -> None:
        vars(self)["parts"] = tuple(parts)
        names = [*(name for part in parts for name in part.names.values()), *self.own]
        if twice := [each for each in names if names.count(each) > 1]:
            raise LifeBayesError(f"{name} would have two parameters called {twice[0]}.")
        kinds = {p.prefix + n: kind for p in parts for n, kind in p.family.parameters.items()}
        super().__init__(
            name,
            {n: self._kind(kind) for n, kind in kinds.items()}
            | dict.fromkeys(self.own, "probability"),
            self._log_density,
            self._log_survival,
            log_cumulative_hazard=self._log_cumulative,
            log_hazard=self._log_hazard,
            effort=sum(part.family.effort for part in parts) + 1,
            priors={p.prefix + n: text for p in parts for n, text in p.family.priors.items()},
            **more,
        )

    def _kind(self, kind: str) -> str:
        return kind

    def _log_survival(self, xp: Namespace, t: Array, /, **x: Array) -> Array:
        raise NotImplementedError

    def _log_cumulative(self, xp: Namespace, t: Array, /, **x: Array) -> Array:
        raise NotImplementedError

    def _log_rates(self, xp: Namespace, t: Array, x: Arguments) -> list[Array]:
        """The log of what each part adds to the hazard."""
        raise NotImplementedError

    def _log_hazard(self, xp: Namespace, t: Array, /, **x: Array) -> Array:
        return log_sum(xp, self._log_rates(xp, t, x))

    def _log_density(self, xp: Namespace, t: Array, /, **x: Array) -> Array:
        return self._log_hazard(xp, t, **x) + self._log_survival(xp, t, **x)

    def gain(self, xp: Namespace, a: Array, b: Array, arguments: Arguments) -> Array:
        """A plain difference is several times quicker than `log_gain`, and nearly always does."""
        before, after = (self._log_survival(xp, t, **arguments) for t in (a, b))
        careful = self._exact_gain if isinstance(xp, NumPyNamespace) else lambda *_, **__: 1e200
        return xp.mended(before - after, before < _LOST, careful, a, b, **arguments)

    def shares_at(self, ages: Array, values: Arguments) -> list[Array]:
        """For each part, the chance that a failure at each age is its own."""
        xp, x = self.arguments(values)
        with np.errstate(all="ignore"):
            logs = self._log_rates(xp, ages, x)
            return [np.exp(log - log_sum(xp, logs)) for log in logs]

    def ends(self, name: str) -> tuple[float, ...]:
        for part in self.parts:
            if own := [own for own, ours in part.names.items() if ours == name]:
                return part.family.ends(own[0])
        return (1.0,)

    def mean_life(self, values: Arguments) -> Array:
        everyone = np.asarray(self.log_reach(values)) == 0
        if not everyone.any():
            shapes = (np.shape(values[name]) for name in self.parameters)
            return np.full(np.broadcast_shapes(*shapes), np.inf)
        return np.where(everyone, self._mean_if_all_fail(values), np.inf)

    def _mean_if_all_fail(self, values: Arguments) -> Array:
        return mean_by_pieces(self, self.leaves, values)

    @cached_property
    def leaves(self) -> list[Part]:
        return [node for node in nodes(self) if not node.family.parts]


def nodes(family: Family, prefix: str = "") -> Iterator[Part]:
    """The family and all within it, each after its own parts."""
    for part in family.parts:
        yield from nodes(part.family, prefix + part.prefix)
    yield Part(prefix, family)


def depth(family: Family) -> int:
    return 1 + max((depth(part.family) for part in family.parts), default=-1)


def log_sum(xp: Namespace, terms: Sequence[Array]) -> Array:
    """log(sum(exp(terms))), for terms that are no less than NEVER."""
    return reduce(lambda a, b: xp.maximum(a, b) + xp.softplus(-xp.abs(a - b)), terms)
