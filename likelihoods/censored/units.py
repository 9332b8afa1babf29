"""The units behind a censored potential: each one's log-likelihood, and its predictive draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.point import Point
from ...support.namespace import Array, Numbers
from ..families.family import Family
from ..samples.factors import terms_by_row
from ..samples.rows import Rows, stacked
from .predictive import replicate_rows


@dataclass(frozen=True, eq=False)
class Units:
    """`tables` are samples, each with its own censoring. `owner` is each row's index into a vector.

    The parameters that are `vectors` have that index along their last axis.
    """

    family: Family
    tables: Sequence[Rows]
    owner: Array
    vectors: frozenset[str]

    @cached_property
    def rows(self) -> Rows:
        return stacked(list(self.tables))

    @property
    def counts(self) -> Array:
        return self.rows.count

    @property
    def threshold(self) -> str:
        return self.family.threshold or ""

    def describe(self) -> str:
        failures = self.counts[~self.rows.running].sum()
        return f"{self.family.name}: {self.counts.sum():,} units, {failures:,} failed"

    def _at(self, point: Point, rows: Array) -> Point:
        """The values with some rows along a last axis, or an axis of one."""
        own = {name: self.owner[rows] if name in self.vectors else None for name in point}
        return Point({name: point[name][..., index] for name, index in own.items()})

    def pointwise(self, point: Point) -> Array:
        family = self.family
        return terms_by_row(self.rows, family, lambda rows: family.arguments(self._at(point, rows)))

    def observed(self) -> tuple[Numbers, Numbers]:
        rows, failed = self.rows, (~self.rows.running).astype(np.int8)
        said = ("count",) if rows.inspected.any() else ("count", "lower", "upper")
        limits = {name: x for name, x in rows.life_columns().items() if name not in said}
        return {"time": rows.last_seen, "failed": failed}, {"failed": failed, **limits}

    def replicate(self, point: Point, draws: int, rng: np.random.Generator) -> dict[str, Array]:
        parts, first = [], 0
        for rows in self.tables:
            values = self._at(point, first + np.repeat(np.arange(len(rows)), rows.count))
            parts.append(replicate_rows(rows, self.family, values, draws, rng))
            first += len(rows)
        time, failed = (np.concatenate(x, axis=-1) for x in zip(*parts, strict=True))
        return {"time": time, "failed": failed}
