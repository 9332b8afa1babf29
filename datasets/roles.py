"""Deciding which column plays which part, in a table with a row per unit or per time."""

import numpy as np

from ..support.errors import LifeBayesError
from . import ages, dates, limits, looks, vocabulary, words
from .account import IGNORE, Account, option
from .decoding import is_garbled
from .table import Column


class _Free:
    """The columns that have no part yet, by what their headers say."""

    def __init__(self, account: Account) -> None:
        self.account = account
        self.dated = [column for column in account.free if dates.holds_dates(column)]
        headed = any(column.name for column in account.data.columns)
        self.roles = {c: vocabulary.role(c.name) * headed for c in account.free}
        self.roles |= {c: "label" for c in account.selectors if self.roles.get(c) == ""}
        # A blank column that would change the sample stays, so that its blanks are refused.
        self.roles = {
            c: role
            for c, role in self.roles.items()
            if c not in self.dated and (role in ("status", "removed", "count") or c.unique != [""])
        }

    def all(self) -> list[Column]:
        return [column for column in self.account.free if column in self.roles]

    def having(self, *wanted: str) -> list[Column]:
        return [column for column in self.all() if self.roles[column] in wanted]

    def numeric(self, *wanted: str) -> list[Column]:
        return [column for column in self.having(*wanted) if column.mostly_numbers]

    def sides(self) -> tuple[list[Column], list[Column]]:
        """The numeric columns whose headers speak of failures, and those of censoring."""
        says = {
            c: {"failures": True, "censorings": False}.get(
                self.roles[c], vocabulary.polarity(c.name)
            )
            for c in self.all()
            if c.mostly_numbers
        }
        return [c for c in says if says[c] is True], [c for c in says if says[c] is False]


def assign(account: Account) -> None:
    """Fill the account's roles: time, status, count, removed, failures, censored-times, mode,
    start_date, end_date, last_seen, and `limits.ROLES`.
    """
    free, roles = _Free(account), account.roles
    for role, candidates in limits.find(
        [c for c in account.free if c not in free.dated], set(roles)
    ).items():
        account.take(role, candidates)
    lone = [c for c in free.all() if _is_lone_upper(c) and (free.having("time") or "time" in roles)]
    limits.refuse_unclear([c for c in free.having("interval") + lone if c.mostly_numbers])
    if "upper" in roles and ("lower" not in roles or "time" in roles):
        raise LifeBayesError(
            "The upper limits go with a column of lower limits (--lower-column), and take the "
            "place of the time column."
        )
    if _goes_by_dates(account, free):
        ages.assign(account, free.dated)
    elif "upper" not in roles:
        _assign_time(account, free)
    _assign_counts(account, free)
    _assign_status(account, free)


def _goes_by_dates(account: Account, free: _Free) -> bool:
    request, roles = account.request, account.roles
    if "start_date" in roles or request.as_of:
        if clash := roles.keys() & {"time", "lower", "upper"}:
            raise LifeBayesError(
                f"Column {roles[min(clash)].label} gives the ages, so --start-date-column and "
                "--as-of do not apply. Leave out one or the other."
            )
        return True
    timed = free.numeric("time", "maybe-time") or _spans(free)
    if roles.keys() & {"time", "upper"} or timed or len(free.dated) + ("end_date" in roles) < 2:
        return False
    unknown = [c for c in free.numeric("") if not (looks.is_flag(c) or looks.numbers_rows(c))]
    if unknown and not request.date_format:
        raise LifeBayesError(
            f"The ages may be in column {unknown[0].label}, or follow from the dates. Name one "
            f"with {option('time')} or {option('start_date')}."
        )
    return True


def _spans(free: _Free) -> list[Column]:
    return [c for c in free.having("time", "maybe-time", "") if dates.holds_durations(c)]


def _assign_time(account: Account, free: _Free) -> None:
    columns = account.data.columns
    if "time" not in account.roles and not free.numeric("time", "maybe-time"):
        failures, censored = free.sides()
        if len(failures) == len(censored) == 1:  # a column of failure times beside one of the rest
            account.take("time", failures)
            account.take("censored-times", censored)
    account.take("time", free.numeric("time"))
    account.take("time", [c for c in free.having("time") if _has_digits(c)])
    account.take("time", free.numeric("maybe-time"))
    account.take("time", _spans(free))
    # A column that is headed as a time but holds dates leaves no room for a guess.
    if not any(vocabulary.role(column.name) == "time" for column in free.dated):
        unknown = free.numeric("", "failures")
        account.take("time", [c for c in unknown if not looks.is_flag(c)] or unknown)
        account.take("time", free.numeric("label") * (len(columns) == 1))
    account.take("time", free.having("time"))
    if "time" not in account.roles:
        held = [c for c in free.dated if c.filled]
        raise LifeBayesError(
            f"None of the columns {', '.join(c.label for c in columns)} is clearly the time. "
            + f"Column {held[0].label if held else ''} holds dates or calendar years. " * bool(held)
            + f"Name it with {option('time')}"
            + f", or dates with {option('start_date')} and {option('end_date')}" * bool(held)
            + "."
        )
    account.take("censored-times", free.having("censored-times"))


def _assign_counts(account: Account, free: _Free) -> None:
    roles, coded = account.roles, bool(account.request.failed_values)
    for column in free.having("count") if "count" not in roles else ():
        _check_count(account, column)
    account.take("count", [c for c in free.having("count") if _has_digits(c) or not c.filled])
    failures, censored = free.sides()
    removed = free.having("removed")
    many = free.having("failures", "censorings") or not all(map(_is_binary, failures + censored))
    if "failures" in roles or (
        "status" not in roles and failures and (censored or removed) and many
    ):
        account.take("failures", failures)  # so many failed, so many withdrawn
        account.take("removed", censored + removed)
    elif "status" not in roles and not coded and not any(map(_has_zero, free.having("failures"))):
        account.take("count", free.having("failures"))
    for column in free.having("removed") if "removed" not in roles else ():
        _check_removed(account, column)
    account.take("removed", free.having("removed", "censorings"))


def _check_count(account: Account, column: Column) -> None:
    x = column.numbers
    if x is None or len(x) < 4:
        return
    name = vocabulary.plain(column.name)
    if name in ("n", "units", "nombre") and looks.numbers_rows(column) and x.min() <= 1:
        why = "number the rows"
    elif name.startswith("weight") and x.min() > 10:
        why = "be a mass"
    else:
        return
    raise LifeBayesError(
        f"Column {column.label} may count units, or {why}. Name it with {option('count')}, or "
        f"leave it out with {IGNORE}."
    )


def _check_removed(account: Account, column: Column) -> None:
    """Tell a yes or no for each unit from the removals of a progressive test, which is in order."""
    codes, name = looks.codes(column), vocabulary.plain(column.name)
    if not (codes <= words.TRUE | words.FALSE and codes & words.TRUE):
        return
    if account.request.failed_values and not any(map(looks.is_status, account.free)):
        return account.take("status", [column])
    if account.request.failed_values and "status" in account.roles:
        return
    time = account.roles.get("time")
    in_order = time is not None and (np.diff(time.amounts[time.amounts > 0]) >= 0).all()
    per_unit = any(vocabulary.is_id(c.name) or dates.holds_dates(c) for c in account.free)
    pure = set(name.split()) <= words.REMOVED | words.MANY | {"i"}
    if _is_binary(column) and pure and name not in ("removed", "withdrawn", "entfernt"):
        return
    flag = (
        f"If it says which units failed, pass {option('status')} with --failed-value for the code "
        "that means failed."
    )
    if not (_is_binary(column) and pure and in_order) or per_unit:
        raise LifeBayesError(
            f"Column {column.label} holds only yes or no, so it may be a status. {flag} If it "
            f"counts further units withdrawn at each failure, name it with {option('removed')}. "
            f"Otherwise leave it out with {IGNORE}."
        )
    account.warnings.append(
        f"Column {column.label} holds only 0 and 1, and is read as further units withdrawn at each "
        f"failure. Confirm that with {option('removed')}. {flag}"
    )


def _assign_status(account: Account, free: _Free) -> None:
    roles, wanted = account.roles, {vocabulary.plain(x) for x in account.request.failed_values}
    headed = free.having("status", "failures")
    worded = [c for c in free.all() if not c.mostly_numbers and looks.has_status_words(c)]
    clear = [c for c in headed if c in worded or _is_named_status(c)]
    flags = [c for c in free.all() if _may_be_status(c, free.roles[c])]
    if wanted:
        holding = [c for c in free.all() if wanted & looks.codes(c) and free.roles[c] != "time"]
        for kind in (clear, headed, worded, flags, [c for c in holding if looks.levels(c)]):
            account.take("status", [c for c in kind if c in holding])
        account.take("status", [c for c in holding if not c.mostly_numbers])
    modes = [c for c in headed if vocabulary.is_mode(c.name) and c not in worded]
    account.take("status", clear or [c for c in headed if c not in modes] or worded)
    if wanted:
        account.take("status", flags)
        if "status" not in roles:
            raise LifeBayesError(
                "A failed value was given, but no column is the status: name it with "
                "--status-column."
            )
    if roles.keys() <= {"time", "count", "entry", "truncated_above", "lower", "mode", "end_date"}:
        ages.assign_end(account, free.dated)
    flags = [c for c in flags if not is_garbled(c.name, account.guessed)]
    if flags and not roles.keys() & {"status", "upper"} and not _blank_ends(account):
        raise LifeBayesError(
            f"Column {flags[0].label} looks like a status. Give the code that means failed with "
            f"--failed-value (failed_value=), or leave the column out with {IGNORE}. If it counts "
            "units, name it with --count-column or --removed-column. For a status that is not "
            "found, pass --status-column."
        )


def _blank_ends(account: Account) -> bool:
    """Whether a date of failure already tells the units that failed from the rest."""
    end = account.roles.get("end_date")
    return end is not None and end.has_blanks and vocabulary.date_side(end.name) == "failure"


def _is_lone_upper(column: Column) -> bool:
    return vocabulary.limit(column.name) == "upper" and "upper" in vocabulary.plain(column.name)


def _may_be_status(column: Column, role: str) -> bool:
    if role == "time" or (
        vocabulary.is_mode(column.name) and not column.has_blanks and not column.mostly_numbers
    ):
        return False
    if role == "label" and (column.name or len(column.unique) == len(column.cells)):
        return False
    return looks.is_flag(column)


def _is_named_status(column: Column) -> bool:
    named = {"status", "state"} & set(vocabulary.plain(column.name).split())
    return bool(named) or vocabulary.polarity(column.name) is not None


def _has_digits(column: Column) -> bool:
    return any(character.isdigit() for cell in column.filled[:20] for character in str(cell))


def _is_binary(column: Column) -> bool:
    return looks.codes(column) <= {"0", "1"}


def _has_zero(column: Column) -> bool:
    return column.numbers is not None and bool((column.numbers == 0).any())
