"""Deciding which column plays which part, in a table with a row per unit or per time."""

from ...support.errors import LifeBayesError
from ..tables import Column, dates, plain, values
from . import ages, looks, vocabulary, words
from .account import Account, option


def assign(account: Account) -> None:
    """Fill the roles in `ages.AGES`, those of dates, and count, failures, removed and status."""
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
    """A column headed left or r may count units, so limits count only as a pair."""
    found: dict[str, list[Column]] = {kind: [] for kind in words.LIMITS}
    for column in (c for c in account.free if account.kinds[c] != "dates"):
        endless = all(values.ENDLESS.fullmatch(str(cell)) for cell in column.filled[:9])
        if (kind := vocabulary.limit(column.name)) and (column.mostly_numbers or endless):
            found[kind].append(column)
    for column in () if account.has("entry") else found["entry"]:
        if looks.numbers_rows(column) and column.amounts[0] == 1:
            raise _either(column, "may number the rows, or hold the ages at entry", "entry")
    paired = found["upper"] or account.has("upper")
    account.take("lower", found["last-good"] + (found["lower"] if paired else []))
    if account.has("lower") and not account.has("time"):
        account.take("upper", found["upper"])
    account.take("entry", found["entry"])
    account.take("truncated_above", found["truncated_above"])
    if any(vocabulary.is_id(c.name) and 1 < len(c.unique) < len(c.cells) for c in account.free):
        account.take("entry", [c for c in account.numeric("interval") if "start" in plain(c.name)])
    lone = [c for c in found["upper"] if c not in account.parts and "upper" in plain(c.name)]
    for column in (c for c in account.numeric("interval") + lone if looks.codes(c) - {"0", ""}):
        raise LifeBayesError(
            f"Column {column.label} looks like one end of an interval. If units failed between two "
            "ages, name those with --lower-column and --upper-column. If it is the age at which "
            "observation began, name it with --entry-column, or the last at which a failure could "
            "be recorded, with --truncated-above-column. Or leave it out with --ignore-column."
        )
    if account.has("upper") and (account.has("time") or not account.has("lower")):
        raise LifeBayesError("--upper-column goes with --lower-column, in the place of the time.")


def _either(column: Column, doubt: str, role: str) -> LifeBayesError:
    way = f"Name it with {option(role)}, or leave it out with --ignore-column."
    return LifeBayesError(f"Column {column.label} {doubt}. {way}")


def _goes_by_dates(account: Account) -> bool:
    if account.has("start_date") or account.request.as_of:
        if clash := account.roles.keys() & {"time", "lower", "upper"}:
            ages_in = f"Column {account.roles[min(clash)].label} gives the ages"
            raise LifeBayesError(f"{ages_in}, so --start-date-column and --as-of do not apply.")
        return True
    timed = account.has("time", "upper") or account.numeric("time", "maybe-time") or _spans(account)
    if timed or len(account.having("dates")) + account.has("end_date") < 2:
        return False
    unknown = [c for c in account.numeric("") if not (looks.is_flag(c) or looks.numbers_rows(c))]
    if unknown and not account.request.date_format:
        raise LifeBayesError(
            f"The ages may be in column {unknown[0].label}, or follow from the dates. Name one "
            "with --time-column or --start-date-column."
        )
    return True


def _spans(account: Account) -> list[Column]:
    return [c for c in account.having("time", "maybe-time", "") if dates.holds_durations(c)]


def _assign_time(account: Account) -> None:
    columns, dated = account.data.columns, [c for c in account.having("dates") if c.filled]
    account.take("time", account.numeric("time") or filter(_has_digits, account.having("time")))
    account.take("time", account.numeric("maybe-time") or _spans(account))
    # A column that is headed as a time but holds dates leaves no room for a guess.
    if not any(vocabulary.role(column.name) == "time" for column in dated):
        unknown = account.numeric("", "failures") or account.numeric("label")[: len(columns) == 1]
        account.take("time", [c for c in unknown if not looks.is_flag(c)] or unknown)
    account.take("time", account.having("time"))
    if not account.has("time"):
        held = f"Column {dated[0].label} holds dates or calendar years. " if dated else ""
        more = "dates with --start-date-column and --end-date-column" if dated else ""
        raise LifeBayesError(
            f"None of the columns {', '.join(c.label for c in columns[:12])} is clearly the time. "
            f"{held}Name it with --time-column, or {more or 'pass --layout groups for lists'}."
        )


def _assign_counts(account: Account) -> None:
    for column in () if account.has("count") else account.numeric("count"):
        name, long = plain(column.name), len(column.cells) > 3
        if long and name in ("n", "units", "nombre") and looks.numbers_rows(column):
            raise _either(column, "may count units, or number the rows", "count")
        if long and name.startswith("weight") and column.amounts.min() > 10:
            raise _either(column, "may count units, or be a mass", "count")
    account.take("count", [c for c in account.having("count") if _has_digits(c) or not c.filled])
    sided, removed = account.numeric("failures", "censorings", "status"), account.having("removed")
    failed, censored = ([c for c in sided if vocabulary.side(c.name) is x] for x in (True, False))
    many = account.having("failures", "censorings") or not all(map(_is_binary, failed + censored))
    both = failed and (censored or removed) and many and not account.has("status")
    if both or account.has("failures"):  # so many failed, so many withdrawn
        account.take("failures", failed)
        account.take("removed", censored + removed)
    elif not (account.has("status") or account.request.codes):
        account.take("count", [c for c in account.having("failures") if c.amounts.all()])
    for column in () if account.has("removed") else removed:
        _check_removed(account, column)
    account.take("removed", account.having("removed", "censorings"))


def _check_removed(account: Account, column: Column) -> None:
    """A yes or no for each unit looks just like the removals of a progressive test."""
    codes, name = looks.codes(column), plain(column.name)
    if not (codes <= words.YES_OR_NO and codes & words.TRUE):
        return
    if account.request.codes and not any(map(looks.is_status, account.free)):
        account.take("status", [column])
    elif not (_is_binary(column) and name in words.REMOVED - words.WITHDRAWN):
        doubt = "holds only yes or no. If it is a status, pass --status-column and --failed-value"
        raise _either(column, f"{doubt}. Or it counts further units withdrawn", "removed")


def _assign_status(account: Account) -> None:
    free = [c for c in account.free if account.kinds[c] not in ("dates", "empty", "time")]
    headed = account.having("status", "failures")
    worded = list(filter(looks.has_status_words, free))
    named = [c for c in headed if vocabulary.side(c.name) is not None or "stat" in plain(c.name)]
    coded = [c for c in named if c.mostly_numbers or looks.codes(c) & words.YES_OR_NO]
    clear = [c for c in headed if c in worded or c in coded] or named
    stated = account.request.failed_value if account.has("mode") else account.request.codes
    if stated:
        holding = [c for c in free if looks.codes(c).intersection(map(plain, stated))]
        flags = [c for c in holding if looks.is_flag(c) and not vocabulary.is_condition(c.name)]
        for kind in (clear, headed, worded, flags, list(filter(looks.has_levels, holding))):
            account.take("status", [c for c in kind if c in holding])
        account.take("status", [c for c in holding if not c.mostly_numbers])
    headed = [c for c in headed if c in worded or not vocabulary.is_mode(c.name)]
    account.take("status", [c for c in clear if c in headed] or headed or worded)
    if stated and not account.has("status"):
        raise LifeBayesError(f"No column has the status {stated[0]}: name it with --status-column.")
    if not account.has("status", "upper", "start_date", "failures", "removed"):
        ages.assign_end(account)


def _has_digits(column: Column) -> bool:
    return any(character.isdigit() for cell in column.filled[:20] for character in str(cell))


def _is_binary(column: Column) -> bool:
    return looks.codes(column) <= {"0", "1"}
