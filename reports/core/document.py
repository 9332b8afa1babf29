"""A report as a plain record, and its text and HTML forms."""

import base64
import io
import math
import platform
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import resources
from typing import TYPE_CHECKING, Any

from ...support.output import HTML, PathLike, check_output, write_text
from ...support.progress import task
from ...support.versions import versions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH = 100
Size = tuple[float, float]


@dataclass(frozen=True)
class Table:
    """Cells are text, numbers or None. The first `labels` columns name the row."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""
    labels: int = 1
    brief: bool = True
    """Whether the text form shows it too."""
    footnote: str = ""
    symbolic: Sequence[int] = ()
    """The columns whose headers name quantities. LaTeX gives those their symbols."""

    def cells(self) -> list[list[str]]:
        """As text. A label that repeats the one above is left blank."""
        rows = [[show(cell) for cell in row] for row in self.rows]
        for row, above in reversed(list(zip(rows[1:], rows, strict=False))):
            if self.labels > 1 and row[0] == above[0]:
                row[0] = ""
        return rows

    def __str__(self) -> str:
        rows = [[printable(cell) for cell in row] for row in (self.header, *self.cells())]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        sides = [str.ljust if i < self.labels else str.rjust for i in range(len(widths))]
        lines = [
            "  ".join(f(c, w) for f, c, w in zip(sides, row, widths, strict=True)) for row in rows
        ]
        below = [*_wrap(self.caption, "  "), *_wrap(self.footnote, "  ")]
        return "\n".join([self.title, *(f"  {line}".rstrip() for line in lines), *below])


@dataclass(frozen=True)
class Picture:
    """`draw` fills an empty figure of the given size in inches. It runs only for HTML."""

    title: str
    draw: Callable[["Figure"], Any]
    size: Size = (10, 4)
    caption: str = ""

    @classmethod
    def of(
        cls, title: str, plot: Callable[..., Any], subject: Any, size: Size, caption: str = ""
    ) -> "Picture":
        """From a function that draws its `subject` on one pair of axes."""
        return cls(title, lambda figure: plot(subject, figure.subplots()), size, caption)

    def png(self) -> bytes:
        from .style import blank_figure

        buffer = io.BytesIO()
        with blank_figure(self.size) as figure:
            self.draw(figure)
            figure.savefig(buffer, format="png", dpi=130)
        return buffer.getvalue()


@dataclass(frozen=True, repr=False)
class Report:
    """Print it for text, or call `to_html`.

    Attributes:
        verdict: The opening statement, and `sound` whether it is good news.
        facts: The data, model and priors.
        doubtful: Whether good news comes with a warning that bears on it.
        problems: The checks that the answer failed.
        inputs: Files that the report may not replace.
    """

    title: str
    facts: Mapping[str, str]
    parts: Sequence[Table | Picture]
    verdict: str = ""
    sound: bool = True
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    inputs: Sequence[str] = field(default=(), compare=False)
    doubtful: bool = field(default=False, kw_only=True)
    problems: Sequence[str] = field(default=(), kw_only=True)

    def text(self, warnings: bool = True) -> str:
        width = max(map(len, self.facts), default=0) + 2
        facts = [
            line
            for key, value in self.facts.items()
            for line in _wrap(value, f"{key + ':':{width}}", " " * width)
        ]
        remarks = [f"Warning: {text}" for text in self.warnings if warnings]
        remarks += [f"Note: {text}" for text in self.notes]
        blocks = [_wrap(self.verdict), [*_wrap(self.title), *facts]]
        blocks += [[str(part)] for part in self.parts if isinstance(part, Table) and part.brief]
        blocks.append([line for remark in remarks for line in _wrap(remark, "", "  ")])
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def __str__(self) -> str:
        return self.text()

    __repr__ = __str__

    def to_html(self, path: PathLike | None = None) -> str:
        """One self-contained page, also written to `path` if that is given."""
        import jinja2

        if path is not None:
            check_output(path, HTML, self.inputs)
        source = (resources.files(__package__) / "templates/report.html").read_text(
            encoding="utf-8"
        )
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        with task("Drawing the report"):
            images = {
                id(p): base64.b64encode(p.png()).decode()
                for p in self.parts
                if isinstance(p, Picture)
            }
        software = {"Python": platform.python_version(), **versions()}
        parts = [(part, images.get(id(part))) for part in self.parts]
        page = environment.from_string(source).render(report=self, parts=parts, software=software)
        if path is not None:
            write_text(path, page, self.inputs)
        return page


class Number(str):
    """A number as it is shown, with its `value` and any `mark` that follows it."""

    value: float
    mark: str

    def __new__(cls, text: str, value: float = math.nan, mark: str = "") -> "Number":
        number = super().__new__(cls, text + mark)
        number.value, number.mark = value, mark
        return number


class Span(str):
    """An empty cell, over which the one to its left extends."""


def show(value: Any, digits: int = 5, mark: str = "") -> str:
    """A cell as text: a number to so many significant digits, or a dash if it is missing."""
    if isinstance(value, str):
        return value
    text = _text(value, digits)
    return (
        Number(text, value, mark)
        if isinstance(value, float) and math.isfinite(value)
        else text + mark
    )


def _text(value: Any, digits: int) -> str:
    if value is None or value != value:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) or hasattr(value, "__index__"):
        return f"{value:,}"
    if not math.isfinite(value):
        return "infinite"
    if 1e-13 < 1 - value < 1e-3 and digits > 4:  # a reliability near 1 keeps its distance from 1
        return f"{value:.{min(2 - math.floor(math.log10(1 - value)), 16)}f}"
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}" if value else "0"


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)


def _wrap(text: str, first: str = "", rest: str | None = None) -> list[str]:
    rest = first if rest is None else rest
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_on_hyphens=False,
    )


def whole(value: Any) -> int | None:
    return None if value is None or value != value else round(value)


def fixed(value: Any, places: int) -> str | None:
    return None if value is None else f"{value:.{places}f}"
