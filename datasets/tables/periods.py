"""The labels of calendar periods: months, quarters, weeks, dates, or numbers such as Period 3."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np

from ...support.errors import LifeBayesError
from . import dates
from .numbers import Cell, as_ascii, shown
from .table import Column
from .words import UNITS, plain, word_set

_WEEKS = word_set("week wk w ww kw cw woche semana")
WORDS = _WEEKS | word_set("month months m mis period p year y day monat mois mes")
_W = f"(?:{'|'.join(_WEEKS)})"
_WEEK = re.compile(rf"(?P<y>\d{{4}})\W?{_W}\W?(?P<w>\d\d?)|{_W}\W?(?P<w2>\d\d?)\W+(?P<y2>\d{{4}})")
_QUARTER = re.compile(r"(?:(\d{4})\W?)?q([1-4])(?:\W*(\d{4}|\d\d))?")
_NAMED_MONTH = re.compile(r"([^\W\d_]+)\.?(?:[\W_]*(\d\d))?|(\d\d?)[月월]")
_COUNTED = re.compile(r"([^\W\d_]*)[\W_]?(\d{1,4})")
_PACKED = re.compile(r"((?:19|20)\d\d)[-m/]?([0-5]\d)")


class Label(NamedTuple):
    """A period's number, within a `cycle` such as a year's 12 months if that is not 0.

    `counted` says that the label is a plain number, which could also be an age.
    """

    unit: str
    number: float
    cycle: int = 0
    counted: bool = False


def _week(year: str, week: str) -> Label | None:
    with suppress(ValueError):
        return Label("weeks", date.fromisocalendar(int(year), int(week), 1).toordinal() // 7)
    return None


def _in_year(unit: str, number: int, cycle: int, year: str | None) -> Label:
    return Label(unit, cycle * dates.full_year(int(year or 0)) + number, 0 if year else cycle)


def _label(text: str) -> Label | None:
    if match := _WEEK.fullmatch(text):
        return _week(match["y"] or match["y2"], match["w"] or match["w2"])
    if match := _QUARTER.fullmatch(text):
        return _in_year("quarters", int(match[2]), 4, match[1] or match[3])
    match = _NAMED_MONTH.fullmatch(text)
    if match and (month := int(match[3]) if match[3] else dates.month(match[1])):
        return _in_year("months", month, 12, match[2])
    if (match := _COUNTED.fullmatch(text)) and (not match[1] or plain(match[1]) in WORDS):
        unit = "weeks" if match[1] in _WEEKS else len(match[1]) > 1 and UNITS.get(match[1])
        number = int(match[2])
        return Label(unit or ("years" if number in dates.YEARS else "periods"), number, 0, True)
    return None


def _text(cell: Cell) -> str:
    return as_ascii(shown(cell)).casefold().removesuffix(".0")


def is_period(cell: Cell) -> bool:
    return bool(_PACKED.fullmatch(_text(cell)) or _label(_text(cell)) or dates.readings(cell))


def labels(cells: Sequence[Cell], form: str | None = None, lead: int = 0) -> list[Label] | None:
    """All of one kind, or None. Dates take their period from the first `lead`, or from all."""
    texts = list(map(_text, cells))
    if len(packed := [m for text in texts if (m := _PACKED.fullmatch(text))]) == len(texts):
        if all(0 < int(m[2]) <= 12 for m in packed):  # within one year, 202403 may be a week too
            unit = "periods" if len({m[1] for m in packed}) < 2 and texts[0].isdigit() else "months"
            return [_in_year(unit, int(m[2]), 12, m[1]) for m in packed]
        found = [label for m in packed if (label := _week(m[1], m[2]))]
    elif len(found := [label for text in texts if (label := _label(text))]) < len(texts):
        return _from_dates(cells, form, lead) if all(map(dates.readings, cells)) else None
    if len(found) < len(texts) or len({x.counted or x.unit for x in found}) > 1:
        return None
    numbers = {label.number for label in found}
    if found[0].unit == "weeks" and 1 in numbers and len(numbers) < max(numbers) in (52, 53):
        return [Label("weeks", label.number, int(max(numbers))) for label in found]
    return found


def _from_dates(cells: Sequence[Cell], form: str | None, lead: int) -> list[Label] | None:
    calendar = dates.Calendar([Column("periods", list(cells), [1] * len(cells), 1)], form)
    moments = [dates.moment_of(x) for cell in cells if (x := calendar.moment(cell)) is not None]
    if len(moments) < len(cells):
        return None
    days, lead = [moment.toordinal() for moment in moments], lead or len(cells)
    step = min(np.diff(np.unique(days[:lead])).tolist(), default=30)
    if step >= 28 and (step > 28 or len({d % 28 for d in days[:lead]}) > 1 or lead < 3):
        months = round(step / 30.4)
        unit = {1: "months", 3: "quarters", 12: "years"}.get(months, "periods")
        return [Label(unit, (12 * m.year + m.month - 1) // months + 1) for m in moments]
    unit = {1: "days", 7: "weeks"}.get(step, "periods")
    return [Label(unit, (day - days[0]) // step) for day in days]


def steps(found: Sequence[Label]) -> list[float]:
    """From each period to the next. Those with no year are taken to go forward."""
    gaps = np.diff([label.number for label in found])
    return (gaps % found[0].cycle if found[0].cycle else gaps).tolist()


def follow(headers: Sequence[str]) -> bool:
    """Whether they name periods one after another, or might, if day and month are unclear."""
    try:
        return (found := labels(headers)) is not None and set(steps(found)) <= {1}
    except LifeBayesError:
        return True


def place(cells: Sequence[Cell], headers: Sequence[str], form: str | None) -> list[float] | None:
    """How many periods after the first header each label lies; None if it is of another kind."""
    width = len(headers)
    if (found := labels([*headers, *cells], form, width)) is None:
        return _by_text(cells, headers)
    offsets = [label.number - found[0].number for label in found[width:]]
    if not (cycle := max(label.cycle for label in found)):
        return offsets if not found[0].counted or all(-1 <= x <= width for x in offsets) else None
    if width < cycle:  # each month has one place; in a longer table, the order of the rows decides
        early = max(1, (cycle - width) // 2)
        return [(x + early) % cycle - early for x in offsets]
    for order in (1, -1):
        first = (offsets[::order][0] + cycle // 2) % cycle - cycle // 2
        numbers = np.cumsum([first, *(np.diff(offsets[::order]) % cycle)])
        if numbers[-1] <= width:
            return numbers[::order].tolist()
    return None


def _by_text(cells: Sequence[Cell], headers: Sequence[str]) -> list[float] | None:
    """In any language, the labels after the first are also headers."""
    columns = {plain(header): float(j) for j, header in enumerate(headers)}
    found = [columns.get(plain(cell)) for cell in cells]
    if len(found) < 2 or None in found[1:] or len(columns) < len(headers):
        return None
    return [-1.0 if x is None else x for x in found]
