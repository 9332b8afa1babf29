"""How lives ended, where no status says: run-outs, open ends, and rows chosen by their ending."""

import numpy as np

from ...support.errors import LifeBayesError, as_positive
from ...support.namespace import Array
from ..tables import Column, dates, shown
from . import looks, vocabulary, words
from .account import Account


def censored_at(account: Account, lower: Array, upper: Array) -> tuple[Array, Array]:
    """With a time at any age of --censor-at taken as a run-out, and none seen beyond the last."""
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


def refuse_run_outs(columns: list[Column], times: Array, counts: Array) -> None:
    """Where nothing says which units failed, those tied at a group's longest time may not have."""
    groups = looks.cells_of(columns[:3], len(times))
    parts = [groups >= 0, *(groups == k for k in range(min(groups.max() + 1, 100)))]
    if ends := sorted({_run_outs(times[x], counts[x], bool(x.all())) for x in parts} - {0}):
        flags = " ".join(f"--censor-at {shown(end)}" for end in ends)
        raise LifeBayesError(
            "Several units are tied at the longest time, and no column says which failed. If they "
            f"were still running, pass {flags}. If they failed, pass --censor-at none."
        )


def _run_outs(times: Array, counts: Array, whole: bool) -> float:
    """The last time, if it has by far the most units; or several, as a round time or a lone tie."""
    end = times[times >= times.max() - 1e-4 * np.ptp(times)].min()  # a rig stops a little late
    listed, place = np.unique(np.minimum(times, end), return_inverse=True)
    *others, last = np.bincount(place, counts)
    *digits, own = (len(f"{x:.12e}".partition("e")[0].rstrip("0")) for x in listed[-50:])
    rounder = others and own < np.median(digits) and last > np.median(others)
    # Among many groups a pair will tie by chance, so a lone tie counts only in the whole table.
    lone = whole and last > max(others, default=2) == 1 and np.median(digits) > 3  # as in 1.23
    return end if rounder or lone or last > 2 * max(others, default=np.inf) else 0.0


def refuse_selection(account: Account) -> None:
    """Units that did not fail, or failed otherwise, must stay in the sample as censored."""
    for column, meets in account.selectors.items():
        whole, part = column.whole or column, account.parts.get(column)
        gone = {looks.code(whole.unique[i]) for i in np.unique(whole.index[~meets])}
        way = "Keep the rows, or select them by their group"
        if part == "time" and account.has("at_risk"):  # a life table may be cut short
            biased = account.layout == "life-table" and not meets[whole.amounts.argmin()]
        elif part in ("time", "lower", "upper", "end_date"):
            biased = part != "time" or whole.amounts[~meets].any() or whole.numbers is None
            way = "To use lives only up to an age, pass --censor-at; to drop a row, select its id"
        elif part in ("count", "failures", "removed"):
            biased = True
        elif part == "status" and not vocabulary.is_mode(column.name):
            # A blank, or a word such as "void" among the usual statuses, marks no life at all.
            own = looks.codes(column)
            usual = own & (words.FAILED | words.TRUE) and own & (words.CENSORED | {"0"})
            known = gone & (words.STATUSES | words.WITHDRAWN) or any(x[-1:].isdigit() for x in gone)
            biased = known or not usual
        else:
            biased = part == "mode" or looks.is_status(whole) or _is_mode(account, whole)
            way = f"To fit one mode, pass --status-column '{column.name}' and --failed-value"
        if biased and gone and account.details.get(column) != "ignored":
            raise LifeBayesError(
                f"Column {column.label} says how a life ended, so --where on it would bias the "
                f"fit: the other units must stay in as censored. {way}. If it does not, add "
                "--ignore-column."
            )


def _is_mode(account: Account, whole: Column) -> bool:
    """By its header; or by its blanks or levels, if they part the censored from the failed."""
    unknown, status = not vocabulary.role(whole.name), account.roles.get("status")
    if status is None or vocabulary.is_mode(whole.name):
        return vocabulary.is_mode(whole.name) or (unknown and "" in whole.unique)
    levels = whole if unknown else whole.with_cells(whole.known.tolist())
    kinds = looks.cells_of([levels, every := status.whole or status], len(whole.cells)).max() + 1
    return kinds == len(levels.unique) < len(whole.cells) and len(status.unique) < len(every.unique)
