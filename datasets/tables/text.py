"""From text to rows of cells."""

import csv
import io
import re
from typing import Any

from ...support.errors import LifeBayesError
from .numbers import looks_numeric
from .table import EDGES, MAX_CELLS, MAX_ROWS, Row, rows_of, too_large

_RULE = re.compile(r"[\s|:+]*[-=]{3}[-=\s|:+]*|```\w*")
_WORDS = re.compile(r'"[^"]*"|[^\s"]+(?: ?[(\[][^)\]]*[)\]]| \+(?!\S))?')
_QUOTED = re.compile(r'(?<![^\s,;|])"[^"]*"')
_COMMAS, _OTHER_SEPARATORS = ",\uff0c\u060c", "\t;|\uff1b\u061b"


def not_text() -> LifeBayesError:
    return LifeBayesError(
        "The file is neither text, an xlsx workbook nor Parquet. Save it as CSV, or give its "
        "encoding with --encoding."
    )


def count_lines(data: Any) -> int:
    ends: Any = ("\n", "\r") if isinstance(data, str) else (b"\n", b"\r")
    return data.count(ends[0]) or data.count(ends[1]) or 1


def split(text: str, decimal: str | None) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator that split them."""
    if "\0" in text:
        raise not_text()
    text = text.removeprefix("\ufeff")
    declared = re.match(r'"?sep=([^\r\n])"?[ \t]*(?=[\r\n])', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text[: 2**18], decimal)
    most = min(MAX_CELLS, MAX_ROWS * count_lines(text))
    if separator.strip(" ") and text.count(separator) > most:
        raise too_large()
    lines = io.StringIO(text, newline="")
    if separator == " ":
        cut = enumerate(([x.strip('"') for x in _WORDS.findall(line)] for line in lines), 1)
    elif separator == "  ":
        cut = enumerate((re.split(r"\s{2,}", line.strip()) for line in lines), 1)
    else:
        reader = csv.reader(lines, delimiter=separator or "\v", skipinitialspace=True, strict=True)
        cut = ((reader.line_num, row) for row in reader)
    try:
        rows = rows_of((number, [cell.strip(EDGES) for cell in row]) for number, row in cut)
    except csv.Error as error:
        raise LifeBayesError(f"The file's quotes or separators are broken: {error}.") from None
    if any(mark * 3 in text for mark in "-=`"):  # lines drawn across a typed table
        rows = [row for row in rows if not _RULE.fullmatch(" ".join(map(str, row.cells)))]
    return rows, separator[:1]


def _separator(head: str, decimal: str | None) -> str:
    """The separator of most lines that hold numbers; empty if they hold one cell each."""
    lines = [line[:300] for line in re.split(r"[\r\n]+", _QUOTED.sub("0", head))[:1000]]
    lines = [line for line in lines if line.strip(EDGES) and not _RULE.fullmatch(line)]
    comma = max(_COMMAS, key=lambda mark: sum(mark in line for line in lines))
    lines = [line.replace(comma, ",") for line in lines]
    data = [line for line in lines if re.search(r"(?<![^\W\d])\d", line)]
    plain = [line for line in data if not re.search(r"^#|[^\W\d]{2} +\S+ +\S+$", line)]
    data = plain if len(plain) > len(data) / 2 else data
    words = [line for line in lines if not re.search(r"\d", line)]

    def common(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in data) >= max(len(data), 1)

    for separator in _OTHER_SEPARATORS:
        if common(re.escape(separator)) or (words and separator in words[-1].strip()):
            return separator
    headed = any("," in line for line in words)
    several = [line for line in data if not looks_numeric(line.strip())]
    if 2 * len(several) < len(data) and not headed:
        # Such as 0,19 or 1 234: one number, or two? A header or a stated decimal mark says one.
        if any(len(line.split()) > 1 for line in words) and common(r"^\s*\d+ \d{3}\s*$"):
            return ""
        if words or decimal or not common(r"\d[, ]\d"):
            lists = (all(looks_numeric(x.strip()) for x in line.split(",")) for line in several)
            return comma if any(lists) else ""
    if common(r"\d,\d\S*\s+\d|^\s*\S*\d,\d\S*\s+\S") and not (common(r",\s|,[^\d\s]") or headed):
        return " "
    if common(",") or headed:
        return comma
    if common(r"\S\s{2,}\S") and not common(r"\d \d") and any("  " in x.strip() for x in words):
        return "  "
    return " " if common(r"\S\s+\S") else ""
