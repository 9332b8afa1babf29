"""Rows of cells, and how text is split into them."""

import csv
import datetime
import re
from typing import Any, NamedTuple

import numpy as np

from ..support.errors import LifeBayesError
from .decoding import tidied
from .numbers import Cell, looks_numeric

MAX_BYTES = 200_000_000
MAX_ROWS = 5_000_000


class Row(NamedTuple):
    """`width` counts the empty cells at the end too, which `cells` leaves out."""

    number: int
    cells: list[Cell]
    width: int


class Sheet(NamedTuple):
    """Rows that are not empty, and the separator that split them, if they came from text."""

    rows: list[Row]
    separator: str = ""


def split(text: str, decimal: str | None) -> Sheet:
    if "\0" in text:
        raise LifeBayesError(
            "The file is neither text, an xlsx workbook nor Parquet. Save it as CSV."
        )
    return _split(re.split(r"\r\n|\r|\n", tidied(text).rstrip("\x1a")), decimal)


def too_large() -> LifeBayesError:
    return LifeBayesError(
        f"The file is above the limit of {MAX_BYTES // 10**6} MB or {MAX_ROWS:,} rows. Merge equal "
        "times into a count column."
    )


def as_cell(value: Any) -> Cell:
    """A value from a workbook or a DataFrame. A date or a duration becomes text."""
    if type(value) is not float and type(value) is not str:
        value = _plain_value(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308:
        return float(value) if isinstance(value, float) or abs(value) < 2**53 else str(value)
    text = "" if value is None else tidied(str(value)).strip()
    return "" if text in ("nan", "<NA>", "NaT") else text


def _plain_value(value: Any) -> Any:
    """NumPy would give a date or a duration as a count of nanoseconds, and a masked value as 0."""
    if value is np.ma.masked:
        return None
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    elif isinstance(value, np.timedelta64):
        if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
            raise LifeBayesError(f"The duration {value} has no fixed length. Give plain numbers.")
        if np.isnat(value):
            return None
        seconds = value / np.timedelta64(1, "s")
        return f"{seconds // 86400:.0f} days {_clock(seconds % 86400)}"
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value


def _clock(seconds: float) -> str:
    return f"{seconds // 3600:.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60:012.9f}"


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
