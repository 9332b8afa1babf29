"""Which of a table's censored rows are of units still in service, for a forecast to run on."""

import numpy as np

from ..likelihoods.rows import Fate
from ..support.namespace import Array
from ..support.words import listing, plural
from . import dates, looks, vocabulary, words
from .account import Account
from .assembly import Records
from .date_reader import Calendar
from .table import Column, is_blank


def with_fates(account: Account, records: Records) -> Records:
    """If the table cannot tell, `account.service` says why."""
    fate, size = records.fate, len(account.data)
    fate = np.zeros(len(records.lower), np.int8) if fate is None else fate
    running = records.upper[:size] == np.inf
    if records.by_row and running.any():
        said, gone = _by_status(account, running)
        fate[:size][gone | (_by_dates(account, running) & ~said)] = Fate.WITHDRAWN
        fate[:size][_continued(account, records)] = Fate.CONTINUED
    fate[(records.upper < np.inf) | (records.counts == 0)] = Fate.IN_SERVICE
    return records._replace(fate=fate if fate.any() else None)


def _by_status(account: Account, running: Array) -> tuple[Array, Array]:
    """The rows whose status says that the unit runs on, and those whose status says it does not.

    Beside a code for running units, another that is not understood is a failure of another kind.
    """
    column = account.roles.get("status") or account.roles.get("mode")
    if column is None:
        return np.zeros_like(running), np.zeros_like(running)
    code_of = {cell: "" if is_blank(cell) else vocabulary.plain(cell) for cell in column.unique}
    index = _numbered(column)
    codes = np.array(list(code_of.values()), object)
    present = set(codes[np.unique(index[running])].tolist())
    gone = present & (words.WITHDRAWN | words.FAILED - words.FALSE - words.TRUE)
    neutral = words.CENSORED | words.STILL_RUNNING | words.TRUE | words.FALSE | {""}
    unknown = present - gone - neutral if "status" in account.roles else set()
    if present - gone - unknown:
        gone |= unknown
    elif len(unknown) > 1:
        account.service = (
            f"Column {column.label} does not say which of {listing(sorted(unknown)[:6])} are still "
            "in service: write 'running' for those that are."
        )
    said, left = (np.array([code in x for code in codes]) for x in (words.IN_SERVICE, gone))
    return said[index], left[index] & running


def _by_dates(account: Account, running: Array) -> Array:
    """Units that have not failed, but have a date of removal."""
    gone = np.zeros(len(running), dtype=bool)
    for column in account.data.columns:
        ends = account.parts.get(column) in ("end_date", "last_seen")
        side = vocabulary.date_side(column.name)
        unused = column not in account.parts and side == "end" and dates.holds_dates(column)
        if side == "last-seen" or not (ends or unused):
            continue
        dated = np.array([not dates.is_open(cell) for cell in column.cells])
        if dated[running].all() and "start_date" in account.roles and ends:
            when = Calendar([account.roles["start_date"], column], account.request.date_format)
            days = when.read(column) // dates.DAY
            dated = days < np.nanmax(days)  # the last date is when the records end
        elif dated[running].all():
            continue
        gone |= dated & running
    return gone


def _continued(account: Account, records: Records) -> Array:
    """The rows that a later one of the same unit takes over from."""
    size = len(account.data)
    ends, running = records.lower[:size], records.upper[:size] == np.inf
    found, entry = np.zeros(size, dtype=bool), records.entry
    for column in account.data.columns if np.all(records.counts[:size] == 1) else ():
        is_id = vocabulary.is_id(column.name)
        if account.parts.get(column, "covariate") != "covariate" or column.has_blanks:
            continue
        if (entry is None and not is_id) or not 1 < len(column.unique) < looks.filled_rows(column):
            continue
        units = _numbered(column)
        order = np.lexsort((~running, ends, units))
        same = np.diff(units[order]) == 0
        earlier, later = order[:-1][same], order[1:][same]
        gaps = np.nan_to_num(entry[later]) - ends[earlier] if entry is not None else -np.ones(1)
        if np.all(gaps >= 0 if is_id else gaps == 0):
            found[earlier] = running[earlier]
            if running[earlier].all() and column in account.free:
                account.parts[column] = "unit"
                account.details[column] = f"{plural(len(column.unique), 'unit')} in {size:,} rows"
            break
        if (
            is_id
            and running[earlier].any()
            and (running[later] | (later > earlier))[running[earlier]].any()
        ):
            account.service = (
                f"Column {column.label} has the same id in several rows, so a unit may be counted "
                "twice: keep one row for each unit, or give each row its entry age."
            )
    return found


def _numbered(column: Column) -> Array:
    """Each cell's place among the column's distinct cells."""
    places = {cell: k for k, cell in enumerate(column.unique)}
    return np.fromiter(map(places.get, column.cells), np.int64, len(column.cells))
