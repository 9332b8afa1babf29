"""A table's columns as they stand in the file, before any is given a part."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..support.errors import LifeBayesError, unknown
from ..support.namespace import Array
from . import vocabulary, words
from .numbers import Cell, looks_numeric, to_number

_NOT_PLAIN = re.compile(r"[^-+0-9.eE ]|\+(?<![eE]\+)")


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds a mark such as NA or a dash."""
    return isinstance(cell, str) and cell.casefold() in words.BLANK


def _if_sane(values: Array) -> Array | None:
    return None if (np.abs(values) > 1e150).any() else values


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

    @property
    def label(self) -> str:
        return repr(self.name) if self.name else str(self._position(0))

    def where(self, index: int) -> str:
        name = f" ({self.name})" if self.name else ""
        return f"Row {self.rows[index]}, column {self._position(index)}{name}"

    def where_first(self, cell: Cell) -> str:
        return self.where(self.cells.index(cell))

    def _position(self, index: int) -> int:
        return self.positions if isinstance(self.positions, int) else self.positions[index]

    @cached_property
    def unique(self) -> list[Cell]:
        """In order of first appearance."""
        return list(dict.fromkeys(self.cells))

    @cached_property
    def filled(self) -> list[Cell]:
        """The distinct cells that are not blank."""
        if self.plain_numbers is not None:
            return self.unique
        return [cell for cell in self.unique if not is_blank(cell)]

    @property
    def has_blanks(self) -> bool:
        return len(self.filled) < len(self.unique)

    @cached_property
    def mostly_numbers(self) -> bool:
        cells = self.filled[:200]
        return 2 * sum(map(looks_numeric, cells)) >= max(len(cells), 1)

    @cached_property
    def plain_numbers(self) -> Array | None:
        """The values, if every cell is a number as a program writes it. Those are read at once."""
        if _NOT_PLAIN.search(" ".join(cell for cell in self.cells[:20] if isinstance(cell, str))):
            return None
        text = " ".join([cell for cell in self.cells if isinstance(cell, str)])
        try:
            return None if _NOT_PLAIN.search(text) else _if_sane(np.array(self.cells, dtype=float))
        except ValueError:
            return None

    @cached_property
    def numbers(self) -> Array | None:
        """The values by whichever decimal mark serves, with NaN for a blank; None for text.

        They are for judging what a column is. `values` reads those that enter the sample.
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
        if (x := self.numbers) is None:
            return False
        return bool(np.all(np.isnan(x) | ((x == np.floor(x)) & (x >= 0) & (x < 1e15))))


@dataclass(frozen=True)
class Table:
    """
    Attributes:
        title: Whatever stood above the table, which may explain its codes.
        layout: "columns", "rows" or "list".
    """

    columns: list[Column]
    title: str = ""
    layout: str = "columns"

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def find(self, name: str) -> Column:
        """The column with this header, or this number."""
        plain = vocabulary.plain
        for matches in (
            [c for c in self.columns if c.name == name],
            [c for c in self.columns if c.name and plain(c.name) == plain(name)],
            [c for c in self.columns if str(c.positions) == name],
        ):
            if len(matches) > 1:
                raise LifeBayesError(
                    f"Several columns are called {name!r}: give its number instead."
                )
            if matches:
                return matches[0]
        raise unknown("column", name, [column.name or column.label for column in self.columns])

    def take(self, indices: Sequence[int], selected: bool = False) -> "Table":
        """Some rows. If they are `selected` from the data, each column remembers its whole."""

        def some(items: list) -> list:
            return [items[i] for i in indices]

        rows = {id(c.rows): c.rows for c in self.columns}  # columns mostly share one list
        rows = {key: some(numbers) for key, numbers in rows.items()}
        columns = [
            Column(
                c.name,
                some(c.cells),
                rows[id(c.rows)],
                c.positions if isinstance(c.positions, int) else some(c.positions),
                c if selected else None,
            )
            for c in self.columns
        ]
        return replace(self, columns=columns)
