"""From a log's rows to when each system was watched, and its repairs, at ages."""

from dataclasses import replace

import numpy as np

from ...likelihoods.repairs.log import RepairLog, Repairs, Windows, some
from ...likelihoods.repairs.mcf import watched_at
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..tables import dates
from ..tables.dates import DAY
from .clock import Clock
from .events import Event
from .fleet import Fleet
from .rows import Rows

_SURPRISE = 7.0
"""So many expected repairs, with none seen, happen about once in a thousand logs."""


def to_log(fleet: Fleet, clock: Clock, rows: Rows) -> RepairLog:
    request, repaired = fleet.sheets[0].request, rows.event == Event.REPAIR
    spells = rows.are_spells
    origin = _origins(fleet, clock, rows, spells)
    opens = np.fmax(origin, clock.stated(request.records_from, "--records-from"))
    opens = np.fmax(opens, fleet.own(clock, "start", first=1))
    early = "the repair is before its system's service began, or before --records-from"
    rows.refuse(repaired & (rows.time < opens[rows.system]), early)
    if clock.calendar:  # a repair on the first day came at some time within it
        rows.time = rows.time + DAY / 2 * (repaired & (rows.time == opens[rows.system]))
    windows, retired = _windows(fleet, clock, rows, opens, spells)
    early = np.minimum(windows.start, windows.end) < origin[windows.system]
    fleet.require(
        np.bincount(windows.system, early) > 0,
        "its service began after its end, such as --as-of, or after a window.",
    )

    def age(moment: Array, system: Array) -> Array:
        return (moment - origin[system]) / clock.length

    start, end = (age(x, windows.system) for x in (windows.start, windows.end))
    time = age(rows.time, rows.system)
    since = np.where(np.isnan(rows.since), time, age(rows.since, rows.system))
    repairs = some(Repairs(rows.system, time, since, rows.number, rows.cost, rows.row), repaired)
    log = RepairLog.of(fleet.names, windows._replace(start=start, end=end), repairs, retired)
    if clock.calendar and log.total and not (request.records_from or spells):
        _require_whole_records(log, clock, origin, rows)
    return log


def _origins(fleet: Fleet, clock: Clock, rows: Rows, spells: bool) -> Array:
    """When each system was new, on the clock."""
    size, request = len(fleet.names), fleet.sheets[0].request
    stated, new = clock.stated(request.in_service, "--in-service"), rows.event == Event.NEW
    first, last = (rows.of_each(size, new, rows.time, keep) for keep in (np.fmin, np.fmax))
    rows.refuse(new & (rows.time > first[rows.system]), "its system has entered service before")
    if not clock.calendar:
        rows.start = np.where(np.isnan(rows.start), last[rows.system], rows.start)
        return np.zeros(size)
    origin = fleet.own(clock, "in_service")
    for other in (
        first,
        stated,
        rows.of_each(size, ~new, rows.start, np.fmin) if spells else np.nan,
    ):
        origin = np.where(np.isnan(origin), other, origin)
    fleet.require(
        np.isnan(origin),
        "its age is unknown without the date when it entered service. Give a column of those dates "
        "(--in-service-column), a list of the systems with them (--systems), or one date for all "
        "(--in-service).",
    )
    return origin


def _windows(
    fleet: Fleet, clock: Clock, rows: Rows, opens: Array, spells: bool
) -> tuple[Windows, Array]:
    """On the clock; and which systems are retired. No end is ever assumed."""
    size, request = len(fleet.names), fleet.sheets[0].request
    repaired = rows.event == Event.REPAIR
    rows.since = np.where(np.isneginf(rows.since), opens[rows.system], rows.since)
    retirement, as_of = fleet.own(clock, "retired"), clock.stated(request.as_of, "--as-of")
    closes = np.fmin(retirement, fleet.own(clock, "end"))
    closes = np.fmin(closes, as_of) if clock.calendar else np.where(np.isnan(closes), as_of, closes)
    bounding = np.isin(rows.event, (Event.END, Event.RETIRED)) | (
        spells & (rows.start <= rows.time)
    )
    rows.refuse(spells & (rows.start > rows.time), "the row stops before it starts")
    unbounded = np.bincount(rows.system, bounding | (repaired & np.isnan(rows.since)), size) == 0
    by_counts = repaired & (unbounded & np.isnan(closes))[rows.system]  # its intervals say when
    bounding |= by_counts
    last = rows.of_each(size, bounding, rows.time)
    latest = rows.of_each(size, repaired, rows.time)
    if clock.calendar:  # an end's own day belongs to it
        ends = np.where(np.isnan(last), closes, np.nan)[rows.system]
        why = "the repair is after its system's end, which is --as-of or its retirement"
        rows.refuse(repaired & (rows.time >= (ends // DAY + 1) * DAY), why)
        closes = np.where(latest > closes, latest, closes)
    if request.end_at_last_repair:
        closes = np.where(np.isnan(closes) & np.isnan(last), latest, closes)
    _require_ends(fleet, clock, np.isnan(closes) & np.isnan(last))
    listed = fleet.sheets[1:] or np.isnan(latest).any() or not np.isnan(last).all()
    if fleet.names[1:] and not listed:
        rows.notes.append(
            "Every system in the log has had a repair. If there are others, the rate is too high: "
            "list them all with --systems, or give each a row with no time."
        )
    start = np.where(by_counts, rows.since, rows.start)
    start = np.where(np.isnan(start), np.minimum(opens[rows.system], rows.time), start)
    recorded = clock.stated(request.records_from, "--records-from")
    start = np.fmax(start, np.minimum(recorded, rows.time))
    stated = some(Windows(rows.system, start, rows.time, rows.row), bounding)
    entry = np.fmax(np.minimum(opens, closes), rows.of_each(size, ~bounding, rows.start, np.fmin))
    row = np.nan_to_num(rows.of_each(size, rows.system >= 0, 1.0 * rows.row)).astype(int)
    rest = Windows(np.arange(size), np.where(np.isnan(last), entry, last), closes, row)
    ran_on = spells & (closes > last) & (latest == last)  # a last spell with no repair is an end
    rest = some(rest, np.isnan(last) | ran_on)
    retired = np.bincount(rows.system, rows.event == Event.RETIRED, size) > 0
    retired |= retirement <= np.fmax(last, closes)
    return Windows(*map(np.concatenate, zip(stated, rest, strict=True))), retired


def _require_ends(fleet: Fleet, clock: Clock, lacking: Array) -> None:
    if not lacking.any():
        return
    if fleet.sheets[0].request.end_at_last_repair:
        fleet.require(lacking, "it has no repair to end at. Give it an end.")
    what = "date to which the log is complete" if clock.calendar else "age that all have reached"
    way = (
        f"Give the {what} with --as-of, or each system's own end in a row marked end. If "
        "observation stopped at each system's last repair, pass --end-at-last-repair."
    )
    if lacking.all():
        raise LifeBayesError(f"The log does not say when observation ended. {way}")
    fleet.require(lacking, f"the log does not say when its observation ended. {way}")


def _require_whole_records(log: RepairLog, clock: Clock, origin: Array, rows: Rows) -> None:
    """Years without records would pass for years without repairs, and so for wear.

    Before the first order, the systems would have had the repairs that the log shows at such ages.
    """
    first = np.nanmin(np.where(rows.event == Event.NEW, np.nan, rows.time))
    before = np.clip((first - origin) / clock.length, 0, log.ends)
    windows, ages = log.windows, log.repairs.age
    since = windows._replace(start=np.clip(before[windows.system], windows.start, windows.end))
    watched = watched_at(replace(log, windows=since), ages * (1 + 1e-12))
    earlier = len(before) - np.sort(before).searchsorted(ages, "right")
    seen = watched >= min(3, len(before))
    missing = log.repairs.number[seen] @ (earlier[seen] / watched[seen])
    way = (
        f"If the records begin only then, pass --records-from {dates.iso(first)[:10]}. If they are "
        f"complete, pass --records-from {dates.iso(origin.min())[:10]}."
    )
    lead = f"The first row is of {dates.iso(first)[:10]}, long after the systems entered service."
    if missing > _SURPRISE:
        raise LifeBayesError(f"{lead} By then about {missing:,.0f} repairs were due. {way}")
    quiet = before.sum() / log.watched
    if quiet > 1 / 3 and log.total * quiet > 3 * _SURPRISE:
        rows.warnings.append(f"{lead} The answer takes it that they had no repair till then. {way}")
