"""What a column looks like by its values, whatever its header says."""

from collections.abc import Iterable

import numpy as np

from ...support.namespace import Array
from ..tables.table import Column
from ..tables.words import is_blank, plain
from . import vocabulary, words

MOST_LEVELS = 12
YES_OR_NO = words.TRUE | words.FALSE
_KNOWN = words.FAILED | words.CENSORED | words.LEFT | words.BETWEEN
_TELLING = {x for x in _KNOWN if len(x) > 3 or not x.isascii()} - {"left", "right", "active"}


def codes(column: Column) -> set[str]:
    """The distinct cells as plain words; only the first 200, where there are more."""
    return {"" if is_blank(cell) else plain(cell) for cell in column.unique[:200]}


def has_status_words(column: Column) -> bool:
    """Whether the cells speak of failure or censoring.

    Remarks that mention failures alone do not count: they change nothing if every unit failed.
    """
    found, spared = (
        set() if column.mostly_numbers else codes(column) - {""},
        _TELLING - words.FAILED,
    )
    remark, blanks = vocabulary.has(column.name, words.REMARKS), "" in column.unique
    spoken = any(code in spared or spared.intersection(code.split()) for code in found)
    exact = bool(found & _TELLING) and (blanks or not remark)
    mentions = blanks and not remark and any(_TELLING.intersection(c.split()) for c in found)
    return spoken or exact or mentions or found == {"+"} or {"f"} < found <= set("fscli")


def is_flag(column: Column) -> bool:
    """Whether the cells could be a status in some code: two values, or a few tiny numbers."""
    if len(column.unique) > MOST_LEVELS:
        return False
    if (found := codes(column)) <= {"", "-1", "2"} | YES_OR_NO:
        return found != {""}
    measured = column.numbers is not None and not column.has_blanks and column.numbers.min() > 2
    return len(found) == 2 and len(column.cells) > 2 and not (measured or is_prose(column))


def is_status(column: Column) -> bool:
    headed = vocabulary.role(column.name) == "status" and codes(column) <= YES_OR_NO | {"-1", "2"}
    return headed or (not vocabulary.has(column.name, words.REMARKS) and has_status_words(column))


def is_prose(column: Column) -> bool:
    """Whether the cells are remarks: several words each, and seldom the same."""
    cells = [str(cell) for cell in column.filled[:200]]
    wordy = 2 * sum(len(cell.split()) > 1 or len(cell) > 20 for cell in cells) >= len(cells)
    return not column.mostly_numbers and wordy and 4 * len(column.filled) > 3 * filled_rows(column)


def filled_rows(column: Column) -> int:
    return int(column.holds(column.filled).sum()) if column.has_blanks else len(column.cells)


def numbers_rows(column: Column) -> bool:
    """Whether the cells are consecutive numbers: in order, or too many to be so by chance."""
    x = (column.whole or column).numbers
    if x is None or len(x) < 3 or not column.could_count:
        return False
    return bool((np.diff(x) == 1).all() or (len(x) > 7 and (np.diff(np.sort(x)) == 1).all()))


def is_serial(column: Column) -> bool:
    """Whether whole numbers name units: each its own, of one length, and close or long."""
    x = column.amounts
    if not column.could_count or len(column.filled) < len(x) or len(x) < 4 or x.min() < 100:
        return False
    close = np.ptp(x) < min(10 * len(x), x.min() / 2)
    long = x.min() >= 1e5 and np.gcd.reduce(x.astype(int)) == 1
    return len(f"{x.min():.0f}") == len(f"{x.max():.0f}") and bool(close or long)


def has_levels(column: Column) -> bool:
    """Whether a column sorts the rows into groups."""
    return 1 < len(column.unique) <= max(len(column.cells) / 2, min(len(column.cells) - 1, 2))


def is_design(column: Column) -> bool:
    """Whether numbers are laid out as groups are, and counts of units are not.

    Groups are few, and each has several rows. Counts nearly always include a 0 or a 1, so groups
    that do must come in blocks of like size.
    """
    if not has_levels(column) or len(column.unique) > MOST_LEVELS or column.has_blanks:
        return False
    sizes = np.bincount(column.index)
    blocks = np.count_nonzero(np.diff(column.index)) < len(sizes) and sizes.max() <= 2 * sizes.min()
    least = column.amounts.min()
    return bool(sizes.min() > 1 and (least > 10 or (blocks and (least > 1 or sizes.min() > 2))))


def cells_of(columns: Iterable[Column], size: int) -> Array:
    """A number for each row, which rows share if they agree in every one of the columns."""
    found = np.zeros(size, dtype=np.int64)
    for column in columns:
        found = np.unique(found * len(column.unique) + column.index, return_inverse=True)[1]
    return found
