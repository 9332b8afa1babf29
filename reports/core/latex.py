"""Tables in LaTeX, for a document that has the packages booktabs and longtable."""

import math
import re
from collections.abc import Sequence

from .document import Number, Span, Table
from .latex_text import OTHER_SCRIPTS, escaped, symbol, written_out

_NUMBER = r"-?\d[\d,]*(?:\.\d*)?(?:e[+-]\d+)?"
_NUMERIC_CELL = re.compile(rf"({_NUMBER})(?: \(({_NUMBER})\))?(\*?) ?")
_QUANTITIES = ("quantity", "parameter")
_SIZES = {68: "", 76: r"\small", 86: r"\footnotesize", 10**9: r"\scriptsize"}
"""By the most characters in a row that then fit across an article's page."""
_MOST_ON_A_PAGE = 36


def latex_text(tables: Sequence[Table]) -> str:
    body = "\n".join(map(_table, tables))
    head = [
        r"% Needs \usepackage{booktabs,longtable}",
        *[OTHER_SCRIPTS] * (r"\otherscript" in body),
    ]
    return "\n".join([*head, body])


def _table(table: Table) -> str:
    """A short one stays on one page with its notes. A wide one overhangs both margins."""
    header, cells = list(table.header), [_rounded(table, row) for row in table.cells()]
    width = sum(max(map(len, column)) + 2 for column in zip(header, *cells, strict=True))
    size = next(size for most, size in _SIZES.items() if width <= most)
    titles = [symbol(x) if i in table.symbolic else escaped(x) for i, x in enumerate(header)]
    head, body = rf"\toprule {' & '.join(titles)} \\ \midrule", []
    grouped = table.labels > 1 and any(not row[0] for row in cells)
    for k, row in enumerate(cells):
        body += [r"\addlinespace"] if grouped and k and row[0] else []
        body.append(_row(table, row))
    columns = f"{{@{{}}{('l' * table.labels).ljust(len(header), 'r')}@{{}}}}"
    caption = rf"\caption{{{_prose(table.title)}}}"
    notes = _prose(" ".join(filter(None, [table.caption, table.footnote])))
    if len(body) <= _MOST_ON_A_PAGE:
        before = [
            r"\noindent\begin{minipage}{\linewidth}",
            r"\expandafter\def\csname @captype\endcsname{table}",
            rf"{caption}\smallskip{size}",
            rf"\makebox[\linewidth]{{\begin{{tabular}}{columns}",
        ]
        after = [r"\end{tabular}}\par\smallskip", rf"\footnotesize {notes}", r"\end{minipage}"]
    else:
        before = [
            rf"{size}\LTcapwidth=\linewidth \LTleft=0pt plus 1fill minus 1fill \LTright=\LTleft",
            rf"\begin{{longtable}}{columns}",
            rf"{caption} \\ {head} \endfirsthead",
        ]
        head, after = rf"{head} \endhead", [r"\end{longtable}", rf"\noindent\footnotesize {notes}"]
    lines = [*before, head, *body, r"\bottomrule", *after]
    return "\n".join([r"\begingroup\tabcolsep=4pt", *lines, r"\par\endgroup\bigskip", ""])


def _rounded(table: Table, row: list[str]) -> list[str]:
    """Each number keeps three digits, or the places that show its row's interval to three."""
    limits = [row[i] for i, title in enumerate(table.header) if title in ("lower", "upper")]
    ends = [x.value for x in limits if isinstance(x, Number)]
    if len(limits) != 2 or len(ends) != 2 or not ends[0] < ends[1]:
        return row

    def shorter(cell: str) -> str:
        if not (isinstance(cell, Number) and cell.value and "." in cell) or 0.99 < cell.value < 1:
            return cell
        size = math.floor(math.log10(abs(cell.value)))
        digits = 3 + max(size - math.floor(math.log10(ends[1] - ends[0])), 0)
        shown = len(re.sub(r"e.*|\D", "", cell).lstrip("0"))
        text = f"{cell.value:.{min(digits, shown) - 1}e}"
        return (f"{cell.value:,.0f}" if digits <= size < 7 else text) + cell.mark

    return list(map(shorter, row))


def _row(table: Table, row: list[str]) -> str:
    cells = []
    for i, cell in enumerate(row):
        if i < table.labels:
            cells.append(symbol(cell) if table.header[i] in _QUANTITIES else escaped(cell))
        elif not isinstance(cell, Span):
            span = 1 + next(k for k, x in enumerate([*row[i + 1 :], ""]) if not isinstance(x, Span))
            text = _value(cell)
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{text}}}" if span > 1 else text)
    return " & ".join(cells) + r" \\"


def _value(cell: str) -> str:
    """A number, with any standard error and star; a dash for one that is missing; or text."""
    if not (match := _NUMERIC_CELL.fullmatch(cell)):
        return {"-": "--", "*": r"--\rlap{$^*$}"}.get(cell.strip(), escaped(cell))
    value, error, star = match.groups()
    text = f"${written_out(value)}$" + (f" (${written_out(error)}$)" if error else "")
    return text + (r"\rlap{$^*$}" if star else "")


def _prose(text: str) -> str:
    """With symbols for the parameters of "alpha=2" or "alpha ~ flat", and numbers written out."""
    parts = re.split(r"(\b[a-z_]+\d?(?==| ~ )|(?<![\w.])\d(?:\.\d+)?e[+-]\d\d+\b)", text)
    parts[::2] = [escaped(x).replace(r" \textasciitilde{} ", r" $\sim$ ") for x in parts[::2]]
    parts[1::2] = [_value(x) if x[0].isdigit() else symbol(x) for x in parts[1::2]]
    return "".join(parts)
