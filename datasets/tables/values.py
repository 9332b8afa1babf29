"""From a column's cells to its values, refusing a bad cell by its row."""

import re

import numpy as np

from ...likelihoods.samples.checks import MAX_UNITS, TIME_RANGE
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from .numbers import shown, to_number, without_plus
from .table import Column
from .words import names_amounts, names_labels

ENDLESS = re.compile(r"[-+]?(inf|infinity|∞)", re.IGNORECASE)
_RANGE = re.compile(r"[<≤].*\d.*|[\d.,]+ ?(-|\u2013|to|\.\.) ?[\d.,]*|[(\[].*\d.*[,;].*[)\]]")
_FEW_LEVELS = 12


def amounts(column: Column, mark: str, what: str, blank: float | None = None) -> Array:
    """Numbers from 0 up, whole if `what` is "count". `blank` is the value of a missing one."""
    found = column.plain_numbers if mark == "." else None
    if found is None:
        found = np.array([to_number(cell, mark) for cell in column.unique], float)[column.index]
    if what == "count":
        good = (found >= 0) & (found <= MAX_UNITS) & (found == np.floor(found))
    else:
        good = (found == 0) | ((found >= TIME_RANGE[0]) & (found <= TIME_RANGE[1]))
    if not good.all() and blank is not None:
        found, good = np.where(column.known, found, blank), good | ~column.known
    if good.all():
        return found + 0.0
    index = int(good.argmin())
    cell, value = column.cells[index], found[index]
    if cell == "":
        why = f"the {what} is missing"
    elif np.isnan(value) and _RANGE.fullmatch(str(cell)):
        why = f"{cell!r} is a range or a limit. Give those in two columns, lower and upper"
    elif np.isnan(value):
        why = f"{str(cell)[:40]!r} is not a number"
    elif value < 0:
        why = f"the {what} {value:g} is negative"
    elif what == "count":
        why = f"the count {value:g} is not a whole number of at most {MAX_UNITS:,}"
    else:
        why = f"the {what} {value:g} is outside {TIME_RANGE[0]:g} to {TIME_RANGE[1]:g}"
    raise LifeBayesError(f"{column.where(index)}: {why}.")


def marked(column: Column) -> tuple[Column, Array]:
    """The column without the marks of 120+ and >120, and which cells had one."""
    if column.plain_numbers is not None:
        return column, np.zeros(len(column.cells), dtype=bool)
    pairs = [without_plus(cell) for cell in column.cells]
    return column.with_cells([cell for cell, _ in pairs]), np.array([plus for _, plus in pairs])


def limits(column: Column, mark: str, open_end: float) -> Array:
    """Times that may be left open, by a blank, an infinity or -1."""
    ends = [c for c in column.unique if ENDLESS.fullmatch(str(c)) or to_number(c, mark) == -1]
    ends = {cell for cell in ends if open_end == np.inf or "-" in str(cell)}
    cells = ["" if cell in ends else cell for cell in column.cells] if ends else None
    return amounts(column.with_cells(cells) if cells else column, mark, "time", open_end)


def is_text(column: Column, mark: str) -> bool:
    """Whether the cells are labels. Numbers are, if reading them as numbers would change one."""
    column = column.whole or column
    if column.numbers is None or any(str(cell).casefold() == "none" for cell in column.unique[:99]):
        return bool(column.filled) or column.unique != [""]
    if column.plain_numbers is None and any(to_number(x, mark) is None for x in column.filled):
        return True
    if not (named := names_labels(column.name)) and names_amounts(column.name):
        return False
    few = len(column.filled) <= max(_FEW_LEVELS, len(column.cells) / 2)
    cells = [x for x in column.filled[: None if named or few else 20] if isinstance(x, str)]
    if any(re.fullmatch(r"0\d+|\d{16,}", cell) for cell in cells):
        return named or few or len(max(cells, key=len)) > 15
    tails = {tail for cell in cells if (tail := cell.partition(mark)[2]).strip("0")}
    padded = any(tail.endswith("0") and tail.isdigit() for tail in tails)
    return padded and (named or (few and len(set(map(len, tails))) > 1))


def typed(column: Column, mark: str) -> Array:
    """Labels as they were typed, or else numbers with NaN for a blank."""
    if is_text(column, mark):
        return np.array(list(map(shown, column.unique)), dtype=object)[column.index]
    if mark == "." and column.plain_numbers is not None:
        return column.plain_numbers.copy()
    return np.array([to_number(cell, mark) for cell in column.unique], float)[column.index]
