"""Judging each column that has no part: harmless, worth a warning, or a reason to refuse."""

import numpy as np

from ..support.errors import LifeBayesError
from . import dates, looks, vocabulary, words
from .account import IGNORE, Account, option
from .assembly import Records
from .date_reader import Calendar
from .decoding import is_garbled
from .doubts import COUNTING, Known, could_be_entry, counts_down, doubts_about
from .pooling import pooling
from .table import Column

_SILENCE = f"To say that this is right, pass {IGNORE}."


def audit(account: Account, records: Records) -> None:
    size, times, failed = len(account.data), None, None
    if records.by_row:
        failed = records.upper[:size] < np.inf
        times = np.where(failed, records.upper[:size], records.lower[:size])
    known = Known(account, int(records.counts.sum()), times, failed)
    for column in account.free:
        account.details[column] = _harmless(column, known) or _named(column, known)
    for column in account.selectors:
        ending = account.parts.get(column) in ("time", "status", "end_date", "upper", "lower")
        if (ending or vocabulary.is_mode(column.name)) and len(account.data) < len(
            (column.whole or column).cells
        ):
            account.warnings.append(
                f"Column {column.label} says how a life ended, so selecting rows by it biases the "
                "fit. Units that did not fail, or failed otherwise, should stay in as censored."
            )


def _harmless(column: Column, known: Known) -> str | None:
    """Why leaving the column out cannot change the answer, if that is so."""
    role, unique = vocabulary.role(column.name), len(column.filled) == looks.filled_rows(column)
    if not column.filled:
        return "empty"
    same = len(column.unique) == 1 or (column.numbers is not None and np.ptp(column.numbers) == 0)
    counting = role in COUNTING or (
        column.could_count and is_garbled(column.name, known.account.guessed)
    )
    if same and (not counting or column in known.account.selectors):
        return "constant"
    if dates.holds_dates(column):
        return _dates(column, known)
    if vocabulary.is_remark(column.name):
        return "a comment"
    if vocabulary.is_id(column.name):
        return "an id" if unique else None
    if role in ("at-risk", "inspected") and column.numbers is not None:
        return "implied by the other columns" if np.nanmax(column.numbers) == known.units else None
    if role in ("", "label") and _numbers_units(column, known):
        return "an id"
    if _repeats_status(column, known):
        return "implied by the status"
    if len(column.filled) == 1 and (
        role == "label" or (known.has_status and not column.mostly_numbers)
    ):
        return "constant"
    if column.mostly_numbers or (role == "status" and not known.has_status):
        return None
    if dates.holds_durations(column):
        return "another time" if role == "time" or known.has("start_date") else "times of day"
    if looks.is_prose(column) and (known.has_status or not vocabulary.is_mode(column.name)):
        return "a comment"
    if unique and not (column.has_blanks and vocabulary.is_mode(column.name)):
        return "a comment" if column.has_blanks else "an id"
    return None


def _numbers_units(column: Column, known: Known) -> bool:
    """A few numbers that could be counts are taken for ids only in a column before the data."""
    columns, parts = known.account.data.columns, known.account.parts
    leads = not any(other in parts for other in columns[: columns.index(column)])
    if not (leads or len(column.cells) > 7) or counts_down(column, known):
        return False
    return looks.numbers_rows(column) or (
        looks.is_serial(column) and leads and not could_be_entry(column, known)
    )


def _repeats_status(column: Column, known: Known) -> bool:
    """Whether a second status agrees with the first. One in words may not contradict it."""
    if known.failed is None or not known.has("status") or not looks.is_status(column):
        return False
    if looks.codes(column) <= words.FAILED | words.CENSORED:
        spared = np.array([vocabulary.plain(cell) in words.CENSORED for cell in column.cells])
        if (clash := spared & known.failed).any():
            raise LifeBayesError(
                f"{column.where(int(clash.argmax()))} says censored, but column "
                f"{known.account.roles['status'].label} says failed. Correct it, or leave one "
                f"out with {IGNORE}."
            )
        if known.account.request.failed_values:
            return True
    if len(column.unique) != 2:
        return False
    first = np.array([cell == column.unique[0] for cell in column.cells])
    return bool((first == known.failed).all() or (first != known.failed).all())


def _dates(column: Column, known: Known) -> str:
    side, account = vocabulary.date_side(column.name), known.account
    dated = np.array([not dates.is_open(cell) for cell in column.cells])
    if known.has("start_date") and side != "start" and _may_end_lives(column, known):
        raise LifeBayesError(
            f"Column {column.label} has dates within the lives of units still running, so it may "
            "say when they left service, or when their records begin. Name it with "
            f"{option('end_date')} or {option('entry')}, or leave it out with {IGNORE}."
        )
    if not dated.all() and not known.has_status and side != "start":
        raise LifeBayesError(
            f"Column {column.label} has dates in some rows only, and no column says which units "
            f"failed. If a blank means still running, name it with {option('end_date')}. If every "
            f"unit failed, leave it out with {IGNORE}."
        )
    if side == "failure" and known.failed is not None and not account.request.failed_values:
        clash = dated & ~known.failed
        if clash.any() and not dated.all():
            raise LifeBayesError(
                f"{column.where(int(clash.argmax()))}: the unit has a date of failure, but is read "
                f"as censored. Correct it, or leave one column out with {IGNORE}."
            )
    return "dates"


def _may_end_lives(column: Column, known: Known) -> bool:
    roles = known.account.roles
    calendar = Calendar(
        [column, roles["start_date"], roles["end_date"]], known.account.request.date_format
    )
    own, start, end = map(calendar.read, (column, roles["start_date"], roles["end_date"]))
    return bool((np.isnan(end) & (own > start)).any())


def _named(column: Column, known: Known) -> str:
    """Refuse a column that could change the answer; otherwise warn, and say what it is."""
    account, role = known.account, vocabulary.role(column.name)
    if is_garbled(column.name, account.guessed):
        raise LifeBayesError(
            f"The header of column {column.positions}, {column.label}, may not have been decoded "
            "rightly, so its part is unknown. Save the file as UTF-8, or give its encoding with "
            "--encoding (encoding=). Or name the column by its number, as in --count-column "
            f"{column.positions}, or leave it out with {IGNORE}."
        )
    doubts = [] if column in account.selectors else list(doubts_about(column, known, role))
    if doubts:
        raise LifeBayesError(
            f"Column {column.label} has no part, but could change the answer. {' '.join(doubts)} "
            "If it is a condition or a group, name it in --formula or --by (covariates=). "
            f"Otherwise leave it out with {IGNORE}."
        )
    second = role in ("time", "maybe-time") and column.mostly_numbers and known.time_is_settled
    alike = vocabulary.is_age(column.name) or vocabulary.unit(column.name) == account.time_unit
    if second and not (alike and could_be_entry(column, known)):
        return "another time"
    detail, message = pooling(column, known)
    account.warnings.append(f"Column {column.label} {message} {_SILENCE}")
    return detail
