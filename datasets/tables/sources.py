"""From a path, a stream or an object in memory to a table."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...support.errors import LifeBayesError
from ...support.output import fingerprint
from . import frames, text, workbook
from .layout import Wanted, find_table
from .table import MAX_BYTES, MAX_ROWS, Table, too_large

_UNICODE = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_CODE_PAGES = ["cp1252", "cp1251", "cp1256", "gb18030", "cp932", "cp949"]
_MESS = 3.0
"""To charset_normalizer a table's punctuation is a mess, so its limit for prose is lifted."""


def open_table(
    source: Any, wanted: Wanted, sheet: str | None = None, encoding: str | None = None
) -> tuple[Table, str]:
    """The table, and its file's path. A stream has a fingerprint in that place."""
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        return frames.from_memory(source), ""
    data = _contents(source)
    if hasattr(source, "read") or source == "-":
        origin = fingerprint(data) if isinstance(data, bytes) else ""
    else:
        origin = os.path.abspath(os.path.expanduser(source))
    if isinstance(data, bytes) and data.startswith(b"PK\x03\x04"):
        return workbook.read_sheet(data, sheet, wanted), origin
    if sheet is not None:
        raise LifeBayesError("A sheet was named, but the file is not an xlsx workbook.")
    if isinstance(data, bytes) and (table := frames.from_arrow_file(data)) is not None:
        return table, origin
    if text.count_lines(data) > MAX_ROWS + 1:
        raise too_large()
    data, code_page = (data, "") if isinstance(data, str) else _decoded(data, encoding)
    rows, separator = text.split(data, wanted.decimal)
    table = replace(find_table(rows, separator, wanted), code_page=code_page)
    if code_page:
        table = table.noting(f"The text was read as {code_page}; if wrongly, pass --encoding.")
    return table, origin


def _decoded(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and its encoding if that is a guess. Valid UTF-8 is never taken for another."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise LifeBayesError("This is an old or encrypted Excel file. Save it as xlsx or CSV.")
    if encoding:
        try:
            return data.decode(encoding), ""
        except (LookupError, ValueError) as error:
            raise LifeBayesError(f"Cannot read the file as {encoding}: {error}.") from None
    from charset_normalizer import from_bytes

    known = _UNICODE + _CODE_PAGES
    matches = from_bytes(data, threshold=_MESS, cp_isolation=known, preemptive_behaviour=False)
    if (best := min(matches, key=lambda m: m.encoding not in _UNICODE[:2], default=None)) is None:
        raise text.not_text()
    return str(best), "" if best.encoding in _UNICODE else best.encoding


def _up_to_the_limit(read: Callable[[int], Any]) -> bytes | str:
    """In pieces, because asking for the whole limit at once would reserve that much memory."""
    pieces, size = [read(2**16)], 0
    while pieces[-1]:
        if (size := size + len(pieces[-1])) > MAX_BYTES:
            raise too_large()
        pieces.append(read(2**16))
    return pieces[0][:0].join(pieces)


def _contents(source: Any) -> bytes | str:
    try:
        if isinstance(source, str) and source == "-":
            source = getattr(sys.stdin, "buffer", sys.stdin)
        if read := getattr(source, "read", None):
            return _up_to_the_limit(read)
        with Path(source).expanduser().open("rb") as file:
            return _up_to_the_limit(file.read)
    except FileNotFoundError:
        raise LifeBayesError(f"No such file: {source}") from None
    except LifeBayesError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise LifeBayesError(f"Cannot read the file: {cause}.") from None


@contextmanager
def naming(source: Any, otherwise: str = "") -> Iterator[str]:
    """The source's name, with which any refusal then begins."""
    name = Path(source).name if isinstance(source, str | os.PathLike) else otherwise
    name = "standard input" if name == "-" else name
    try:
        yield name
    except LifeBayesError as error:
        refusal = LifeBayesError(f"{name}: {error}" if name else str(error))
        if flags := re.findall(r"--([a-z-]+)", str(error).replace("-column", "")):
            keys = ("covariates" if x in ("by", "formula") else x.replace("-", "_") for x in flags)
            refusal.add_note(f"In Python, these options are {'=, '.join(dict.fromkeys(keys))}=.")
        raise refusal from None


def used_rows(table: Table, ignore: Iterable[str]) -> Table:
    """Without the empty rows of a frame. A formula with no value is refused, unless ignored."""
    ignored = {column for name in ignore for column in table.lookup(name)}
    for column in table.columns if table.epoch else ():
        if column not in ignored and workbook.UNCOMPUTED in column.unique:
            raise workbook.uncomputed(column.where_first(workbook.UNCOMPUTED))
    if len(table.columns) < 2 or not all("" in column.unique for column in table.columns):
        return table
    filled = np.flatnonzero(np.any([~column.holds([""]) for column in table.columns], axis=0))
    return table.take(filled.tolist()) if len(filled) else table
