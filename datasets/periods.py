"""The labels of a warranty table's periods: months, quarters, dates, or numbers such as Week 3."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.errors import LifeBayesError
from . import dates, vocabulary
from .date_reader import Calendar
from .numbers import Cell, shown
from .table import Column

_QUARTER = re.compile(r"(?:(\d{4})\W?)?q([1-4])(?:\W*(\d{4}|\d\d))?", re.IGNORECASE)
_NAMED_MONTH = re.compile(r"([^\W\d_]+)\.?(?:[\W_]*(\d\d))?|(\d\d?)[月월]")
_COUNTED = re.compile(r"([^\W\d_]*)[\W_]?(\d{1,4})")


class Label(NamedTuple):
    """A period's number within its `cycle`, such as a year's 12 months; 0 if it has no cycle."""

    kind: str
    number: float
    cycle: int = 0


class Periods(NamedTuple):
    """`counted` says that the labels are plain numbers, which could be ages."""

    numbers: list[float]
    unit: str
    counted: bool

    @property
    def consecutive(self) -> bool:
        return bool((np.diff(self.numbers) == 1).all())


def _label(cell: Cell) -> Label | None:
    text = shown(cell)
    if match := _QUARTER.fullmatch(text):
        year = dates.full_year(int(match[1] or match[3] or 0))
        return Label("quarters", 4 * year + int(match[2]), 4 * (not (match[1] or match[3])))
    match = _NAMED_MONTH.fullmatch(text)
    if match and (month := int(match[3]) if match[3] else vocabulary.month(match[1])):
        return Label(
            "months", 12 * dates.full_year(int(match[2] or 0)) + month, 12 * (not match[2])
        )
    if (match := _COUNTED.fullmatch(text)) and vocabulary.is_period_word(match[1]):
        return Label(f"counted {vocabulary.plain(match[1])}", int(match[2]))
    return None


def is_period(header: str) -> bool:
    return _label(header) is not None or dates.written(header) is not None


def are_periods(column: Column) -> bool:
    """Whether a column of numbers counts periods one by one."""
    x = (column.whole or column).numbers
    return x is not None and len(x) > 1 and set(np.diff(np.unique(x))) == {1}


def _labels(cells: Sequence[Cell], date_format: str | None, lead: int) -> list[Label] | None:
    """All of one kind, or None. The first `lead` are headers, whose spacing sets the period."""
    if all(dates.written(cell) for cell in cells):
        return _from_dates(cells, date_format, lead)
    labels = [label for cell in cells if (label := _label(cell))]
    kinds = {label.kind.split()[0] for label in labels}
    stems = {label.kind for label in labels[:lead]}
    return labels if len(labels) == len(cells) and len(kinds) == len(stems) == 1 else None


def _from_dates(cells: Sequence[Cell], date_format: str | None, lead: int) -> list[Label] | None:
    column = Column("periods", list(cells), [1] * len(cells), 1)
    calendar = Calendar([column], date_format)
    seconds = [calendar.moment(cell) for cell in cells]
    moments = [dates.moment_of(x) for x in seconds if x is not None]
    if len(moments) < len(cells):
        return None
    days = [moment.toordinal() for moment in moments]
    step = min(map(abs, np.diff(days[:lead]).tolist()), default=30)
    if step >= 28 and (step > 28 or len({d % 28 for d in days[:lead]}) > 1 or lead < 3):
        months = round(step / 30.4)
        unit = {1: "months", 3: "quarters", 12: "years"}.get(months, "periods")
        return [Label(unit, (12 * m.year + m.month - 1) // months + 1) for m in moments]
    unit = {1: "days", 7: "weeks"}.get(step, "periods")
    return [Label(unit, (day - days[0]) // step) for day in days] if step else None


def _unwrapped(labels: Sequence[Label]) -> list[float]:
    """Months with no year are taken to follow each other."""
    numbers = [labels[0].number]
    for label in labels[1:]:
        step = (label.number - numbers[-1]) % label.cycle if label.cycle else None
        numbers.append(label.number if step is None else numbers[-1] + step)
    return numbers


def number(headers: Sequence[str], date_format: str | None = None) -> Periods | None:
    """The periods that the headers name, if they all name one."""
    try:
        labels = _labels(headers, date_format, len(headers))
    except LifeBayesError:  # day or month first? `place` asks, if the row labels do not settle it
        return Periods(list(range(len(headers))), "periods", False)
    if labels is None:
        return None
    kind, _, stem = labels[0].kind.partition(" ")
    if kind != "counted":
        return Periods(_unwrapped(labels), kind, False)
    yearly = "years" if labels[0].number in dates.YEARS else "periods"
    return Periods(_unwrapped(labels), (len(stem) > 1 and vocabulary.unit(stem)) or yearly, True)


def place(
    cells: Sequence[Cell], headers: Sequence[str], date_format: str | None
) -> list[float] | None:
    """How many periods after the first header each row's label lies; None if the labels are not
    periods of the headers' kind.
    """
    labels = _labels([*headers, *cells], date_format, len(headers))
    if labels is None:
        return _by_text(cells, headers)
    first, own = labels[0], labels[len(headers) :]
    found = [label.number - first.number for label in own]
    if cycle := max(label.cycle for label in labels):
        return _without_years(found, cycle, len(headers))
    plausible = all(-1 <= x <= len(headers) for x in found)
    return found if plausible or not first.kind.startswith("counted") else None


def _without_years(offsets: list[float], cycle: int, width: int) -> list[float] | None:
    """A table of less than a year has one place for each month. In a longer one, order decides."""
    early = max(1, (cycle - width) // 2)
    if width < cycle:
        return [(x + early) % cycle - early for x in offsets]
    for step in (1, -1):
        numbers = _unwrapped([Label("", x, cycle) for x in offsets[::step]])
        shift = (numbers[0] + cycle // 2) % cycle - cycle // 2 - numbers[0]
        if numbers[-1] + shift <= width:
            return [x + shift for x in numbers][::step]
    return None


def _by_text(cells: Sequence[Cell], headers: Sequence[str]) -> list[float] | None:
    """In any language, the labels after the first are also headers."""
    columns = {vocabulary.plain(header): float(j) for j, header in enumerate(headers)}
    found = [columns.get(vocabulary.plain(cell)) for cell in cells]
    if len(found) < 2 or None in found[1:] or len(columns) < len(headers):
        return None
    return [-1.0 if x is None else x for x in found]
