"""A table of readings, with the role of each of its columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...likelihoods.degradation.readings import LARGEST, UNIT
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import folded, listing
from ..life import looks, vocabulary
from ..life import words as lives
from ..life.keyed import NONE, Keyed
from ..tables import Column, Table, plain, shown
from ..tables.numbers import decimal_mark, looks_numeric, to_number
from . import words

_WITH_A_UNIT = re.compile(r"[-+]?[\d.,]+ ?\D{1,8}")


@dataclass(frozen=True)
class Request:
    """The arguments of `read`. `named` has the columns that were given a role."""

    named: Mapping[str, str]
    covariates: Sequence[str]
    layout: str | None
    one_unit: bool
    in_service: str | None
    ignore: Sequence[str]
    time_unit: str | None
    date_format: str | None
    decimal: str | None


class Sheet(Keyed):
    noun = UNIT

    def __init__(self, table: Table, request: Request) -> None:
        for name in request.ignore:
            table.find(name)
        super().__init__(table, request.named, request.ignore, request.decimal)
        self.request = request
        self.notes: list[str] = []

    @cached_property
    def mark(self) -> str:
        columns = [c for c in self.data.columns if c not in self.dated and c not in self.details]
        cells = (x for c in columns for x in _bare(c).cells[:2000] if looks_numeric(x))
        return self.decimal or decimal_mark(cells, self.data.separator)

    def is_condition(self, column: Column) -> bool:
        """By the formula; or by its header, if it has no more levels than a test would."""
        if folded(column.name) in map(folded, self.request.covariates):
            return True
        return words.is_stress(column.name) and len(column.filled) <= max(len(column.cells) / 2, 1)

    @property
    def measured(self) -> list[Column]:
        """The free columns that could hold readings."""
        found = [
            c for c in self.free if c.filled and c not in self.dated and _bare(c).mostly_numbers
        ]
        other = words.REPLICATE | lives.REMARKS | {"unnamed"}
        found = [c for c in found if not (self.is_condition(c) or vocabulary.has(c.name, other))]
        return [c for c in found if c.name or not looks.numbers_rows(c)]

    def values_of(self, column: Column) -> Array:
        """With NaN for a gap."""
        bare = _bare(column)
        found = bare.plain_numbers if self.mark == "." else None
        if found is None:
            found = np.array([to_number(x, self.mark) for x in bare.unique], float)[bare.index]
        if (bad := column.known & ~(np.abs(found) < LARGEST)).any():
            column.refuse(
                bad,
                f"{shown(column.cells[bad.argmax()])[:40]!r} is not a number. Leave the cell empty "
                "where there is no reading",
            )
        return np.where(column.known, found, np.nan)

    def find_time(self) -> None:
        """Ages are preferred to dates."""
        ages = [c for c in self.free if c.filled and c not in self.dated and words.is_time(c.name)]
        ages = [c for c in ages if c.mostly_numbers and not words.as_time(c.name, self.mark)]
        lettered = [c for c in ages if len(c.name) == 1]  # such as D or T, which may name a unit
        ages = [c for c in ages if c not in lettered] or [c for c in lettered[:1] if not self.dated]
        self.take("time", [c for c in ages if len(c.filled) > 1] or ages)
        if "time" in self.roles and self.roles["time"] not in self.dated:
            return
        dated = [c for c in self.free if c in self.dated]
        began = [c for c in dated if words.IN_SERVICE.search(plain(c.name))]
        self.take("in_service", began if len(dated) + ("time" in self.roles) > 1 else [])
        self.take("time", [c for c in dated if c in self.free])

    def find_unit(self) -> None:
        """By its header. A column that only numbers the rows gives way to one that repeats."""
        free = [c for c in self.free if c.filled and c not in self.dated and _could_name(c)]
        free = [c for c in free if not self.is_condition(c)]
        strong = [c for c in free if words.is_unit(c.name)]
        weak = [c for c in free if set(plain(c.name).split()) <= words.WEAK_UNIT and c.name]
        weak += [
            c for c in free if c not in strong + weak and vocabulary.has(c.name, frozenset({"id"}))
        ]
        for found in (_repeating(strong), _repeating(weak) * (not strong), strong[:1], weak[:1]):
            self.take(UNIT, [*found[:1], *(c for c in found if (c.index != found[0].index).any())])

    def find_value(self) -> None:
        found = self.measured
        if UNIT in self.roles and len(self.roles[UNIT].unique) < len(self.data):
            self.name_owners()
            found = [c for c in found if not self.is_steady(c)] or found
        self.take("value", [c for c in found if vocabulary.has(c.name, words.VALUE)] or found)
        if "value" not in self.roles:
            for column in (c for c in self.free if c.filled and c not in self.dated):
                if all(_WITH_A_UNIT.fullmatch(str(x)) for x in column.filled):
                    column.refuse(column.known, "put the unit of measure in the header alone")
            raise self.lacks("the readings", "value")

    def guess_unit(self, times: Array) -> None:
        """Under an unknown header, the units are the levels that are each read at several times.

        A header such as "location" may be a condition's, unless it has too many levels for one.
        """
        if UNIT in self.roles or UNIT in self.declined or self.request.one_unit:
            return
        labels = [c for c in self.free if c not in self.dated and _could_name(c)]
        labels = [c for c in _repeating(labels) if len(c.filled) > 1 and not self.is_condition(c)]
        labels = [c for c in labels if not vocabulary.has(c.name, words.REPLICATE | lives.REMARKS)]
        series = [c for c in labels if _pairs(c.index, times) == len(times)]
        many = [c for c in series if len(c.filled) > looks.MOST_LEVELS]
        unknown = [c for c in series if c in many or not vocabulary.is_condition(c.name)]
        if len(unknown) == 1:
            self.take(UNIT, unknown)
        elif labels:
            raise LifeBayesError(
                f"Column {(series or labels)[0].label} may name the units. Say which does with "
                f"--unit-column; or if each reading destroyed its unit, pass --unit-column {NONE}."
            )

    def name_units(self, times: Array) -> None:
        """Without a column, each row is a unit. Units may be numbered afresh at each condition."""
        self.name_owners()
        if UNIT not in self.roles and not self.request.one_unit:
            self.owner = np.arange(len(self.data))
            self.labels = {str(k): str(k + 1) for k in range(len(self.data))}
        if (pairs := _pairs(self.owner, times)) == len(times):
            return
        parting = [
            c for c in self.free if self.is_condition(c) or vocabulary.has(c.name, lives.GROUPS)
        ]
        parting = [c for c in parting if not (c.has_blanks or self.is_steady(c))]
        parting = [c for c in parting if not vocabulary.has(c.name, words.PER_READING)]
        parting = [c for c in parting if self.is_condition(c) or len(c.unique) <= looks.MOST_LEVELS]
        keys = np.column_stack([self.owner, *(c.index for c in parting)])
        _, first, owner = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        if parting and _pairs(owner.ravel(), times) > pairs:
            names = list(self.labels.values())
            labels = [
                f"{names[self.owner[i]]} ({', '.join(shown(c.cells[i]) for c in parting)})"
                for i in first
            ]
            self.owner, self.labels = owner.ravel(), {str(k): x for k, x in enumerate(labels)}
            self.notes.append(
                "The units' names come again for each value of "
                f"{listing(c.label for c in parting)}, "
                "so those are taken as other units."
            )

    def lacks(self, what: str, role: str) -> LifeBayesError:
        return LifeBayesError(
            f"No column gives {what}. Name it with --{role}-column. The columns are "
            f"{', '.join(c.label for c in self.data.columns[:12])}."
        )


def _could_name(column: Column) -> bool:
    return (
        column.numbers is None or column.could_count or 3 * len(column.unique) < len(column.cells)
    )


def _repeating(columns: list[Column]) -> list[Column]:
    return [c for c in columns if len(c.unique) < len(c.cells)]


def _pairs(owner: Array, times: Array) -> int:
    return len(np.unique(owner + 1j * np.nan_to_num(times, nan=-1.0)))


def _bare(column: Column) -> Column:
    """Without a sign of plus or of per cent."""
    if column.plain_numbers is not None:
        return column
    bare = {x: x.removeprefix("+").rstrip(" %") if isinstance(x, str) else x for x in column.unique}
    return column.with_cells([bare[x] for x in column.cells])
