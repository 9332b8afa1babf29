"""A log's rows as numbers: what each says happened, and when."""

from dataclasses import dataclass, field

import numpy as np

from ...likelihoods.repairs.log import in_order
from ...numerics.runs import firsts
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..tables import plain
from . import events, words
from .clock import Clock
from .events import Event
from .fleet import Fleet
from .sheet import header_role

_MANY_AT_ONCE = 3
"""Counts with a mean of so many may well be those of an interval."""


@dataclass
class Rows:
    """Each row of the log that is used. Its times are on the clock, and NaN where it has none."""

    system: Array
    event: Array
    time: Array
    start: Array
    since: Array
    number: Array
    cost: Array
    row: Array
    are_spells: bool = field(default=False, kw_only=True)
    notes: list[str] = field(default_factory=list, kw_only=True)
    warnings: list[str] = field(default_factory=list, kw_only=True)

    def of_each(self, size: int, rows: Array, x: Array, keep: np.ufunc = np.fmax) -> Array:
        keep.at(found := np.full(size, np.nan), self.system[rows], x[rows])
        return found

    def refuse(self, bad: Array, why: str) -> None:
        if bad.any():
            raise LifeBayesError(f"Row {self.row[bad.argmax()]}: {why}.")


def read_rows(fleet: Fleet, clock: Clock) -> Rows:
    sheet, notes, used = fleet.sheets[0], [], fleet.system >= 0
    time = clock.read(sheet, "time", used)
    event = events.events(sheet, time, notes)
    event[(event == Event.REPAIR) & ~fleet.repairs] = Event.OTHER
    repaired = used & (event == Event.REPAIR)
    number = np.ones(len(time))
    if column := sheet.roles.get("count"):
        number = np.nan_to_num(sheet.amounts(column, "count", repaired), nan=1.0)
    costs = [c for c, part in sheet.parts.items() if part == "cost"]
    each = np.array(
        [sheet.amounts(column, "cost", repaired) for column in costs] or [time * np.nan]
    )
    cost = np.where(np.isnan(each).all(axis=0), np.nan, np.nansum(each, axis=0))
    alone = np.bincount(sheet.system)[sheet.system] == 1
    idle = np.isnan(time) & ((alone & ~(cost > 0) & ("event" not in sheet.roles)) | (number == 0))
    event[idle], undated = Event.OTHER, np.isnan(time) & used & ~idle
    closing = (event == Event.END) & bool(sheet.request.as_of)
    sheet.roles["time"].refuse(undated & (event != Event.OTHER) & ~closing, "the time is missing")
    event[undated] = Event.OTHER
    start, since = (clock.read(sheet, role, used) for role in ("start", "since"))
    columns = (
        fleet.system,
        event,
        time,
        start,
        since,
        number,
        cost,
        np.array(sheet.roles["time"].rows),
    )
    rows = Rows(*(x[used] for x in columns), notes=notes)
    _settle_gaps(fleet, clock, rows)
    rows.are_spells = _are_spells(fleet, rows)
    _settle_counts(fleet, rows)
    return rows


def _settle_gaps(fleet: Fleet, clock: Clock, rows: Rows) -> None:
    """Times between repairs become ages. Times in no order, with no end to check them, may be."""
    sheet, timed = fleet.sheets[0], np.flatnonzero(~np.isnan(rows.time))
    said, column = sheet.request.times, sheet.roles["time"]
    if clock.calendar or said == "ages" or {"start", "since"} & sheet.roles.keys():
        if said == "gaps":
            raise LifeBayesError(
                "--times gaps takes one column of numbers, with no starts or dates."
            )
        return
    order = timed[rows.system[timed].argsort(kind="stable")]
    first, time = firsts(rows.system[order]), rows.time[order]
    if said or words.GAPS.search(plain(column.name)):
        parts = np.split(time, np.flatnonzero(first)[1:])
        rows.time[order] = np.concatenate([part.cumsum() for part in parts])
        sheet.details[column] = "between repairs"
        return
    steps = np.diff(time)[~first[1:]]
    ends = (rows.event == Event.END).any() or "end" in fleet.sheets[-1].roles.keys() | sheet.roles
    if not (ends or sheet.dated) and min(np.sum(steps < 0), np.sum(steps > 0)) > len(steps) / 5:
        raise LifeBayesError(
            f"The times in column {column.label} do not rise within each system. If they are the "
            "times between repairs, pass --times gaps. If they are ages, pass --times ages."
        )


def _are_spells(fleet: Fleet, rows: Rows) -> bool:
    """Whether each row is a window that may end in a repair, and no repair within another's."""
    timed = ~np.isnan(rows.time)
    if not timed.any() or np.isnan(rows.start[timed]).any():
        return False
    if header_role(fleet.sheets[0].roles["time"].name) == "stop":
        return True
    starts = in_order(rows.system[timed], rows.start[timed])
    several = len(starts) > len(np.unique(rows.system[timed]))
    return len(np.unique(starts)) == len(starts) and (several or "event" in fleet.sheets[0].roles)


def _settle_counts(fleet: Fleet, rows: Rows) -> None:
    """A count may be of repairs at its time, or of those since the row before."""
    sheet, repaired = fleet.sheets[0], rows.event == Event.REPAIR
    said, column = sheet.request.counts, sheet.roles.get("count")
    if said == "at-once" or "since" in sheet.roles or not (column or said):
        return
    if rows.are_spells and (said or "event" not in sheet.roles):
        rows.since = rows.start
    elif said:
        order = np.flatnonzero(repaired)
        order = order[in_order(rows.system[order], rows.time[order]).argsort()]
        before = np.where(firsts(rows.system[order]), -np.inf, np.roll(rows.time[order], 1))
        rows.since[order] = before
    elif column and repaired.any():
        numbers = rows.number[repaired]
        if numbers.mean() >= _MANY_AT_ONCE or not numbers.all():
            raise LifeBayesError(
                f"Column {column.label} may count the repairs since the time before. If so, pass "
                "--counts since-last. If they came at the time itself, pass --counts at-once."
            )
