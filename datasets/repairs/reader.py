"""`read`: from a file, a stream or a table in memory to a `RepairLog`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...likelihoods.repairs.log import RepairLog
from ...likelihoods.samples.reading import Reading
from ...support.errors import LifeBayesError
from ...support.namespace import Array, Numbers
from ...support.words import plural
from ..life import looks, vocabulary
from ..life.keyed import NONE
from ..tables import Column, Table, Wanted, open_table, plain
from ..tables.sources import naming, used_rows
from ..tables.totals import without_totals
from . import clock, events, watching, words
from .clock import Clock
from .fleet import Fleet
from .request import Request
from .rows import read_rows
from .sheet import Sheet, header_role, is_key

Name = str | int | None
_OF_SYSTEMS = ("system", "start", "end", "retired", "in_service")


def read(
    source: Any,
    *,
    system: Name = None,
    time: Name = None,
    event: Name = None,
    count: Name = None,
    cost: Name | Iterable[str] = None,
    start: Name = None,
    since: Name = None,
    end: Name = None,
    retired: Name = None,
    in_service_column: Name = None,
    repair_value: Any = None,
    end_value: Any = None,
    as_of: Any = None,
    end_at_last_repair: bool = False,
    in_service: Any = None,
    records_from: Any = None,
    systems: Any = None,
    systems_sheet: str | None = None,
    times: str | None = None,
    counts: str | None = None,
    merge_ties: bool = False,
    where: str | Iterable[str] | Mapping[str, Any] | None = None,
    ignore: str | Iterable[str] = (),
    time_unit: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> RepairLog:
    """Read a log of repairs. What is ambiguous is refused, with the argument that settles it.

    `RepairLog.reading` says what became of each column. A column's name may be "none", to say that
    there is no such column. The arguments that are not listed are those of `lifebayes.read`.

    Args:
        source: As for `lifebayes.read`.
        system: The column that names each row's system. Without one, all rows are of one system.
        time: The column of ages, or of dates.
        event: The column that says whether a row is a repair or an end of observation.
        count: The column of the numbers of repairs.
        cost: The column of each row's cost, or several that add up to it.
        start: The column of times at which a window of observation opened.
        since: The column of times since which a row's repairs were counted.
        end: The column that has each system's end of observation.
        retired: The column of dates at which systems left service.
        in_service_column: The column of dates at which they entered it.
        repair_value: The code, or a list of codes, that means a repair. Others then do not.
        end_value: Those that mean an end. Other unknown codes are then repairs.
        as_of: The date to which the log is complete, or the age that every system has reached.
        end_at_last_repair: Whether a system with no end was watched only until its last repair.
        in_service: The date when every system that has none of its own entered service.
        records_from: The date, or the age, before which repairs were not recorded.
        systems: A file or table that lists every system, with its dates or its age, and conditions.
        systems_sheet: Its sheet. Without `systems`, a sheet of the log's own workbook.
        times: "ages", or "gaps" if each is the time since the row before.
        counts: Whether a count's repairs came "at-once", or "since-last" time listed.
        merge_ties: Whether the repairs of a system at one time count as one.
        where: Conditions such as "site=B". One on systems drops systems; one on what was done, such
            as "trade=electrical", drops only repairs.
    """
    request = Request.of(locals())
    systems = source if systems is None and systems_sheet else systems
    register, origins = None, []
    if systems is not None:
        with naming(systems, "the list of systems"):
            table, origin = _opened(systems, systems_sheet, encoding, request)
            own = {k: x for k, x in request.named.items() if k in _OF_SYSTEMS and table.lookup(x)}
            register, origins = Sheet(table, request, own), [origin]
    with naming(source) as name:
        table, origin = _opened(source, sheet, encoding, request)
        theirs = register.roles if register else {}
        own = {k: x for k, x in request.named.items() if k not in theirs or table.lookup(x)}
        log = _interpret(Sheet(table, request, own), register)
    return replace(log, name=name, sources=tuple(filter(None, [origin, *origins])))


def _opened(
    source: Any, sheet: str | None, encoding: str | None, request: Request
) -> tuple[Table, str]:
    wanted = Wanted("columns", is_key, decimal=request.decimal)
    table, origin = open_table(source, wanted, sheet, encoding)
    return without_totals(used_rows(table, request.ignore), trusted=True), origin


def _interpret(sheet: Sheet, register: Sheet | None) -> RepairLog:
    request, sheets = sheet.request, [sheet, *filter(None, [register])]
    for name in (x for x in request.ignore if not any(each.data.lookup(x) for each in sheets)):
        sheet.data.find(name)
    events.find_column(sheet)
    _settle_systems(sheet, register)
    clock.find_columns(sheet)
    _find_amounts(sheet)
    if register:
        clock.find_in_register(register, sheet.roles["time"] in sheet.dated)
    fleet, time = Fleet.of(sheets), Clock.of(sheets, request)
    rows = read_rows(fleet, time)
    log = watching.to_log(fleet, time, rows)
    if request.merge_ties:
        number = np.where(log.grouped, log.repairs.number, 1.0)
        log = replace(log, repairs=log.repairs._replace(number=number))
    if log.has_costs and (unknown := int(np.isnan(log.repairs.cost).sum())):
        rows.notes.append(f"The cost is blank for {plural(unknown, 'row')}, which get the average.")
    columns, as_of = fleet.columns(), time.stated(request.as_of, "--as-of")
    uses = {use.name or use.number: use for each in sheets[::-1] for use in each.uses()}
    reading = Reading(
        "columns",
        (*sheet.uses(), *(x for x in uses.values() if x not in sheet.uses())),
        len(sheet.data),
        int(np.sum((fleet.system >= 0) & fleet.repairs)),
        tuple(request.where),
        time_unit=time.unit,
        as_of=time.text(as_of) if request.as_of else None,
        notes=(*(note for each in sheets for note in each.data.notes), *rows.notes),
        warnings=tuple(rows.warnings),
    )
    retired = log.retired | _said_retired(fleet, columns, log, time)
    return replace(log, columns=columns, reading=reading, retired=retired)


def _said_retired(fleet: Fleet, columns: Numbers, log: RepairLog, time: Clock) -> Array:
    """By a status of each system. One that was aged to --as-of all the same needs its own end."""
    found, request = np.zeros(len(log.systems), dtype=bool), fleet.sheets[0].request
    for name, values in columns.items():
        if values.dtype == object and len(levels := set(values.tolist())) < looks.MOST_LEVELS:
            said = np.isin(values, [x for x in levels if plain(x) in words.RETIRED])
            if request.as_of and time.calendar:
                fleet.require(
                    said & ~log.retired,
                    f"column {name!r} says that it is out of service, but not since when. Give "
                    "that date (--retired-column), or leave the column out with --ignore-column.",
                )
            found |= said
    return found


def _settle_systems(sheet: Sheet, register: Sheet | None) -> None:
    """Under an unknown header, the systems are the levels that have one end each."""
    if register and "system" not in register.roles:
        register.take("system", register.free[:1])
        register.name_owners()
    if "system" in sheet.roles or "system" in sheet.declined:
        return
    labels = [c for c in sheet.free if c not in sheet.dated and not header_role(c.name)]
    labels = [c for c in labels if len(c.unique) > 1 and not looks.is_comment(c)]
    labels = labels if sheet.data.columns[1:] else []
    if register:
        sheet.take("system", sheet.data.lookup(register.roles["system"].name))
    if column := sheet.roles.get("event"):
        codes = [x for x in column.unique if events.event_of(plain(x), True) == events.Event.END]
        if (ends := column.holds(codes)).sum() == 1:
            return
        sheet.take("system", [c for c in labels if _one_each(c, ends)][:1])
    labels = [c for c in labels if len(c.unique) < len(c.cells) and not vocabulary.is_mode(c.name)]
    if "system" not in sheet.roles and (labels or register):
        which = f"Column {labels[0].label} may name" if labels else "No column names"
        raise LifeBayesError(
            f"{which} the systems. Say which does with --system-column; or if all rows are of one "
            f"system, pass --system-column {NONE}."
        )
    sheet.name_owners()


def _one_each(column: Column, rows: Array) -> bool:
    return bool(np.all(np.bincount(column.index, rows) == 1))


def _find_amounts(sheet: Sheet) -> None:
    """A column that numbers the repairs 1, 2, 3 is no count. Of several costs, a total will do."""
    order, named = sheet.system.argsort(kind="stable"), sheet.request.cost
    same = np.diff(sheet.system[order]) == 0

    def numbers_them(column: Column) -> bool:
        steps = np.diff(column.amounts[order])[same & column.known[order][1:]]
        return looks.numbers_rows(column) or (len(steps) > 2 and bool(np.all(steps == 1)))

    sheet.take("count", [c for c in sheet.numeric("count") if not numbers_them(c)])
    if named:
        listed = [name for name in named if name != NONE or sheet.data.lookup(name)]
        sheet.parts |= dict.fromkeys(map(sheet.data.find, listed), "cost")
        return
    found = [c for c in sheet.numeric("cost") if any(map(str.isdigit, str(c.filled[:200])))]
    found = [c for c in found if not words.ACQUIRED.search(plain(c.name))]
    totals = [c for c in found if "total" in plain(c.name).split()]
    if len(totals or found) > 1:
        raise LifeBayesError(
            f"Columns {found[0].label} and {found[1].label} are both costs. Name the one to use "
            "with --cost-column, or repeat that to add several up."
        )
    sheet.take("cost", totals or found)
