"""Rows as CSV and LaTeX, in which a user's text stays text."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...support.output import write_text
from .document import Report, Table
from .latex import latex_text


def write_table(path: str, report: Report, rows: Sequence[Mapping[str, Any]]) -> None:
    write_text(path, table_text(report, rows, path.lower().endswith(".tex")), report.inputs)


def table_text(report: Report, rows: Sequence[Mapping[str, Any]], latex: bool) -> str:
    """The report's tables as LaTeX, or else the rows as CSV, less any column that is empty.

    A table is sent on by itself, so it says if its numbers are not to be relied on.
    """
    doubt = " ".join(report.warnings if report.doubtful or not report.sound else ())
    doubt = report.verdict if report.problems else doubt
    if latex:
        tables = [part for part in report.parts if isinstance(part, Table)]
        return latex_text([replace(x, caption=f"{x.caption} {doubt}".strip()) for x in tables])
    rows = [{**row, "warning": doubt} for row in rows]
    used = {key for row in rows for key, value in row.items() if value != ""}
    return csv_text([{key: x for key, x in row.items() if key in used} for row in rows])


def csv_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def safe(value: Any) -> Any:
        if isinstance(value, str):
            return re.sub(r"(^|[;\t\r\n])(?=\s*[=+\-@])", r"\1'", value)
        return value

    buffer = io.StringIO()
    writer = csv.DictWriter(
        buffer, list(dict.fromkeys(k for row in rows for k in row)), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows({name: safe(value) for name, value in row.items()} for row in rows)
    return buffer.getvalue()
