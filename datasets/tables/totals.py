"""Recognising the rows of a table that sum up the others."""

from typing import Any

import numpy as np

from ...support.errors import LifeBayesError
from ...support.words import listing
from .numbers import looks_numeric, to_number
from .table import Column, Table
from .words import is_blank, is_total

_MANY = 4000
"""Beyond so many values of a column, a total is sought only near its end."""


def without_totals(table: Table, trusted: bool) -> Table:
    """Less its totals and averages. If it is `trusted`, a bare sum in the last row is data."""
    labelled: dict[int, Column] = {}
    for column in (column for column in table.columns if column.plain_numbers is None):
        cells = column.unique[:_MANY] + column.unique[_MANY:][-50:]
        if found := list(filter(is_total, cells)):
            labelled |= dict.fromkeys(np.flatnonzero(column.holds(found)).tolist(), column)
    if len(labelled) > min(len(table) / 2 + 2, len(table) - 1):
        return table
    if labelled:
        body = table.take([i for i in range(len(table)) if i not in labelled])
        totals = {i for i, column in labelled.items() if _is_total(table, body, i, column)}
    else:
        totals = {len(table) - 1} if _ends_in_sums(table, trusted) else set()
    if not totals:
        return table
    rows = [str(table.columns[0].rows[i]) for i in sorted(totals)]
    named = listing(rows if len(rows) < 11 else [*rows[:10], "more"])
    note = f"Row {named} is a total" if len(rows) == 1 else f"Rows {named} are totals"
    return table.take(sorted(set(range(len(table))) - totals)).noting(f"{note}: left out.")


def _is_total(table: Table, body: Table, index: int, label: Column) -> bool:
    """Whether a row with a word such as "total" is one. The word may also describe a record."""
    if len(table.columns) == 1 and index < len(table) - 1:  # its sum may be the next cell
        return False
    if body.columns[table.columns.index(label)].mostly_numbers or _has_gap(table, index, body):
        return True
    summaries = (np.nansum, np.nanmean, np.nanmedian) if label is table.columns[0] else (np.nansum,)
    if any(any(_sums(table, index, body, summary, 1e-3)) for summary in summaries):
        return True
    if label is table.columns[0] and index == len(table) - 1:
        raise LifeBayesError(
            f"Row {label.rows[index]} is headed {label.cells[index]!r}, but no column adds up to "
            "it. Correct it, rename it or remove it."
        )
    return False


def _ends_in_sums(table: Table, trusted: bool) -> bool:
    """Whether the numbers of the last row are all sums, and something else sets it apart."""
    last = len(table) - 1
    ends = [(c, to_number(c.cells[last], ".") or np.inf) for c in table.columns]
    if last < 2 or any(end < (to_number(x, ".") or 0) for c, end in ends for x in c.cells[:50]):
        return False
    if not any(looks_numeric(column.cells[last]) for column in table.columns):
        return False
    body = table.take(range(last))
    pairs = [(c.cells[last], own) for c, own in zip(table.columns, body.columns, strict=True)]
    words = [(cell, own) for cell, own in pairs if not (is_blank(cell) or looks_numeric(cell))]
    if not ((sums := _sums(table, last, body, np.nansum, 1e-6)) and all(sums)):
        return False
    texts = [(cell, own.unique) for cell, own in words if own.numbers is None]
    if any(len(codes) < last or cell in codes for cell, codes in texts):  # as a record has
        return False
    unnamed = any(cell == "" and own.numbers is None and own.known.all() for cell, own in pairs)
    if unnamed or len(texts) < len(words):
        return True
    if last > (3 if len(sums) == 1 else 2) and not trusted:
        raise LifeBayesError(
            f"Row {table.columns[0].rows[last]} is the sum of the rows above it. If it is a total, "
            f"remove it or label it Total. If not, state the table's --layout, as {table.layout}."
        )
    return False


def _has_gap(table: Table, index: int, body: Table) -> bool:
    """Whether the row is blank where every row of data is filled."""
    pairs = zip(table.columns, body.columns, strict=True)
    return any(column.cells[index] == "" and not own.has_blanks for column, own in pairs)


def _sums(table: Table, index: int, body: Table, summary: Any, error: float) -> list[bool]:
    """For each number in the row, whether its column adds up to it, within a relative error."""
    found = []
    for column, own in zip(table.columns, body.columns, strict=True):
        if looks_numeric(cell := column.cells[index]):
            totals = [] if own.numbers is None else [summary(own.numbers)]
            if totals and "." in str(cell):  # it may be a mark of thousands
                grouped = np.array([to_number(x, ",") for x in own.cells], float)[own.known]
                totals += [] if np.isnan(grouped).any() else [summary(grouped)]
            values = [x for mark in ".," if (x := to_number(cell, mark)) is not None]
            found.append(any(abs(x - total) <= error * abs(x) for x in values for total in totals))
    return found
