"""`read`: from a file, a stream or a table in memory to a `Sample`."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..likelihoods.sample import Sample
from ..support.errors import LifeBayesError, unknown
from ..support.namespace import Array
from . import cells, roles, values
from .assembly import refuse_durations, sample_from
from .cells import Sheet
from .layout import Column, Table, find_table
from .numbers import decimal_mark
from .status import read_status

Name = str | int | None


def read(
    source: Any,
    *,
    time: Name = None,
    status: Name = None,
    count: Name = None,
    removed: Name = None,
    lower: Name = None,
    upper: Name = None,
    entry: Name = None,
    truncated_above: Name = None,
    mode: Name = None,
    failed_value: Any = None,
    ignore: str | Iterable[str] = (),
    decimal: str | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Sample:
    """Read life data. What is ambiguous is refused, with the argument that settles it.

    Args:
        source: The path of a text or xlsx file, "-" for standard input, an open file, a DataFrame,
            a mapping of columns, a sequence of times, or SciPy's `CensoredData`.
        time: The column of times, by header or by number from 1.
        status: The column that says whether a unit failed.
        count: The column that says how many units a row stands for.
        removed: The column of units withdrawn at each time.
        lower: The column of ages that units are known to have outlived.
        upper: The column of ages by which they had failed.
        entry: The column of ages at which observation began.
        truncated_above: The column of the last ages at which a failure could have been recorded.
        mode: The column that says why a unit failed. It is kept as "mode".
        failed_value: The status code, or a list of codes, that means failed.
        ignore: Columns to leave out. Any other that has no part is kept in `Sample.columns`.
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
    given = {"time": time, "status": status, "count": count, "removed": removed, "mode": mode}
    given |= {"lower": lower, "upper": upper, "entry": entry, "truncated_above": truncated_above}
    named = {role: str(name) for role, name in given.items() if name is not None}
    codes = [str(code) for code in _listed(failed_value)]
    name = Path(source).name if isinstance(source, str | os.PathLike) else ""
    name, path = ("standard input", "") if name == "-" else (name, name and os.path.abspath(source))
    try:
        if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
            grid = cells.parse(_contents(source), encoding, sheet, decimal)
            table = find_table(grid, layout, named.get("time", named.get("lower")))
        else:
            grid, table = Sheet([]), _from_memory(source)
        ignored = [str(n) for n in _listed(ignore)]
        chosen, rest = roles.assign(table.columns, named, ignored, bool(codes))
        numeric = [c for role, c in chosen.items() if role not in ("status", "mode")]
        mark = decimal or decimal_mark((x for c in numeric for x in c.cells), grid.separator)
        further, failed = _further(rest, chosen.pop("mode", None), mark), None
        if "status" in chosen:
            failed = read_status(chosen["status"], codes, table.title, "lower" in chosen)
        if time is None:
            refuse_durations(chosen, further, mark)
        return sample_from(chosen, further, failed, mark).named(name, path)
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
        pairs = [(str(name), _listed(x)) for name, x in source.items()]
        if isinstance(index_name := getattr(getattr(source, "index", None), "name", None), str):
            pairs.append((index_name, list(source.index)))  # pyright: ignore[reportAttributeAccessIssue]
    elif isinstance(source, Iterable) and not isinstance(source, bytes):
        pairs = [("", list(source))]
    else:
        raise LifeBayesError(
            f"Cannot read data from {type(source).__name__}: give a path or a table."
        )
    lengths = {len(x) for _, x in pairs}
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
    exact, left, right, (low, high) = data._uncensored, data._left, data._right, data._interval.T
    if (left <= 0).any():
        raise LifeBayesError(f"A lifetime cannot be left-censored at {left.min():g}.")
    return Sample.from_intervals(
        np.concatenate([exact, np.zeros(len(left)), right, low]),
        np.concatenate([exact, left, np.full(len(right), np.inf), high]),
    )


def _further(columns: list[Column], mode: Column | None, mark: str) -> dict[str, Array]:
    """By header, or by header and number where that is taken. The mode's is always "mode"."""
    kept = {"mode": values.further(mode, mark)} if mode else {}
    for column in columns:
        name = f"{column.name} ({len(kept) + 1})" if column.name in kept else column.name
        kept[name] = values.further(column, mark)
    return kept
