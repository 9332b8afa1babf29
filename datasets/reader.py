"""`read`: from a file, a stream or a table in memory to a `Sample`."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..likelihoods.sample import MAX_UNITS, TIME_RANGE, Sample
from ..support.errors import LifeBayesError, unknown
from ..support.namespace import Array
from . import cells, roles
from .cells import Sheet
from .layout import Column, Table, find_table
from .numbers import decimal_mark, to_number, without_plus
from .status import read_status

Name = str | int | None


def read(
    source: Any,
    *,
    time: Name = None,
    status: Name = None,
    count: Name = None,
    removed: Name = None,
    failed_value: Any = None,
    ignore: str | Iterable[str] = (),
    decimal: str | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Sample:
    """Read a life test. What is ambiguous is refused, with the argument that settles it.

    Args:
        source: The path of a text or xlsx file, "-" for standard input, an open file, a DataFrame,
            a mapping of columns, a sequence of times, or SciPy's `CensoredData`.
        time: The column of times, by header or by number from 1.
        status: The column that says whether a unit failed.
        count: The column that says how many units a row stands for.
        removed: The column of units withdrawn at each time.
        failed_value: The status code, or a list of codes, that means failed.
        ignore: Columns to leave out.
        decimal: "." or ",".
        layout: "columns", "rows" (a wide table) or "list" (every cell is a time).
        sheet: The sheet of a workbook.
        encoding: The encoding of a text file.
    """
    if isinstance(source, Sample):
        return source
    if type(source).__name__ == "CensoredData":
        return _from_scipy(source)
    if decimal not in (None, ".", ","):
        raise unknown("decimal mark", decimal, ["'.'", "','"])
    given = {"time": time, "status": status, "count": count, "removed": removed}
    named = {role: str(name) for role, name in given.items() if name is not None}
    codes = [str(code) for code in _listed(failed_value)]
    name = Path(source).name if isinstance(source, str | os.PathLike) else ""
    name, path = ("standard input", "") if name == "-" else (name, name and os.path.abspath(source))
    try:
        if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
            grid = cells.parse(_contents(source), encoding, sheet, decimal)
            table = find_table(grid, layout, named.get("time"))
        else:
            grid, table = Sheet([]), _from_memory(source)
        chosen = roles.assign(table.columns, named, [str(n) for n in _listed(ignore)], bool(codes))
        numeric = (cell for role, c in chosen.items() if role != "status" for cell in c.cells)
        mark = decimal or decimal_mark(numeric, grid.separator)
        failed = read_status(chosen["status"], codes, table.title) if "status" in chosen else None
        return _sample(chosen, failed, mark).named(name, path)
    except LifeBayesError as error:
        raise LifeBayesError(f"{name}: {error}" if name else str(error)) from None


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _up_to_the_limit(read: Callable[[int], Any]) -> bytes | str:
    """In pieces, because asking for the whole limit at once would reserve that much memory."""
    pieces = [read(2**16)]
    size = len(pieces[0])
    while pieces[-1] and size <= cells.MAX_BYTES:
        pieces.append(read(2**16))
        size += len(pieces[-1])
    return pieces[0][:0].join(pieces)


def _contents(source: Any) -> bytes | str:
    try:
        if isinstance(source, str) and source == "-":
            source = getattr(sys.stdin, "buffer", sys.stdin)
        if read := getattr(source, "read", None):
            return _up_to_the_limit(read)
        path = Path(source).expanduser()
        if path.stat().st_size > cells.MAX_BYTES:
            raise cells.too_large()
        with path.open("rb") as file:
            return _up_to_the_limit(file.read)
    except FileNotFoundError:
        raise LifeBayesError(f"No such file: {source}") from None
    except LifeBayesError:
        raise
    except (OSError, ValueError) as error:
        raise LifeBayesError(
            f"Cannot read the file: {getattr(error, 'strerror', error)}."
        ) from None


def _from_memory(source: Any) -> Table:
    """Rows are numbered from 1, without the header."""
    if getattr(getattr(source, "dtype", None), "names", None):
        source = {name: source[name] for name in source.dtype.names}
    if isinstance(source, Mapping) or hasattr(source, "columns"):
        pairs = [(str(name), _listed(values)) for name, values in source.items()]
        if isinstance(index_name := getattr(getattr(source, "index", None), "name", None), str):
            pairs.append((index_name, list(source.index)))  # pyright: ignore[reportAttributeAccessIssue]
    elif isinstance(source, Iterable) and not isinstance(source, bytes):
        pairs = [("", list(source))]
    else:
        raise LifeBayesError(
            f"Cannot read data from {type(source).__name__}: give a path or a table."
        )
    lengths = {len(values) for _, values in pairs}
    if len(lengths) != 1 or 0 in lengths:
        raise LifeBayesError("The table has no rows, or its columns differ in length.")
    rows = list(range(1, lengths.pop() + 1))
    columns = [
        Column(n, [cells.as_cell(v) for v in x], rows, j) for j, (n, x) in enumerate(pairs, 1)
    ]
    filled = [i for i in range(len(rows)) if any(c.cells[i] != "" for c in columns)]
    if len(columns) > 1 and 0 < len(filled) < len(rows):
        rows = [rows[i] for i in filled]
        columns = [Column(c.name, [c.cells[i] for i in filled], rows, c.positions) for c in columns]
    return Table(columns)


def _from_scipy(data: Any) -> Sample:
    if len(data._left) or len(data._interval):
        raise LifeBayesError("Left-censored and interval-censored data are not supported.")
    times = np.concatenate([data._uncensored, data._right])
    return Sample.from_status(times, np.arange(len(times)) < len(data._uncensored))


def _sample(columns: dict[str, Column], stated: Array | None, mark: str) -> Sample:
    if "censored-times" in columns:
        if len(columns) > 2:
            raise LifeBayesError(
                "Separate columns of failure and censoring times take no other column."
            )
        first, plus = _times(columns["time"], mark, gaps=True)
        second, _ = _times(columns["censored-times"], mark, gaps=True)
        if (
            len(first) == len(second) == len(columns["time"].cells)
            and np.isin(second, (0, 1)).all()
        ):
            raise LifeBayesError(
                f"Column {columns['censored-times'].label} looks like a status, not like times. "
                "Name the columns with --time-column and --status-column."
            )
        return Sample.from_status(np.append(first, second), np.append(~plus, np.zeros(len(second))))
    times, plus = _times(columns["time"], mark)
    if stated is not None and (clash := stated & plus).any():
        where = columns["time"].where(int(clash.argmax()))
        raise LifeBayesError(f"{where}: the + marks a censored unit, but its status says failed.")
    failed: Array = ~plus if stated is None else stated
    counts = np.ones(len(times))
    for role in columns.keys() & {"count", "failures"}:
        counts = counts * _counts(columns[role], mark, gaps=role == "failures")
    if "removed" not in columns:
        if columns.keys() == {"time"} and failed.all():
            return Sample.complete(times)
        return Sample.from_status(times, failed, counts)
    if columns.keys() >= {"count", "failures"}:
        raise LifeBayesError(
            f"Column {columns['count'].label} has no clear meaning beside the numbers failed: "
            "leave it out with --ignore-column."
        )
    removed = _counts(columns["removed"], mark, gaps="failures" in columns)
    if failed.all() and np.all(counts == 1):
        return Sample.progressive(times, removed)
    if (twice := ~failed & (removed > 0)).any():
        raise LifeBayesError(
            f"{columns['removed'].where(int(twice.argmax()))}: units are removed on a censored "
            "row, and could be counted twice. Leave one column out with --ignore-column."
        )
    return Sample.from_status(
        np.tile(times, 2), np.append(failed, 0 * failed), np.append(counts, removed)
    )


def _times(column: Column, mark: str, gaps: bool = False) -> tuple[Array, Array]:
    times, plus = [], []
    for index, cell in enumerate(column.cells):
        if cell == "" and gaps:
            continue
        bare, censored = without_plus(cell)
        value = to_number(bare, mark)
        if value is None or not (value == 0 or TIME_RANGE[0] <= value <= TIME_RANGE[1]):
            raise _bad_cell(column, index, "time", value)
        times.append(value + 0.0)
        plus.append(censored)
    return np.array(times), np.array(plus, dtype=bool)


def _counts(column: Column, mark: str, gaps: bool) -> Array:
    values = [0.0 if gaps and cell == "" else to_number(cell, mark) for cell in column.cells]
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
        why = f"{cell!r} is left- or interval-censored, which is not supported"
    elif value is None:
        why = f"{str(cell)[:40]!r} is not a number"
    elif value < 0:
        why = f"the {what} {value:g} is negative"
    elif what == "time":
        why = f"the time {value:g} is outside {TIME_RANGE[0]:g} to {TIME_RANGE[1]:g}"
    else:
        why = f"the count {value:g} is not a whole number of at most {MAX_UNITS:,}"
    return LifeBayesError(f"{column.where(index)}: {why}.")
