"""Ages from dates and from durations, and the unit that times are in."""

import numpy as np

from ...support.errors import LifeBayesError, unknown
from ...support.namespace import Array
from ...support.words import plural
from ..tables import Column, dates, words
from ..tables.dates import DAY
from .account import Account
from .vocabulary import date_side, is_open

SECONDS = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": DAY, "weeks": 7 * DAY}
SECONDS |= {"months": 365.25 * DAY / 12, "years": 365.25 * DAY}
AGES = ("time", "lower", "upper", "entry", "truncated_above")


def assign(account: Account) -> None:
    """Give the columns of dates their roles, in a table whose ages are to come from them."""
    account.take("start_date", _sided(account, "start"))
    for side in ("failure", "end", "last-seen"):
        account.take("end_date", _sided(account, side))
    account.take("entry", _sided(account, "entry"))
    missing = [role for role in ("start_date", "end_date") if not account.has(role)]
    if len(rest := account.having("dates")) == len(missing) == 2:
        first, second = (account.calendar(*rest).read(column, is_open) for column in rest)
        later = np.isnan(first).sum() - np.isnan(second).sum() or np.nansum(np.sign(first - second))
        rest = rest[::-1] if later > 0 else rest
    if missing and len(missing) != len(rest):
        raise LifeBayesError(
            "Ages from dates need the date when each unit started, and the date when it failed. "
            "Name them with --start-date-column and --end-date-column. If a column holds "
            "the ages, name it with --time-column."
        )
    for role, column in zip(missing, rest, strict=False):
        account.take(role, [column])
    if date_side(account.roles["end_date"].name) != "last-seen":
        account.take("last_seen", _sided(account, "last-seen", "end"))


def assign_end(account: Account) -> None:
    """Let a date of failure or retirement be the status of a table that has none."""
    account.take("end_date", _sided(account, "failure"))
    account.take("end_date", [column for column in _sided(account, "end") if column.has_blanks])


def _sided(account: Account, *sides: str) -> list[Column]:
    return [column for column in account.having("dates") if date_side(column.name) in sides]


def is_dated(column: Column) -> Array:
    return ~column.holds(filter(is_open, column.unique))


def ended(account: Account) -> Array:
    """Whether each row failed, by whether it has an end date."""
    end, named = account.roles["end_date"], "end_date" in account.request.named
    side, dated = date_side(end.name), is_dated(end)
    if not named and (side == "last-seen" or (not side and dated.all())):
        raise LifeBayesError(
            f"Column {end.label} does not say which units failed: it may be only a last "
            "inspection. Pass --status-column, or if each date is a failure's, --end-date-column."
        )
    worded = (c for c in end.filled if not any(map(str.isdigit, str(c))) and not is_open(c))
    end.refuse(end.holds(worded), "this is not a date, so it does not say whether the unit failed")
    account.details[end] = "blank if still running"
    if side != "failure" and not named:
        account.notes.append(
            f"Every unit with a date in column {end.label} counts as failed. If some were taken "
            "out of service while still working, add a status column."
        )
    return dated.astype(np.int8)


def from_dates(account: Account, stated: Array | None) -> tuple[dict[str, Column], Array]:
    """The ages as columns by role, and each row's status."""
    roles = account.roles
    used = {k: roles[k] for k in ("start_date", "end_date", "last_seen", "entry") if k in roles}
    if "entry" in used and not dates.holds_dates(used["entry"]):
        del used["entry"]
    calendar, last = account.calendar(*used.values()), used["end_date"]
    read = {role: calendar.read(column, is_open) for role, column in used.items()}
    start, end = read["start_date"], read["end_date"]
    used["start_date"].refuse(np.isnan(start), "the start date is missing")
    status: Array = ended(account) if stated is None else stated
    final = np.sum(end // DAY == end.max() // DAY)
    if stated is None and final > max(2, len(end) / 10) and not account.request.censor_at:
        raise LifeBayesError(
            f"{final:,} units end on the last date, and no column says which failed. If "
            f"they were still running, pass --censor-at {dates.iso(end.max())[:10]}. If "
            "they failed, pass --censor-at none."
        )
    last.refuse((status > 0) & np.isnan(end), "the unit failed, but has no end date")
    end = np.where(np.isnan(end), read.get("last_seen", np.nan), end)
    end = _up_to_as_of(account, calendar, start, end)
    last.refuse(end < start, "the end is before the start date")
    for cut in (x[""] for text in account.request.censor_at if "" in (x := dates.readings(text))):
        status = np.where(end >= cut, 0, status)
        end = np.where(end >= cut + DAY, np.maximum(cut, start), end)
    ages = {"time": end - start} | ({"entry": read["entry"] - start} if "entry" in used else {})
    unit = _seconds(account)
    return {k: last.with_cells((np.fmax(x, 0) / unit).tolist()) for k, x in ages.items()}, status


def _up_to_as_of(account: Account, calendar: dates.Calendar, start: Array, end: Array) -> Array:
    column, text, running = account.roles["end_date"], account.request.as_of, np.isnan(end)
    if text is None and running.any():
        raise LifeBayesError(
            f"Column {column.label} is blank for {plural(int(running.sum()), 'row')}, of units "
            "still running. Give the date to which the records are complete with --as-of "
            ", such as 2025-01-31."
        )
    if text is None:
        return end
    if (as_of := calendar.moment(text)) is None or not dates.is_plausible(as_of):
        raise LifeBayesError(f"--as-of takes a date such as 2025-01-31, not {text!r}.")
    account.as_of = dates.iso(as_of)
    for each, when in ((account.roles["start_date"], start), (column, end)):
        each.refuse(when >= (as_of // DAY + 1) * DAY, f"the date is after --as-of, {account.as_of}")
    return np.where(running, np.maximum(as_of, start), end)


def _seconds(account: Account) -> float:
    account.time_unit = unit = account.time_unit or "days"
    if unit not in SECONDS:
        raise unknown("time unit", unit, SECONDS)
    return SECONDS[unit]


def in_one_unit(account: Account, columns: dict[str, Column]) -> dict[str, Column]:
    """The columns by role, with durations as numbers. This settles the account's time unit."""
    columns, stated = dict(columns), {}
    for role, column in [(k, c) for k, c in columns.items() if k in AGES and c in account.parts]:
        if column.filled and not column.mostly_numbers and dates.holds_dates(column):
            raise LifeBayesError(
                f"Column {column.label} holds dates, not ages. Name the dates with "
                f"--start-date-column and --end-date-column."
            )
        if dates.holds_durations(column):
            columns[role] = _as_numbers(account, column)
        elif unit := words.unit(column.name):
            stated[unit] = column
    for column in [] if account.has("start_date") else account.free:
        if units := spelled_units(column):
            if len(units) > 1:
                raise LifeBayesError(
                    f"Column {column.label} says that the times are in different units: "
                    f"{', '.join(sorted(units))}. Convert them to one, keep some rows with --where "
                    f", or leave the column out with --ignore-column."
                )
            account.take("time_unit", [] if stated else [column])
            stated = stated or {units.pop(): column}
    if len(stated) > 1:
        units = " and ".join(f"{column.label} in {unit}" for unit, column in stated.items())
        raise LifeBayesError(f"The ages are in different units: {units}. Convert them to one.")
    for unit, column in stated.items():
        if account.time_unit not in (None, unit):
            raise LifeBayesError(
                f"Column {column.label} gives the times in {unit}, not {account.time_unit}. "
                f"--time-unit converts only dates and durations."
            )
        account.time_unit = unit
    return columns


def spelled_units(column: Column) -> set[str]:
    """Those of a column that spells out the unit of each row's time."""
    units = {words.UNITS.get(words.plain(cell), "") for cell in column.filled[:12]}
    return units if "" not in units and any(len(str(x)) > 1 for x in column.filled) else set()


def _as_numbers(account: Account, column: Column) -> Column:
    if account.time_unit is None:
        raise LifeBayesError(f"Column {column.label} holds durations. Choose a --time-unit.")
    found, unit = {cell: dates.duration(cell) for cell in column.filled}, _seconds(account)
    wrong = column.holds(cell for cell, seconds in found.items() if seconds is None)
    column.refuse(wrong, "this is not a duration such as 36:15:00")
    return column.with_cells([(found[x] or 0) / unit if x in found else x for x in column.cells])
