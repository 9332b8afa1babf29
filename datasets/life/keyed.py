"""A table whose rows belong to named systems or units, with the role of each of its columns."""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from ...likelihoods.samples.reading import ColumnUse
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import folded, listing
from ..tables import Column, Table, dates, shown, values
from ..tables.numbers import Cell, as_ascii
from . import looks

_ERROR = re.compile(r"#(DIV/0!|REF!|VALUE!|NUM!|NULL!|SPILL!|CALC!|NAME\?)")
NONE = "none"


class Keyed:
    """`owner` numbers each row's system or unit, among the `labels`. `noun` says which they are."""

    noun: str

    def __init__(
        self, table: Table, named: Mapping[str, str], ignore: Iterable[str], decimal: str | None
    ) -> None:
        self.data, self.decimal = table, decimal
        self.roles: dict[str, Column] = {}
        self.parts: dict[Column, str] = {}
        self.details = {c: "ignored" for name in ignore for c in table.lookup(name)}
        self.declined = {role for role, x in named.items() if x == NONE and not table.lookup(x)}
        for role in named.keys() - self.declined:
            self.take(role, [table.find(named[role])])

    @cached_property
    def mark(self) -> str:
        """The decimal mark."""
        raise NotImplementedError

    @property
    def free(self) -> list[Column]:
        taken = self.parts.keys() | self.details.keys()
        return [column for column in self.data.columns if column not in taken]

    def take(self, role: str, found: list[Column]) -> None:
        """Give the role to the only column found, unless it has one."""
        if role in self.roles or role in self.declined or not found:
            return
        if found[1:]:
            raise LifeBayesError(
                f"Columns {listing(column.label for column in found)} could each be the "
                f"{role.replace('_', ' ')}. Choose with --{role.replace('_', '-')}-column."
            )
        self.roles[role], self.parts[found[0]] = found[0], role.replace("_", " ")

    @cached_property
    def dated(self) -> list[Column]:
        return [c for c in self.data.columns if c.filled and dates.holds_dates(c)]

    def name_owners(self) -> None:
        """Names that differ only in letter case or spaces are one."""
        if (column := self.roles.get(self.noun)) is None:
            self.labels, self.owner = {"1": "1"}, np.zeros(len(self.data), dtype=np.int64)
            return
        column.refuse(~column.known, f"the {self.noun} is missing")
        errors = np.array([bool(_ERROR.fullmatch(str(cell).strip())) for cell in column.unique])
        column.refuse(
            errors[column.index], f"a spreadsheet's error stands where the {self.noun} should"
        )
        keys = [key_of(cell) for cell in column.unique]
        self.labels = dict(zip(keys[::-1], map(shown, column.unique[::-1]), strict=True))
        places = {key: k for k, key in enumerate(self.labels)}
        self.owner = np.array([places[key] for key in keys])[column.index]

    def is_steady(self, column: Column) -> bool:
        """Whether no owner has two values in it."""
        known = np.flatnonzero(column.known)
        return not self._first_of_each(column.index, known)[1].any()

    def _first_of_each(self, x: Array, known: Array) -> tuple[Array, Array]:
        """Each owner's first known row, or -1; and which known rows differ from theirs."""
        first = np.full(len(self.labels), -1)
        first[self.owner[known][::-1]] = known[::-1]
        return first, x[known] != x[first[self.owner[known]]]

    def of_each(self, column: Column, x: Array) -> Array:
        """Each owner's one value, from those of its rows that are not NaN or empty."""
        blank = "" if x.dtype == object else np.nan
        known = np.flatnonzero(x != "" if x.dtype == object else ~np.isnan(x))
        first, differs = self._first_of_each(x, known)
        bad = np.zeros(len(x), dtype=bool)
        bad[known[differs]] = True
        column.refuse(bad, f"an earlier row gives the same {self.noun} another value")
        return np.where(first < 0, blank, x[first])

    # What is left

    def conditions(self) -> dict[str, Array]:
        """The further columns that have one value for each owner. The rest are left out."""
        found = {}
        for column in self.free:
            if column in self.dated or not (column.filled and column.name):
                self.details[column] = "dates" if column.filled and column.name else "empty"
            elif looks.is_comment(column) or not self.is_steady(column):
                self.details[column] = f"different within a {self.noun}"
            else:
                mark = self.mark if column.numbers is None else self._mark_of(column)
                found[column.name] = self.of_each(column, values.typed(column, mark))
                self.details[column] = f"one value for each {self.noun}"
        return found

    def _mark_of(self, column: Column) -> str:
        """A condition may have the only decimals in the table."""
        commas = any("," in str(cell) for cell in column.filled[:200])
        return self.decimal or ("," if commas and self.data.separator == ";" else self.mark)

    def uses(self) -> list[ColumnUse]:
        return [
            ColumnUse(c.name, c.position(0), self.parts.get(c), self.details.get(c, ""))
            for c in self.data.columns
        ]


def key_of(cell: Cell) -> str:
    text = shown(cell)
    return re.sub(
        r"^(\d+)\.0$",
        r"\1",
        text.casefold().replace(" ", "") if text.isascii() else folded(as_ascii(text)),
    )
