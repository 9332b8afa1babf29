"""Judging each column that has no part: harmless, worth a warning, or a reason to refuse."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from ..support.words import listing
from . import dates, looks, vocabulary, words
from .account import IGNORE, Account, option
from .assembly import Records
from .decoding import is_garbled
from .numbers import shown
from .table import Column

_SILENCE = f"To say that this is right, pass {IGNORE}."
_COUNTING = ("count", "removed", "failures", "censorings", "at-risk", "inspected")


@dataclass(frozen=True)
class Known:
    """What the columns in use say about each row of the table, where a row has one time."""

    account: Account
    units: int
    times: Array | None
    failed: Array | None

    def has(self, *roles: str) -> bool:
        return any(role in self.account.roles for role in roles)

    @property
    def has_status(self) -> bool:
        """Whether anything has said which units were still running."""
        stated = self.has("status", "end_date", "upper", "at_risk", "removed", "censored-times")
        return stated or self.failed is None or not self.failed.all()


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
    if same and (role not in _COUNTING or column in known.account.selectors):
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
    if not (leads or len(column.cells) > 7) or _counts_down(column, known):
        return False
    return looks.numbers_rows(column) or (
        looks.is_serial(column) and leads and not _could_be_entry(column, known)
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
    calendar = dates.Calendar(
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
    doubts = [] if column in account.selectors else list(_doubts(column, known, role))
    if doubts:
        raise LifeBayesError(
            f"Column {column.label} has no part, but could change the answer. {' '.join(doubts)} "
            f"Otherwise leave it out with {IGNORE}."
        )
    second = role in ("time", "maybe-time") and column.mostly_numbers and _time_is_settled(known)
    alike = vocabulary.is_age(column.name) or vocabulary.unit(column.name) == account.time_unit
    if second and not (alike and _could_be_entry(column, known)):
        return "another time"
    detail, message = _warning(column, known)
    account.warnings.append(f"Column {column.label} {message} {_SILENCE}")
    return detail


def _time_is_settled(known: Known) -> bool:
    return "time" in known.account.request.named or known.has("start_date")


def _doubts(column: Column, known: Known, role: str) -> Iterator[str]:
    """A sentence for each part that the column could be playing."""
    if vocabulary.is_id(column.name) or role == "label":
        return
    x, design = column.numbers, looks.is_design(column, known.failed)
    if not known.has_status and _could_be_status(column, known, role):
        yield (
            f"If it says which units failed, name it with {option('status')} and give the codes "
            "of failure with --failed-value (failed_value=)."
        )
    if x is None:
        return
    if not known.has_status and column.has_blanks and column.could_count and _are_years(x):
        yield f"If it is the year of failure, name it with {option('end_date')}."
    if role in ("at-risk", "inspected") or _counts_down(column, known):
        yield (
            f"If it is the number at risk, name it with {option('at_risk')}, and pass "
            "--inspections, --layout life-table or --layout inspected-once."
        )
    elif column.could_count and not design and role in ("", "status", *_COUNTING):
        yield from _as_counts(column, known, x)
    measured = len(looks.levels(column)) and (not column.could_count or design) and x.min() > 0
    if role in ("", "maybe-time") and not measured:
        if not known.has("entry") and _could_be_entry(column, known):
            yield f"If it is the age at which observation began, name it with {option('entry')}."
        if not _time_is_settled(known) and _could_be_time(column, known, role):
            yield f"If it is a second time, choose between them with {option('time')}."


def _are_years(x: Array) -> bool:
    return bool(np.nanmin(x) >= 1800 and np.nanmax(x) < 2100)


def _could_be_status(column: Column, known: Known, role: str) -> bool:
    """Blanks may be units with no cause of failure; or one level may have reached the end."""
    if column.has_blanks:
        return role != "time"
    levels = looks.levels(column)
    if known.times is None or not levels or column.mostly_numbers:
        return False
    at_end = known.times == known.times.max()
    last = {column.cells[i] for i in np.flatnonzero(at_end)}
    return len(last) == 1 and 1 < at_end.sum() == column.cells.count(last.pop())


def _counts_down(column: Column, known: Known) -> bool:
    """Whether the numbers fall as time goes on, from more units than the sample has."""
    x, times = column.numbers, known.times
    if x is None or times is None or not column.could_count or known.has("at_risk") or len(x) < 4:
        return False
    steps = np.diff(x[np.lexsort((-x, times))])
    return bool((steps <= 0).all() and 2 * (steps < 0).sum() > len(x) and x.max() > known.units)


def _as_counts(column: Column, known: Known, x: Array) -> Iterator[str]:
    least, ones = np.nanmin(x), np.mean(x == 1)
    rows = None if known.times is None else known.times + 1j * np.asarray(known.failed)
    tabulated = rows is not None and len(np.unique(rows)) > 0.9 * len(rows)
    gaps = np.unique(np.diff(np.unique(known.times))) if known.times is not None else x
    regular = tabulated and len(x) > 3 and len(gaps) <= len(x) / 3
    if known.has("at_risk") or (known.has_status and np.nanmax(x) <= 1):
        return
    if least == 0 and not known.has_status:
        yield f"If it counts the units withdrawn, name it with {option('removed')}."
    elif least == 0 and not regular:
        return
    small = least <= 10 and (tabulated or ones > 0.5 or len(x) < 50)
    if not known.has("count", "failures") and (small or regular):
        yield f"If it counts the units in each row, name it with {option('count')}."


def _could_be_entry(column: Column, known: Known) -> bool:
    """Whether no value is after its row's time, and they are of like size."""
    x, times = column.numbers, known.times
    if x is None or times is None or known.has("at_risk") or len(x) < 3:
        return False
    x = np.nan_to_num(x)
    return bool(((x >= 0) & (x <= times)).all() and ((x > times / 4) & (x < times)).any())


def _could_be_time(column: Column, known: Known, role: str) -> bool:
    x, times, lead = column.numbers, known.times, known.account.roles.get("time")
    if x is None or times is None or lead is None or np.nanmin(x) < 0:
        return False
    if vocabulary.is_age(column.name) and not vocabulary.is_lifetime(lead.name):
        return True
    return looks.rank_correlation(x, times) > 0.8


def _warning(column: Column, known: Known) -> tuple[str, str]:
    levels, example = looks.levels(column), column.name or column.positions
    repeats = looks.filled_rows(column) - len(column.filled)
    named_units = len(column.filled) > looks.MOST_LEVELS or not levels
    repairs = (
        "Repairs of one unit are not independent lives, and the fit treats each row as a new unit."
    )
    where = f"--where '{example}={shown(column.filled[0])}' (where=)"
    if vocabulary.is_id(column.name):
        return "repeated ids", (
            f"has the same id in several rows. {repairs} If it names groups, they are pooled: "
            f"choose one with {where}."
        )
    if vocabulary.is_mode(column.name):
        return f"{len(column.filled)} levels, pooled", (
            f"is not used, so its levels ({_some(column)}) are pooled. To fit one mode of failure, "
            "and censor the rest, pass --status-column and --failed-value."
        )
    in_runs = column.could_count and np.count_nonzero(np.diff(column.amounts)) < len(column.filled)
    if repeats and named_units and (not column.mostly_numbers or (in_runs and not levels)):
        return "repeated values, pooled", (
            f"is not used, so its levels ({_some(column)}) are pooled. To fit one, pass {where}. "
            f"If it names units: {repairs[0].lower()}{repairs[1:]}"
        )
    if levels and (len(levels) <= looks.MOST_LEVELS or 5 * len(levels) <= len(column.cells)):
        counts = column.could_count and vocabulary.role(column.name) == ""
        return f"{len(levels)} levels, pooled", (
            f"is not used, so its levels ({_some(column)}) are pooled. To fit one, pass {where}."
            + f" If it counts units, pass {option('count')}."
            * (counts and not known.has("count", "failures", "at_risk"))
        )
    parts = ["--time-column", *["--entry-column"] * _could_be_entry(column, known)]
    parts += ["--count-column"] * (column.could_count and not known.has("count", "at_risk"))
    unknown = column.numbers is not None and vocabulary.role(column.name) != "label"
    return "pooled", (
        f"is not used, so its values ({_some(column)}) are pooled. To fit some, pass --where."
        + f" If it has a part, name it with {listing(parts, 'or')}." * unknown
    )


def _some(column: Column) -> str:
    most = (
        looks.MOST_LEVELS if len(column.filled) <= looks.MOST_LEVELS and looks.levels(column) else 4
    )
    return ", ".join([*map(shown, column.filled[:most]), *["..."] * (len(column.filled) > most)])
