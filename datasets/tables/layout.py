"""Finding the table among rows of cells: under a header, along rows, or as a plain list."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from ...support.errors import LifeBayesError
from . import periods
from .dates import is_moment
from .numbers import Cell, looks_numeric, shown, without_plus
from .table import MAX_CELLS, Column, Row, Table, too_large
from .words import UNITS, is_blank, is_total, plain

_LIST = "If the cells are one list of numbers, pass --layout list"
_MISSING = ("na", "nan", "n a", "null", "none")
_REMARK = re.compile(r"#(?!\d|N/A|[A-Z/0]+[!?])")


class Wanted(NamedTuple):
    """What the caller knows: any layout, and whether a text could head the main column of numbers.

    `unheaded` is its advice for several columns with no header, or "" if it can read those.
    `numbered` tells the first cell of a header whose others may be numbers, such as units' names.
    """

    layout: str | None
    is_key: Callable[[str], bool] = lambda text: False
    unheaded: str = ""
    decimal: str | None = None
    numbered: Callable[[str], bool] = lambda text: False


def find_table(rows: list[Row], separator: str, wanted: Wanted) -> Table:
    if len(rows) * max((len(row.cells) for row in rows), default=0) > MAX_CELLS:
        raise too_large()
    return replace(_find(rows, separator, wanted), separator=separator)


def _find(rows: list[Row], separator: str, wanted: Wanted) -> Table:
    layout, start = wanted.layout, _first_of_data(rows)
    if layout in (None, "columns") and _heads_periods(rows, start):
        return _by_columns(rows, separator, start)
    if (header := _numbered_header(rows, start, wanted)) is not None:
        return _by_columns(rows, separator, header)
    if layout in (None, "columns") and (header := _key_header(rows, wanted)) is not None:
        body = rows[header + 1 :]
        ragged = len(rows[header].cells) == 1 and separator and any(len(r.cells) > 1 for r in body)
        if not (ragged and _is_list(body)):
            return _by_columns(rows, separator, header)
        start = header + 1
    elif layout == "rows" or (layout is None and _is_wide(rows, start, wanted)):
        return _by_rows(rows[start:], rows[:start])
    title, body = rows[:start], rows[start:]
    width, above = max(len(row.cells) for row in body), title[-1].cells if title else []
    if layout != "list" and above and width - 1 <= len(above) and (len(above) > 1 or width == 1):
        under = start > 1 and 1 < len(above) <= len(title[-2].cells) and _is_units(above)
        return _by_columns(rows, separator, start - (2 if under else 1))
    _check_title(title)
    if layout == "list" or (layout is None and wanted.unheaded and _is_list(body)):
        places = ((c, r.number, j) for r in body for j, c in enumerate(r.cells, 1) if c != "")
        return Table([Column.of("", places)], title, "list")
    table = Table(_columns([""] * width, body), title)
    if wanted.unheaded and sum(any(map(looks_numeric, c.cells)) for c in table.columns) > 1:
        raise LifeBayesError(
            f"The file has {width} columns of numbers and no header to say what they are. "
            f"{wanted.unheaded} {_LIST}; if the commas are decimal marks, --decimal ,"
        )
    return table


def _has_number(row: Row) -> bool:
    return any(map(looks_numeric, row.cells))


def _first_of_data(rows: list[Row]) -> int:
    """The first row with a number, or of a run of rows with dates or durations in one column."""
    for i, row in enumerate(rows):
        if _has_number(row) and not _REMARK.match(str(row.cells[0])):
            return i
        below = rows[i + 1].cells if i + 1 < len(rows) else row.cells
        above = rows[i - 1].cells if i else []
        headed = len(above) >= len(row.cells) and not any(map(is_moment, above))
        pairs = zip(row.cells, below, strict=False)
        alone = len(below) > len(row.cells) and i > 0 and not any(map(is_moment, below))
        if headed and not alone and any(is_moment(a) and is_moment(b) for a, b in pairs):
            return i
    raise LifeBayesError("There are no data: no row holds a number, or a date under a header.")


def _heads_periods(rows: list[Row], start: int) -> bool:
    """Whether the first row with numbers is a header, such as: Month, Shipped, 1, 2, 3."""
    cells = [cell for cell in rows[start].cells if not is_total(cell)]
    numbers = [j for j, cell in enumerate(cells) if looks_numeric(cell)]
    words = [j for j, cell in enumerate(cells) if not (looks_numeric(cell) or is_blank(cell))]
    if len(numbers) < 2 or numbers[-1] - numbers[0] >= len(numbers):
        return False
    labels = [shown(cells[j]) for j in numbers]
    beside = numbers[0] - 1 if numbers[0] else numbers[-1] + 1
    below = [row.cells[beside] for row in rows[start + 1 : start + 3] if beside < len(row.cells)]
    calendar = len(rows) > start + 3 and re.fullmatch(r"(19|20)\d\d(\d\d)?", labels[0])
    topmost = start == 0 or len(rows[start - 1].cells) < len(cells)
    headed = calendar or (topmost and beside in words and any(map(looks_numeric, below)))
    return bool(headed) and any(periods.follow(each) for each in (labels, labels[::-1]))


def _numbered_header(rows: list[Row], start: int, wanted: Wanted) -> int | None:
    """The first row that is as wide as the data, if it has numbers and opens such a header."""
    width = max(len(row.cells) for row in rows[start : start + 200])
    for i, row in enumerate(rows[:200]):
        first = next(cell for cell in row.cells if cell != "")
        if len(row.cells) >= width or looks_numeric(first):
            named = isinstance(first, str) and wanted.numbered(first)
            return i if named and _has_number(row) and i + 1 < len(rows) else None
    return None


def _is_key(cell: Cell, wanted: Wanted) -> bool:
    return isinstance(cell, str) and wanted.is_key(cell) and not is_moment(cell)


def _key_header(rows: list[Row], wanted: Wanted) -> int | None:
    """The row that names the main column and has numbers below it; of several, the fullest."""
    best, most = None, 0
    for i, row in enumerate(rows[:200]):
        if _has_number(row) or (best is not None and any(map(is_moment, row.cells))):
            if best is not None and len(row.cells) >= most and looks_numeric(row.cells[0]):
                break
            continue
        below = rows[i + 1 : i + 6]
        for j, cell in enumerate(row.cells if len(row.cells) >= most else ()):
            under = (c for r in below for c in r.cells[j : j + (2 if j else 1)])
            if _is_key(cell, wanted) and any(map(looks_numeric, under)):
                best, most = i, len(row.cells)
                break
    if best is None or (most == 1 and _is_remark(rows[best]) and len(rows[-1].cells) > 1):
        return None
    after = rows[best + 1]  # a title may hold the key word, above a wider header
    return None if len(after.cells) > most and not _has_number(after) else best


def _by_columns(rows: list[Row], separator: str, header: int) -> Table:
    _check_title(rows[: header + 1])
    head = rows[header]
    names = [" ".join(shown(cell).split()) for cell in head.cells]
    hashed = separator == " " and names[0] == "#"
    names = names[1:] if hashed else [names[0].lstrip("# "), *names[1:]]
    body = [row for row in rows[header + 1 :] if not _is_remark(row) and row.cells != head.cells]
    body = body[1:] if body and _is_units(body[0].cells) else body
    if not body:
        raise LifeBayesError("There are no data below the header.")
    longer = [row for row in body if len(row.cells) > len(names)]
    numbered = all(plain(row.cells[0]) == str(i) for i, row in enumerate(longer, 1))
    if len(longer) == len(body) > 1 and numbered and separator != ",":
        names.insert(0, "")  # R's write.table gives the row names no header
    for row in longer if separator in (",", " ") else ():
        if len(row.cells) > len(names) and row.width > head.width:
            raise LifeBayesError(
                f"Row {row.number} has {len(row.cells)} cells under a header of {len(names)}. Put "
                f"quotes around a number or text that contains the separator. {_LIST}."
            )
    names += [""] * (max(len(row.cells) for row in body) - len(names))
    return Table(_columns(names, body), rows[:header])


def _is_units(cells: Iterable[Cell]) -> bool:
    return all(c in ("", "-") or plain(c) in UNITS for c in cells)


def _is_remark(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first[:1] == "#" and not first[1:2].strip()


def _columns(names: list[str], body: list[Row]) -> list[Column]:
    numbers = [row.number for row in body]
    columns = [
        Column(name, [row.cells[j] if j < len(row.cells) else "" for row in body], numbers, j + 1)
        for j, name in enumerate(names)
    ]
    return [column for column in columns if column.name or any(c != "" for c in column.cells)]


def _is_wide(rows: list[Row], start: int, wanted: Wanted) -> bool:
    """Under a full header, a row labelled x or t is more likely a record than the main row."""
    headed = start > 0 and len(rows[start - 1].cells) >= len(rows[start].cells) and wanted.unheaded
    keyed = any(
        len(row.cells) > 1 and looks_numeric(row.cells[1]) and _is_key(row.cells[0], wanted)
        for row in rows[start : start + 200]
        if not (headed and len(str(row.cells[0])) == 1)
    )
    return keyed and not any(looks_numeric(row.cells[0]) for row in rows[start:])


def _by_rows(rows: list[Row], title: list[Row]) -> Table:
    """A label that comes again continues its row, as when a paper folds a long table."""
    places: dict[str, list[tuple[Cell, int, int]]] = {}
    for row in (row for row in rows if len(row.cells) > 1):
        found = ((cell, row.number, j) for j, cell in enumerate(row.cells[1:], 2))
        places.setdefault(str(row.cells[0]), []).extend(found)
    if len(set(map(len, places.values()))) != 1:
        lengths = ", ".join(f"{name!r} has {len(cells)}" for name, cells in places.items())
        raise LifeBayesError(f"The rows of the table need the same number of cells: {lengths}.")
    return Table([Column.of(name, cells) for name, cells in places.items()], title, "rows")


def _is_list(rows: list[Row]) -> bool:
    """Whether the cells can only be one list, with no row or column of counts or codes in it."""
    width = max(len(row.cells) for row in rows)
    cells = [cell for row in rows for cell in row.cells if cell != ""]
    if width == 1 or len(rows) == 1:
        return width == 1 or 2 * sum(map(looks_numeric, cells)) > len(cells)
    if width < 4 or not all(map(looks_numeric, cells)):
        return False
    if all(any(without_plus(cell)[1] for cell in row.cells) for row in rows[:2]):
        return True
    lines = [row.cells for row in rows] + [c.filled for c in _columns([""] * width, rows)]
    whole = any(all(plain(cell).isdigit() for cell in line) for line in lines)
    folded = all(len(row.cells) == width for row in rows[:-1]) and len(rows[-1].cells) < width - 1
    return "0" not in map(plain, cells) and (folded or not whole)


def _check_title(rows: list[Row]) -> None:
    """Refuse to take for a title or a header what may be a mistyped first value."""
    for row in (row for row in rows if not looks_numeric(row.cells[0])):
        first, several = str(row.cells[0]), len(row.cells) > 1
        digits = re.match(r"[-<>.(\[]?\s*\d(?!.*([^\W\d]{3}| [^\W\d]))", first)
        alike = all(re.match(r"\d+[^\W\d]", str(x)) for x in row.cells)
        alike = alike or (digits and periods.is_period(first))  # which loads the months' names
        if (digits and not (several and alike)) or (not several and plain(first) in _MISSING):
            raise LifeBayesError(
                f"Row {row.number}, column 1: {first!r} is neither a number nor a header above the "
                "data. Give a range or a limit in two columns, lower and upper."
            )
