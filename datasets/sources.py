"""From a path, a stream or an object in memory to a table."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..support.errors import LifeBayesError
from ..support.output import fingerprint
from . import cells, decoding, frames, workbook
from .cells import Sheet
from .layout import find_table
from .table import Table


class Source(NamedTuple):
    """A table, with the separator of its text, and its encoding if that had to be guessed.

    A stream has no path, so its `fingerprint` keeps an output from replacing the file behind it.
    """

    data: Table
    separator: str = ""
    guessed: str = ""
    fingerprint: str = ""


def open_table(
    source: Any,
    layout: str | None,
    time: str | None,
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
) -> Source:
    """`time` is the user's name or number for the time column, if they gave one."""
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        return Source(frames.from_memory(source))
    data = _contents(source)
    if len(data) > cells.MAX_BYTES:
        raise cells.too_large()
    streamed = hasattr(source, "read") or source == "-"
    mark = fingerprint(data) if streamed and isinstance(data, bytes) else ""
    if isinstance(data, bytes) and data.startswith(b"PK\x03\x04"):
        table = _in_sheet(Sheet(workbook.read_sheet(data, sheet)), layout, time)
        return Source(table, fingerprint=mark)
    if sheet is not None:
        raise LifeBayesError("A sheet was named, but the file is not an xlsx workbook.")
    if isinstance(data, bytes) and (table := frames.from_arrow_file(data)) is not None:
        return Source(table, fingerprint=mark)
    text, guessed = (data, "") if isinstance(data, str) else decoding.decode(data, encoding)
    grid = cells.split(text, decimal)
    return Source(find_table(grid, layout, time), grid.separator, guessed, mark)


def _in_sheet(sheet: Sheet, layout: str | None, time: str | None) -> Table:
    try:
        return find_table(sheet, layout, time)
    except LifeBayesError:
        if row := next((r for r in sheet.rows if workbook.UNCOMPUTED in r.cells), None):
            raise workbook.uncomputed(f"Row {row.number}") from None
        raise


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
