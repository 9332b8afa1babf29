"""Dates and durations as people and programs write them."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from . import vocabulary, words
from .numbers import Cell, to_number
from .table import Column, is_blank

DAY = 86400.0
YEARS = range(1700, 2200)
"""Outside these, a date is a placeholder or belongs to another calendar."""

EPOCH = datetime(1970, 1, 1)
_SPREADSHEET_ZERO = -25569 * DAY
_CLOCK = re.compile(
    r"[\sT,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:Z|UTC|GMT|([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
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
        return (datetime(full_year(year), month, day) - EPOCH).total_seconds()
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


def from_number(x: float) -> float | None:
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


def is_plausible(seconds: float) -> bool:
    """Whether a date lies in `YEARS`, and is not the one that a spreadsheet shows for 0."""
    year = 1970 + seconds / (365.25 * DAY)
    return YEARS.start <= year < YEARS.stop and abs(seconds - _SPREADSHEET_ZERO) > 3 * DAY


def moment_of(seconds: float) -> datetime:
    return EPOCH + timedelta(seconds=seconds)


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
