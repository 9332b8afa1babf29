"""From a column's cells to its values, refusing a bad cell by its row."""

import re

import numpy as np

from ..likelihoods.checks import MAX_UNITS, TIME_RANGE
from ..support.errors import LifeBayesError
from ..support.namespace import Array
from . import vocabulary
from .layout import INTERVALS
from .numbers import Cell, shown, to_number, without_plus
from .table import Column, is_blank

_MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "#N/A", "NULL", "null", "-", "?"}
"""In a column of labels, words such as none may be a level."""


def times(column: Column, mark: str, gaps: bool = False) -> tuple[Array, Array]:
    plain = column.plain_numbers if mark == "." else None
    if plain is not None and ((plain >= TIME_RANGE[0]) & (plain <= TIME_RANGE[1])).all():
        return plain, np.zeros(len(plain), dtype=bool)
    found, plus = [], []
    for index, cell in enumerate(column.cells):
        if cell == "" and gaps:
            continue
        bare, censored = without_plus(cell)
        value = to_number(bare, mark)
        if value is None or not _is_time(value):
            raise _bad_cell(column, index, "time", value)
        found.append(value + 0.0)
        plus.append(censored)
    return np.array(found), np.array(plus, dtype=bool)


def counts(column: Column, mark: str, gaps: bool) -> Array:
    if (
        mark == "."
        and column.plain_numbers is not None
        and column.could_count
        and column.amounts.max() <= MAX_UNITS
    ):
        return column.amounts
    values = [0.0 if gaps and is_blank(cell) else to_number(cell, mark) for cell in column.cells]
    for index, value in enumerate(values):
        if value is None or not 0 <= value <= MAX_UNITS or value != int(value):
            raise _bad_cell(column, index, "count", value)
    return np.array(values)


def _bad_cell(column: Column, index: int, what: str, value: float | None) -> LifeBayesError:
    cell = column.cells[index]
    if cell == "":
        why = f"the {what} is missing"
    elif value is None and re.fullmatch(
        r"[<≤].*\d.*|[\d.,]+ ?(-|\u2013|to|\.\.) ?[\d.,]*|[(\[].*\d.*[,;].*[)\]]", str(cell)
    ):
        why = f"{cell!r} is left- or interval-censored. {INTERVALS[:-1]}"
    elif value is None:
        why = f"{str(cell)[:40]!r} is not a number"
    elif value < 0:
        why = f"the {what} {value:g} is negative"
    elif what == "time":
        why = f"the time {value:g} is outside {TIME_RANGE[0]:g} to {TIME_RANGE[1]:g}"
    else:
        why = f"the count {value:g} is not a whole number of at most {MAX_UNITS:,}"
    return LifeBayesError(f"{column.where(index)}: {why}.")


def limits(column: Column, mark: str, endless: bool) -> Array:
    """Ages that may be blank, which gives NaN, and if `endless` may be infinite."""
    found = []
    for index, cell in enumerate(column.cells):
        value = to_number(cell, mark)
        if value is None and is_blank(cell):
            value = np.nan
        elif value is None and endless and vocabulary.ENDLESS.fullmatch(str(cell)):
            value = np.inf
        elif value is None or not _is_time(value):
            raise _bad_cell(column, index, "time", value)
        found.append(value + 0.0)
    return np.array(found)


def further(column: Column, mark: str) -> Array:
    """Numbers, with NaN for a blank, if no cell is anything else; otherwise text."""
    if mark == "." and column.plain_numbers is not None:
        return column.plain_numbers.copy()
    if column.mostly_numbers or not column.filled:
        numbers = {cell: to_number(cell, mark) for cell in column.filled}
        if None not in numbers.values():
            return np.array([numbers.get(cell, np.nan) for cell in column.cells], dtype=float)
    return np.array(list(map(shown, column.cells)), dtype=object)


def covariate(column: Column, mark: str) -> tuple[Array, list[str]]:
    """The same, with marks such as NA as blanks; and a warning if two labels may become one."""
    found = further(column, mark)
    if found.dtype == object:
        found[[cell in _MISSING for cell in column.cells]] = ""
        return found, []
    spelled: dict[float | None, Cell] = {}
    for cell in (
        column.filled if len(np.unique(found[~np.isnan(found)])) < len(column.filled) else ()
    ):
        first = spelled.setdefault(to_number(cell, mark), cell)
        if isinstance(cell, str) and isinstance(first, str) and first != cell:
            return found, [
                f"Column {column.label} has {first} and {cell}, which are read as one number. If "
                "they are different labels, put a letter before each."
            ]
    return found, []


def _is_time(value: float) -> bool:
    return value == 0 or TIME_RANGE[0] <= value <= TIME_RANGE[1]
