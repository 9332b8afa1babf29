"""What a plan is about: an item whose `Life` is fitted, stated, or made of other items."""

import math
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..datasets.tables.words import UNITS
from ..estimators.answers.chains import Chains
from ..estimators.answers.marginal import Solution
from ..estimators.repairs import repairs_of
from ..estimators.results.result import Fit
from ..likelihoods.families.anchor import Anchor
from ..likelihoods.families.family import Family
from ..models.core.life import Life, b_life_fraction
from ..models.regression.conditions import NEW, Condition
from ..models.regression.duty import with_duty
from ..models.repairs.quantities import first_repair
from ..models.repairs.terms import RepairTerm
from ..numerics.point import Point
from ..numerics.quadrature.resampling import systematic
from ..support.errors import LifeBayesError, as_positive
from ..support.namespace import Array
from ..support.words import listing, spelled
from .basis import carried, uncertain
from .conditions import for_new_units
from .prediction import require_nodes

DRAWS = 4000
"""They come in blocks of this size."""


class Item:
    """Values of its `family` lie along one axis."""

    family: Family
    time_unit: str | None
    level: float = 0.95
    """That of its intervals."""

    @property
    def warnings(self) -> list[str]:
        """The doubts on its fits."""
        return []

    @property
    def oldest(self) -> float | None:
        """The greatest age that the data show, if they are of units like this one."""
        return None

    @property
    def repairs(self) -> RepairTerm | None:
        """If it is fitted to a log of repairs."""
        return None

    @property
    def is_known(self) -> bool:
        """Whether its parameters have one value."""
        return True

    @property
    def effort(self) -> int:
        """How many times slower its survival function is than the Weibull's."""
        return self.family.effort

    @property
    def fits(self) -> dict[str, Fit]:
        """Those that it rests on, by the name of their part."""
        return {}

    def drawn(self, size: int) -> Point:
        """Equally likely values. Asking for more leaves the first ones as they were."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Known(Item):
    family: Family
    values: Mapping[str, float]
    time_unit: str | None = None

    def drawn(self, size: int) -> Point:
        return Point({name: np.full(size, x) for name, x in self.values.items()})

    def describe(self) -> str:
        values = ", ".join(f"{name}={x:.6g}" for name, x in self.values.items())
        return f"{self.family.name}({values})"


def stated(family: Family, given: Mapping[str, Any]) -> dict[str, float]:
    """The family's checked values. A B-life may stand for the one that sets its scale."""
    given = {spelled(str(name), family.parameters) or str(name): x for name, x in given.items()}
    if not (lives := b_lives_among(given, family)):
        return dict(family.point(given))
    (name, fraction), *others = lives.items()
    anchor = Anchor.of(family, -math.log1p(-fraction))
    if others or anchor.parameter in given:
        both = listing([*lives, *[anchor.parameter] * (anchor.parameter in given)])
        raise LifeBayesError(f"{both} each set the scale: give only one of them.")
    age = as_positive(given.pop(name), name)
    family.check_names(given | {anchor.parameter: age})
    rest = {own: family.check_value(own, x) for own, x in given.items()}
    if not np.isfinite(scale := anchor.values(rest | {anchor.parameter: age})[anchor.parameter]):
        raise LifeBayesError(
            f"With those values, no {family.name} distribution has {name}={age:g}."
        )
    return dict(family.point(rest | {anchor.parameter: scale}))


def b_lives_among(names: Iterable[str], family: Family) -> dict[str, float]:
    """The share failed at each."""
    found = {n: b_life_fraction(n.capitalize()) for n in names if n not in family.parameters}
    return {name: fraction for name, fraction in found.items() if fraction}


@dataclass(frozen=True, eq=False)
class Fitted(Item):
    """A new unit, by a fit at its conditions; for repairs, a new system up to its first.

    `fit` is what a report describes, and `solution` what is averaged over.
    """

    fit: Fit
    life: Life
    solution: Solution
    family: Family
    time_unit: str | None
    plug_in: bool
    level: float = field(kw_only=True)
    _blocks: list[Point] = field(default_factory=list, repr=False)

    @classmethod
    def of(cls, fit: Fit, use: Any = None, duty: Any = None, plug_in: bool = False) -> "Fitted":
        if not isinstance(fit, Fit):
            raise LifeBayesError(f"This takes one fit, not a {type(fit).__name__}.")
        require_nodes(fit)
        if (uses := with_duty(use, duty))[1:]:
            raise LifeBayesError("This takes one set of conditions: one --use, or --duty.")
        if fit.posterior.term(RepairTerm):
            fit, basis = uncertain(fit.using(uses) if uses else fit, plug_in)
            life = first_repair(repairs_of(fit.posterior))
            solution = basis.joint if life.latent else basis.solution
        else:
            fit, basis = uncertain(fit.at(uses[0]) if uses else fit, plug_in)
            there = for_new_units(basis)
            fit, life, solution = for_new_units(fit), there.life, there.solution
        solution.nodes(life.depends)  # a bound has none, and says what to do
        return cls(
            fit, life, solution, life.family, fit.time_unit, plug_in, level=fit.reporting.level
        )

    @property
    def is_known(self) -> bool:
        return self.plug_in

    @property
    def fits(self) -> dict[str, Fit]:
        return {"": self.fit}

    @property
    def warnings(self) -> list[str]:
        return carried(self.fit)

    @property
    def repairs(self) -> RepairTerm | None:
        return self.fit.posterior.term(RepairTerm)

    @property
    def condition(self) -> Condition:
        return dict(term.uses[0]) if (term := self.repairs) and term.uses else self.fit.condition

    @property
    def new_group(self) -> str | None:
        """The pooled column, if the unit is from a group that is not in the data."""
        term = self.repairs or self.fit.pooled
        group = term and term.covariates and term.covariates.group
        return group if group and self.condition.get(group, NEW) == NEW else None

    @property
    def oldest(self) -> float | None:
        if term := self.repairs:
            return term.log.oldest
        return float(self.fit.sample.latest) if self.fit.samples and not self.fit.askable else None

    @cached_property
    def _stream(self) -> int:
        """The same for fits of the same model and data, which thus share their draws.

        Two tests with no failures can have the same rows, so the data's name counts too.
        """
        start = (posterior := self.fit.posterior).start()
        names = [posterior.terms[0].name_of_data, *(x.name for x in self.fit.samples.values())]
        numbers = np.array([*start, posterior.log_density(start)], np.float32)
        return zlib.crc32(numbers.tobytes() + ascii(names).encode())

    def drawn(self, size: int) -> Point:
        if self.plug_in:
            return self.nodes(1)[0].flattened((size,))
        while len(self._blocks) * DRAWS < size:
            rng = np.random.default_rng([self._stream, len(self._blocks)])
            self._blocks.append(self._values(self._block(rng), DRAWS))
        return joined(self._blocks).select(slice(size))

    def _block(self, rng: np.random.Generator) -> Point:
        if isinstance(self.solution, Chains):
            point, count = self.solution.thinned(4 * DRAWS)
        else:
            u = self.solution.draws(rng)
            point, count = self.solution.posterior.point(u.reshape(-1, u.shape[-1])), u[..., 0].size
        return point.some(rng.permutation(max(count, DRAWS))[:DRAWS] % count)

    def nodes(self, most: int) -> tuple[Point, Array]:
        """Values and weights for an average. A coarse grid is refined, and a large one thinned."""
        point, weights = self.solution.nodes(self.life.depends)
        if 4 * len(weights) <= most and (finer := self.solution.finer()):
            point, weights = finer.nodes(self.life.depends)
        if len(weights) > most:
            kept, counts = np.unique(systematic(weights, most), return_counts=True)
            point, weights = point.some(kept), counts / most
        return self._values(point, len(weights)), weights

    def _values(self, point: Point, size: int) -> Point:
        return Point(self.life.values(point)).flattened((size,))


def joined(points: list[Point]) -> Point:
    """End to end."""
    whole = Point({name: np.concatenate([x[name] for x in points]) for name in points[0]})
    whole.logs = {name: np.concatenate([x.logs[name] for x in points]) for name in points[0].logs}
    return whole


def unit_of_time(units: Mapping[str, str | None], asked: str | None) -> str | None:
    """The one unit of those that have any. `units` are by whose they are, as in "seal"."""
    units = {**units, "--time-unit": asked and UNITS.get(asked.casefold(), asked)}
    owners = {unit: name for name, unit in reversed(units.items()) if unit}
    if len(owners) > 1:
        found = listing(f"{name} is in {unit}" for unit, name in reversed(owners.items()))
        raise LifeBayesError(
            f"The units of time differ: {found}. Give all the ages in one unit, and fit again."
        )
    return next(iter(owners), None)
