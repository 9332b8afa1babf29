"""Dates and durations. Libraries parse them, and what could be read in two ways is refused."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from .numbers import Cell, as_ascii, shown, to_number
from .table import Column
from .words import fold, is_blank, is_dated, is_yearly, names_labels

DAY = 86400.0
YEARS = range(1700, 2200)
"""Outside these, a date is a placeholder or belongs to another calendar."""
_EPOCH, _EXCEL = datetime(1970, 1, 1), "1899-12-30"
_ORDERS = ("dmy", "mdy", "ymd")
_LANGUAGES = ("en", "de", "de_AT", "fr", "es", "it", "pt", "nl", "ru", "pl", "sv", "tr")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d[\d:.]*(?:Z|[-+]\d\d:\d\d)?)?")
_NUMBERED = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_CLOCK = re.compile(r"(.{5,}?)[\sT,]+(\d\d?:\d\d\D?[\d.]*(?: ?[a-zA-Z.]{1,4})?(?: ?[-+][\d:]+)?)")
_WITH_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)|\d\W*[^\W\d]{3,}\W*\d|[^\W\d]{3}\W+\d+\W+\d")
_DURATION = re.compile(r"-?\d+ days?(,? \+?\d+:\d\d:[\d.]+)?|\d+:\d\d:\d\d(\.\d+)?")


@cache
def _parser() -> Any:
    """dateutil's, with the months' names from Babel, and every beginning that only one has."""
    from babel import Locale
    from dateutil import parser

    months: dict[str, set[int]] = {"mrz": {3}, "maerz": {3}}
    for language in _LANGUAGES:
        for widths in Locale.parse(language).months.values():
            for number, name in (*widths["wide"].items(), *widths["abbreviated"].items()):
                name = fold(name).split()[-1].rstrip(".")
                for end in range(3, len(name) + 1):
                    months.setdefault(name[:end], set()).add(number)

    class Words(parser.parserinfo):
        JUMP = [*parser.parserinfo.JUMP, "de", "del", "\u0433", *fold("年 月 日 년 월 일").split()]  # noqa: RUF012
        MONTHS: Any = tuple(tuple(x for x in months if months[x] == {k}) for k in range(1, 13))

        def convertyear(self, year: int, century_specified: bool = False) -> int:
            return year if century_specified else full_year(year)

    return parser.parser(Words())


def month(word: str) -> int | None:
    return _parser().info.month(fold(word)) if len(word) > 2 else None


def full_year(year: int) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    return datetime.strptime(f"{year:02}", "%y").year if year < 100 else year


def _seconds(moment: datetime) -> float:
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


@lru_cache(2**17)
def _parsed(text: str) -> float | None:
    """None unless the text has a year. dateutil would reverse the sign in UTC+2."""
    text = re.sub(r"(utc|gmt)(?=[-+])", "", fold(text)).replace("utc", "UTC").replace("gmt", "GMT")
    with suppress(ValueError, OverflowError):
        moment = _parser().parse(text, default=datetime(4, 1, 1))
        return _seconds(moment) if moment.year != 4 else None
    return None


def readings(cell: Cell) -> dict[str, float]:
    """A written date as seconds since 1970, by the order of its fields, or "" if it is sure."""
    if not isinstance(cell, str) or not 5 < len(cell) < 60:
        return {}
    if _ISO.fullmatch(text := as_ascii(cell)):
        with suppress(ValueError):
            return {"": _seconds(datetime.fromisoformat(text))}
    if not (match := _CLOCK.fullmatch(text)):
        return _days(text)
    days, clock = _days(match[1]), _parsed(f"1970-01-01 {match[2]}")  # apart, both recur
    return {} if clock is None else {order: day + clock for order, day in days.items()}


@lru_cache(2**15)
def _days(text: str) -> dict[str, float]:
    if match := _NUMBERED.fullmatch(text):
        fields, found = match.group(1, 3, 4), {}
        for order in _ORDERS if len(fields[2]) > 1 else _ORDERS[2:]:
            year = "%Y" if len(fields[order.index("y")]) == 4 else "%y"
            pattern = " ".join(year if part == "y" else f"%{part}" for part in order)
            with suppress(ValueError):
                day = datetime.strptime(" ".join(fields), pattern)
                found["" if len(fields[0]) == 4 else order] = _seconds(day)
        return found
    if not _WITH_YEAR.search(text):
        return {}
    monthly = re.fullmatch(r"\d{4}[-/](0?\d|1[012])|(0?\d|1[012])[-/]\d{4}|\d{4} ?[年년].*", text)
    named = monthly or any(map(month, re.findall(r"[^\W\d_]+", text)))
    return {"": seconds} if named and (seconds := _parsed(text)) is not None else {}


def duration(cell: Cell) -> float | None:
    """The seconds in 36:15:00 or in "1 day, 12:15:00"."""
    if isinstance(cell, str) and _DURATION.fullmatch(text := as_ascii(cell)):
        import pandas as pd

        with suppress(ValueError, OverflowError):
            return pd.Timedelta(text).value / 1e9
    return None


def is_moment(cell: Cell) -> bool:
    """Whether a cell is a date or a duration in text."""
    return bool(readings(cell)) or duration(cell) is not None


def holds_durations(column: Column) -> bool:
    cells = [] if column.mostly_numbers else column.filled[:50]
    return 2 * sum(duration(cell) is not None for cell in cells) > len(cells)


def holds_dates(column: Column) -> bool:
    """Whether most cells with a digit are dates. Numbers are, if their size and header agree."""
    cells = [cell for cell in column.filled[:50] if re.search(r"\d", str(cell))]
    if not cells or names_labels(column.name):
        return is_dated(column.name)
    numbers = [x for cell in cells if (x := to_number(cell, ".")) is not None]
    if 2 * len(numbers) <= len(cells):
        return 2 * sum(bool(readings(cell)) for cell in cells) >= len(cells)
    kinds = set(map(_kind, numbers))
    if kinds == {"%Y"}:
        return is_yearly(column.name) or is_dated(column.name)
    return (kinds == {"%Y%m%d"} and len(cells) > 2) or (is_dated(column.name) and "" not in kinds)


def _kind(x: float) -> str:
    """How a number could be a date: by a pattern, or as a count."""
    if x.is_integer() and 1800 <= x < 2100:
        return "%Y"
    if x.is_integer() and 19e6 < x < 21e6 and 0 < x // 100 % 100 < 13 and 0 < x % 100 < 32:
        return "%Y%m%d"
    return "days" if 2100 <= x < 3e6 else "unix" if 3e8 < x < 4e9 else ""


def moment_of(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


def iso(seconds: float) -> str:
    return moment_of(seconds).isoformat(" ").removesuffix(" 00:00:00")


def is_plausible(seconds: float) -> bool:
    """Whether a date lies in `YEARS`, and is not the one that a spreadsheet shows for 0."""
    year = 1970 + seconds / (365.25 * DAY)
    return YEARS.start <= year < YEARS.stop and abs(year - 1900) > 0.01


class Calendar:
    """Reads the dates of some columns, which must share one order of day, month and year.

    `epoch` is the date from which bare numbers count days, if the file says.
    """

    def __init__(self, columns: Sequence[Column], form: str | None, epoch: str = "") -> None:
        form = {"excel": f"days since {_EXCEL}"}.get(fold(form or ""), form or "")
        since = re.fullmatch(r"days[ -]since[ -](.*)", form, re.IGNORECASE)
        self.pattern, self.counted = form if "%" in form else "", bool(since)
        self.origin = readings(since[1] if since else epoch).get("")
        known = not form or self.pattern or (since and self.origin is not None)
        orders = _ORDERS if known else [_stated_order(form)]
        unclear, self._read = [], {}
        for column in (column.whole or column for column in columns):
            self._read |= {cell: readings(cell) for cell in column.filled}
            found = [x for cell in column.filled if (x := self._read[cell])]
            own = [tuple(x) for x in found if "" not in x]
            # A spreadsheet in another locale swaps day and month where it can, and leaves the rest.
            days = (moment_of(x[""]).day for x in found if "" in x)
            swappable = any({"dmy", "mdy"} <= set(orders) for orders in own)
            if own and not swappable and max(days, default=13) < 13:
                raise LifeBayesError(
                    f"Column {column.label} mixes two forms of date, as when a spreadsheet has "
                    "swapped day and month wherever it could. Check them, and write all alike."
                )
            unclear += own
        fits = {order: sum(order in each for each in unclear) for order in orders}
        self.orders = [order for order in fits if fits[order] == max(fits.values())]

    def moment(self, cell: Cell) -> float | None:
        """Seconds since 1970; None if the cell is no date."""
        if self.pattern:
            with suppress(ValueError, re.error):
                return _seconds(datetime.strptime(shown(cell), self.pattern))
        if "" in (found := self._read.get(cell) or readings(cell)) or self.pattern:
            return found.get("")
        if not found and (number := to_number(cell, ".")) is not None:
            return self._from_number(number)
        found = {order: found[order] for order in self.orders if order in found}
        if len(set(found.values())) > 1:
            choices = " or ".join(f"{order} for {iso(x)[:10]}" for order, x in found.items())
            raise LifeBayesError(
                f"The date {cell} could be read in more than one way. Give its order with "
                f"--date-format: {choices}."
            )
        return next(iter(found.values()), None)

    def _from_number(self, x: float) -> float | None:
        kind = "days" if self.counted else _kind(x)
        if kind == "days" and self.origin is None:
            raise LifeBayesError(
                f"The date {x:g} counts days from an unknown origin. Give that with --date-format: "
                "excel for a spreadsheet's count, or as in 'days since 1970-01-01'."
            )
        if kind.startswith("%"):
            with suppress(ValueError):
                return _seconds(datetime.strptime(shown(x), kind))
        return {"days": (self.origin or 0) + x * DAY, "unix": x}.get(kind)

    def read(self, column: Column, is_gap: Callable[[Cell], bool] = is_blank) -> Array:
        """Seconds since 1970, with NaN where there is no date."""
        found = [np.nan if is_gap(cell) else self.moment(cell) for cell in column.unique]
        for cell, moment in zip(column.unique, found, strict=True):
            if moment is None:
                hint = f" in the order {self.orders[0]}" if readings(cell) else ""
                hint = f" in the form {self.pattern}" if self.pattern else hint
                why = f"is not a date{hint}. Correct it, or give the form with --date-format"
            elif moment is not np.nan and not is_plausible(moment):
                why = "looks like a placeholder, or a date in another calendar than the Gregorian"
            else:
                continue
            raise LifeBayesError(f"{column.where_first(cell)}: {cell!r} {why}.")
        return np.array(found, dtype=float)[column.index]


def _stated_order(text: str) -> str:
    """From dmy, DD/MM/YYYY or day-first."""
    named = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd", "iso": "ymd"}
    letters = re.sub(r"[^a-z]", "", text.casefold())
    order = named.get(letters) or re.sub(r"(.)\1+", r"\1", letters.split("h")[0])
    if order not in _ORDERS:
        raise LifeBayesError(
            f"--date-format takes dmy, mdy, ymd, a pattern such as %d/%m/%Y, excel, or 'days since "
            f"1970-01-01', not {text!r}."
        )
    return order
