"""Tables of a time, a number of units and how many of them failed."""

import numpy as np

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from . import ages, dates, looks, values, vocabulary
from .account import IGNORE, Account, option
from .assembly import Records, means_withdrawn, previous_times, withdrawn_early
from .table import Column

LAYOUTS = ("life-table", "inspected-once")
_ROLES = ("time", "at_risk", "failures")
_SIZES = ("at-risk", "inspected")
_KNOWN = ("", "count", "maybe-time", "status")


def recognise(account: Account) -> bool:
    """Whether the table is one, in which case its columns have been given their roles."""
    request, named = account.request, account.request.named
    stated = request.layout in LAYOUTS or "at_risk" in named
    if not stated and (named.keys() - {"time", "failures", "mode"} or request.failed_values):
        return False
    numeric = {
        c: vocabulary.role(c.name) if c.name else ""
        for c in account.free
        if (c.mostly_numbers or dates.holds_durations(c)) and not dates.holds_dates(c)
        if c not in account.selectors
    }
    found = _candidates(account, numeric)
    if not stated and (len(found) < 3 or not _is_counted(account, found, numeric)):
        return False
    if request.layout == "inspected-once" and _lists_units(account, found):
        return False
    if len(found) < 3:
        if request.layout == "life-table" and _lists_withdrawals(numeric):
            return False
        role = next(role for role in _ROLES if role not in found)
        raise LifeBayesError(
            "This layout needs a time, the number of units at risk or inspected, and the number "
            f"that failed. Name the {role.replace('_', ' ')} column with {option(role)}."
        )
    for role, column in found.items():
        account.take(role, [column])
    account.layout = request.layout if request.layout in LAYOUTS else _layout(account)
    account.allow_only([*_ROLES, "mode", "lower"], f"the {account.layout} layout")
    return True


def _candidates(account: Account, numeric: dict[Column, str]) -> dict[str, Column]:
    """By the headers; then the rest by their order and size, if they are just enough."""

    def having(*roles: str) -> list[Column]:
        return [c for c, role in numeric.items() if role in roles and c not in found.values()]

    found = {role: account.roles[role] for role in _ROLES if role in account.roles}
    ends = [c for c in numeric if vocabulary.limit(c.name) == "upper" or c.name.lower() == "end"]
    failing = [c for c in numeric if vocabulary.polarity(c.name) and c.could_count]
    for role, choices in (
        ("time", having("time") or having("maybe-time") or ends),
        ("at_risk", having(*_SIZES) or having("count")),
        ("failures", having("failures") or failing),
    ):
        if role not in found and len(choices) == 1:
            found[role] = choices[0]
    spared = [c for c in numeric if vocabulary.is_spared(c.name) and c not in found.values()]
    if "at_risk" not in found and len(spared) == 1 and "failures" in found:
        found["at_risk"] = spared[0]
    missing, rest = [role for role in _ROLES if role not in found], having(*_KNOWN)
    if len(rest) > len(missing):
        rest = [column for column in rest if not looks.numbers_rows(column)]
    if len(missing) == len(rest):
        found |= dict(zip(missing, rest, strict=True))
        if {"at_risk", "failures"} <= set(missing) and _sum(rest[-1]) > _sum(rest[-2]):
            found |= {"at_risk": rest[-1], "failures": rest[-2]}
    return found


def _lists_units(account: Account, found: dict[str, Column]) -> bool:
    """Whether each row has a status, and not a number of failures."""
    named, failures = account.request.named, found.get("failures")
    if named.keys() & {"at_risk", "failures"}:
        return False
    if "status" in named or account.request.failed_values or failures is None:
        return (
            "status" in named
            or any(map(looks.is_status, account.free))
            or bool(account.request.failed_values)
        )
    size = found.get("at_risk")
    if size and vocabulary.role(size.name) == "count" and failures.amounts.max() == 1:
        raise LifeBayesError(
            f"Column {failures.label} may count failures, or say whether all {size.label} units "
            f"failed. Name it with {option('failures')} or {option('status')}."
        )
    return size is None and failures.amounts.max() <= 1


def _sum(column: Column) -> float:
    return float(column.amounts.sum())


def _lists_withdrawals(numeric: dict[Column, str]) -> list[Column]:
    return [
        c
        for c, role in numeric.items()
        if role in ("removed", "censorings") or vocabulary.polarity(c.name) is False
    ]


def _is_counted(account: Account, found: dict[str, Column], numeric: dict[Column, str]) -> bool:
    """Whether columns that could play the parts really look like such a table."""
    time, size, failures = (found[role] for role in _ROLES)
    if not (size.could_count and failures.could_count) or len(size.cells) < 2:
        return False
    failed = failures.amounts
    units = size.amounts + failed * _counts_spared(account, size)
    listed = _sum(failures) + sum(map(_sum, _lists_withdrawals(numeric)))
    if numeric.get(size) in _SIZES:
        return listed != units.max() or not _lists_withdrawals(numeric)
    falls = time.numbers is not None and _first_rise(time.numbers, units, failed) is None
    if vocabulary.is_spared(size.name):  # a running tally, or the units withdrawn at each time?
        falls |= (
            time.numbers is not None and _first_rise(time.numbers, size.amounts, failed) is None
        )
        return falls and (len(units) > 2 or size not in _lists_withdrawals(numeric))
    if any(looks.is_status(c) for c in account.free if c is not failures and c is not size):
        return False
    if failed.max() <= 1:
        return falls and len(units) > 3 and bool(failed.any())
    stress = numeric.get(failures) == "" and (failed.min() > 10 or looks.is_design(failures, None))
    return (
        bool((units >= failed).all()) and (falls or not stress) and not _lists_withdrawals(numeric)
    )


def _counts_spared(account: Account, size: Column) -> bool:
    """Whether the column of units leaves out those that failed in its row."""
    return "at_risk" not in account.request.named and vocabulary.is_spared(size.name)


def _first_rise(times: Array, units: Array, failed: Array) -> int | None:
    """The first row with more units than the one before it left, or with the same time."""
    order = np.argsort(times, kind="stable")
    bad = (units[order][1:] > (units - failed)[order][:-1]) | (np.diff(times[order]) == 0)
    return int(order[1:][bad.argmax()]) if bad.any() else None


def _layout(account: Account) -> str:
    """Which layout the table has, where that is certain."""
    time, size, failures = (account.roles[role] for role in _ROLES)
    if account.request.inspections:
        return "life-table"
    counts = [c.amounts for c in (time, size, failures) if c.numbers is not None]
    if vocabulary.role(size.name) == "inspected" and len(counts) == 3:
        distinct = len(time.unique) == len(time.cells)
        if distinct and (np.diff(counts[1][np.argsort(counts[0])]) > 0).any():
            return "inspected-once"
    raise LifeBayesError(
        f"At each {time.label}, column {size.label} looks like a number of units, and "
        f"{failures.label} like how many of them failed. If the same units were followed, pass "
        "--inspections for failures found at those times, or --layout life-table for failures at "
        "exactly those times. If each unit was seen once, pass --layout inspected-once (in Python, "
        "inspections= and layout=). If it is no such table, name the columns with --time-column, "
        f"--status-column and --count-column, or leave one out with {IGNORE}."
    )


def records(account: Account) -> Records:
    if account.request.inspections and account.layout == "inspected-once":
        raise LifeBayesError("--layout inspected-once does not go with --inspections.")
    starts = [c for c in account.free if vocabulary.is_start(c.name) and c.mostly_numbers]
    account.take("lower", starts if account.request.inspections else ())
    columns = ages.in_one_unit(account, account.roles)
    mark = account.decimal_mark(c for role, c in columns.items() if role in _ROLES)
    time, size = columns["time"], columns["at_risk"]
    times, plus = values.times(time, mark)
    if plus.any():
        raise LifeBayesError(f"{time.where(int(plus.argmax()))}: a + has no meaning in this table.")
    listed, failed = (
        values.counts(size, mark, False),
        values.counts(columns["failures"], mark, True),
    )
    units = listed + failed * _counts_spared(account, size)
    if (over := failed > units).any():
        i = int(over.argmax())
        raise LifeBayesError(f"{size.where(i)}: {failed[i]:g} of {units[i]:g} units cannot fail.")
    left = units - failed
    if account.layout == "inspected-once":
        account.parts[size], lower = "inspected", np.zeros(len(times))
    else:
        _check_tally(account, times, listed, failed)
        left = _leavers(size, times, units, failed)
        lower = previous_times(times) if account.request.inspections else times
        if "lower" in columns:
            lower = values.limits(columns["lower"], mark, False)
    if _counts_spared(account, size):
        account.parts[size] = "not failed"
    fate = None
    if any(map(means_withdrawn, _check_withdrawals(account, left))):
        fate = withdrawn_early(np.tile(times, 2), np.repeat([False, True], len(times)))
    elif account.layout == "life-table" and left[times < times.max()].any():
        account.service = (
            "Units leave the table between its rows. They may have been taken out, or be in "
            "service and younger than the rest."
        )
    return Records(
        np.append(lower, times),
        np.append(times, np.full(len(times), np.inf)),
        np.append(failed, left),
        np.tile(np.arange(len(times)), 2),
        fate=fate,
    )


def _check_tally(account: Account, times: Array, listed: Array, failed: Array) -> None:
    """Refuse a column whose values count the units after each time's failures, if it is read as
    counting those before; and the other way round.
    """
    size, order = account.roles["at_risk"], np.argsort(times)
    falls, failed = -np.diff(listed[order]), failed[order]
    before, after = failed[:-1], failed[1:]
    own, other = (after, before) if _counts_spared(account, size) else (before, after)
    contrary = len(falls) > 1 and (falls == other).all() and (falls != own).any()
    only_before = own is after and (falls >= before).all() and (falls < after).any()
    if "at_risk" not in account.request.named and (contrary or only_before):
        raise LifeBayesError(
            f"The header and the values of column {size.label} disagree. If it counts the units "
            "left after each time's failures, head it 'surviving'. If it counts those before, name "
            f"it with {option('at_risk')}."
        )


def _leavers(size: Column, times: Array, units: Array, failed: Array) -> Array:
    if (i := _first_rise(times, units, failed)) is not None:
        raise LifeBayesError(
            f"{size.where(i)}: in a life table each time comes once, with no more units than the "
            "time before it left. If the table holds several groups, keep one with --where "
            "(where=). If each unit was seen once, pass --layout inspected-once. The failures must "
            "be new ones, not a running total."
        )
    order, left = np.argsort(times), units - failed
    left[order[:-1]] -= units[order[1:]]
    return left


def _check_withdrawals(account: Account, left: Array) -> list[Column]:
    """The columns of units withdrawn, which are harmless if the other two imply them."""
    numeric = {c: vocabulary.role(c.name) for c in account.free if c.could_count}
    columns = _lists_withdrawals(numeric)
    for column in columns:
        listed = column.amounts
        if vocabulary.is_spared(column.name) or (listed != left).sum() <= 1:
            account.details[column] = "implied by the other columns"
        else:
            raise LifeBayesError(
                f"{column.where(int((listed != left).argmax()))}: the units withdrawn do not match "
                f"the fall in {account.roles['at_risk'].label}. Leave one out with {IGNORE}."
            )
    return columns
