"""How lives ended, where no status says: run-outs, open ends, and rows chosen by their ending."""

import numpy as np

from ...support.errors import LifeBayesError, as_positive
from ...support.namespace import Array
from ..tables import dates
from ..tables.numbers import shown
from ..tables.table import Column
from ..tables.words import plain
from . import looks, vocabulary, words
from .account import FAILED_VALUE, IGNORE, Account


def censored_at(account: Account, lower: Array, upper: Array) -> tuple[Array, Array]:
    """With a time at any age of --censor-at taken as a run-out, and nothing seen beyond the last."""
    texts = [text for text in account.request.censor_at if text.lower() != "none"]
    texts = [x for x in texts if not (account.has("start_date") and "" in dates.readings(x))]
    if not (ends := [as_positive(text, "--censor-at") for text in texts]):
        return lower, upper
    running = ((lower == upper) & np.isin(upper, ends)) | (upper > max(ends))
    account.notes.append(f"Units that reached {' or '.join(texts)} were still running then.")
    return np.minimum(lower, max(ends)), np.where(running, np.inf, upper)


def without_placeholder(upper: Array, lower: Array) -> Array:
    """An upper limit such as 99999, far beyond every other, stands for no limit."""
    top = upper[upper < np.inf].max(initial=0)
    rest = max(upper[upper < top].max(initial=0), np.nan_to_num(lower).max())
    nines = top > max(998, 3 * rest) and set(shown(top)) == {"9"}
    return np.where(nines & (upper == top), np.inf, upper)


def refuse_run_outs(account: Account, times: Array, counts: Array) -> None:
    """Where nothing says which units failed, those tied at the longest time may not have."""
    if account.request.censor_at:
        return
    groups = looks.cells_of(account.groups()[:4], len(times))
    found = {_run_outs(times, counts)}
    if groups.max() < 5 * looks.MOST_LEVELS:
        found |= {
            _run_outs(times[groups == k], counts[groups == k]) for k in range(groups.max() + 1)
        }
    if ends := sorted(end for end in found if end):
        raise LifeBayesError(
            f"{counts[np.isin(times, ends)].sum():,.0f} units are tied at the longest time, and no "
            "column says which failed. If they were still running, pass "
            f"{' '.join(f'--censor-at {shown(end)}' for end in ends)} (censor_at=). If they failed, "
            "pass --censor-at none."
        )


def _run_outs(times: Array, counts: Array) -> float:
    """The longest time, if it has far more units than any other, or several and is rounder; or 0."""
    listed, place = np.unique(times, return_inverse=True)
    *others, last = np.bincount(place, counts)
    if not others or last < 2:
        return 0.0
    *digits, own = (len(f"{x:.12e}".partition("e")[0].rstrip("0")) for x in listed[-50:])
    return (
        listed[-1]
        if last > 2 * max(others) or (own < np.median(digits) and last >= np.median(others) + 1)
        else 0.0
    )


def refuse_selection(account: Account) -> None:
    """Units that did not fail, or failed otherwise, must stay in the sample as censored."""
    for column, meets in account.selectors.items():
        whole, part = column.whole or column, account.parts.get(column)
        dropped = whole.with_cells([whole.unique[i] for i in np.unique(whole.index[~meets])])
        if not dropped.cells or account.details.get(column) == "ignored":
            continue
        if part in ("time", "lower", "upper", "end_date"):
            if not looks.codes(dropped) - {"0", "" if part == "time" else "0"} or (
                dropped.numbers is not None and dropped.amounts.max() < 0
            ):
                continue
            way = (
                "To use lives only up to an age, pass --censor-at. To drop a row, select by its id."
            )
        elif (
            part == "status"
            and not vocabulary.is_mode(column.name)
            and _drops_no_life(column, dropped)
        ):
            continue
        elif part in ("status", "mode") or looks.is_status(whole) or _is_mode(account, whole):
            way = (
                f"To fit one kind of failure, drop the condition and pass --status-column "
                f"'{column.name}' with {FAILED_VALUE}. If the column says no such thing, add {IGNORE}."
            )
        else:
            continue
        raise LifeBayesError(
            f"Column {column.label} says how a life ended, so choosing rows by it would bias the "
            f"fit: the other units must stay in as censored. {way}"
        )


def _drops_no_life(kept: Column, dropped: Column) -> bool:
    """Whether only blanks are left out, or words such as "void" from among the usual statuses."""
    gone, own = looks.codes(dropped), looks.codes(kept)
    known = words.FAILED | words.CENSORED | words.WITHDRAWN | words.LEFT | words.BETWEEN
    usual = own & (words.FAILED | words.TRUE) and own & (words.CENSORED | words.FALSE - {"f"})
    return bool(usual) and not (gone & known or any(x.lstrip("-").isdigit() for x in gone))


def _is_mode(account: Account, whole: Column) -> bool:
    """By its header, or by being blank for the censored units and for no others."""
    status, blank = account.roles.get("status"), ~whole.holds(whole.filled)
    if vocabulary.is_mode(whole.name) or status is None or not blank.any():
        return vocabulary.is_mode(whole.name) or (
            status is None and bool(blank.any()) and not vocabulary.role(whole.name)
        )
    status = status.whole or status
    sides = [{plain(status.unique[i]) for i in np.unique(status.index[x])} for x in (blank, ~blank)]
    return not sides[0] & sides[1]
