"""The censored likelihood of one sample of lifetimes."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from ...likelihoods.censored import saved_rows
from ...likelihoods.censored.combined_starts import starts
from ...likelihoods.censored.compression import compress
from ...likelihoods.censored.predictive import replicate_units
from ...likelihoods.censored.recorded_modes import with_causes
from ...likelihoods.censored.starting_values import rough_values
from ...likelihoods.degradation.readings import Readings
from ...likelihoods.families.anchor import Anchor
from ...likelihoods.families.family import Family
from ...likelihoods.plans import SampleBatch
from ...likelihoods.populations.combination import Combination, nodes
from ...likelihoods.populations.expression import as_tree, from_tree
from ...likelihoods.populations.stretch import time_powers
from ...likelihoods.populations.views import unlabelled
from ...likelihoods.repairs.log import RepairLog
from ...likelihoods.samples.observations import Observations
from ...likelihoods.samples.sample import Sample
from ...numerics.point import Point, Support
from ...numerics.quadrature.condense import Fineness
from ...support.errors import LifeBayesError
from ...support.namespace import Array, Namespace, Numbers
from ..core.archive import Archive, Record
from ..core.hooks import Traits
from ..core.life import Life
from ..core.priors import Prior
from ..core.term import LIKELIHOOD, Term

_MANY = 1000


@dataclass(frozen=True, eq=False)
class Lifetimes(Term):
    """`names` maps each of the family's parameters to its name in the model.

    For each of the `anchors`, the model has a B-life in the place of one of them. A `mode` names
    the only one whose failures the sample has.
    """

    label: str = field()
    family: Family
    sample: Observations
    names: Mapping[str, str]
    anchors: tuple[Anchor, ...] = field(default=(), kw_only=True)
    mode: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        require_sample(self.sample)

    @property
    def title(self) -> str:
        return self.family.name

    def describe(self) -> str:
        return self.one.describe()

    @property
    def one(self) -> Sample:
        """The sample, which is no batch."""
        assert isinstance(self.sample, Sample)
        return self.sample

    @property
    def sole(self) -> bool:
        """Whether the model has no other sample."""
        return self.label == LIKELIHOOD or bool(self.mode)

    @property
    def sources(self) -> list[str]:
        return self.one.sources

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return self.sample.batch_shape

    def select(self, rows: Array) -> Self:
        batch = self.sample
        if np.ndim(rows):
            return replace(self, sample=batch.select(rows))
        planned = isinstance(batch, SampleBatch)
        return replace(self, sample=batch[rows] if planned else Sample.of(batch, rows))

    @property
    def direct(self) -> bool:
        """Whether the model's parameters are the family's own, and the same for every unit."""
        return not self.anchors

    @cached_property
    def anchored_parameters(self) -> tuple[str, ...]:
        return tuple(anchor.parameter for anchor in self.anchors)

    @cached_property
    def kinds(self) -> Mapping[str, str]:
        kinds = {**self.family.parameters, **dict.fromkeys(self.anchored_parameters, "positive")}
        return {name: kinds[own] for own, name in self.names.items()}

    def support(self, name: str) -> Support:
        if self.kinds[name] == "threshold":
            return Support(0.0, self.sample.first_failure)
        if name in self._per_time:
            return Support(unit=1 / (float(np.mean(self.sample.latest)) or 1.0))
        return super().support(name)

    @cached_property
    def _per_time(self) -> set[str]:
        leaves = (x for x in nodes(self.family) if x.family.per_time)
        return {self.names[f"{prefix}{family.per_time}"] for prefix, family in leaves}

    @property
    def threshold(self) -> str:
        """Its name in the model, if the family has one."""
        return self.names.get(self.family.threshold or "", "")

    @cached_property
    def varying(self) -> frozenset[str]:
        """The family's parameters that differ between units."""
        return frozenset()

    def deciding(self, own: Collection[str]) -> set[str]:
        """The model's parameters that decide some of the family's."""
        return {self.names[name] for name in own}

    @property
    def needs_conditions(self) -> bool:
        """Whether life is known only once some conditions are given."""
        return False

    @property
    def tied_first(self) -> int:
        """The most failures that can limit a threshold together."""
        return self.sample.at_first if isinstance(self.sample, Sample) else 0

    @property
    def ended_at_a_failure(self) -> bool:
        """Whether no unit ran on beyond the last."""
        return bool(self.sample.failure_limits()[1].max(initial=-1) >= self.sample.outlived)

    @property
    def default_priors(self) -> Mapping[str, Prior | str]:
        return {self.names[name]: text for name, text in self.family.priors.items()}

    @property
    def shapes(self) -> Sequence[str]:
        return [name for own, name in self.names.items() if own not in time_powers(self.family)]

    def nesting(self) -> dict[str, float]:
        """A grid nests parameters in this order: thresholds, shapes, and then scales."""
        ranks = {self.family.innermost: 2.0, self.family.threshold: 0.0}
        ranks[self.family.outermost] = -0.5
        return {name: ranks.get(own, 1.0) for own, name in self.names.items()}

    def start(self) -> dict[str, Array]:
        return dict(self.starts[0])

    @cached_property
    def starts(self) -> list[dict[str, Array]]:
        """Only a combined family, on one sample, has several."""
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

    @cached_property
    def traits(self) -> Traits:
        family = self.family
        return Traits(
            expensive=bool(family.parts) or (family.effort > 1 and len(family.parameters) > 2),
            may_level_off=not self.sample.plain,
            may_be_multimodal=not (family.log_concave and self.sample.untruncated),
            composite=bool(family.parts),
            unlabelled=bool(family.parts and unlabelled(family)),
            unbounded=family.unbounded,
            suits_importance=not (family.standard and self._many_exact_times),
        )

    @property
    def _many_exact_times(self) -> bool:
        """NUTS is then worth its compiling. On few rows it also needs more attempts."""
        return bool(np.max(self.sample.units) > _MANY) and not self.sample.beyond("late_entries")

    def values(self, point: Point) -> Point:
        """The family's parameters, under the family's names."""
        values = point.renamed({own: name for own, name in self.names.items() if name in point})
        for anchor in self.anchors:  # a point may hold only some modes' parameters
            values = anchor.values(values) if anchor.parameter in values else values
        return values

    def typical_values(self, point: Point) -> Point:
        """The same for a unit amid the data, whatever has been asked about."""
        return self.values(point)

    def cumulative_exposure(self, age: Array, values: Point) -> Array:
        """An age, on the family's own scale of time."""
        return age

    def anchored(self, b_life: str, anchor: Anchor) -> Self:
        """The same likelihood as a function of a B-life, and of the other parameters."""
        names = {**self.names, anchor.parameter: b_life}
        return replace(self, names=names, anchors=(*self.anchors, anchor))

    @cached_property
    def summed(self) -> Any:
        """The data over which the likelihood sums: all of them, unless this is a sketch."""
        return self.sample

    def failure_ages(self, point: Point) -> Observations:
        """The data on that scale."""
        return self.sample

    def compressed(self, fineness: Fineness) -> Self:
        """A change, as by `replace`, brings back the whole. High orders need smooth formulas."""
        if fineness.order > 2 and any(node.family.threshold for node in nodes(self.family)):
            return self
        twin = replace(self)
        vars(twin)["summed"] = self._compress(fineness)
        return twin

    def _compress(self, fineness: Fineness) -> Any:
        return compress(self.sample, fineness)

    @property
    def effort(self) -> int:
        return self.family.effort if self.traits.expensive else 1

    @property
    def size_given_effects(self) -> int:
        return self.summed.size * self.effort

    @cached_property
    def _renames(self) -> bool:
        return any(own != name for own, name in self.names.items())

    def log_likelihood(self, point: Point) -> Array:
        values = self.values(point) if self._renames else point
        return self.summed.log_likelihood(self.family, values)

    def pointwise(self, point: Point) -> Array:
        return self.pointwise_by_rows(point)(...)

    def pointwise_by_rows(self, point: Point) -> Callable[[Any], Array]:
        """The same as a function of some rows. What they share is worked out once."""
        return partial(self.one.unit_terms, self.family, self.values(point))

    @cached_property
    def counts(self) -> Array:
        return self.one.counts

    def tensor(self, xp: Namespace, point: Point, held: Numbers) -> Array:
        from ...likelihoods.censored.tensor import log_likelihood

        known = {name: point[name] for name in self.anchored_parameters if name in point}
        values = {own: point[name] for own, name in self.names.items()}
        values |= known or self.deterministics(xp, point)
        return log_likelihood(held, self.sample.as_recorded(self.family), values, xp)

    def deterministics(self, xp: Namespace, point: Point) -> dict[str, Array]:
        from ...likelihoods.censored.tensor import anchored_values

        values = Point({own: point[name] for own, name in self.names.items()})
        return {x.parameter: anchored_values(x, values)[x.parameter] for x in self.anchors}

    @cached_property
    def numbers(self) -> Numbers:
        from ...likelihoods.censored.tensor import numbers_of

        return numbers_of(self.summed)

    @property
    def structure(self) -> Any:
        return self.sample.as_recorded(self.family)

    def observed(self) -> tuple[Numbers, Numbers]:
        (time, limits), failed = self.one.times_and_limits(), self.one.failed.astype(np.int8)
        return {"time": time, "failed": failed}, {"failed": failed, **limits}

    def replicate(self, point: Point, draws: int, rng: np.random.Generator) -> dict[str, Array]:
        time, failed = replicate_units(self.one, self.family, self.values(point), draws, rng)
        return {"time": time, "failed": failed}

    @property
    def life(self) -> Life:
        return self.life_of(self.family)

    @property
    def recorded_life(self) -> Life:
        """On the data's scale of age, which counts any wait on a shelf."""
        return replace(life := self.life, family=self.sample.as_recorded(life.family))

    def life_of(self, family: Family) -> Life:
        """That of the whole family, or of one of its `views`."""
        apart = len(self.apart) > 1  # a mode's life then needs no other mode's parameters
        depends = tuple(self.names[name] for name in family.parameters) if apart else self.depends
        log_reach = family.log_reach if family.has_cure_fraction else None
        return Life(family, depends, self.values, log_reach=log_reach)

    def record(self, archive: Archive) -> Record:
        operations = {
            x.family.operation for x in nodes(self.family) if isinstance(x.family, Combination)
        }
        uses = {"b_life_prior": self.anchors, "lag": self.sample.lag}
        return {
            "kind": "life",
            "sample": archive.store(*saved_rows.describe(self.one)),
            "label": self.label,
            "family": as_tree(self.family),
            "names": {own: self.replaced.get(name, name) for own, name in self.names.items()},
            "formulas": {},
            "requires": [*operations, *(name for name, used in uses.items() if used)],
        }


def require_sample(sample: Any) -> None:
    if isinstance(sample, RepairLog):
        raise LifeBayesError(
            f"{sample.name or 'This'} is a log of repairs, which are not independent lives. Use "
            "`lifebayes repairs fit`, or in Python lifebayes.repairs.fit."
        )
    if isinstance(sample, Readings):
        raise LifeBayesError(
            f"{sample.name or 'This'} holds readings of degradation, which are not lives. Use "
            "`lifebayes degradation fit`, or in Python lifebayes.degradation.fit."
        )
    if not isinstance(sample, Observations):
        raise LifeBayesError(
            f"The data must be a Sample, not {type(sample).__name__}. Use lifebayes.read(path), "
            "lifebayes.datasets.load(name) or lifebayes.Sample.complete(times)."
        )


def restored(record: Record, archive: Archive) -> tuple[Family, Sample]:
    """What `Lifetimes.record` stored."""
    family = from_tree(record["family"], archive.families)
    family.check_names(record["names"])
    return family, with_causes(saved_rows.rebuild(*archive.fetch(record["sample"])), family)
