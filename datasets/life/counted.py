"""Tables of a time, a number of units and how many of them failed, for one group or several."""

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..tables import Column, dates, values
from . import ages, looks, vocabulary
from .account import Account, option
from .assembly import Records, counts, previous_times, withdrawn

LAYOUTS = ("life-table", "inspected-once")
_ROLES = ("time", "at_risk", "failures")
_SIZES = ("at-risk", "inspected")
_RISE = (
    "in a life table each time comes once, with no more units than the time before it left. If the "
    "table holds several groups, name their column with --by. If each unit was seen once, pass "
    "--layout inspected-once. The failures must be new ones, not a running total"
)


def recognise(account: Account) -> bool:
    """Whether the table is one, in which case its columns have been given their roles."""
    request, named = account.request, account.request.named
    stated = request.layout in LAYOUTS or "at_risk" in named
    if not stated and (named.keys() - {"time", "failures", "mode"} or request.codes):
        return False
    found = _candidates(account)
    if not stated and (len(found) < 3 or not _is_counted(account, *map(found.__getitem__, _ROLES))):
        return False
    if request.layout == "inspected-once" and _lists_units(account, found):
        return False
    if missing := [option(role) for role in _ROLES if role not in found]:
        if request.layout == "life-table" and _withdrawals(account):
            return False
        needs = "a time, the units at risk or inspected, and the number that failed"
        raise LifeBayesError(f"This layout needs {needs}. Name a column with {missing[0]}.")
    for role, column in found.items():
        account.take(role, [column])
    account.layout = request.layout if request.layout in LAYOUTS else _layout(account)
    account.allow_only([*_ROLES, "mode", "lower"], f"the {account.layout} layout")
    return True


def _candidates(account: Account) -> dict[str, Column]:
    """By the headers; then the rest by their order and size, if they are just enough."""
    found = {role: account.roles[role] for role in _ROLES if role in account.roles}
    free = [c for c in account.free if c.mostly_numbers or dates.holds_durations(c)]

    def having(*kinds: str) -> list[Column]:
        return [c for c in free if account.kinds[c] in kinds and c not in found.values()]

    ends = [c for c in free if vocabulary.limit(c.name) == "upper" or c.name.lower() == "end"]
    failing = having("failures") or [c for c in having("status") if vocabulary.polarity(c.name)]
    spared = [c for c in free if vocabulary.is_spared(c.name) and failing]
    times, sizes = having("time") or having("maybe-time"), having(*_SIZES) or having("count")
    choices = zip(_ROLES, (times or ends, sizes or spared, failing), strict=True)
    found = {role: columns[0] for role, columns in choices if len(columns) == 1} | found
    missing = [role for role in _ROLES if role not in found]
    rest = having("", "count", "maybe-time", "status")
    rest = [c for c in rest if len(rest) == len(missing) or not looks.numbers_rows(c)]
    if missing[-2:] == ["at_risk", "failures"]:
        rest[-2:] = sorted(rest[-2:], key=lambda column: -column.amounts.sum())
    return found | (dict(zip(missing, rest, strict=True)) if len(missing) == len(rest) else {})


def _lists_units(account: Account, found: dict[str, Column]) -> bool:
    """Whether each row has a status, and not a number of failures."""
    named, failures, size = account.request.named, found.get("failures"), found.get("at_risk")
    if named.keys() & {"at_risk", "failures"}:
        return False
    if (stated := "status" in named or bool(account.request.codes)) or failures is None:
        return stated or any(map(looks.is_status, account.free))
    if size and vocabulary.role(size.name) == "count" and failures.amounts.max() == 1:
        raise _count_or_status(failures)
    return size is None and failures.amounts.max() <= 1


def _count_or_status(failures: Column) -> LifeBayesError:
    doubt = f"Column {failures.label} may count failures, or say whether all of a row failed"
    return LifeBayesError(f"{doubt}. Name it with --failures-column or --status-column.")


def _withdrawals(account: Account) -> list[Column]:
    sided = account.numeric("removed", "censorings", "status")
    return [c for c in sided if account.kinds[c] == "removed" or vocabulary.side(c.name) is False]


def _is_counted(account: Account, time: Column, size: Column, failures: Column) -> bool:
    """Whether columns that could play the parts really look like such a table."""
    if not (size.could_count and failures.could_count) or len(size.cells) < 2:
        return False
    failed, withdrawals, spared = failures.amounts, _withdrawals(account), _is_spared(account, size)
    units = size.amounts + failed if spared else size.amounts
    if account.kinds[size] in _SIZES:
        listed = sum(column.amounts.sum() for column in (failures, *withdrawals))
        return not withdrawals or listed != units.max()
    groups, rises = _groups(account, time.amounts, units, failed, [time, size, failures])
    if spared:  # a running tally, or the units withdrawn at each time?
        falls = not rises.any() or not _rises(groups, time.amounts, size.amounts, failed).any()
        return falls and (len(units) > 2 or size not in withdrawals)
    if withdrawals or any(looks.is_status(c) for c in account.free if c not in (failures, size)):
        return False
    if failed.max() <= 1 and account.kinds[failures] != "failures" and not account.has("failures"):
        falls, steps = not rises.any() and failed.any(), len(units) - groups.max() - 1
        if falls and 0 < steps < 3 and units.min() > 2:
            raise _count_or_status(failures)
        return bool(falls and steps > 2)
    stress = not account.kinds[failures] and (failed.min() > 10 or looks.is_design(failures))
    return bool((units >= failed).all()) and not (stress and rises.any())


def _is_spared(account: Account, size: Column) -> bool:
    """Whether the column of units leaves out those that failed in its row."""
    return "at_risk" not in account.request.named and vocabulary.is_spared(size.name)


def _rises(groups: Array, times: Array, units: Array, failed: Array) -> Array:
    """The rows with more units than the one before left, or with the same time."""
    (earlier, later), found = looks.steps(groups, times), np.zeros(len(times), dtype=bool)
    found[later] = (units[later] > (units - failed)[earlier]) | (times[later] == times[earlier])
    return found


def _groups(account: Account, times: Array, units: Array, failed: Array, used: list) -> list[Array]:
    """Each row's life table, and `_rises`. The columns that are `used` have no parts yet."""
    groups = looks.cells_of(account.covariates, len(times))
    columns = [c for c in account.groups() if c not in used and c not in account.covariates]
    if _rises(groups, times, units, failed).any():
        columns = columns or [c for c in account.free if c.numbers is None]
        groups = looks.cells_of(account.covariates + columns, len(times), filled=not used)
    elif columns and not used:
        doubt = f"The levels of column {columns[0].label} may be life tables of their own"
        raise LifeBayesError(f"{doubt}. If so, pass --by; if not, --ignore-column.")
    return [groups, _rises(groups, times, units, failed)]


def _layout(account: Account) -> str:
    """Which layout the table has, where that is certain."""
    time, size, failures = (account.roles[role] for role in _ROLES)
    if account.request.inspections:
        return "life-table"
    growing = (np.diff(size.amounts[np.argsort(time.amounts)]) > 0).any() and not account.groups()
    if account.kinds[size] == "inspected" and growing and len(time.unique) == len(time.cells):
        return "inspected-once"
    raise LifeBayesError(
        f"At each {time.label}, column {size.label} looks like a number of units, and "
        f"{failures.label} like how many of them failed. If the same units were followed, pass "
        "--inspections for failures found at those times, or --layout life-table for failures at "
        "exactly those times. If each unit was seen once, pass --layout inspected-once. If it is "
        "no such table, name its --status-column and --count-column, or pass --ignore-column."
    )


def records(account: Account) -> Records:
    inspections, once = account.request.inspections, account.layout == "inspected-once"
    if inspections and once:
        raise LifeBayesError("--layout inspected-once does not go with --inspections.")
    account.take("lower", account.numeric("interval") if inspections else ())
    columns, size = ages.in_one_unit(account, account.roles), account.roles["at_risk"]
    mark = account.decimal_mark(c for role, c in columns.items() if role in _ROLES)
    times = values.amounts(columns["time"], mark, "time")
    listed = values.amounts(size, mark, "count")
    failed, spared = counts(account, columns["failures"], 0), _is_spared(account, size)
    units = listed + failed if spared else listed
    size.refuse(failed > units, "more units failed than there were")
    account.parts[size] = "not failed" if spared else "inspected" if once else "at_risk"
    left, lower, early = units - failed, np.zeros(len(times)), np.zeros(len(times), dtype=bool)
    if not once:
        groups, rises = _groups(account, times, units, failed, [])
        earlier, later = looks.steps(groups, times)
        _check_tally(account, listed[earlier] - listed[later], failed[earlier], failed[later])
        size.refuse(rises, _RISE)
        left[earlier], early[earlier] = left[earlier] - units[later], True
        lower = previous_times(times, groups) if inspections else times
        lower = values.limits(columns["lower"], mark, 0) if "lower" in columns else lower
    gone = any(vocabulary.means_withdrawn(column.name) for column in _withdrawals(account))
    if left[early].any() and not gone:
        account.service = "Units leave the table between its rows: taken out, or still in service."
    for column in _withdrawals(account):
        wrong = (column.amounts != left) & (early | once) & (not vocabulary.is_spared(column.name))
        column.refuse(wrong, f"these do not match the fall in {size.label}. Pass --ignore-column")
        account.details[column] = "implied by the other columns"
    upper, each = np.append(times, np.full(len(times), np.inf)), np.tile(np.arange(len(times)), 2)
    found = Records(np.append(lower, times), upper, np.append(failed, left), each)
    return found._replace(fate=withdrawn(early)) if gone else found


def _check_tally(account: Account, falls: Array, before: Array, after: Array) -> None:
    """The units must fall by the failures of the row that their header implies."""
    size = account.roles["at_risk"]
    own, other = (after, before) if _is_spared(account, size) else (before, after)
    contrary = len(falls) > 1 and (falls == other).all() and (falls != own).any()
    only_before = own is after and (falls >= before).all() and (falls < after).any()
    if "at_risk" not in account.request.named and (contrary or only_before):
        raise LifeBayesError(
            f"The header and the values of column {size.label} disagree. If it counts the units "
            "left after each time's failures, head it 'surviving'; else pass --at-risk-column."
        )
