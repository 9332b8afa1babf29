"""Ages from dates and from durations, and the unit that times are in."""

import numpy as np

from ..support.errors import LifeBayesError, unknown
from ..support.namespace import Array
from ..support.words import plural
from . import dates, vocabulary
from .account import IGNORE, Account, option
from .date_reader import Calendar
from .dates import DAY
from .table import Column

SECONDS = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": DAY, "weeks": 7 * DAY}
SECONDS |= {"months": 365.25 * DAY / 12, "years": 365.25 * DAY}
_UNIT = "--time-unit (time_unit=)"
_AGES = ("time", "censored-times", "lower", "upper", "entry", "truncated_above")


def assign(account: Account, dated: list[Column]) -> None:
    """Give the columns of dates their roles, in a table whose ages are to come from them."""
    account.take("start_date", _sided(dated, "start"))
    _take_end(account, dated)
    account.take("entry", _sided(_free(account, dated), "entry"))
    missing = [role for role in ("start_date", "end_date") if role not in account.roles]
    rest = _free(account, dated)
    if len(missing) == len(rest) == 2:
        first, second = map(Calendar(rest, account.request.date_format).read, rest)
        later = np.isnan(first).sum() - np.isnan(second).sum() or np.nansum(np.sign(first - second))
        rest = rest[:: -1 if later > 0 else 1]
    if len(missing) == len(rest):
        for role, column in zip(missing, rest, strict=True):
            account.take(role, [column])
    elif missing:
        raise LifeBayesError(
            "Ages from dates need the date when each unit started, and the date when it failed. "
            f"Name them with {option('start_date')} and {option('end_date')}. If a column holds "
            f"the ages, name it with {option('time')}."
        )
    if vocabulary.date_side(account.roles["end_date"].name) != "last-seen":
        account.take("last_seen", _sided(_free(account, dated), "last-seen", "end"))


def assign_end(account: Account, dated: list[Column]) -> None:
    """Let a date of failure or retirement be the status of a table that has none."""
    _take_end(account, [c for c in dated if c.has_blanks or not _sided([c], "end")], False)


def _take_end(account: Account, dated: list[Column], last_seen: bool = True) -> None:
    for side in ("failure", "end", *["last-seen"] * last_seen):
        account.take("end_date", _sided(_free(account, dated), side))


def _free(account: Account, columns: list[Column]) -> list[Column]:
    return [column for column in columns if column not in account.parts]


def _sided(columns: list[Column], *sides: str) -> list[Column]:
    return [column for column in columns if vocabulary.date_side(column.name) in sides]


def ended(account: Account, stated: Array | None) -> Array:
    """Whether each row failed, where that is all that the end dates are needed for."""
    column = account.roles["end_date"]
    if stated is not None:
        raise LifeBayesError(
            f"The times and the status leave no part for column {column.label}. For ages from "
            f"dates, name the start too, with {option('start_date')}."
        )
    dated = {cell for cell in column.filled if not dates.is_open(cell)}
    for cell in column.filled:
        if cell in dated and not dates.is_date(cell) and not account.request.date_format:
            raise LifeBayesError(
                f"{column.where_first(cell)}: {cell!r} is neither a date nor blank, "
                "so it does not say whether the unit failed."
            )
    _note_blanks(account)
    return np.array([cell in dated for cell in column.cells])


def _note_blanks(account: Account) -> None:
    end = account.roles["end_date"]
    account.details[end] = "blank if still running"
    if vocabulary.date_side(end.name) != "failure" and "end_date" not in account.request.named:
        account.notes.append(
            f"Every unit with a date in column {end.label} counts as failed. If some were taken "
            "out of service while still working, add a status column."
        )


def from_dates(account: Account, stated: Array | None) -> tuple[dict[str, Column], Array]:
    """The ages as columns by role, and whether each unit failed. `stated` is a status's word."""
    roles, request = account.roles, account.request
    used = {k: roles[k] for k in ("start_date", "end_date", "last_seen", "entry") if k in roles}
    if "entry" in used and not dates.holds_dates(used["entry"]):
        del used["entry"]
    calendar = Calendar(list(used.values()), request.date_format)
    read = {role: calendar.read(column) for role, column in used.items()}
    start, end = read["start_date"], read["end_date"]
    _refuse(used["start_date"], np.isnan(start), "the start date is missing")
    failed = ~np.isnan(end) if stated is None else stated
    _refuse(used["end_date"], failed & np.isnan(end), "the unit failed, but has no end date")
    if stated is None:
        _check_ends(account, end)
    end = np.where(np.isnan(end), read.get("last_seen", np.nan), end)
    end = _up_to_as_of(account, calendar, start, end)
    _refuse(used["end_date"], end < start, "the end is before the start date")
    seconds = _seconds(account)
    ages = {"time": end - start}
    if "entry" in used:
        ages["entry"] = np.fmax(read["entry"] - start, 0)
    lead = used["end_date"]
    columns = {
        role: Column(lead.name, (x / seconds).tolist(), lead.rows, lead.positions)
        for role, x in ages.items()
    }
    return columns, failed


def _check_ends(account: Account, end: Array) -> None:
    """Look for signs that an end date is not always a failure, though no status says so."""
    column = account.roles["end_date"]
    if vocabulary.date_side(column.name) == "last-seen" and "end_date" not in account.request.named:
        raise LifeBayesError(
            f"Column {column.label} does not say which units failed. Name a status with "
            f"{option('status')}, or the dates of failure with {option('end_date')}."
        )
    _note_blanks(account)
    last = int((end == end.max()).sum())
    if last > max(2, len(end) / 10):
        account.warnings.append(
            f"{last:,} units end on the last date, {dates.iso(end.max())}, and count as failed. If "
            f"they were still running, leave their cells in column {column.label} blank."
        )


def _up_to_as_of(account: Account, calendar: Calendar, start: Array, end: Array) -> Array:
    column, given, running = account.roles["end_date"], account.request.as_of, np.isnan(end)
    if given is None:
        if running.any():
            raise LifeBayesError(
                f"Column {column.label} is blank for {plural(int(running.sum()), 'row')}, of units "
                "still running. Give the date to which the records are complete with --as-of "
                "(as_of=), such as 2025-01-31."
            )
        return end
    if (as_of := calendar.moment(given)) is None or not dates.is_plausible(as_of):
        raise LifeBayesError(f"--as-of (as_of=) takes a date such as 2025-01-31, not {given!r}.")
    account.as_of = dates.iso(as_of)
    after = f"the date is after --as-of, {account.as_of}"
    _refuse(account.roles["start_date"], start // DAY > as_of // DAY, after)
    _refuse(column, np.nan_to_num(end, nan=as_of) // DAY > as_of // DAY, after)
    return np.where(running, np.maximum(as_of, start), end)


def _refuse(column: Column, bad: Array, why: str) -> None:
    if bad.any():
        more = f" So it is in {plural(int(bad.sum()) - 1, 'more row')}." * bool(bad.sum() > 1)
        raise LifeBayesError(f"{column.where(int(bad.argmax()))}: {why}.{more}")


def _seconds(account: Account) -> float:
    unit = account.time_unit or "days"
    if unit not in SECONDS:
        raise unknown("time unit", unit, SECONDS)
    account.time_unit = unit
    return SECONDS[unit]


def in_one_unit(account: Account, columns: dict[str, Column]) -> dict[str, Column]:
    """The columns by role, with durations as numbers. This settles the account's time unit."""
    ages = {role: column for role, column in columns.items() if role in _AGES}
    spans = {role: column for role, column in ages.items() if dates.holds_durations(column)}
    derived = [c for c in ages.values() if c not in account.data.columns]
    for column in ages.values():
        if column.filled and not column.mostly_numbers and dates.holds_dates(column):
            raise LifeBayesError(
                f"Column {column.label} holds dates, not ages. Name the dates with "
                f"{option('start_date')} and {option('end_date')}."
            )
    if spans and account.time_unit is None:
        raise LifeBayesError(
            f"Column {next(iter(spans.values())).label} holds durations. Choose the unit to count "
            f"them in with {_UNIT}, such as hours or days."
        )
    converted = {role: _as_numbers(c, _seconds(account)) for role, c in spans.items()}
    stated = {
        unit: column
        for column in ages.values()
        if column not in (*spans.values(), *derived) and (unit := vocabulary.unit(column.name))
    }
    _take_unit_column(account, stated)
    given = account.time_unit
    if len(stated) > 1:
        units = " and ".join(f"{column.label} in {unit}" for unit, column in stated.items())
        raise LifeBayesError(f"The ages are in different units: {units}. Convert them to one.")
    for unit, column in stated.items():
        if given and given != unit:
            raise LifeBayesError(
                f"Column {column.label} gives the times in {unit}, not {given}. {_UNIT} converts "
                "only dates and durations."
            )
    account.time_unit = given or next(iter(stated), None)
    return columns | converted


def _take_unit_column(account: Account, stated: dict[str, Column]) -> None:
    """A column that spells out the unit of each row's time."""
    for column in account.free if "start_date" not in account.roles else ():
        if 0 < len(column.filled) < 12 and not column.mostly_numbers:
            units = {vocabulary.unit_named(str(cell)) for cell in column.filled}
            if None in units or max(len(str(cell)) for cell in column.filled) == 1:
                continue
            if len(units) > 1:
                raise LifeBayesError(
                    f"Column {column.label} says that the times are in different units: "
                    f"{', '.join(sorted(map(str, units)))}. Convert them to one, keep some rows "
                    f"with --where (where=), or leave the column out with {IGNORE}."
                )
            if not stated:
                account.take("time_unit", [column])
                stated[str(units.pop())] = column


def _as_numbers(column: Column, unit: float) -> Column:
    found = {cell: dates.duration(cell) for cell in column.filled}
    for cell, seconds in found.items():
        if seconds is None:
            where = column.where_first(cell)
            raise LifeBayesError(f"{where}: {cell!r} is not a duration such as 36:15:00.")
    cells = [(found[cell] or 0.0) / unit if cell in found else cell for cell in column.cells]
    return Column(column.name, cells, column.rows, column.positions)
