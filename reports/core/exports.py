"""Rows as CSV and LaTeX, in which a user's text stays text."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...support.output import write_text
from .document import Report, Table

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {c: "\\" + c for c in "&%$#_{}"} | {"\n": " ", "\r": " "}


def write_table(path: str, report: Report, rows: Sequence[Mapping[str, Any]]) -> None:
    """The report's tables as LaTeX, or else the rows as CSV, less any column that is empty.

    A table is sent on by itself, so it says if its numbers are not to be relied on.
    """
    doubt = " ".join(report.warnings if report.doubtful or not report.sound else ())
    doubt = report.verdict if report.problems else doubt
    if path.lower().endswith(".tex"):
        tables = [part for part in report.parts if isinstance(part, Table)]
        text = latex_text([replace(x, footnote=f"{x.footnote} {doubt}".strip()) for x in tables])
    else:
        rows = [{**row, "warning": doubt} for row in rows]
        used = {key for row in rows for key, value in row.items() if value != ""}
        text = csv_text([{key: x for key, x in row.items() if key in used} for row in rows])
    write_text(path, text, report.inputs)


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


def latex_text(tables: Sequence[Table]) -> str:
    """A longtable for each; the document needs the packages longtable and booktabs."""
    lines = [r"% Needs \usepackage{booktabs,longtable}"]
    for table in tables:
        lines += [
            rf"\begin{{longtable}}{{{('l' * table.labels).ljust(len(table.header), 'r')}}}",
            rf"\caption{{{_escape(table.title)}}} \\",
            rf"\toprule {_line(table.header)} \midrule \endhead",
            *map(_line, table.cells()),
            r"\bottomrule",
            r"\end{longtable}",
            *[rf"\noindent {_escape(table.footnote)}"] * bool(table.footnote),
            "",
        ]
    return "\n".join(lines)


def _line(cells: Sequence[str]) -> str:
    return " & ".join(map(_escape, cells)) + r" \\"


def _escape(text: str) -> str:
    return "".join(_LATEX.get(c, c) for c in text)
