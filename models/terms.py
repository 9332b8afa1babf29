"""The factors that a likelihood is made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..likelihoods.anchor import Anchor
from ..likelihoods.family import SUPPORTS, Family
from ..likelihoods.fewer_rows import Fineness, sketch
from ..likelihoods.observations import Observations
from ..likelihoods.point import Point, Support
from ..likelihoods.populations.recorded import comes_apart, of_mode
from ..likelihoods.populations.starts import starts
from ..likelihoods.rough import rough_values
from ..likelihoods.sample import Sample
from ..support.namespace import Array


@dataclass(frozen=True, eq=False)
class LifeTerm:
    """The censored likelihood of one sample.

    `names` maps each of the family's parameters to its name in the model. For each of the
    `anchors`, the model has a B-life in the place of one of them. A `mode` names the only one whose
    failures the sample has.
    """

    label: str
    family: Family
    sample: Observations
    names: Mapping[str, str]
    anchors: tuple[Anchor, ...] = field(default=(), kw_only=True)
    mode: str = field(default="", kw_only=True)

    @property
    def direct(self) -> bool:
        """Whether the model's parameters are the family's own, and the same for every unit."""
        return not self.anchors

    @property
    def latent(self) -> bool:
        """Whether `values` needs more than the parameters: the effect of a group."""
        return False

    @property
    def life(self) -> Family:
        """The family that takes `values`."""
        return self.life_of(self.family)

    def life_of(self, family: Family) -> Family:
        """The same for one of its `views`."""
        return family

    def wear(self, age: Array, values: Point) -> Array:
        """What an age comes to on the family's own scale of time."""
        return age

    @property
    def apart(self) -> tuple["LifeTerm", ...]:
        """Terms that share no parameter, and whose sum it is."""
        return (self,)

    @cached_property
    def anchored_parameters(self) -> tuple[str, ...]:
        return tuple(anchor.parameter for anchor in self.anchors)

    @property
    def default_priors(self) -> dict[str, str]:
        """Those of the family's own choosing."""
        return {self.names[name]: text for name, text in self.family.priors.items()}

    def ranges(self) -> dict[str, tuple[str, Support]]:
        """Each parameter's kind, and the range that this term allows it."""
        found = {}
        for own, name in self.names.items():
            kind = "positive" if own in self.anchored_parameters else self.family.parameters[own]
            first = own == self.family.threshold and Support(0.0, self.sample.first_failure)
            found[name] = kind, first or SUPPORTS[kind]
        return found

    def nesting(self) -> dict[str, float]:
        """A grid nests parameters in this order: thresholds, shapes, and then scales."""
        ranks = {self.family.innermost: 2.0, self.family.threshold: 0.0}
        ranks[self.family.outermost] = -0.5
        return {name: ranks.get(own, 1.0) for own, name in self.names.items()}

    @property
    def depends(self) -> tuple[str, ...]:
        return tuple(self.names.values())

    @cached_property
    def summed(self) -> Any:
        """The data over which the likelihood sums: all of them, unless this is a sketch."""
        return self.sample

    def sketch(self, fineness: Fineness) -> Self:
        """With Gauss nodes for its ages. A change, as by `replace`, brings back the whole."""
        twin = replace(self)
        vars(twin)["summed"] = self._sketch(fineness)
        return twin

    def _sketch(self, fineness: Fineness) -> Any:
        return sketch(self.sample, fineness)

    @property
    def size(self) -> int:
        return self.summed.size * (self.family.effort if self.dear else 1)

    @property
    def dear(self) -> bool:
        """Whether a grid over its parameters may be too slow, so that its cost must be counted."""
        family = self.family
        return bool(family.parts) or (family.effort > 1 and len(family.parameters) > 2)

    def values(self, point: Point) -> Point:
        """The family's parameters, under the family's names."""
        values = point.renamed({own: name for own, name in self.names.items() if name in point})
        for anchor in self.anchors:  # a point may hold only some modes' parameters
            values = anchor.values(values) if anchor.parameter in values else values
        return values

    def typical_values(self, point: Point) -> Point:
        """The same for a unit amid the data, whatever has been asked about."""
        return self.values(point)

    def anchored(self, b_life: str, anchor: Anchor) -> Self:
        """The same likelihood as a function of a B-life, and of the other parameters."""
        names = {**self.names, anchor.parameter: b_life}
        return replace(self, names=names, anchors=(*self.anchors, anchor))

    def unanchored(self) -> "LifeTerm":
        own = {name: name for name in self.anchored_parameters}
        return replace(self, names={**self.names, **own}, anchors=())

    @cached_property
    def _renames(self) -> bool:
        return any(own != name for own, name in self.names.items())

    def log_likelihood(self, point: Point) -> Array:
        values = self.values(point) if self._renames else point
        return self.summed.log_likelihood(self.family, values)

    def select(self, rows: Array) -> "LifeTerm":
        batch = self.sample
        return replace(self, sample=batch.select(rows) if np.ndim(rows) else Sample.of(batch, rows))

    def start(self) -> dict[str, Array]:
        """Rough values of the parameters."""
        return dict(self.starts[0])

    @cached_property
    def starts(self) -> list[dict[str, Array]]:
        """The same, the likeliest first. Only a combined family, on one sample, has several."""
        family, sample = self.family, self.sample
        if not family.parts:
            guesses = [rough_values(family, sample)]
        elif sample.batch_shape:
            each = [starts(family, Sample.of(sample, i))[0] for i in range(len(sample.units))]
            guesses = [{name: np.array([x[name] for x in each]) for name in family.parameters}]
        else:
            guesses = starts(family, sample)
        with np.errstate(all="ignore"):
            guesses = [x | {a.parameter: a.age(x) for a in self.anchors} for x in guesses]
        return [{self.names[name]: value for name, value in x.items()} for x in guesses]


@dataclass(frozen=True, eq=False)
class ModesTerm(LifeTerm):
    """The likelihood of a sample whose failures have recorded modes."""

    @cached_property
    def alone(self) -> tuple[LifeTerm, ...]:
        """Each mode's own likelihood, with all other failures censored."""
        return tuple(
            LifeTerm(
                part.label,
                part.family,
                of_mode(self.sample, k),
                {own: self.names[name] for own, name in part.names.items()},
                anchors=tuple(
                    a.within(part.prefix)
                    for a in self.anchors
                    if a.parameter in part.names.values()
                ),
                mode=part.label,
            )
            for k, part in enumerate(self.family.parts)
        )

    @property
    def apart(self) -> tuple[LifeTerm, ...]:
        return self.alone if comes_apart(self.sample) else (self,)

    def sketch(self, fineness: Fineness) -> Self:
        twin = super().sketch(fineness)
        vars(twin)["alone"] = tuple(term.sketch(fineness) for term in self.alone)
        return twin

    def ranges(self) -> dict[str, tuple[str, Support]]:
        return {name: found for term in self.alone for name, found in term.ranges().items()}


@dataclass(frozen=True, eq=False)
class RemovalTerm:
    """The likelihood p^removed (1 - p)^spared of binomial removals."""

    removed: Array
    spared: Array
    name: str = "p"
    label: str = "removals"
    size: int = 1

    @classmethod
    def of(cls, removals: Array) -> "RemovalTerm":
        """From the removal at every failure; the last is not random."""
        spared = removals.sum(axis=-1, keepdims=True) - removals.cumsum(axis=-1)
        return cls(removals[..., :-1].sum(axis=-1), spared[..., :-1].sum(axis=-1))

    @property
    def depends(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def apart(self) -> tuple["RemovalTerm", ...]:
        return (self,)

    def log_likelihood(self, point: Point) -> Array:
        pairs = (self.removed, point.log(self.name)), (self.spared, point.log_complement(self.name))
        return sum(np.where(count > 0, count * log, 0.0) for count, log in pairs)

    def select(self, rows: Array) -> "RemovalTerm":
        return replace(self, removed=self.removed[rows], spared=self.spared[rows])

    def start(self) -> dict[str, Array]:
        return {self.name: (self.removed + 0.5) / (self.removed + self.spared + 1)}


Term = LifeTerm | RemovalTerm
