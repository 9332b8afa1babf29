"""Finding the table among rows of cells: under a header, along rows, or as a plain list."""

import re

from ..support.errors import LifeBayesError
from . import periods, vocabulary, words
from .cells import Row, Sheet
from .dates import is_moment
from .numbers import Cell, looks_numeric, shown, without_plus
from .table import Column, Table

INTERVALS = "Give left- and interval-censored times in two columns, lower and upper."
_TIMES = ("time", "maybe-time", "censored-times")


def find_table(sheet: Sheet, layout: str | None, time: str | None) -> Table:
    """`time` is the user's name or number for the time column, if they gave one."""
    rows = sheet.rows
    start = _first_of_data(rows)
    if layout in (None, "nevada") and _heads_periods(rows, start):
        return _by_columns(sheet, start)
    ordered = layout in ("life-table", "inspected-once", "nevada")
    layout = layout if layout in ("columns", "rows", "list") else None
    if layout in (None, "columns") and (header := _named_header(rows, time)) is not None:
        if len(rows[header].cells) > 1 or not _is_ragged_list(rows[header + 1 :], sheet.separator):
            return _by_columns(sheet, header)
        start = header + 1
    elif layout == "rows" or (layout is None and _is_wide(rows, start, time)):
        return _by_rows(rows[start:], _title(rows[:start]))
    width = max(len(row.cells) for row in rows[start:])
    above = rows[start - 1].cells if start else []
    if layout != "list" and above and width - 1 <= len(above) and (len(above) > 1 or width == 1):
        under = start > 1 and 1 < len(above) <= len(rows[start - 2].cells) and _is_units(above)
        return _by_columns(sheet, start - (2 if under else 1))
    _check_title(rows[:start])
    if layout == "list" or (not (layout or time or ordered) and _is_list(rows[start:])):
        places = [
            (row.number, i + 1, c)
            for row in rows[start:]
            for i, c in enumerate(row.cells)
            if c != ""
        ]
        numbers, positions, cells = (list(part) for part in zip(*places, strict=True))
        return Table([Column("", cells, numbers, positions)], _title(rows[:start]), "list")
    table = Table(_columns([""] * width, rows[start:]), _title(rows[:start]))
    if (
        time is None
        and not ordered
        and sum(any(map(looks_numeric, c.cells)) for c in table.columns) > 1
    ):
        raise LifeBayesError(
            f"The file has {width} columns of numbers and no header to say what they are. Add a "
            "header such as time,status or time,removed, or give their numbers (--time-column 1 "
            "--removed-column 2). If every number is a time, pass --layout list; if the commas "
            "are decimal marks, --decimal ,"
        )
    return table


def _first_of_data(rows: list[Row]) -> int:
    """The first row with a number, or of a run of rows with dates or durations in one column."""
    numbered = next((i for i, row in enumerate(rows[:1000]) if _is_data(row)), None)
    for i, row in enumerate(rows[: 1000 if numbered is None else numbered]):
        below = rows[i + 1].cells if i + 1 < len(rows) else row.cells
        above = rows[i - 1].cells if i else []
        headed = len(above) >= len(row.cells) and not any(map(is_moment, above))
        pairs = zip(row.cells, below, strict=False)
        alone = len(below) > len(row.cells) and i > 0 and not any(map(is_moment, below))
        if headed and not alone and any(is_moment(a) and is_moment(b) for a, b in pairs):
            return i
    if numbered is None:
        numbered = next((i for i, row in enumerate(rows) if _is_data(row)), None)
    if numbered is None:
        raise LifeBayesError("There are no data: no row holds a number, or a date under a header.")
    return numbered


def _is_dated(row: Row) -> bool:
    return any(map(is_moment, row.cells))


def _heads_periods(rows: list[Row], start: int) -> bool:
    """Whether the first row with numbers is a header, such as: Month, Shipped, 1, 2, 3."""
    cells = [cell for cell in rows[start].cells if not vocabulary.is_total(cell)]
    lead = next((j for j, cell in enumerate(cells) if looks_numeric(cell)), 0)
    below = rows[start + 1].cells if start + 1 < len(rows) else []
    if not 0 < lead < min(len(cells) - 1, len(below) + 1) or not looks_numeric(below[lead - 1]):
        return False
    found = periods.number([shown(cell) for cell in cells[lead:]])
    return (
        bool(found and found.consecutive) and vocabulary.plain(cells[lead - 1]) not in words.BLANK
    )


def _is_data(row: Row) -> bool:
    """Whether a row holds a number, and is no remark or title that happens to include one."""
    numbers = sum(map(looks_numeric, row.cells))
    return bool(numbers) and not str(row.cells[0]).startswith("#")


def _names_time(cell: Cell, time: str | None) -> bool:
    if time is not None and not time.isdigit():
        return vocabulary.plain(cell) == vocabulary.plain(time)
    return (
        isinstance(cell, str)
        and not (looks_numeric(cell) or is_moment(cell))
        and (vocabulary.role(cell) in _TIMES or vocabulary.limit(cell) == "lower")
    )


def _named_header(rows: list[Row], time: str | None) -> int | None:
    """The row that names a time column and has numbers below it; of several, the fullest."""
    best, most = None, 0
    for i, row in enumerate(rows[:200]):
        if any(map(looks_numeric, row.cells)) or (best is not None and _is_dated(row)):
            if best is not None and len(row.cells) >= most and looks_numeric(row.cells[0]):
                break
            continue
        below = rows[i + 1 : i + 6]
        for j, cell in enumerate(row.cells):
            numbers = any(looks_numeric(c) for r in below for c in r.cells[j : j + 1 + (j > 0)])
            if numbers and _names_time(cell, time) and len(row.cells) >= most:
                best, most = i, len(row.cells)
    if best is not None and best + 1 < len(rows):  # a title may mention time, above a wider header
        after = rows[best + 1]
        if len(after.cells) > most and not any(map(looks_numeric, after.cells)):
            return None
    return best


def _by_columns(sheet: Sheet, header: int) -> Table:
    rows = sheet.rows
    _check_title(rows[: header + 1])
    names = [shown(cell).lstrip("# ") for cell in rows[header].cells]
    if sheet.separator == " " and names[0] == "" and rows[header].cells[0] == "#":
        names.pop(0)
    body = [
        row for row in rows[header + 1 :] if not _is_remark(row) and row.cells != rows[header].cells
    ]
    if body and _is_units(body[0].cells):
        body = body[1:]
    if not body:
        raise LifeBayesError("There are no data below the header.")
    longer = [row for row in body if len(row.cells) > len(names)]
    numbered = all(vocabulary.plain(row.cells[0]) == str(i) for i, row in enumerate(longer, 1))
    if len(longer) == len(body) > 1 and numbered and sheet.separator != ",":
        names.insert(0, "")  # R's write.table gives the row names no header
    for row in longer:
        unnamed = row.width <= rows[header].width
        if sheet.separator in (",", " ") and len(row.cells) > len(names) and not unnamed:
            raise LifeBayesError(
                f"Row {row.number} has {len(row.cells)} cells under a header of {len(names)}. Put "
                "quotes around a number or text that contains the separator."
            )
    names += [""] * (max(len(row.cells) for row in body) - len(names))
    return Table(_columns(names, body), _title(rows[:header]))


def _is_units(cells: list[Cell]) -> bool:
    return all(c == "" or vocabulary.plain(c) in words.UNITS | {"-"} for c in cells)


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


def _is_wide(rows: list[Row], start: int, time: str | None) -> bool:
    """Under a full header, a row labelled x or t is more likely a unit than a row of times."""
    headed = start > 0 and len(rows[start - 1].cells) >= len(rows[start].cells) and time is None
    timed = any(
        len(row.cells) > 1 and looks_numeric(row.cells[1]) and _names_time(row.cells[0], time)
        for row in rows[start : start + 200]
        if not (headed and len(str(row.cells[0])) == 1)
    )
    return timed and not any(looks_numeric(row.cells[0]) for row in rows[start:])


def _by_rows(rows: list[Row], title: str) -> Table:
    """A label that comes again continues its row, as when a paper folds a long table."""
    columns: dict[str, Column] = {}
    for row in rows:
        name, cells = str(row.cells[0]), row.cells[1:]
        column = columns.setdefault(name, Column(name, [], [], []))
        assert isinstance(column.positions, list)
        column.cells.extend(cells)
        column.rows.extend([row.number] * len(cells))
        column.positions.extend(range(2, len(cells) + 2))
    filled = [column for column in columns.values() if column.cells]
    if len({len(column.cells) for column in filled}) != 1:
        lengths = ", ".join(f"{column.label} has {len(column.cells)}" for column in filled)
        raise LifeBayesError(f"The rows of the table need the same number of cells: {lengths}.")
    return Table(filled, title, "rows")


def _is_ragged_list(rows: list[Row], separator: str) -> bool:
    return bool(separator) and any(len(row.cells) > 1 for row in rows) and _is_list(rows)


def _is_list(rows: list[Row]) -> bool:
    """Whether the cells can only be times, with no row or column of counts or codes among them."""
    width = max(len(row.cells) for row in rows)
    cells = [cell for row in rows for cell in row.cells if cell != ""]
    if width == 1:
        return True
    if len(rows) == 1:
        return 2 * sum(map(looks_numeric, cells)) > len(cells)
    if not all(map(looks_numeric, cells)):
        return False
    if all(any(without_plus(cell)[1] for cell in row.cells) for row in rows[:2]) and width > 3:
        return True
    lines = [row.cells for row in rows] + [
        [c for row in rows for c in row.cells[j : j + 1]] for j in range(width)
    ]
    whole = [all(vocabulary.plain(cell).isdigit() for cell in line) for line in lines]
    folded = all(len(row.cells) == width for row in rows[:-1]) and len(rows[-1].cells) < width - 1
    zeros = any(vocabulary.plain(cell) == "0" for cell in cells)
    return width > 3 and not zeros and (folded or not any(whole))


def _check_title(rows: list[Row]) -> None:
    """Refuse to take for a title or a header what may be a mistyped first value."""
    for row in rows:
        first = str(row.cells[0])
        mistyped = re.match(r"[-<>.(\[]?\s*\d", first) and not re.search(
            r"[^\W\d]{3}| [^\W\d]", first
        )
        if mistyped or vocabulary.plain(first) in words.MISSING:
            raise LifeBayesError(
                f"Row {row.number}, column 1: {first!r} is neither a time nor a header above the "
                f"data. {INTERVALS}"
            )


def _title(rows: list[Row]) -> str:
    return ", ".join(" ".join(map(str, row.cells)) for row in rows)
