"""The shapes of a table: a row for each reading, or a column for each unit or each time."""

import re
from typing import NamedTuple

import numpy as np

from ...likelihoods.degradation.readings import UNIT
from ...support.errors import LifeBayesError, unknown
from ...support.namespace import Array
from ...support.words import listing
from ..life import vocabulary
from ..life.ages import SECONDS
from ..life.keyed import key_of
from ..tables import Column, dates, plain, values
from ..tables.words import UNITS, unit
from . import words
from .sheet import Sheet

LONG, WIDE = "long", "wide"
_DATE = "date"


class Cells(NamedTuple):
    """For each cell that may hold a reading. `time` is in seconds since 1970 if it is `dated`."""

    layout: str
    units: list[str]
    unit: Array
    time: Array
    value: Array
    row: Array
    columns: dict[str, Array]
    dated: bool
    time_unit: str | None
    measured: str = "value"
    began: Array = None


def cells_of(sheet: Sheet) -> Cells:
    layout = sheet.request.layout
    if layout not in (None, LONG, WIDE):
        raise unknown("layout", layout, (LONG, WIDE))
    sheet.find_time()
    if "time" not in sheet.roles:
        if layout != LONG and len(timed := _timed(sheet)) > 1:
            return _by_times(sheet, timed)
        raise sheet.lacks("the time or the date of each reading", "time")
    times = _times(sheet, sheet.roles["time"])
    if layout == WIDE or (layout is None and _is_wide(sheet, times)):
        return _by_units(sheet, times)
    if not sheet.request.one_unit:
        sheet.find_unit()
    if UNIT not in sheet.roles and "value" not in sheet.roles and len(sheet.measured) > 1:
        sheet.take("value", [c for c in sheet.measured if not c.could_count])
    sheet.find_value()
    sheet.guess_unit(times)
    sheet.name_units(times)
    column = sheet.roles["value"]
    found = sheet.values_of(column)
    sheet.roles["time"].refuse(np.isnan(times) & ~np.isnan(found), "the time is missing")
    began = (x := sheet.roles.get("in_service")) and sheet.of_each(x, _times(sheet, x))
    rows = np.array(column.rows)
    labels, conditions = list(sheet.labels.values()), sheet.conditions()
    return Cells(
        LONG,
        labels,
        sheet.owner,
        times,
        found,
        rows,
        conditions,
        *_clock(sheet),
        column.name or "value",
        began,
    )


def _clock(sheet: Sheet) -> tuple[bool, str | None]:
    column = sheet.roles["time"]
    return column in sheet.dated, None if column in sheet.dated else unit(column.name)


def calendar(sheet: Sheet) -> dates.Calendar:
    used = [sheet.roles[role] for role in ("time", "in_service") if role in sheet.roles]
    return dates.Calendar(used, sheet.request.date_format, sheet.data.epoch)


def _times(sheet: Sheet, column: Column) -> Array:
    if column in sheet.dated or sheet.parts[column] != "time":
        return calendar(sheet).read(column)
    return values.amounts(column, sheet.mark, "time", np.nan)


def _is_wide(sheet: Sheet, times: Array) -> bool:
    """If the times never repeat, several columns of numbers are units, or else other quantities."""
    found = [c for c in sheet.measured if not words.is_statistic(c.name)]
    known = times[~np.isnan(times)]
    if len(found) < 2 or sheet.roles.keys() & {UNIT, "value"} or sheet.request.one_unit:
        return False
    numbered = all(re.search(r"\d|(^|[\s_])[^\W\d]$", c.name) for c in found)
    if numbered:
        return True
    if len(np.unique(known)) < len(known) or any(
        words.is_unit(c.name) for c in sheet.free if c not in found
    ):
        return False
    if sum(vocabulary.has(c.name, words.VALUE) for c in found) == 1:
        return False
    if set.intersection(*(set(plain(c.name).split()) for c in found)) - set(words.UNITS_OF_MEASURE):
        return True
    raise LifeBayesError(
        f"Columns {listing(c.label for c in found[:4])} could be units, or different quantities. "
        f"If they are units, pass --layout {WIDE}. Else choose one with --value-column."
    )


def _by_units(sheet: Sheet, times: Array) -> Cells:
    found = sheet.measured
    for column in (c for c in found if words.is_statistic(c.name)):
        sheet.details[column] = "a summary of the units"
    if not (found := [c for c in found if c not in sheet.details]):
        raise sheet.lacks("the readings", "value")
    names = [c.name or f"column {c.position(0)}" for c in found]
    if len(set(keys := list(map(key_of, names)))) < len(keys):
        twice = next(name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1)
        raise LifeBayesError(f"Two columns are called {twice!r}. Give each unit its own name.")
    sheet.parts |= dict.fromkeys(found, "units")
    readings = np.array([sheet.values_of(column) for column in found])
    sheet.roles["time"].refuse(
        np.isnan(times) & ~np.isnan(readings).all(axis=0), "the time is missing"
    )
    owner, rows = np.arange(len(found)).repeat(len(times)), np.ravel([c.rows for c in found])
    sheet.owner, sheet.labels = np.zeros(len(times), int), {"": ""}
    columns = {name: x.repeat(len(found)) for name, x in sheet.conditions().items()}
    return Cells(
        WIDE,
        names,
        owner,
        np.tile(times, len(found)),
        readings.ravel(),
        rows,
        columns,
        *_clock(sheet),
    )


def _timed(sheet: Sheet) -> dict[Column, tuple[float, str | None]]:
    """The columns that are headed by a time or a date."""
    free = [c for c in sheet.free if c.name]
    if len(dated := [c for c in free if dates.readings(c.name)]) > 1:
        headers = Column.of("", ((c.name, c.rows[0] - 1, c.position(0)) for c in dated))
        moments = dates.Calendar([headers], sheet.request.date_format, sheet.data.epoch).read(
            headers
        )
        return {c: (x, _DATE) for c, x in zip(dated, moments.tolist(), strict=True)}
    return {c: found for c in free if (found := words.as_time(c.name, sheet.mark))}


def _by_times(sheet: Sheet, timed: dict[Column, tuple[float, str | None]]) -> Cells:
    if len(said := {x for _, x in timed.values() if x}) > 1:
        raise LifeBayesError(
            f"The headers are in {listing(sorted(said))}. Convert them to one unit."
        )
    sheet.parts |= dict.fromkeys(timed, "readings")
    sheet.find_unit()
    first = [c for c in sheet.free[:1] if not sheet.is_condition(c)]
    if first and first[0].mostly_numbers and not {UNIT} & {*sheet.roles, *sheet.declined}:
        raise LifeBayesError(
            f"Column {first[0].label} could hold the times, with the units in the header, or the "
            "other way round. Name it with --time-column or with --unit-column."
        )
    sheet.take(UNIT, first)
    sheet.name_units(np.zeros(len(sheet.data)))
    readings = np.ravel([sheet.values_of(column) for column in timed])
    times = np.repeat([time for time, _ in timed.values()], len(sheet.data))
    owner, rows = np.tile(sheet.owner, len(timed)), np.ravel([c.rows for c in timed])
    labels, stated = list(sheet.labels.values()), next(iter(said), None)
    return Cells(
        WIDE,
        labels,
        owner,
        times,
        readings,
        rows,
        sheet.conditions(),
        stated == _DATE,
        None if stated == _DATE else stated,
    )


def as_ages(sheet: Sheet, cells: Cells) -> tuple[Array, str | None]:
    """Dates count from when a unit entered service; or else from its first reading."""
    request = sheet.request
    stated = request.time_unit and UNITS.get(plain(request.time_unit), request.time_unit)
    if not cells.dated:
        if request.in_service or cells.began is not None:
            raise LifeBayesError("The times are ages, so they need no date of entering service.")
        if stated and cells.time_unit not in (None, stated):
            raise LifeBayesError(
                f"The times are in {cells.time_unit}, not {stated}. --time-unit converts only "
                "dates."
            )
        return cells.time, stated or cells.time_unit
    if (stated := stated or "days") not in SECONDS:
        raise unknown("time unit", stated, SECONDS)
    began = np.full(len(cells.units), np.nan) if cells.began is None else cells.began
    if request.in_service:
        if (moment := calendar(sheet).moment(request.in_service)) is None:
            raise LifeBayesError(
                f"--in-service takes a date such as 2025-01-31, not {request.in_service!r}."
            )
        began = np.where(np.isnan(began), moment, began)
    if cells.began is None and not request.in_service:
        np.fmin.at(began, cells.unit, cells.time)
        alone = len(np.unique(cells.unit)) == len(cells.unit)
        began = np.full(len(began), np.nanmin(began)) if alone else began
        whose = "the" if alone else "each unit's"
        sheet.notes.append(
            f"Ages count from {whose} first reading. If "
            "service began earlier, give --in-service or --in-service-column."
        )
    ages = (cells.time - began[cells.unit]) / SECONDS[stated]
    if (bad := ~(ages >= 0)).any():
        why = (
            "has no date of entering"
            if np.isnan(ages[k := bad.argmax()])
            else "is read before it entered"
        )
        raise LifeBayesError(
            f"Row {cells.row[k]}: unit {cells.units[cells.unit[k]]} {why} service."
        )
    return ages, stated
