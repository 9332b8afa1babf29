"""The cells of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from ..support.errors import LifeBayesError, unknown
from ..support.quiet import quietly
from .cells import MAX_BYTES, Row, as_cell, rows_of, too_large
from .dates import is_moment
from .numbers import Cell, looks_numeric

UNCOMPUTED = "=(no stored value)"
"""Stands for a formula that no spreadsheet program has worked out."""

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def read_sheet(data: bytes, sheet: str | None) -> list[Row]:
    try:
        with quietly():
            sheets = dict(_sheets(data))
    except LifeBayesError:
        raise
    except Exception as error:  # a damaged archive can raise nearly anything
        raise LifeBayesError(f"Cannot open the file as an xlsx workbook: {error}.") from None
    if sheet is not None:
        if sheet not in sheets:
            raise unknown("sheet", sheet, sheets)
        return sheets[sheet]
    filled = _holding(sheets, lambda cell: looks_numeric(cell) or cell == UNCOMPUTED)
    if len(filled := filled or _holding(sheets, is_moment)) > 1:
        raise LifeBayesError(
            f"Several sheets hold numbers: {', '.join(filled)}. Choose one with --sheet (sheet=)."
        )
    return sheets[filled[0]] if filled else []


def _holding(sheets: dict[str, list[Row]], test: Any) -> list[str]:
    return [name for name, rows in sheets.items() if any(any(map(test, r.cells)) for r in rows)]


def _sheets(data: bytes) -> Iterator[tuple[str, list[Row]]]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > 5 * MAX_BYTES:
        raise too_large()
    pages = [name for name in archive.namelist() if re.search(r"worksheets/[^/]+\.xml$", name)]
    formulas = any(_FORMULA.search(archive.read(name)) for name in pages)
    books: list[Any] = [
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
        for stored in (True, False)[: 1 + formulas]
    ]
    for page, *source in zip(*(book.worksheets for book in books), strict=True):
        for each in (page, *source):
            each.reset_dimensions()
        if source:
            cells = _with_formulas(page, source[0], books[0].calculation.fullCalcOnLoad)
        else:
            cells = (list(map(as_cell, row)) for row in page.iter_rows(values_only=True))
        yield page.title, rows_of(enumerate(cells, 1))


def _with_formulas(page: Any, source: Any, never_opened: bool) -> list[list[Cell]]:
    """A program that writes a formula stores nothing for its value, or else 0 for every one."""
    rows, computed = [], []
    for values, formulas in zip(page.iter_rows(), source.iter_rows(), strict=True):
        rows.append([as_cell(cell.value) for cell in values])
        for j, (cell, formula) in enumerate(zip(values, formulas, strict=True)):
            if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                rows[-1][j] = UNCOMPUTED
            elif formula.data_type == "f":
                computed.append((rows[-1], j))
    if never_opened and all(row[j] == 0 for row, j in computed):
        for row, j in computed:
            row[j] = UNCOMPUTED
    return rows


def uncomputed(where: str) -> LifeBayesError:
    return LifeBayesError(
        f"{where} holds a formula with no stored value, because the workbook was written by a "
        "program. Open it in a spreadsheet program and save it again, or save it as CSV."
    )
