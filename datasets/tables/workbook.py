"""A sheet of an xlsx workbook, as a spreadsheet program shows it."""

import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ...support.errors import LifeBayesError, unknown
from ...support.quiet import quietly
from ...support.words import plural
from .dates import is_moment
from .frames import as_cell
from .layout import Wanted, find_table
from .numbers import Cell, looks_numeric, shown
from .table import MAX_BYTES, MAX_CELLS, Table, rows_of, too_large

UNCOMPUTED = "=(no stored value)"
"""Stands for a formula that no spreadsheet program has worked out."""


def uncomputed(where: str) -> LifeBayesError:
    return LifeBayesError(
        f"{where} holds a formula with no stored value, because the workbook was written by a "
        "program. Open it in a spreadsheet program and save it again, or save it as CSV."
    )


def read_sheet(data: bytes, sheet: str | None, wanted: Wanted) -> Table:
    try:
        with quietly():
            rows, xml, epoch = _open(zipfile.ZipFile(io.BytesIO(data)), sheet)
            merged = _fill_merged(rows, xml)
    except LifeBayesError:
        raise
    except Exception as error:  # a damaged archive can raise nearly anything
        raise LifeBayesError(f"Cannot open the file as an xlsx workbook: {error}.") from None
    try:
        table = find_table(rows_of(rows.items()), "", wanted)
    except LifeBayesError:
        if number := next((k for k, cells in rows.items() if UNCOMPUTED in cells), None):
            raise uncomputed(f"Row {number}") from None
        raise
    warnings = ()
    if hidden := len(re.findall(rb'row [^>]*hidden="(?:1|true)"', xml)):
        warnings = (
            f"The sheet has {plural(hidden, 'row')} hidden, by a filter or by hand. Hidden rows "
            "were read with the rest: to leave some out, pass --where.",
        )
    # A text of 1.234 among numbers is as ambiguous as it is between semicolons.
    return replace(table, separator=";", epoch=epoch, merged=merged, warnings=warnings)


def _open(archive: zipfile.ZipFile, name: str | None) -> tuple[dict[int, list[Cell]], bytes, str]:
    """The sheet's cells by row, its XML, and the workbook's epoch."""
    import openpyxl

    if sum(part.file_size for part in archive.infolist()) > 5 * MAX_BYTES:
        raise too_large()
    parts = {path: _without_empty_rows(archive.read(path)) for path in archive.namelist()}
    with zipfile.ZipFile(lean := io.BytesIO(), "w") as copy:
        for path, content in parts.items():
            copy.writestr(path, content)
    book: Any = openpyxl.load_workbook(lean, read_only=True, data_only=True)
    page = _chosen({page.title: page for page in book.worksheets}, name)
    xml = parts[page._worksheet_path]
    rows = {k: list(map(_shown, cells)) for k, cells in _rows(page)}
    if re.search(rb"<(?:\w+:)?f[ >/]", xml):
        source = _rows(openpyxl.load_workbook(lean, read_only=True)[page.title])
        formulas = [(k, j) for k, row in source for j, c in enumerate(row) if c.data_type == "f"]
        texts = {(k, j) for k, r in _rows(page) for j, c in enumerate(r) if "s" in c.data_type}
        # Some programs store 0 for every formula, and ask for a calculation on loading.
        asks = re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b""))
        stale = asks and all(rows[k][j] in (0, "") for k, j in formulas)
        for k, j in formulas:
            if (rows[k][j] == "" and (k, j) not in texts) or (stale and rows[k][j] == 0):
                rows[k][j] = UNCOMPUTED
    return rows, xml, book.epoch.date().isoformat()


def _without_empty_rows(xml: bytes) -> bytes:
    """Formatting a whole column can leave a million empty rows, which openpyxl would parse."""
    if not (start := re.search(rb"<((?:\w+:)?)sheetData>\s*(?=<\1row r=)", xml[: 2**20])):
        return xml
    opening, closing = b"<%srow " % start[1], b"</%srow>" % start[1]
    content, end = re.compile(rb"</%s(?:v|is|f)>" % start[1]), start.end()
    kept, last = [xml[:end]], xml.rindex(b"</%ssheetData>" % start[1])
    while found := content.search(xml, end, last):
        begin, end = xml.rindex(opening, 0, found.start()), xml.index(closing, found.end())
        kept.append(xml[begin:end] + closing)
    return b"".join([*kept, xml[last:]])


def _rows(page: Any) -> Iterator[tuple[int, Any]]:
    page.reset_dimensions()
    return ((k, cells) for k, cells in enumerate(page.iter_rows(), 1) if cells)


def _chosen(pages: dict[str, Any], name: str | None) -> Any:
    if name is not None and name not in pages:
        raise unknown("sheet", name, pages)
    found = [name] if name else [k for k, page in pages.items() if page.sheet_state == "visible"]
    for test in (looks_numeric, is_moment) if len(found) > 1 else ():
        cells = {k: (_shown(c) for _, row in _rows(pages[k]) for c in row) for k in found}
        if len(holding := [k for k in found if any(map(test, cells[k]))]) > 1:
            raise LifeBayesError(
                f"Several sheets hold numbers: {', '.join(holding)}. Choose with --sheet."
            )
        found = holding or found
    return pages[found[0]]


def _shown(cell: Any) -> Cell:
    """A number keeps what its format adds to its meaning: a + or a >, or the zeros of 1.10."""
    value = as_cell(cell.value)
    if isinstance(value, str) or cell.number_format == "General":
        return value
    before, digits, after = _format(cell.number_format)
    if before or after:
        return f"{before}{shown(value)}{after}"
    places = len(digits.partition(".")[2])
    text = f"{value:0{len(digits)}.{places}f}"
    # Three decimals could pass for a group of thousands.
    return text if digits and places != 3 and float(text) == value else value


@lru_cache(256)
def _format(code: str) -> tuple[str, str, str]:
    code = re.sub(r'\[[^\]]*\]|[_*].|["\\ ]', "", code.partition(";")[0])
    before = next((mark for mark in "<>" if code.startswith(mark)), "")
    digits = code if re.fullmatch(r"0+(\.0+)?", code) else ""
    return before, digits, "+" if code.endswith("+") else ""


def _fill_merged(rows: dict[int, list[Cell]], xml: bytes) -> frozenset[int]:
    """A merged cell holds for each row that it spans, and if it is a number for each column."""
    from openpyxl.utils.cell import range_boundaries

    tall, size = set(), 0
    for span in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        left, top, right, bottom = (x or 1 for x in range_boundaries(span.decode()))
        value = (rows.get(top, [])[left - 1 : left] or [""])[0]
        across = range(left, right + 1 if looks_numeric(value) else left + 1)
        if (size := size + (bottom - top + 1) * len(across)) > MAX_CELLS / 10:
            raise too_large()
        tall.update(across if bottom > top and looks_numeric(value) else ())
        for k, j in itertools.product(range(top, bottom + 1), across):
            if k in rows:
                rows[k] += [""] * (j - len(rows[k]))
                rows[k][j - 1] = value
    return frozenset(tall)
