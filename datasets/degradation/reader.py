"""`read`: from a file, a stream or a table in memory to `Readings`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...likelihoods.degradation.readings import UNIT, UNNAMED, Readings
from ...likelihoods.samples.grouping import label
from ...likelihoods.samples.reading import POOLED, Reading
from ...support.errors import LifeBayesError, unknown
from ...support.namespace import Array
from ...support.words import listing, plural
from ..tables import Wanted, open_table, plain
from ..tables.selection import as_conditions, as_texts, select
from ..tables.sources import naming, used_rows
from ..tables.totals import without_totals
from . import words
from .shapes import as_ages, cells_of
from .sheet import Request, Sheet

Name = str | int | None
_MOST_NAMED = 5


def read(
    source: Any,
    *,
    unit: Name = None,
    time: Name = None,
    value: Name = None,
    covariates: str | Iterable[str] = (),
    layout: str | None = None,
    one_unit: bool = False,
    in_service: Any = None,
    in_service_column: Name = None,
    where: str | Iterable[str] | Mapping[str, Any] | None = None,
    ignore: str | Iterable[str] = (),
    time_unit: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Readings:
    """Read measurements of wear, drift or fade. What is ambiguous is refused, with its remedy.

    The table has a row for each reading, a column for each unit, or a column for each time.
    `Readings.reading` says what became of each column. The arguments that are not listed are those
    of `lifebayes.read`.

    Args:
        unit: The column that names each row's unit. With none, or "none", each reading is of
            another unit, as in a destructive test.
        time: The column of ages, or of dates.
        value: The column of readings.
        covariates: Columns that are conditions, whatever they look like.
        layout: "long" for a row for each reading, or "wide".
        one_unit: Whether all readings are of one unit.
        in_service: The date from which ages count. By default it is each unit's first reading.
        in_service_column: The column that has each unit's own such date.
    """
    if decimal not in (None, ".", ","):
        raise unknown("--decimal", decimal, (".", ","))
    if one_unit and unit is not None:
        raise LifeBayesError("Give --one-unit or --unit-column, not both.")
    roles = {UNIT: unit, "time": time, "value": value, "in_service": in_service_column}
    request = Request(
        {role: str(name) for role, name in roles.items() if name is not None},
        as_texts(covariates),
        layout,
        one_unit,
        None if in_service is None else str(in_service),
        as_texts(ignore),
        time_unit,
        date_format,
        decimal,
    )

    def opens_a_header(cell: str) -> bool:
        return words.opens_a_header(cell) or plain(cell) in map(plain, request.named.values())

    wanted = Wanted("columns", words.is_time, decimal=decimal, numbered=opens_a_header)
    with naming(source) as name:
        whole, origin = open_table(source, wanted, sheet, encoding)
        whole = without_totals(used_rows(whole, request.ignore), trusted=True)
        table = select(whole, conditions := as_conditions(where), decimal, date_format)[0]
        readings = _interpret(Sheet(table, request), len(whole), conditions)
    return replace(readings, name=name, sources=(origin,) * bool(origin))


def _interpret(sheet: Sheet, rows: int, where: list[str]) -> Readings:
    cells = cells_of(sheet)
    if not (kept := ~np.isnan(cells.value)).any():
        raise LifeBayesError("There are no readings.")
    gaps = int((~kept).sum())
    cells = cells._replace(**{x: getattr(cells, x)[kept] for x in ("unit", "time", "value", "row")})
    ages, time_unit = as_ages(sheet, cells)
    seen, first, index = np.unique(cells.unit, return_index=True, return_inverse=True)
    order = np.argsort(first, kind="stable")
    units = tuple(cells.units[k] for k in seen[order])
    readings = Readings.in_order(units, order.argsort()[index], ages, cells.value, cells.row)
    columns = {name: x[seen[order]] for name, x in cells.columns.items()}
    columns = {name: _at_time_zero(readings, x) for name, x in columns.items()}
    notes = [*sheet.data.notes, *sheet.notes]
    notes += [f"{plural(gaps, 'empty cell')} taken as no reading."] * bool(gaps)
    if UNIT not in sheet.roles and readings.destructive and UNIT not in sheet.declined:
        notes.append(UNNAMED)
    warnings = [*sheet.data.warnings, *_pooled(sheet, readings, columns)]
    reading = Reading(
        "columns" if cells.layout == "long" else cells.layout,
        tuple(sheet.uses()),
        rows,
        len(sheet.data),
        tuple(where),
        time_unit=time_unit,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )
    return replace(readings, columns=columns, measured=cells.measured, reading=reading)


def _at_time_zero(readings: Readings, values: Array) -> Array:
    """A unit that was only read new met no conditions, so a blank one may be any other's."""
    blank = values == "" if values.dtype == object else np.isnan(values)
    new = readings.time[readings.last] == 0
    return (
        np.where(new, values[(~blank & ~new).argmax()], values) if (~blank & ~new).any() else values
    )


def _pooled(sheet: Sheet, readings: Readings, columns: dict[str, Array]) -> list[str]:
    """A warning for each column that parts the units, and for a stress that changes within one."""
    found = []
    for column in sheet.data.columns:
        if column.name in columns and column not in sheet.parts:
            levels = list(
                map(label, dict.fromkeys(x for x in columns[column.name].tolist() if x == x))
            )
            few = len(levels) <= len(readings.units) / 2 or words.is_stress(column.name)
            if len(levels) > 1 and few and not words.is_replicate(column.name):
                sheet.details[column] = f"{len(levels):,} values, {POOLED}"
                shown = [*levels[:_MOST_NAMED], *["others"] * (len(levels) > _MOST_NAMED)]
                found.append(
                    f"Column {column.label} parts the units ({listing(shown)}), and they are "
                    f"{POOLED}. Put it in --formula, choose with --where, or pass --ignore-column."
                )
        elif sheet.details.get(column, "").startswith("different") and sheet.is_condition(column):
            found.append(
                f"Column {column.label} changes within a unit, and the model takes each unit's "
                "conditions as steady. If it does not matter, pass --ignore-column."
            )
    return found
