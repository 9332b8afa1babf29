"""Dates and durations as people and programs write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from . import vocabulary, words
from .numbers import Cell, to_number
from .table import Column, is_blank

DAY = 86400.0
YEARS = range(1700, 2200)
"""Outside these, a date is a placeholder or belongs to another calendar."""

_EPOCH = datetime(1970, 1, 1)
_SPREADSHEET_ZERO = -25569 * DAY
_OPTION = "--date-format (date_format=)"
_CLOCK = re.compile(
    r"[\sT,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:Z|UTC|GMT|([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d[\d:.]*(?:Z|[-+]\d\d:\d\d)?)?")
_FIELDS = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_EASTERN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?")
_MONTH = re.compile(r"(\d{4})[-/](\d\d?)|(\d\d?)[-/](\d{4})")
_DURATION = re.compile(r"(?:(-?\d+) days?,? *\+?|(?=\d+:))(?:(\d+):(\d\d):(\d\d(?:\.\d+)?))?")


class Written(NamedTuple):
    """A date's three numbers, the `orders` that they could be in, and seconds past midnight UTC."""

    fields: tuple[int, int, int]
    orders: tuple[str, ...]
    seconds: float = 0.0

    def at(self, order: str) -> float | None:
        """Seconds since 1970 if the fields stand in `order`; None if they cannot."""
        day = _midnight(self.fields, order) if order in self.orders else None
        return None if day is None else day + self.seconds


@lru_cache(2**15)
def _midnight(fields: tuple[int, int, int], order: str) -> float | None:
    year, month, day = (fields[order.index(part)] for part in "ymd")
    try:
        return (datetime(full_year(year), month, day) - _EPOCH).total_seconds()
    except ValueError:
        return None


def full_year(year: int) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    return year + (2000 if year < 69 else 1900) * (year < 100)


def written(cell: Cell) -> Written | None:
    """The parts of a date in text; None if the text is no date."""
    if not isinstance(cell, str) or not 5 < len(cell) < 60:
        return None
    if ":" not in cell:
        return _day(cell)
    if not (clock := _CLOCK.search(cell, 5)):
        return None
    day, seconds = _day(cell[: clock.start()]), _past_midnight(clock.groups())
    return None if day is None or seconds is None else Written(day.fields, day.orders, seconds)


@lru_cache(2**11)
def _past_midnight(clock: tuple[Any, ...]) -> float | None:
    hour, minute, second, half, sign, *zone = clock
    if int(hour) > (12 if half else 24) or int(minute) > 59:
        return None
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    shift = int(f"{sign}1") * (60 * int(zone[0]) + int(zone[1] or 0)) if sign else 0
    return 3600 * hours + 60 * (int(minute) - shift) + float(second or 0)


@lru_cache(2**14)
def _day(cell: str) -> Written | None:
    if match := _FIELDS.fullmatch(cell):
        first, _, second, third = match.groups()
        orders = {(4, 1): ("ymd",), (4, 2): ("ymd",), (2, 2): ("dmy", "mdy", "ymd")}
        orders |= dict.fromkeys([(1, 2), (1, 4), (2, 4)], ("dmy", "mdy"))
        found = orders.get((len(first), len(third)))
        return Written((int(first), int(second), int(third)), found) if found else None
    if match := _EASTERN.fullmatch(cell):
        return Written((int(match[1]), int(match[2]), int(match[3] or 1)), ("ymd",))
    if match := _MONTH.fullmatch(cell):
        year, month = int(match[1] or match[4]), int(match[2] or match[3])
        return Written((year, month, 1), ("ymd",)) if year in YEARS and 0 < month < 13 else None
    return _with_month_name(cell)


def _with_month_name(text: str) -> Written | None:
    names = [w for w in re.findall(r"[^\W\d_]+", text) if w.casefold() not in words.DATE_FILLERS]
    numbers = re.findall(r"\d+", text)
    if len(names) != 1 or not (month := vocabulary.month(names[0])):
        return None
    match [len(number) for number in numbers]:
        case [4]:
            return Written((int(numbers[0]), month, 1), ("ymd",))
        case [4, 1 | 2]:
            return Written((int(numbers[0]), month, int(numbers[1])), ("ymd",))
        case [1 | 2, 2 | 4]:
            return Written((int(numbers[1]), month, int(numbers[0])), ("ymd",))
    return None


def holds_dates(column: Column) -> bool:
    """Whether most cells are dates. Numbers are, if their size and the header agree on that."""
    cells = [cell for cell in column.filled[:200] if not is_open(cell)]
    if not cells:
        return vocabulary.is_dated(column.name)
    if not column.mostly_numbers:
        return 2 * sum(written(cell) is not None for cell in cells) >= len(cells)
    numbers = [to_number(cell, ".") for cell in cells]
    kinds = {None if x is None else _kind_of_number(x) for x in numbers}
    if kinds == {"year"}:
        return vocabulary.is_yearly(column.name) or vocabulary.is_dated(column.name)
    if kinds == {"digits"} and len(cells) > 2 and not vocabulary.is_id(column.name):
        return True
    return None not in kinds and len(kinds) == 1 and vocabulary.is_dated(column.name)


def is_moment(cell: Cell) -> bool:
    """Whether a cell is a date or a duration in text."""
    return written(cell) is not None or duration(cell) is not None


def is_date(cell: Cell) -> bool:
    number = to_number(cell, ".")
    return written(cell) is not None if number is None else _kind_of_number(number) is not None


def is_open(cell: Cell) -> bool:
    """Whether a cell in a column of dates says that there is no date yet."""
    worded = isinstance(cell, str) and cell[:1].isalpha() and cell[-1].isalpha()
    return is_blank(cell) or (worded and vocabulary.plain(cell) in words.STILL_RUNNING)


def _kind_of_number(x: float) -> str | None:
    if x.is_integer() and 1800 <= x < 2100:
        return "year"
    if x.is_integer() and 19e6 < x < 21e6 and 0 < x // 100 % 100 < 13 and 0 < x % 100 < 32:
        return "digits"
    return "serial" if 1e4 < x < 8e4 else "epoch" if 3e8 < x < 4e9 else None


def _from_number(x: float) -> float | None:
    """A year, 20240131, a spreadsheet's count of days, or Unix time."""
    match _kind_of_number(x):
        case "year":
            return Written((int(x), 1, 1), ("ymd",)).at("ymd")
        case "digits":
            return Written((int(x) // 10**4, int(x) // 100 % 100, int(x) % 100), ("ymd",)).at("ymd")
        case "serial":
            return x * DAY + _SPREADSHEET_ZERO
        case "epoch":
            return x
    return None


class Calendar:
    """Reads the dates of some columns, which must share one order of day, month and year."""

    def __init__(self, columns: Sequence[Column], date_format: str | None) -> None:
        self.pattern = date_format if "%" in (date_format or "") else None
        self.orders = ("dmy", "mdy", "ymd")
        if date_format and not self.pattern:
            self.orders = (_stated_order(date_format),)
        self._clear: dict[Cell, float | None] = {}
        self._unclear: dict[Cell, Written] = {}
        for column in columns:
            for cell in (column.whole or column).filled:
                self._add(cell)
            self._refuse_half_converted(column.whole or column)
        self._settle()

    def _add(self, cell: Cell) -> None:
        if (moment := self._by_library(cell)) is not None:
            moment = moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
            self._clear[cell] = (moment - _EPOCH).total_seconds()
        elif (parts := written(cell)) is None:
            number = None if self.pattern and isinstance(cell, str) else to_number(cell, ".")
            self._clear[cell] = None if number is None else _from_number(number)
        elif len(parts.orders) == 1:
            self._clear[cell] = parts.at(parts.orders[0])
        elif self.pattern:
            self._clear[cell] = None
        else:
            self._unclear[cell] = parts

    def _by_library(self, cell: Cell) -> datetime | None:
        text = cell if isinstance(cell, str) else f"{cell:.15g}"
        if self.pattern:
            with suppress(ValueError, re.error):
                return datetime.strptime(text, self.pattern)
        if _ISO.fullmatch(text):
            with suppress(ValueError):
                return datetime.fromisoformat(text)
        return None

    def _settle(self) -> None:
        """Keep the orders under which the fewest cells are no date."""
        days = {(parts.fields, parts.orders) for parts in self._unclear.values()}
        faults = {
            order: sum(Written(*day).at(order) is None for day in days) for order in self.orders
        }
        self.orders = tuple(k for k in faults if faults[k] == min(faults.values()))

    def _refuse_half_converted(self, column: Column) -> None:
        """A spreadsheet in another locale swaps day and month where it can, and leaves the rest."""
        texts = [self._unclear[cell].fields for cell in column.filled if cell in self._unclear]
        if texts and all(max(fields[:2]) > 12 for fields in texts):
            days = [int(str(cell)[8:10]) for cell in column.filled if _ISO.fullmatch(str(cell))]
            if days and max(days) <= 12:
                raise LifeBayesError(
                    f"Column {column.label} mixes two forms of date, as when a spreadsheet has "
                    "swapped day and month wherever it could. Check them, and write all alike."
                )

    def moment(self, cell: Cell) -> float | None:
        """Seconds since 1970; None if the cell is no date."""
        if cell not in self._clear and cell not in self._unclear:
            self._add(cell)
        if (parts := self._unclear.get(cell)) is None:
            return self._clear[cell]
        if len(self.orders) == 1:
            return parts.at(self.orders[0])
        found = {order: x for order in self.orders if (x := parts.at(order)) is not None}
        if len(set(found.values())) > 1:
            choices = " or ".join(f"{order} for {iso(x)[:10]}" for order, x in found.items())
            raise LifeBayesError(
                f"The date {cell} could be read in more than one way. Give its order with "
                f"{_OPTION}: {choices}."
            )
        return next(iter(found.values()), None)

    def read(self, column: Column) -> Array:
        """Seconds since 1970, with NaN where there is no date yet."""
        found = {}
        for cell in column.filled:
            if (moment := self.moment(cell)) is None and is_open(cell):
                continue
            if moment is None:
                hint = f" in the form {self.pattern}" if self.pattern else ""
                if cell in self._unclear:
                    hint = f" in the order {self.orders[0]}"
                why = f"is not a date{hint}. Correct it, or give the form with {_OPTION}"
            elif not is_plausible(moment):
                why = (
                    "looks like a placeholder, or a date in another calendar than the Gregorian. "
                    "Leave the cell blank if there is no date"
                )
            else:
                found[cell] = moment
                continue
            raise LifeBayesError(f"{column.where(column.cells.index(cell))}: {cell!r} {why}.")
        return np.array([found.get(cell, np.nan) for cell in column.cells], dtype=float)


def _stated_order(text: str) -> str:
    """From dmy, DD/MM/YYYY or day-first."""
    named = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd", "iso": "ymd"}
    letters = re.sub(r"[^a-z]", "", text.casefold())
    order = named.get(letters) or re.sub(r"(.)\1+", r"\1", letters.split("h")[0])
    if order not in ("dmy", "mdy", "ymd"):
        raise LifeBayesError(
            f"{_OPTION} takes dmy, mdy, ymd or a pattern such as %d/%m/%Y, not {text!r}."
        )
    return order


def is_plausible(seconds: float) -> bool:
    """Whether a date lies in `YEARS`, and is not the one that a spreadsheet shows for 0."""
    year = 1970 + seconds / (365.25 * DAY)
    return YEARS.start <= year < YEARS.stop and abs(seconds - _SPREADSHEET_ZERO) > 3 * DAY


def moment_of(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


def iso(seconds: float) -> str:
    return moment_of(seconds).isoformat(" ").removesuffix(" 00:00:00")


def duration(cell: Cell) -> float | None:
    """The seconds in 36:15:00 or in "1 day, 12:15:00"."""
    if not isinstance(cell, str) or not (match := _DURATION.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return days * DAY + hours * 3600 + minutes * 60 + seconds


def holds_durations(column: Column) -> bool:
    cells = column.filled[:200]
    return 2 * sum(duration(cell) is not None for cell in cells) > len(cells)
