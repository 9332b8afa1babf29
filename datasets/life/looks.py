"""What a column looks like by its values, whatever its header says."""

from collections.abc import Iterable

import numpy as np

from ...support.namespace import Array
from ..tables import Column, is_blank, plain, values
from . import vocabulary, words

MOST_LEVELS = 12
_TELLING = {x for x in words.STATUSES if len(x) > 3 or not x.isascii()} - words.EVERYDAY


def code(cell: str | float) -> str:
    """A status or a mode as plain words; empty for a blank."""
    return "" if is_blank(cell) and cell != "?" else plain(cell)


def codes(column: Column) -> set[str]:
    """Those of the distinct cells; only the first 200, where there are more."""
    return set(map(code, column.unique[:200]))


def has_status_words(column: Column) -> bool:
    """Remarks that mention failures alone do not count: they change nothing if all units failed."""
    found = set() if column.mostly_numbers else codes(column) - {""}
    remark, blanks = vocabulary.has(column.name, words.REMARKS), "" in column.unique
    spoken = _TELLING & found.union(*map(str.split, found))
    failures = bool(found & _TELLING and (blanks or not remark)) or (blanks and not remark)
    letters = found == {"+"} or {"f"} < found <= set("fscli")
    return bool(spoken - words.FAILED or (spoken and failures) or letters)


def is_flag(column: Column) -> bool:
    """Whether the cells could be a status in some code: two values, or a few tiny numbers."""
    if (found := codes(column)) <= {"", "-1", "2"} | words.YES_OR_NO:
        return found != {""}
    measured = column.numbers is not None and not column.has_blanks and column.numbers.min() > 2
    return len(found) == 2 and len(column.cells) > 2 and not (measured or is_prose(column))


def is_status(column: Column) -> bool:
    if vocabulary.role(column.name) == "status" and codes(column) <= words.YES_OR_NO | {"-1", "2"}:
        return True
    return not vocabulary.has(column.name, words.REMARKS) and has_status_words(column)


def is_comment(column: Column) -> bool:
    return vocabulary.has(column.name, words.REMARKS) and not has_status_words(column)


def is_prose(column: Column) -> bool:
    """Whether the cells are remarks: several words each, and seldom the same."""
    cells = [str(cell) for cell in column.filled[:200]]
    wordy = 2 * sum(len(cell.split()) > 1 or len(cell) > 20 for cell in cells) >= len(cells)
    return not column.mostly_numbers and wordy and 4 * len(column.filled) > 3 * column.known.sum()


def numbers_rows(column: Column) -> bool:
    """Whether the cells are consecutive numbers: in order, or too many to be so by chance."""
    x = (column.whole or column).amounts
    return len(x) > 2 and bool((np.diff(np.sort(x) if len(x) > 7 else x) == 1).all())


def is_serial(column: Column) -> bool:
    """Whether whole numbers name units: each its own, of one length, and close or long."""
    x = column.amounts
    if not column.could_count or len(column.filled) < len(x) or len(x) < 4 or x.min() < 100:
        return False
    close = np.ptp(x) < min(10 * len(x), x.min() / 2)
    long = x.min() >= 1e5 and np.gcd.reduce(x.astype(int)) == 1
    return len(f"{x.min():.0f}") == len(f"{x.max():.0f}") and bool(close or long)


def is_tally(column: Column) -> bool:
    """Whether most numbers are 1 and the rest scattered, as with failures among survivors."""
    x = column.amounts
    return column.could_count and np.mean(x == 1) >= 0.4 and x.max() > len(column.unique) + 1


def has_levels(column: Column) -> bool:
    """Whether a column sorts the rows into groups."""
    return 1 < len(column.unique) <= max(len(column.cells) / 2, min(len(column.cells) - 1, 2))


def is_design(column: Column) -> bool:
    """Whether numbers are groups, with several rows each. Small ones must come in even blocks."""
    sizes, least = np.bincount(column.index), column.amounts.min()
    blocks = np.count_nonzero(np.diff(column.index)) < len(sizes) and sizes.max() <= 2 * sizes.min()
    several = len(sizes) > 1 and sizes.min() > 1 and not column.has_blanks
    return bool(several and (least > 10 or (blocks and (least > 1 or sizes.min() > 2))))


def cells_of(columns: Iterable[Column], size: int, filled: bool = False) -> Array:
    """A number for each row, which rows share if they agree in every one of the columns."""
    found = np.zeros(size, dtype=np.int64)
    for column in columns:
        own = column.index if values.is_text(column, ".") else column.amounts
        blank = column.holds([""]) if own is column.index else ~column.known
        column.refuse(blank & filled, "the group is blank. Fill it in, or pass --ignore-column")
        found = np.unique(found + 1j * own, return_inverse=True)[1]
    return found


def steps(groups: Array, times: Array) -> tuple[Array, Array]:
    """Each row of a group but its last, and the row that follows it in time."""
    order = np.lexsort((times, groups))
    same = np.diff(groups[order]) == 0
    return order[:-1][same], order[1:][same]
