"""Deciding which column plays which part, in a table with a row per unit or per time."""

from ...support.errors import LifeBayesError
from ..tables import dates
from ..tables.table import Column
from ..tables.values import ENDLESS
from ..tables.words import plain
from . import ages, looks, vocabulary, words
from .account import IGNORE, Account, option


def assign(account: Account) -> None:
    """Fill the account's roles: time, lower, upper, entry, truncated_above, start_date, end_date,
    last_seen, count, failures, removed and status.
    """
    _assign_limits(account)
    if _goes_by_dates(account):
        ages.assign(account)
    elif not account.has("upper"):
        _assign_time(account)
    _assign_counts(account)
    _assign_status(account)


def assign_mode(account: Account) -> None:
    """By its header. A column that holds the failed values is left to be the status."""
    wanted = set(map(plain, account.request.failed_value))
    headed = [c for c in account.free if vocabulary.is_mode(c.name) and not wanted & looks.codes(c)]
    account.take("mode", [c for c in headed if plain(c.name) == "mode"] or headed)


def _assign_limits(account: Account) -> None:
    """A column headed left or r may count units, so a lower and an upper limit count only together."""
    found: dict[str, list[Column]] = {kind: [] for kind in words.LIMITS}
    for column in (c for c in account.free if account.kinds[c] != "dates"):
        endless = all(ENDLESS.fullmatch(str(cell)) for cell in column.filled[:9])
        if (kind := vocabulary.limit(column.name)) and (column.mostly_numbers or endless):
            found[kind].append(column)
    for column in () if account.has("entry") else found["entry"]:
        if looks.numbers_rows(column) and column.amounts[0] == 1:
            raise _either(
                column, "number the rows", "hold the ages at which observation began", "entry"
            )
    paired = found["upper"] or account.has("upper")
    account.take("lower", found["last-good"] + (found["lower"] if paired else []))
    account.take(
        "upper", found["upper"] if account.has("lower") and not account.has("time") else []
    )
    account.take("entry", found["entry"])
    account.take("truncated_above", found["truncated_above"])
    if any(vocabulary.is_id(c.name) and 1 < len(c.unique) < len(c.cells) for c in account.free):
        starts = [c for c in account.numeric("interval") if "start" in plain(c.name)]
        account.take("entry", starts)  # a unit's rows of start and stop follow each other
    lone = [c for c in found["upper"] if c not in account.parts and "upper" in plain(c.name)]
    for column in account.numeric("interval") + lone:
        if looks.codes(column) - {"0", ""}:
            raise LifeBayesError(
                f"Column {column.label} looks like one end of an interval. If units failed between "
                "two ages, name those with --lower-column and --upper-column (lower=, upper=). If "
                f"it is the age at which observation began, name it with {option('entry')}, or the "
                "last at which a failure could be recorded, with --truncated-above-column. "
                f"Otherwise leave it out with {IGNORE}."
            )
    if account.has("upper") and (account.has("time") or not account.has("lower")):
        raise LifeBayesError(
            "The upper limits go with a column of lower limits (--lower-column), and take the "
            "place of the time column."
        )


def _either(column: Column, first: str, second: str, role: str) -> LifeBayesError:
    return LifeBayesError(
        f"Column {column.label} may {first}, or {second}. Name it with {option(role)}, or leave it "
        f"out with {IGNORE}."
    )


def _goes_by_dates(account: Account) -> bool:
    if account.has("start_date") or account.request.as_of:
        if clash := account.roles.keys() & {"time", "lower", "upper"}:
            raise LifeBayesError(
                f"Column {account.roles[min(clash)].label} gives the ages, so --start-date-column "
                "and --as-of do not apply. Leave out one or the other."
            )
        return True
    timed = account.has("time", "upper") or account.numeric("time", "maybe-time") or _spans(account)
    if timed or len(account.having("dates")) + account.has("end_date") < 2:
        return False
    unknown = [c for c in account.numeric("") if not (looks.is_flag(c) or looks.numbers_rows(c))]
    if unknown and not account.request.date_format:
        raise LifeBayesError(
            f"The ages may be in column {unknown[0].label}, or follow from the dates. Name one "
            f"with {option('time')} or {option('start_date')}."
        )
    return True


def _spans(account: Account) -> list[Column]:
    return [c for c in account.having("time", "maybe-time", "") if dates.holds_durations(c)]


def _assign_time(account: Account) -> None:
    columns, dated = account.data.columns, [c for c in account.having("dates") if c.filled]
    account.take("time", account.numeric("time"))
    account.take("time", [c for c in account.having("time") if _has_digits(c)])
    account.take("time", account.numeric("maybe-time"))
    account.take("time", _spans(account))
    # A column that is headed as a time but holds dates leaves no room for a guess.
    if not any(vocabulary.role(column.name) == "time" for column in dated):
        unknown = [c for c in account.numeric("", "failures") if not looks.is_flag(c)]
        unmeasured = [c for c in unknown if not vocabulary.is_condition(c.name)]
        account.take("time", unmeasured or unknown or account.numeric("", "failures"))
        account.take("time", account.numeric("label") if len(columns) == 1 else [])
    account.take("time", account.having("time"))
    if not account.has("time"):
        held = f"Column {dated[0].label} holds dates or calendar years. " if dated else ""
        more = f", or dates with {option('start_date')} and {option('end_date')}" if dated else ""
        raise LifeBayesError(
            f"None of the columns {', '.join(c.label for c in columns[:12])} is clearly the time. "
            f"{held}Name it with {option('time')}{more}. If each column is a group, pass --layout "
            "groups."
        )


def _assign_counts(account: Account) -> None:
    for column in () if account.has("count") else account.numeric("count"):
        name, least = plain(column.name), column.amounts.min()
        if (
            name in ("n", "units", "nombre")
            and len(column.cells) > 3
            and looks.numbers_rows(column)
        ):
            raise _either(column, "count units", "number the rows", "count")
        if name.startswith("weight") and least > 10:
            raise _either(column, "count units", "be a mass", "count")
    account.take("count", [c for c in account.having("count") if _has_digits(c) or not c.filled])
    sided = account.numeric("failures", "censorings", "status")
    failures, censored = ([c for c in sided if vocabulary.side(c.name) is x] for x in (True, False))
    removed = account.having("removed")
    many = account.having("failures", "censorings") or not all(map(_is_binary, failures + censored))
    if account.has("failures") or (
        failures and (censored or removed) and many and not account.has("status")
    ):
        account.take("failures", failures)  # so many failed, so many withdrawn
        account.take("removed", censored + removed)
    elif not (account.has("status") or account.request.codes):
        account.take("count", [c for c in account.having("failures") if c.amounts.all()])
    for column in () if account.has("removed") else removed:
        _check_removed(account, column)
    account.take("removed", account.having("removed", "censorings"))


def _check_removed(account: Account, column: Column) -> None:
    """A yes or no for each unit looks just like the removals of a progressive test."""
    codes, name = looks.codes(column), plain(column.name)
    if not (codes <= looks.YES_OR_NO and codes & words.TRUE):
        return
    if account.request.codes and not any(map(looks.is_status, account.free)):
        return account.take("status", [column])
    if not (_is_binary(column) and name in words.REMOVED - words.WITHDRAWN):
        raise LifeBayesError(
            f"Column {column.label} holds only yes or no, so it may be a status. If it is, pass "
            f"{option('status')} with --failed-value for the code that means failed. If it counts "
            f"further units withdrawn at each failure, name it with {option('removed')}. Otherwise "
            f"leave it out with {IGNORE}."
        )


def _assign_status(account: Account) -> None:
    request = account.request
    free = [c for c in account.free if account.kinds[c] not in ("dates", "empty", "time")]
    headed, worded = (
        account.having("status", "failures"),
        list(filter(looks.has_status_words, free)),
    )
    named = [
        c for c in headed if vocabulary.polarity(c.name) is not None or "stat" in plain(c.name)
    ]
    coded = [c for c in named if c.mostly_numbers or looks.codes(c) & looks.YES_OR_NO]
    clear = [c for c in headed if c in worded or c in coded] or named
    stated = (
        request.failed_value or request.left_value or (not account.has("mode") and request.codes)
    )
    if stated:
        flags = [
            c for c in free if looks.is_flag(c) and (account.kinds[c] != "label" or not c.name)
        ]
        holding = [c for c in free if looks.codes(c).intersection(map(plain, stated))]
        for kind in (clear, headed, worded, flags, list(filter(looks.has_levels, holding))):
            account.take("status", [c for c in kind if c in holding])
        account.take("status", [c for c in holding if not c.mostly_numbers])
    headed = [c for c in headed if c in worded or not vocabulary.is_mode(c.name)]
    account.take("status", [c for c in clear if c in headed] or headed or worded)
    if stated and not account.has("status"):
        raise LifeBayesError(
            f"No column holds the status {stated[0]}: name it with --status-column."
        )
    if not account.has("status", "upper", "start_date", "failures", "removed"):
        ages.assign_end(account)


def _has_digits(column: Column) -> bool:
    return any(character.isdigit() for cell in column.filled[:20] for character in str(cell))


def _is_binary(column: Column) -> bool:
    return looks.codes(column) <= {"0", "1"}
