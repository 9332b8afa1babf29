"""A table's columns as they stand in the file, and the rows of cells that they come from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.errors import LifeBayesError, unknown
from ...support.namespace import Array
from .numbers import Cell, looks_numeric, to_number
from .words import is_blank, plain

MAX_BYTES, MAX_ROWS, MAX_CELLS = 200_000_000, 5_000_000, 50_000_000
EDGES = " \t\r\n\xa0\u3000\u202f\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\u061c\x1a"
"""The spaces and invisible marks that are stripped from around a cell."""
_NOT_PLAIN = re.compile(r"[^-+0-9.eE ]|\+(?<![eE]\+)")


def too_large() -> LifeBayesError:
    return LifeBayesError(
        f"The file is above the limit of {MAX_BYTES // 10**6} MB, {MAX_ROWS:,} rows or "
        f"{MAX_CELLS:,} cells. Merge equal rows into a count column, or remove unused columns."
    )


class Row(NamedTuple):
    """`width` counts the empty cells at the end too, which `cells` leaves out."""

    number: int
    cells: tuple[Cell, ...]
    width: int


def rows_of(numbered: Iterable[tuple[int, list]]) -> list[Row]:
    """The rows that hold something."""
    rows = []
    for number, cells in numbered:
        width = len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, tuple(cells), width))
    return rows


@dataclass(frozen=True, eq=False)
class Column:
    """A variable: its header, its cells, and the row and column of the file that each came from.

    `whole` is the column before some of its rows were selected. It is the better evidence of how
    its dates and numbers are written.
    """

    name: str
    cells: list[Cell] = field(repr=False)
    rows: list[int] = field(repr=False)
    positions: list[int] | int = field(repr=False)
    whole: "Column | None" = field(default=None, repr=False)

    @classmethod
    def of(cls, name: str, places: Iterable[tuple[Cell, int, int]]) -> "Column":
        """From each cell with its row and its column."""
        cells, rows, positions = zip(*places, strict=True)
        return cls(name, list(cells), list(rows), list(positions))

    def placed(self, index: int) -> tuple[Cell, int, int]:
        return self.cells[index], self.rows[index], self.position(index)

    def with_cells(self, cells: list[Cell]) -> "Column":
        return Column(self.name, cells, self.rows, self.positions)

    @property
    def label(self) -> str:
        return repr(self.name) if self.name else str(self.position(0))

    def where(self, index: int) -> str:
        name = f" ({self.name})" if self.name else ""
        return f"Row {self.rows[index]}, column {self.position(index)}{name}"

    def where_first(self, cell: Cell) -> str:
        return self.where(self.cells.index(cell))

    def position(self, index: int) -> int:
        return self.positions if isinstance(self.positions, int) else self.positions[index]

    def refuse(self, bad: Array, why: str) -> None:
        """Name the first of the cells that are `bad`, if any is."""
        if count := np.count_nonzero(bad):
            more = f" So it is in {count - 1:,} more." if count > 1 else ""
            raise LifeBayesError(f"{self.where(int(bad.argmax()))}: {why}.{more}")

    @cached_property
    def unique(self) -> list[Cell]:
        """In order of first appearance."""
        return list(dict.fromkeys(self.cells))

    @cached_property
    def index(self) -> Array:
        """Each cell's place in `unique`."""
        if len(self.unique) == len(self.cells):
            return np.arange(len(self.cells))
        places = {cell: k for k, cell in enumerate(self.unique)}
        return np.fromiter(map(places.get, self.cells), np.int64, len(self.cells))

    def holds(self, cells: Iterable[Cell]) -> Array:
        """Whether each cell is one of these."""
        wanted = set(cells)
        return np.array([cell in wanted for cell in self.unique])[self.index]

    @cached_property
    def filled(self) -> list[Cell]:
        """The distinct cells that are not blank."""
        if self.plain_numbers is not None:
            return self.unique
        return [cell for cell in self.unique if not is_blank(cell)]

    @cached_property
    def known(self) -> Array:
        """Whether each cell is filled."""
        return self.holds(self.filled) if self.has_blanks else np.ones(len(self.cells), dtype=bool)

    @property
    def has_blanks(self) -> bool:
        return len(self.filled) < len(self.unique)

    @cached_property
    def mostly_numbers(self) -> bool:
        if self.plain_numbers is not None:
            return True
        return 2 * sum(map(looks_numeric, self.filled[:200])) >= max(len(self.filled[:200]), 1)

    @cached_property
    def plain_numbers(self) -> Array | None:
        """The values, if every cell is a number as a program writes it. Those are read at once."""
        for cells in (self.cells[:20], self.cells):
            if _NOT_PLAIN.search(" ".join([cell for cell in cells if isinstance(cell, str)])):
                return None
        try:
            return _if_sane(np.array(self.cells, dtype=float))
        except ValueError:
            return None

    @cached_property
    def numbers(self) -> Array | None:
        """The values by whichever decimal mark serves, with NaN for a blank; None for text.

        They are for judging what a column is. `values` reads those that enter a model.
        """
        if self.plain_numbers is not None:
            return self.plain_numbers
        for mark in ".,":
            if all(to_number(cell, mark) is not None for cell in self.filled[:200]):
                found = {cell: to_number(cell, mark) for cell in self.filled}
                if found and None not in found.values():
                    return _if_sane(np.array([found.get(cell, np.nan) for cell in self.cells]))
        return None

    @cached_property
    def amounts(self) -> Array:
        """`numbers`, with 0 for a blank, and throughout if the column is text."""
        return np.zeros(len(self.cells)) if self.numbers is None else np.nan_to_num(self.numbers)

    @cached_property
    def could_count(self) -> bool:
        """Whether every cell is blank or a whole number, none negative."""
        x = self.amounts
        return self.numbers is not None and bool(np.all((x % 1 == 0) & (x >= 0) & (x < 1e15)))


def _if_sane(values: Array) -> Array | None:
    return None if (np.abs(values) > 1e150).any() else values


@dataclass(frozen=True)
class Table:
    """
    Attributes:
        title: The rows above the header, which may explain its codes.
        layout: "columns", "rows" or "list".
        separator: That of a text file, which hints at its decimal mark.
        code_page: The encoding, if it is a guess.
        epoch: The date from which a workbook counts its days.
        merged: The numbers of the columns in which a cell spans several rows.
    """

    columns: list[Column]
    title: Sequence[Row] = ()
    layout: str = "columns"
    separator: str = ""
    code_page: str = ""
    epoch: str = ""
    merged: frozenset[int] = frozenset()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @cached_property
    def _named(self) -> dict[tuple[int, str], list[Column]]:
        found: dict[tuple[int, str], list[Column]] = {}
        for column in self.columns:
            for key in enumerate((column.name, plain(column.name), str(column.position(0)))):
                found.setdefault(key, []).append(column)
        return found

    def lookup(self, name: str) -> list[Column]:
        """The columns with this header; or else with it in another spelling, or this number."""
        keys = enumerate((name, plain(name), name))
        return next((self._named[key] for key in keys if key in self._named), [])

    def find(self, name: str) -> Column:
        if not (found := self.lookup(name)):
            raise unknown("column", name, [column.name or column.label for column in self.columns])
        if len(found) > 1:
            raise LifeBayesError(f"Several columns are called {name!r}: give its number instead.")
        return found[0]

    def take(self, indices: Sequence[int], selected: bool = False) -> "Table":
        """Some rows. If they are `selected` from the data, each column remembers its whole."""

        def some(items: list) -> list:
            return [items[i] for i in indices]

        rows = {id(c.rows): c.rows for c in self.columns}  # columns mostly share one list
        rows = {key: some(numbers) for key, numbers in rows.items()}
        columns = []
        for c in self.columns:
            places = c.positions if isinstance(c.positions, int) else some(c.positions)
            whole = c if selected else None
            columns.append(Column(c.name, some(c.cells), rows[id(c.rows)], places, whole))
        return replace(self, columns=columns)

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))
