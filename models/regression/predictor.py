"""A linear predictor, x'b."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...likelihoods.families.family import Family
from ...likelihoods.populations.part import Part
from ...likelihoods.populations.stretch import Power, powers_of, time_powers
from ...numerics.point import Point
from ...support.namespace import Array, Namespace, Numbers
from .design import Design
from .formula import Formula


@dataclass(frozen=True, eq=False)
class Predictor:
    """x'b, for life or for one `parameter`; or for the life of one `part`, as "wear_life".

    Attributes:
        matrix: A row for each cell; for a life, for each step of each cell.
        centre: The row at which the model's own parameters hold.
        units: The size of each coefficient that changes x'b by about 1.
    """

    parameter: str
    design: Design
    matrix: Array
    centre: Array
    units: Array
    part: Part | None = None
    cause: int | None = None
    """The index of the mode whose failures alone say anything about it."""

    @classmethod
    def for_each(
        cls,
        noun: str,
        owners: Sequence[str],
        formula: Formula,
        columns: Numbers,
        name: Callable[[str], str],
    ) -> "Predictor":
        """With a row for each system or unit, and not centred."""

        def where(column: str, value: object) -> str:
            return f"{noun} {owners[int(np.argmax(columns[column] == value))]}, column {column!r}"

        design = Design.of(formula.terms, columns, where, name)
        matrix = design.matrix(columns, len(owners), where)
        spread = np.ptp(matrix, axis=0)
        return cls("", design, matrix, 0 * spread, 1 / np.where(spread > 0, spread, 1.0))

    def by_own_names(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Priors or values, with a category's name spread over all its levels."""
        every = {block.name: block.coefficients for block in self.design.blocks}
        shared = {own: x for name, x in given.items() for own in every.get(name, ())}
        return shared | {name: x for name, x in given.items() if name not in every}

    @property
    def names(self) -> tuple[str, ...]:
        return self.design.coefficients

    @property
    def for_a_life(self) -> bool:
        return bool(self.part) or not self.parameter

    @property
    def zero_is_outside(self) -> bool:
        """Whether no unit was tested about where every term is zero."""
        return bool(((self.matrix.min(axis=0) > 0) | (self.matrix.max(axis=0) < 0)).any())

    def at(self, xp: Namespace, point: Point, rows: Array) -> Array:
        """Along a last axis, for centred rows that are laid end to end."""
        return xp.dot(
            xp.along([point[n] for n in self.names]), rows.reshape((-1, len(self.names))).T
        )

    def moves(self, family: Family) -> list[str]:
        """The family's parameters that these terms move."""
        return list(self.powers(family))

    def powers(self, family: Family) -> dict[str, Power]:
        if self.part:
            return powers_of(self.part)
        return {self.parameter: Power(1.0)} if self.parameter else time_powers(family)
