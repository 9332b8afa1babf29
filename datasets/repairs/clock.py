"""The columns that say when: ages, or dates and the dates from which they count."""

from dataclasses import dataclass

import numpy as np

from ...likelihoods.repairs.log import in_order
from ...support.errors import LifeBayesError, as_number, unknown
from ...support.namespace import Array
from ..life import vocabulary
from ..life.ages import SECONDS
from ..tables import Column, dates, plain
from ..tables.numbers import to_number
from ..tables.words import UNITS, unit
from . import words
from .request import Request
from .sheet import Sheet, only

WHEN = ("time", "start", "since", "end", "retired", "in_service")
"""The roles of such columns. The last three have one value for each system."""


def find_columns(sheet: Sheet) -> None:
    """In a log. A meter's readings are preferred to dates, unless an option gives a date."""
    request = sheet.request
    if len(sheet.data.columns) == 1:
        sheet.take("time", sheet.data.columns)
    ages = [c for c in sheet.numeric("time") if not vocabulary.is_vague(c.name)]
    ages = ages or sheet.numeric("time")
    moments = [c for c in sheet.free if c in sheet.dated and not _lifelong(sheet, c)]
    by_date = any(x and to_number(x, ".") is None for x in (request.as_of, request.in_service))
    if "time" in sheet.roles:
        by_date = sheet.roles["time"] in sheet.dated
    elif moments and not by_date:
        meters = [c for c in (*ages, *sheet.numeric("stop")) if _rises(sheet, c, moments[0])]
        by_date, ages = not meters, [c for c in ages if c in meters]
    if by_date and (moments or "time" in sheet.roles):
        _find_dates(sheet, moments)
        return
    sheet.take("time", [c for c in ages if not sheet.is_steady(c)] or ages)
    stops = sheet.numeric("stop")
    sheet.take("end", [c for c in stops if "time" in sheet.roles and sheet.is_steady(c)])
    sheet.take("time", stops)
    sheet.take("start", sheet.numeric("start"))
    sheet.take("since", sheet.numeric("since"))
    if "time" not in sheet.roles:
        raise LifeBayesError(
            "No column gives the age or the date of each repair. Name it with --time-column. The "
            f"columns are {', '.join(c.label for c in sheet.data.columns[:12])}."
        )


def find_in_register(sheet: Sheet, dated: bool) -> None:
    if dated:
        _find_lifelong(sheet, register=True)
        return
    sheet.take("start", sheet.numeric("start"))
    sheet.take("end", sheet.numeric("stop") or sheet.numeric("time"))


def _lifelong(sheet: Sheet, column: Column, register: bool = False) -> str:
    """The role of a column of dates that are a system's own, and no order's."""
    name = plain(column.name)
    if not sheet.is_steady(column):
        return ""
    if words.RETIREMENT.search(name):
        return "retired"
    if words.IN_SERVICE.search(name) or words.ACQUIRED.search(name):
        return "in_service"
    repeats = register or column.known.sum() > len(set(sheet.system[column.known].tolist()))
    side = vocabulary.date_side(column.name)
    if words.LAST_SEEN.search(name) or (repeats and side in ("end", "last-seen")):
        return "end"
    return "in_service" if repeats and (side == "start" or (register and not side)) else ""


def _find_lifelong(sheet: Sheet, register: bool = False) -> None:
    roles = {c: _lifelong(sheet, c, register) for c in sheet.free if c in sheet.dated}
    began = [c for c in roles if roles[c] == "in_service"]
    sheet.take("in_service", [c for c in began if words.IN_SERVICE.search(plain(c.name))] or began)
    sheet.take("retired", [c for c in roles if roles[c] == "retired"])
    sheet.take("end", [c for c in roles if roles[c] == "end"])


def _find_dates(sheet: Sheet, moments: list[Column]) -> None:
    """Of an order's dates, the one when the trouble began. Rows that join up are spells."""
    _find_lifelong(sheet)
    sheet.take("since", [c for c in moments if plain(c.name).removesuffix(" date") in words.SINCE])
    moments = [column for column in moments if column in sheet.free]
    if "time" in sheet.roles:
        return
    for first, second in (moments, moments[::-1]) if len(moments) == 2 else ():
        if _joins(sheet, first, second):
            sheet.take("start", [first])
            sheet.take("time", [second])
    began = [c for c in moments if words.HAPPENED.search(plain(c.name))]
    began = [c for c in began if vocabulary.date_side(c.name) == "failure"] or began
    began = began or [c for c in moments if plain(c.name) == "date"]
    sheet.take("time", began if began and not sheet.numeric("count") else moments)


def _steps(sheet: Sheet, times: Array) -> tuple[Array, Array]:
    """Each row that has a later one of its system, and that one."""
    known = np.flatnonzero(~np.isnan(times))
    order = known[in_order(sheet.system[known], times[known]).argsort(kind="stable")]
    same = np.diff(sheet.system[order]) == 0
    return order[:-1][same], order[1:][same]


def _read(sheet: Sheet, column: Column) -> Array:
    calendar = dates.Calendar(sheet.dated, sheet.request.date_format, sheet.data.epoch)
    return calendar.read(column, vocabulary.is_open)


def _rises(sheet: Sheet, column: Column, date: Column) -> bool:
    """Whether numbers are a meter's, and not the hours that each repair took."""
    days = _read(sheet, date)
    earlier, later = _steps(sheet, np.where(column.known, days, np.nan))
    falls = (column.amounts[later] < column.amounts[earlier]) & (days[later] > days[earlier])
    return len(falls) > 0 and falls.mean() < 0.05 and not sheet.is_steady(column)


def _joins(sheet: Sheet, start: Column, stop: Column) -> bool:
    starts, stops = _read(sheet, start), _read(sheet, stop)
    earlier, later = _steps(sheet, stops)
    return len(later) > 0 and np.mean(starts[later] == stops[earlier]) > 0.5


@dataclass(frozen=True)
class Clock:
    """Reads times as numbers; or with a `calendar`, as seconds since 1970."""

    calendar: dates.Calendar | None
    unit: str | None

    @classmethod
    def of(cls, sheets: list[Sheet], request: Request) -> "Clock":
        columns = [(x, x.roles[role]) for x in sheets for role in WHEN if role in x.roles]
        stated = request.time_unit and UNITS.get(plain(request.time_unit), request.time_unit)
        if sheets[0].roles["time"] in sheets[0].dated:
            if (stated := stated or "days") not in SECONDS:
                raise unknown("time unit", stated, SECONDS)
            used, epoch = [c for _, c in columns], max(x.data.epoch for x in sheets)
            return cls(dates.Calendar(used, request.date_format, epoch), stated)
        for column in (column for sheet, column in columns if column in sheet.dated):
            raise LifeBayesError(f"Column {column.label} holds dates, but the times are ages.")
        units = {unit(column.name) for _, column in columns} - {None} | ({stated} - {None})
        if len(units) > 1:
            raise LifeBayesError(
                f"The times are said to be in {' and in '.join(sorted(map(str, units)))}. Convert "
                "them to one unit. --time-unit converts only dates."
            )
        return cls(None, units.pop() if units else None)

    @property
    def length(self) -> float:
        """Of the unit of age, on this clock."""
        return SECONDS[self.unit or ""] if self.calendar else 1.0

    def read(self, sheet: Sheet, role: str, used: Array = None) -> Array:
        """With NaN for a blank, and throughout if there is no such column."""
        if (column := sheet.roles.get(role)) is None:
            return np.full(len(sheet.data), np.nan)
        if self.calendar:
            return self.calendar.read(only(column, used), vocabulary.is_open)
        return sheet.amounts(column, "time", used)

    def stated(self, text: str | None, option: str) -> float:
        """An option's value; NaN if it has none."""
        if text is None:
            return np.nan
        if self.calendar is None:
            if dates.readings(text) or option == "--in-service":
                raise LifeBayesError(f"The log's times are ages, so {option} cannot be a date.")
            if not (value := as_number(text, option)) >= 0:
                raise LifeBayesError(f"{option} cannot be negative.")
            return value
        if (moment := self.calendar.moment(text)) is None or not dates.is_plausible(moment):
            raise LifeBayesError(f"{option} takes a date such as 2025-01-31, not {text!r}.")
        return moment

    def text(self, moment: float) -> str:
        return dates.iso(moment) if self.calendar else f"{moment:.10g}"
