"""The life of a system, as a `Family` whose parameters are those of its parts."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ...likelihoods.families.family import NEVER, Family
from ...likelihoods.populations.part import Part
from ...numerics.point import Point
from ...support.namespace import Array, Namespace
from . import gates
from .structure import Block

_STEP = 1e-5

FIXED = Family(
    "fixed",
    {"reliability": "probability"},
    lambda xp, t, reliability: NEVER + 0 * reliability * np.sign(t),
    lambda xp, t, reliability: np.log(reliability) + 0 * np.sign(t),
)
"""A part that either never works, or never fails."""


class Assembly:
    """A structure with a family for each part. It serves NumPy only."""

    def __init__(self, structure: Block, families: Mapping[str, Family]) -> None:
        self.structure = structure
        self.parts = {name: Part(f"{name}*", family) for name, family in families.items()}

    def of_parts(self, ages: Array, values: Point) -> dict[str, Array]:
        """Each one's log reliability. A formula that breaks down has seen every unit fail."""
        return {
            name: np.fmax(part.family.logsf(ages, values.renamed(part.names)), -np.inf)
            for name, part in self.parts.items()
        }

    def log_reliability(self, parts: Mapping[str, Array]) -> Array:
        return gates.reliabilities(self.structure, parts)[self.structure]

    @cached_property
    def family(self) -> Family:
        kinds = {
            name: "positive" if (kind := part.family.parameters[own]) == "threshold" else kind
            for part in self.parts.values()
            for own, name in part.names.items()
        }

        def log_survival(xp: Namespace, t: Array, /, **values: Array) -> Array:
            point = Point(values)
            point.logs = {n: xp.log(x) for n, x in values.items() if kinds[n] == "positive"}
            return self.log_reliability(self.of_parts(t, point))

        def log_hazard(xp: Namespace, t: Array, /, **values: Array) -> Array:
            before, after = (log_survival(xp, t * (1 + s), **values) for s in (-_STEP, _STEP))
            return np.log(np.maximum(before - after, 0.0) / (2 * _STEP * t))

        def log_density(xp: Namespace, t: Array, /, **values: Array) -> Array:
            return log_hazard(xp, t, **values) + log_survival(xp, t, **values)

        effort = sum(part.family.effort for part in self.parts.values())
        return Family(
            str(self.structure),
            kinds,
            log_density,
            log_survival,
            log_hazard=log_hazard,
            effort=round(effort + gates.effort(self.structure)),
        )
