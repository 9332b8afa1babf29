"""The rule for each column that has no part: it is harmless, a group to pool, or refused."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...likelihoods.reading import POOLED
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import listing
from ..tables import dates, values
from ..tables.numbers import shown
from ..tables.table import Column
from ..tables.words import plain, unit
from . import ages, looks, vocabulary, words
from .account import ALL_OTHERS, FAILED_VALUE, IGNORE, Account, option

_MOST_NAMED = 8
_LIKE = 50
"""Numbers within this factor of the times could be ages too."""


class Lives(NamedTuple):
    """What the columns in use say of each row of the table; empty if a row has several times.

    `told` is whether anything has said which units were still running.
    """

    times: Array
    failed: Array
    units: float
    told: bool


def audit(account: Account, lives: Lives) -> None:
    trusting, doubtful, pooled = ALL_OTHERS in account.request.ignore, {}, []
    for column in account.free:
        if not (detail := _harmless(column, account, lives)):
            settled = trusting or column in account.selectors
            if parts := [] if settled else list(_possible_parts(column, account, lives)):
                doubtful[column] = parts
            constant = len(column.unique) == 1 or (
                column.numbers is not None and np.ptp(column.numbers) == 0
            )
            levels = f"{len(column.unique)} levels, " if looks.has_levels(column) else ""
            detail = "constant" if constant else levels + POOLED
            pooled += [] if constant else [column]
        account.details[column] = detail
    if doubtful:
        first, *rest = doubtful
        names = [c.label for c in rest[:_MOST_NAMED]] + (["others"] if rest[_MOST_NAMED:] else [])
        more = (
            f" The same goes for {listing(names)}; --ignore-column '*' clears all." if rest else ""
        )
        raise LifeBayesError(
            f"Column {first.label} has no part, but could change the answer. "
            f"{' '.join(doubtful[first])} If it is a condition or a group, name it in --formula or "
            f"--by (covariates=). Otherwise leave it out with {IGNORE}.{more}"
        )
    account.warnings += [_pooling(column) for column in pooled[:_MOST_NAMED]]


def _harmless(column: Column, account: Account, lives: Lives) -> str:
    """Why leaving the column out cannot change the answer, if that is so."""
    kind, name, rows = account.kinds[column], column.name, looks.filled_rows(column)
    unique, numeric = len(column.filled) == rows, column.mostly_numbers
    if column.unique == [""] or not (column.filled or len(column.unique) > 1):
        return "empty"
    if kind == "dates":
        return _dates(column, account, lives)
    if vocabulary.has(name, words.REMARKS):
        return "a comment"
    if vocabulary.is_id(name) and len(column.unique) > 1 and not _looks_counted(column):
        return "an id"  # `histories` has refused those that repeat
    if kind in ("at-risk", "inspected") and column.amounts.max() == lives.units:
        return "implied by the other columns"
    if kind in ("", "label") and (looks.numbers_rows(column) or looks.is_serial(column)):
        leads = column.position(0) < min(c.position(0) for c in account.roles.values())
        if leads or (looks.numbers_rows(column) and len(column.cells) > 7):
            return "an id"
    if _repeats_status(column, account, lives):
        return "implied by the status"
    if numeric or (kind == "status" and not lives.told):
        second = (
            kind in ("time", "maybe-time")
            and _is_settled(account)
            and not vocabulary.is_vague(name)
        )
        return "another time" if second and not any(_as_ages(column, account, lives)) else ""
    if dates.holds_durations(column):
        return "another time" if kind == "time" or account.has("start_date") else "times of day"
    mode = vocabulary.is_mode(name)
    if looks.is_prose(column) and (lives.told or not mode):
        return "a comment"
    if unique and not mode and (len(column.filled) > 1 or (lives.told and "" in column.unique)):
        return "a comment" if "" in column.unique else "an id" if rows == len(column.cells) else ""
    return ""


def _looks_counted(column: Column) -> bool:
    """Whether most numbers are 1 and the rest scattered, as with failures and groups of survivors."""
    ones = np.mean(column.amounts == 1)
    return column.could_count and ones >= 0.4 and column.amounts.max() > len(column.unique) + 1


def _is_settled(account: Account) -> bool:
    return "time" in account.request.named or account.has("start_date", "upper")


def _repeats_status(column: Column, account: Account, lives: Lives) -> bool:
    """Whether a second status agrees with the first. One in words may not contradict it."""
    if not (
        len(lives.failed) and account.has("status", "upper", "end_date") and looks.is_status(column)
    ):
        return False
    if looks.codes(column) <= words.FAILED | words.CENSORED:
        spared = column.holds(cell for cell in column.unique if plain(cell) in words.CENSORED)
        why = f"this says censored, but the unit is read as failed. Correct it, or leave a column out with {IGNORE}"
        column.refuse(spared & lives.failed, why)
        if account.request.failed_value or (spared != lives.failed).all():
            return True
    return len(np.unique(2 * column.index + lives.failed)) == len(column.unique) == 2


def _dates(column: Column, account: Account, lives: Lives) -> str:
    side, dated = vocabulary.date_side(column.name), ages.is_dated(column)
    if side == "start" or not len(lives.failed) or ALL_OTHERS in account.request.ignore:
        return "dates"
    if account.has("start_date"):
        used = column, account.roles["start_date"], account.roles["end_date"]
        own, start, end = (account.calendar(*used).read(c, vocabulary.is_open) for c in used)
        if (np.isnan(end) & (own > start)).any():
            raise LifeBayesError(
                f"Column {column.label} has dates within the lives of units still running, so it "
                "may say when they left service, or when their records begin. Name it with "
                f"{option('end_date')} or {option('entry')}, or leave it out with {IGNORE}."
            )
    if not lives.told and (side == "last-seen" or not dated.all()):
        what = "may be only a last inspection" if dated.all() else "has dates in some rows only"
        raise LifeBayesError(
            f"Column {column.label} {what}, and no column says which units failed. If those with a "
            f"date did, name it with {option('end_date')}. If every unit did, leave it out with {IGNORE}."
        )
    if side == "failure" and not (account.request.failed_value or dated.all()):
        why = f"the unit has a date of failure, but is read as censored. Correct it, or leave a column out with {IGNORE}"
        column.refuse(dated & ~lives.failed, why)
    return "dates"


def _possible_parts(column: Column, account: Account, lives: Lives) -> Iterator[str]:
    """A sentence for each part that the column's values would allow it to play."""
    kind, x = account.kinds[column], column.amounts
    condition = vocabulary.is_condition(column.name)
    if not condition and _could_be_status(column, account, lives):
        yield (
            f"If it says which units failed, name it with {option('status')} and give the codes "
            f"of failure with {FAILED_VALUE}."
        )
        if column.has_blanks and column.could_count and 1800 <= x.max() < 2100:
            yield f"If it is the year of failure, name it with {option('end_date')}."
    if column.numbers is None or (condition and not _looks_counted(column)):
        return
    timed = kind in ("time", "maybe-time", "censored-times") and not vocabulary.is_vague(
        column.name
    )
    unnamed = kind in ("", "status", "maybe-time") and (
        looks.is_design(column)
        or any(
            vocabulary.is_id(c.name) and not looks.numbers_rows(c) for c in account.data.columns[:3]
        )
    )
    if column.could_count and x.max() > 1 and not timed and (_looks_counted(column) or not unnamed):
        roles = {"count": "the units in each row", "removed": "the units withdrawn"}
        roles |= {"at_risk": "the units at risk"} if len(column.unique) > 1 and x.min() > 0 else {}
        yield from (
            f"If it counts {what}, name it with {option(k)}."
            for k, what in roles.items()
            if not account.has(k)
        )
    if not condition:
        yield from _as_ages(column, account, lives)


def _could_be_status(column: Column, account: Account, lives: Lives) -> bool:
    """Blanks may be units with no cause of failure; or one level may have reached the end."""
    kind, mode = account.kinds[column], vocabulary.is_mode(column.name)
    if kind in ("status", "interval", "removed") and not mode and len(column.unique) > 1:
        if looks.is_status(column) or looks.codes(column) <= looks.YES_OR_NO | {""}:
            return True
    if (
        not len(lives.times)
        or account.has("status", "upper", "end_date", "at_risk")
        or kind == "time"
    ):
        return False
    if looks.is_flag(column) and not (mode and not column.mostly_numbers and not column.has_blanks):
        return True
    last = lives.times == lives.times.max()
    alone = last.sum() > 1 and np.array_equal(column.index == column.index[last.argmax()], last)
    blanks = "" in column.unique or (column.has_blanks and (mode or column.mostly_numbers))
    return not lives.told and (blanks or (alone and not last.all() and column.numbers is None))


def _as_ages(column: Column, account: Account, lives: Lives) -> Iterator[str]:
    """The parts of a column of numbers that could be times."""
    name, time = column.name, account.roles.get("time")
    if not len(lives.times) or not (seen := (column.amounts > 0) & (lives.times > 0)).any():
        return
    x, ratio = column.amounts, column.amounts[seen] / lives.times[seen]
    factor = 5 if looks.is_design(column) else _LIKE
    like = 1 / factor < np.median(ratio) < factor and (x.max() > 1 or not column.could_count)
    like = like and unit(name) in (None, account.time_unit) and x.min() >= 0
    if len(ratio) > 2 and seen.all() and np.ptp(ratio) < 0.05 * ratio.max():
        like = False  # the same times in another unit
    if time and account.has("entry") and not _is_settled(account):
        if np.mean(np.isclose(x, account.roles["entry"].amounts + lives.times)) > 0.9:
            yield f"It is the age, and {time.label} the time since entry: pass {option('time')}."
    if like and ratio.max() <= 1 and not account.has("entry"):
        yield (
            f"If it is the age at which observation began, name it with {option('entry')}; if the "
            f"last at which the unit was seen working, with {option('lower')}."
        )
    if (
        like
        and ratio.min() >= 1
        and (lives.failed.all() or column.has_blanks)
        and not account.has("truncated_above")
    ):
        yield (
            "If it is the last age at which a failure could be recorded, name it with "
            f"{option('truncated_above')}; if failures lie between the two, with {option('upper')}."
        )
    if len(column.filled) < 3 or looks.is_design(column) or time is None or _is_settled(account):
        return
    aged = vocabulary.has(name, words.AGE) and not vocabulary.has(time.name, words.LIFETIME)
    if aged or vocabulary.is_vague(time.name) or account.kinds[column] == "censored-times":
        yield f"If it is a second time, choose between them with {option('time')}."
    if not lives.told and 0.2 < np.median(ratio) < 5 and like:
        yield (
            f"If it lists the survivors, name it with {option('censored_times')}. If each column is "
            "a group, pass --layout groups; if all numbers are one list, --layout list."
        )


def _pooling(column: Column) -> str:
    """The warning that a column's levels were pooled."""
    cells = [c for c in column.unique[: looks.MOST_LEVELS + 2] if c != ""]
    cells = cells if values.is_text(column, ".") else column.filled
    levels = looks.has_levels(column) and len(cells) <= looks.MOST_LEVELS
    some = ", ".join(map(shown, cells)) if levels else ", ".join([*map(shown, cells[:4]), "..."])
    where = f"--where '{column.name or column.label}={shown(cells[0])}' (where=)"
    way = f"To fit one, pass {where}; to fit all, --formula or --by (covariates=)."
    if vocabulary.is_mode(column.name):
        way = (
            "To fit each mode of failure, pass --modes (modes=); to fit one, and censor the rest, "
            "--status-column and --failed-value."
        )
    return (
        f"Column {column.label} is not used, so its {'levels' if levels else 'values'} ({some}) "
        f"are {POOLED}. {way} To say that this is right, pass {IGNORE}."
    )
