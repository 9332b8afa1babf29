"""Recognising the rows of a table that sum up the others."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from ..support.words import listing
from . import vocabulary, words
from .numbers import Cell, looks_numeric, to_number
from .table import Column, Table, is_blank


def without_totals(table: Table) -> tuple[Table, list[str], list[str]]:
    """The table less its totals and averages, a note that says so, and any warning."""
    labelled = {
        i: column
        for column in table.columns
        if (labels := _labels(column))
        for i, cell in enumerate(column.cells)
        if cell in labels
    }
    if len(table) < 2 or len(labelled) > len(table) / 2 + 2:
        return table, [], []
    data = [i for i in range(len(table)) if i not in labelled]
    body = table.take(data) if labelled else table
    totals = [i for i, column in labelled.items() if data and _is_total(table, body, i, column)]
    warnings = []
    if not labelled:
        totals, warnings = _unlabelled(table)
    if not totals:
        return table, [], warnings
    rows = [str(table.columns[0].rows[i]) for i in sorted(totals)]
    subject = f"Row {rows[0]} is a total, and was"
    if len(rows) > 1:
        subject = f"Rows {listing(rows[:10] + ['more'] * (len(rows) > 10))} are totals, and were"
    if len(totals) < len(labelled) or not labelled:
        body = table.take(sorted(set(range(len(table))) - set(totals)))
    return body, [f"{subject} left out."], []


def _labels(column: Column) -> set[Cell]:
    """Where a column has very many values, a total is sought only near its ends."""
    cells = column.unique
    return set(
        filter(vocabulary.is_total, cells if len(cells) < 4000 else cells[:50] + cells[-50:])
    )


def _is_total(table: Table, body: Table, index: int, label: Column) -> bool:
    """Whether a row with a word such as "total" is one. The word may also describe a failure."""
    cells = [column.cells[index] for column in table.columns]
    if len(cells) == 1 and index < len(table) - 1:  # its sum may be the next cell
        return False
    if body.columns[table.columns.index(label)].mostly_numbers or _has_gap(cells, body):
        return True
    summaries = (np.nansum, np.nanmean, np.nanmedian) if label is table.columns[0] else (np.nansum,)
    if any(any(_sums(cells, body, summary, 1e-3)) for summary in summaries):
        return True
    if label is table.columns[0] and index == len(table) - 1:
        raise LifeBayesError(
            f"Row {label.rows[index]} is headed {label.cells[index]!r}, but no column adds up to "
            "it. Correct it, rename it or remove it."
        )
    return False


def _unlabelled(table: Table) -> tuple[list[int], list[str]]:
    """The last row, if its numbers are all sums and something else sets it apart."""
    last = len(table) - 1
    cells = [column.cells[last] for column in table.columns]
    leads = [
        c.cells[:last][:50]
        for c, cell in zip(table.columns, cells, strict=True)
        if looks_numeric(cell)
    ]
    peaks = [max((to_number(x, ".") or 0 for x in lead), default=0) for lead in leads]
    ends = [to_number(cell, ".") for cell in cells if looks_numeric(cell)]
    if last < 2 or any(
        end is not None and end < peak for end, peak in zip(ends, peaks, strict=True)
    ):
        return [], []
    body = table.take(range(last))
    sums = _sums(cells, body)
    said = {vocabulary.plain(cell) for cell in cells if isinstance(cell, str)}
    if not (sums and all(sums)) or said & (words.FAILED | words.CENSORED):
        return [], []
    stranger = any(
        column.numbers is not None and not (is_blank(cell) or looks_numeric(cell))
        for column, cell in zip(body.columns, cells, strict=True)
    )
    if stranger or _has_gap(cells, body) or (len(sums) > 1 and last > 2):
        return [last], []
    doubt = (
        f"Row {table.columns[0].rows[last]} is the sum of the rows above it, and was read as data. "
        "If it is a total, remove it or label it Total."
    )
    return [], [doubt] * (last > 3)


def _has_gap(cells: list[Cell], body: Table) -> bool:
    """Whether the row is blank where every row of data is filled."""
    pairs = zip(cells, body.columns, strict=True)
    return any(cell == "" and not column.has_blanks for cell, column in pairs)


def _sums(
    cells: list[Cell],
    body: Table,
    summary: Callable[[Array], Any] = np.nansum,
    rounding: float = 1e-6,
) -> list[bool]:
    """For each number in the row, whether its column adds up to it, as far as it is rounded."""
    found = []
    for cell, column in zip(cells, body.columns, strict=True):
        if looks_numeric(cell):
            x = column.numbers
            total = np.nan if x is None else summary(x)
            values = [to_number(cell, mark) for mark in ".,"]
            found.append(any(v is not None and abs(v - total) <= rounding * abs(v) for v in values))
    return found
