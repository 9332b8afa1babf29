"""From a file's bytes to rows of cells: encodings, separators and workbooks."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from typing import Any, NamedTuple

from ..support.errors import LifeBayesError, unknown
from .numbers import Cell, looks_numeric

MAX_BYTES = 200_000_000
MAX_ROWS = 5_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1256", "cp1251", "cp1250", "cp932", "gb18030", "mac_roman"]
_PUNCTUATION = str.maketrans({"\u060c": ",", "\u061b": ";", "\u2212": "-"})
_PUNCTUATION |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms


class Row(NamedTuple):
    """`width` counts the empty cells at the end too, which `cells` leaves out."""

    number: int
    cells: list[Cell]
    width: int


class Sheet(NamedTuple):
    """Rows that are not empty, and the separator that split them, if they came from text."""

    rows: list[Row]
    separator: str = ""


def parse(data: bytes | str, encoding: str | None, sheet: str | None, decimal: str | None) -> Sheet:
    if len(data) > MAX_BYTES:
        raise too_large()
    if isinstance(data, bytes) and data.startswith(b"PK\x03\x04"):
        return Sheet(_workbook(data, sheet))
    if sheet is not None:
        raise LifeBayesError("A sheet was named, but the file is not an xlsx workbook.")
    text = data if isinstance(data, str) else _decode(data, encoding)
    if "\0" in text:
        raise LifeBayesError("The file is neither text nor an xlsx workbook. Save it as CSV.")
    if not text.isascii():  # direction marks and byte-order marks are invisible format characters
        hidden = {ord(c): None for c in set(text) if unicodedata.category(c) == "Cf"}
        text = text.translate(hidden).translate(_PUNCTUATION)
    return _split(re.split(r"\r\n|\r|\n", text.rstrip("\x1a")), decimal)


def too_large() -> LifeBayesError:
    return LifeBayesError(
        f"The file is above the limit of {MAX_BYTES // 10**6} MB or {MAX_ROWS:,} rows. Merge equal "
        "times into a count column."
    )


def as_cell(value: Any) -> Cell:
    """A value from a workbook or a DataFrame."""
    value = value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308:
        return float(value)
    text = "" if value is None else str(value).strip()
    return "" if text in ("nan", "<NA>", "NaT") else text


def rows_of(numbered: Any) -> list[Row]:
    """The rows that hold something, without their trailing empty cells."""
    rows = []
    for number, cells in numbered:
        width = len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, cells, width))
        if len(rows) > MAX_ROWS:
            raise too_large()
    return rows


def _decode(data: bytes, encoding: str | None) -> str:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise LifeBayesError("This is an old or encrypted Excel file. Save it as xlsx or CSV.")
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except (LookupError, ValueError) as error:
        if encoding:
            raise LifeBayesError(f"Cannot read the file as {encoding}: {error}.") from None
    from charset_normalizer import from_bytes

    # Accents stand alone among plain letters; other scripts fill whole words with high bytes.
    if re.search(rb"[\x80-\xff]{3}", data) and (
        best := from_bytes(data, cp_isolation=_CODE_PAGES).best()
    ):
        return str(best)
    return data.decode("cp1252", errors="replace")


def _split(lines: list[str], decimal: str | None) -> Sheet:
    if len(lines) > 2 * MAX_ROWS:
        raise too_large()
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    lines = ["" if re.fullmatch(r"[\s|:+]*[-=]{3}[-=\s|:+]*", line) else line for line in lines]
    separator = declared[1] if declared else _separator(lines, decimal)
    if separator == " ":
        pattern = re.compile(r'"[^"]*"|[^\s"]+(?: ?[(\[][^)\]]*[)\]]| \+(?!\S))?')
        split = ([cell.strip('"') for cell in pattern.findall(line)] for line in lines)
        return Sheet(rows_of(enumerate(split, 1)), separator)
    if separator == "  ":
        split = (re.split(r"\s{2,}", line.strip()) for line in lines)
        return Sheet(rows_of(enumerate(split, 1)), " ")
    try:
        delimiter = separator or "\x1f"
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        return Sheet(
            rows_of((reader.line_num, [c.strip() for c in row]) for row in reader), separator
        )
    except (csv.Error, ValueError, TypeError) as error:
        if isinstance(error, LifeBayesError):
            raise
        raise LifeBayesError(f"The file's quotes or separators are broken: {error}.") from None


def _separator(lines: list[str], decimal: str | None) -> str:
    """The separator of most lines that hold numbers; empty if they hold one cell each."""
    sample = [re.sub(r'"[^"]*"', "0", line) for line in lines[:3000] if line.strip()]
    data = [line for line in sample if re.search(r"(?<![^\W\d])\d", line)]
    prose = [line for line in data if re.search(r"^#|[^\W\d]{2,} +\S+ +\S+$", line)]
    data = [line for line in data if line not in prose] if len(prose) < len(data) / 2 else data
    words = [line for line in sample if not re.search(r"\d", line)]

    def common(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in data) >= max(len(data), 1)

    for separator in "\t;|":
        if common(re.escape(separator)) or (words and separator in words[-1].strip()):
            return separator
    one_number = [bool(looks_numeric(line.strip())) for line in data]
    headed = any("," in line for line in words)
    if 2 * sum(one_number) > len(data) and not headed:
        # Such as 0,19 or 1 234: one number, or two? A header or a stated decimal mark says one.
        if any(len(line.split()) > 1 for line in words) and common(r"^\s*\d+ \d{3}\s*$"):
            return ""
        if words or decimal or not common(r"\d[, ]\d"):
            return "" if not _is_list(data) else ","
    if common(r"^\s*\S*\d,\d\S*\s+\S") and not common(r",\s|,[^\d\s]") and not headed:
        return " "
    if common(",") or headed:
        return ","
    if common(r"\S\s{2,}\S") and not common(r"\d \d") and any("  " in w.strip() for w in words):
        return "  "
    return " " if common(r"\S\s+\S") else ""


def _is_list(lines: list[str]) -> bool:
    """Whether some line is several numbers between commas, and cannot be one."""
    return any(
        "," in line
        and not looks_numeric(line.strip())
        and all(map(looks_numeric, map(str.strip, line.split(","))))
        for line in lines
    )


def _workbook(data: bytes, sheet: str | None) -> list[Row]:
    import openpyxl

    sheets: dict[str, list[Row]] = {}
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > 5 * MAX_BYTES
        ):
            raise too_large()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()
                values = (
                    [as_cell(value) for value in row] for row in page.iter_rows(values_only=True)
                )
                sheets[page.title] = rows_of(enumerate(values, 1))
    except LifeBayesError:
        raise
    except Exception as error:  # a damaged archive can raise nearly anything
        raise LifeBayesError(f"Cannot open the file as an xlsx workbook: {error}.") from None
    if sheet is not None:
        if sheet not in sheets:
            raise unknown("sheet", sheet, sheets)
        return sheets[sheet]
    filled = [
        name
        for name, rows in sheets.items()
        if any(any(map(looks_numeric, row.cells)) for row in rows)
    ]
    if len(filled) > 1:
        raise LifeBayesError(
            f"Several sheets hold numbers: {', '.join(filled)}. Choose one with --sheet (sheet=)."
        )
    return sheets[filled[0]] if filled else []
