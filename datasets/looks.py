"""What a column looks like by its values, whatever its header says."""

from collections import Counter

import numpy as np

from ..support.namespace import Array
from . import vocabulary, words
from .numbers import Cell
from .table import Column, is_blank

MOST_LEVELS = 12
_TELLING = {
    word
    for word in words.FAILED | words.CENSORED | words.OTHER_CENSORING
    if len(word) > 3 or not word.isascii()
} - {"left", "right"}


def codes(column: Column) -> set[str]:
    """The distinct cells as plain words; only the first thousand, where there are more."""
    return {vocabulary.plain(cell) for cell in column.unique[:1000]}


def has_status_words(column: Column) -> bool:
    """Whether the cells speak of failure or censoring.

    Remarks that mention failures alone do not count: they change nothing if every unit failed.
    """
    found, spared = codes(column) - {""}, _TELLING - words.FAILED
    remark, blanks = vocabulary.is_remark(column.name), "" in column.unique
    spoken = any(code in spared or spared.intersection(code.split()) for code in found)
    exact = bool(found & _TELLING) and (blanks or not remark)
    mentions = blanks and not remark and any(_TELLING.intersection(c.split()) for c in found)
    return spoken or exact or mentions or found in ({"f", "s"}, {"f", "c"}, {"+"})


def is_flag(column: Column) -> bool:
    """Whether the cells could be a status in some code: two values, or a few tiny numbers."""
    found = codes(column)
    if found <= {"", "-1", "0", "1", "2"} | words.TRUE | words.FALSE:
        return found != {""}
    measured = column.numbers is not None and not column.has_blanks and column.numbers.min() > 2
    return len(found) == 2 and len(column.cells) > 2 and not (measured or is_prose(column))


def is_status(column: Column) -> bool:
    headed = vocabulary.role(column.name) == "status" and is_flag(column)
    return headed or (not vocabulary.is_remark(column.name) and has_status_words(column))


def is_prose(column: Column) -> bool:
    """Whether the cells are remarks: several words each, and seldom the same."""
    cells = [str(cell) for cell in column.filled[:200]]
    wordy = 2 * sum(len(cell.split()) > 1 or len(cell) > 20 for cell in cells) >= len(cells)
    return not column.mostly_numbers and wordy and 4 * len(column.filled) > 3 * filled_rows(column)


def filled_rows(column: Column) -> int:
    blanks = [cell for cell in column.unique if is_blank(cell)] if column.has_blanks else []
    return len(column.cells) - sum(map(column.cells.count, blanks))


def numbers_rows(column: Column) -> bool:
    """Whether the cells are consecutive numbers: in order, or too many to be so by chance."""
    x = (column.whole or column).numbers
    if x is None or len(x) < 3 or not column.could_count:
        return False
    return bool((np.diff(x) == 1).all() or (len(x) > 7 and (np.diff(np.sort(x)) == 1).all()))


def is_serial(column: Column) -> bool:
    """Whether whole numbers name units: each its own, of one length, and close or long."""
    x = column.numbers
    if x is None or not column.could_count or column.has_blanks or len(column.filled) < len(x):
        return False
    alike = len(x) > 3 and x.min() >= 100 and len(f"{x.min():.0f}") == len(f"{x.max():.0f}")
    close = np.ptp(x) < min(10 * len(x), x.min() / 2)
    return bool(alike and (close or (x.min() >= 1e5 and np.gcd.reduce(x.astype(int)) == 1)))


def levels(column: Column) -> list[Cell]:
    """The values by which a column sorts the rows into groups, if it does."""
    few = len(column.filled) <= max(filled_rows(column) / 2, 2 * (len(column.cells) > 2))
    return column.filled if few and len(column.filled) > 1 else []


def is_design(column: Column, failed: Array | None) -> bool:
    """Whether small whole numbers are laid out as groups are, which counts of units seldom are.

    Groups are few, each has several rows, and they come in blocks or in like numbers.
    """
    x = column.numbers
    if x is None or not 0 < len(levels(column)) <= MOST_LEVELS or column.has_blanks:
        return False
    sizes = Counter(x.tolist()).values()
    if min(sizes) < 2:
        return bool(x.min() > 10)
    if failed is not None and 0 < failed.sum() < len(x) and (x[failed] == 1).all():
        return False
    blocks = np.count_nonzero(np.diff(x)) == len(sizes) - 1
    like = max(sizes) <= min(sizes) * (4 if blocks or len(x) > 50 else 1.5)
    return bool(x.min() > 2 or like)


def rank_correlation(x: Array, y: Array) -> float:
    """Spearman's, over the rows that have both; 0 for fewer than five."""
    known = np.isfinite(x) & np.isfinite(y)
    if known.sum() < 5:
        return 0.0
    ranks = [np.searchsorted(np.sort(z[known]), z[known]) for z in (x, y)]
    return float(np.corrcoef(ranks)[0, 1]) if all(r.any() for r in ranks) else 0.0
