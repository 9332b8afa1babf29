"""Which of a table's censored rows are of units still in service, for a forecast to run on."""

import numpy as np

from ...likelihoods.samples.rows import Fate
from ...support.namespace import Array
from ...support.words import listing
from ..tables.dates import DAY
from . import ages, histories, looks, vocabulary, words
from .account import Account
from .assembly import Records


def with_fates(account: Account, records: Records) -> Records:
    """If the table cannot tell, `account.service` says why."""
    fate, size = records.fate, len(account.data)
    fate = np.zeros(len(records.lower), np.int8) if fate is None else fate
    running = records.upper[:size] == np.inf
    said, gone = _by_status(account, running)
    fate[:size][gone | (_by_dates(account, running) & ~said)] = Fate.WITHDRAWN
    fate[:size][histories.episodes(account, records)] = Fate.CONTINUED
    fate[(records.upper < np.inf) | (records.counts == 0)] = Fate.IN_SERVICE
    return records._replace(fate=fate if fate.any() else None)


def _by_status(account: Account, running: Array) -> tuple[Array, Array]:
    """The rows whose status says that the unit runs on, and those whose status says it does not.

    Beside a code for running units, another that is not understood is a failure of another kind.
    """
    if (column := account.roles.get("status") or account.roles.get("mode")) is None:
        return np.zeros_like(running), np.zeros_like(running)
    codes = list(map(looks.code, column.unique))
    present = {codes[k] for k in np.unique(column.index[running])}
    gone = present & (words.WITHDRAWN | words.FAILED - words.YES_OR_NO)
    neutral = words.CENSORED | words.STILL_RUNNING | words.YES_OR_NO | {""}
    unknown = present - gone - neutral if account.has("status") else set()
    if present - gone - unknown:
        gone |= unknown
    elif len(unknown) > 1:
        account.service = (
            f"Column {column.label} does not say which of {listing(sorted(unknown)[:6])} are still "
            "in service: write 'running' for those that are."
        )
    said, left = (np.array([code in x for code in codes]) for x in (words.IN_SERVICE, gone))
    return said[column.index], left[column.index]


def _by_dates(account: Account, running: Array) -> Array:
    """Units that have not failed, but have a date of removal."""
    gone = np.zeros(len(running), dtype=bool)
    for column in account.data.columns if running.any() else ():
        part, side = account.parts.get(column), vocabulary.date_side(column.name)
        unused = not part and side == "end" and account.kinds[column] == "dates"
        if side == "last-seen" or not (unused or part in ("end_date", "last_seen")):
            continue
        if not (dated := ages.is_dated(column))[running].all():
            gone |= dated
        elif part and (start := account.roles.get("start_date")):
            when = account.calendar(start, column).read(column, vocabulary.is_open)
            gone |= when < np.nanmax(when) // DAY * DAY  # the last date is when the records end
    return gone
