"""Tables of a time, a number of units and how many of them failed, for one group or several."""

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..tables import dates, values
from ..tables.table import Column
from . import ages, looks, vocabulary
from .account import IGNORE, Account, option
from .assembly import Records, counts, means_withdrawn, previous_times, withdrawn_early
from .histories import Steps

LAYOUTS = ("life-table", "inspected-once")
_ROLES = ("time", "at_risk", "failures")
_SIZES = ("at-risk", "inspected")


def recognise(account: Account) -> bool:
    """Whether the table is one, in which case its columns have been given their roles."""
    request, named = account.request, account.request.named
    stated = request.layout in LAYOUTS or "at_risk" in named
    if not stated and (named.keys() - {"time", "failures", "mode"} or request.codes):
        return False
    found = _candidates(account)
    if not stated and (len(found) < 3 or not _is_counted(account, found)):
        return False
    if request.layout == "inspected-once" and _lists_units(account, found):
        return False
    if missing := [role for role in _ROLES if role not in found]:
        if request.layout == "life-table" and _withdrawals(account):
            return False
        raise LifeBayesError(
            "This layout needs a time, the number of units at risk or inspected, and the number "
            f"that failed. Name the {missing[0].replace('_', ' ')} column with {option(missing[0])}."
        )
    for role, column in found.items():
        account.take(role, [column])
    account.layout = request.layout if request.layout in LAYOUTS else _layout(account)
    account.allow_only([*_ROLES, "mode", "lower"], f"the {account.layout} layout")
    return True


def _candidates(account: Account) -> dict[str, Column]:
    """By the headers; then the rest by their order and size, if they are just enough."""
    found = {role: account.roles[role] for role in _ROLES if role in account.roles}
    free = [c for c in account.free if c.mostly_numbers or dates.holds_durations(c)]
    free = [c for c in free if c not in account.selectors and account.kinds[c] != "dates"]

    def having(*kinds: str) -> list[Column]:
        return [c for c in free if account.kinds[c] in kinds and c not in found.values()]

    ends = [c for c in free if vocabulary.limit(c.name) == "upper" or c.name.lower() == "end"]
    failing = [c for c in free if vocabulary.polarity(c.name) and c.could_count]
    spared = (
        [c for c in free if vocabulary.is_spared(c.name)] if having("failures") or failing else []
    )
    for role, choices in (
        ("time", having("time") or having("maybe-time") or ends),
        ("at_risk", having(*_SIZES) or having("count") or spared),
        ("failures", having("failures") or failing),
    ):
        if role not in found and len(choices) == 1:
            found[role] = choices[0]
    missing, rest = (
        [x for x in _ROLES if x not in found],
        having("", "count", "maybe-time", "status"),
    )
    rest = [c for c in rest if len(rest) == len(missing) or not looks.numbers_rows(c)]
    if len(missing) == len(rest):
        if missing[-2:] == ["at_risk", "failures"]:
            rest[-2:] = sorted(rest[-2:], key=lambda column: -column.amounts.sum())
        found |= dict(zip(missing, rest, strict=True))
    return found


def _lists_units(account: Account, found: dict[str, Column]) -> bool:
    """Whether each row has a status, and not a number of failures."""
    named, failures, size = account.request.named, found.get("failures"), found.get("at_risk")
    if named.keys() & {"at_risk", "failures"}:
        return False
    if (stated := "status" in named or bool(account.request.codes)) or failures is None:
        return stated or any(map(looks.is_status, account.free))
    if size and vocabulary.role(size.name) == "count" and failures.amounts.max() == 1:
        raise LifeBayesError(
            f"Column {failures.label} may count failures, or say whether all {size.label} units "
            f"failed. Name it with {option('failures')} or {option('status')}."
        )
    return size is None and failures.amounts.max() <= 1


def _withdrawals(account: Account) -> list[Column]:
    sided = account.numeric("removed", "censorings", "status")
    return [c for c in sided if account.kinds[c] == "removed" or vocabulary.side(c.name) is False]


def _is_counted(account: Account, found: dict[str, Column]) -> bool:
    """Whether columns that could play the parts really look like such a table."""
    time, size, failures = (found[role] for role in _ROLES)
    if not (size.could_count and failures.could_count) or len(size.cells) < 2:
        return False
    failed, withdrawals = failures.amounts, _withdrawals(account)
    units = size.amounts + (failed if _counts_spared(account, size) else 0)
    if account.kinds[size] in _SIZES:
        listed = sum(column.amounts.sum() for column in (failures, *withdrawals))
        return not withdrawals or listed != units.max()
    groups = _groups(account, time.amounts, units, failed, [time, size, failures])
    falls = not _rises(groups, time.amounts, units, failed).any()
    if vocabulary.is_spared(size.name):  # a running tally, or the units withdrawn at each time?
        falls = falls or not _rises(groups, time.amounts, size.amounts, failed).any()
        return falls and (len(units) > 2 or size not in withdrawals)
    if any(looks.is_status(c) for c in account.free if c is not failures and c is not size):
        return False
    if failed.max() <= 1:
        return falls and len(units) - groups.max() > 3 and bool(failed.any())
    stress = not account.kinds[failures] and (failed.min() > 10 or looks.is_design(failures))
    return bool((units >= failed).all()) and (falls or not stress) and not withdrawals


def _counts_spared(account: Account, size: Column) -> bool:
    """Whether the column of units leaves out those that failed in its row."""
    return "at_risk" not in account.request.named and vocabulary.is_spared(size.name)


def _rises(groups: Array, times: Array, units: Array, failed: Array) -> Array:
    """The rows with more units than the one before left, or with the same time."""
    (earlier, later), found = Steps.of(groups, times), np.zeros(len(times), dtype=bool)
    found[later] = (units[later] > (units - failed)[earlier]) | (times[later] == times[earlier])
    return found


def _groups(
    account: Account, times: Array, units: Array, failed: Array, used: list[Column]
) -> Array:
    """Each row's life table. A column that the model lacks parts them only if they need parting."""
    columns, groups = account.covariates, looks.cells_of(account.covariates, len(times))
    if _rises(groups, times, units, failed).any():
        ids = [c for c in account.free if not c.mostly_numbers and c not in used]
        columns = columns + [c for c in account.groups() or ids if c not in used]
    return looks.cells_of(columns, len(times))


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
        "exactly those times. If each unit was seen once, pass --layout inspected-once (in Python, "
        "inspections= and layout=). If it is no such table, name the columns with --time-column, "
        f"--status-column and --count-column, or leave one out with {IGNORE}."
    )


def records(account: Account) -> Records:
    inspections, once = account.request.inspections, account.layout == "inspected-once"
    if inspections and once:
        raise LifeBayesError("--layout inspected-once does not go with --inspections.")
    account.take("lower", account.numeric("interval") if inspections else ())
    columns, size = ages.in_one_unit(account, account.roles), account.roles["at_risk"]
    mark = account.decimal_mark(c for role, c in columns.items() if role in _ROLES)
    times, failed = (
        values.amounts(columns["time"], mark, "time"),
        counts(account, columns["failures"], 0),
    )
    listed, spared = values.amounts(size, mark, "count"), _counts_spared(account, size)
    units = listed + failed if spared else listed
    size.refuse(failed > units, "more units failed than there were")
    left, lower, fate = units - failed, np.zeros(len(times)), None
    account.parts[size] = "not failed" if spared else "inspected" if once else "at_risk"
    if not once:
        groups = _groups(account, times, units, failed, [])
        _check_tally(account, steps := Steps.of(groups, times), listed, failed)
        size.refuse(
            _rises(groups, times, units, failed),
            "in a life table each time comes once, with no more units than the time before it left. "
            "If the table holds several groups, name their column with --by. If each unit was seen "
            "once, pass --layout inspected-once. The failures must be new ones, not a running total",
        )
        left[steps.earlier] -= units[steps.later]
        lower = previous_times(times, groups) if inspections else times
        lower = values.limits(columns["lower"], mark, 0) if "lower" in columns else lower
        if left[steps.earlier].any() and not any(map(means_withdrawn, _withdrawals(account))):
            account.service = (
                "Units leave the table between its rows. They may have been taken out, or be in "
                "service and younger than the rest."
            )
        last = ~np.isin(np.arange(len(times)), steps.earlier)
        if any(map(means_withdrawn, _withdrawals(account))):
            fate = withdrawn_early(np.where(last, np.inf, times))
    for column in _withdrawals(account):
        wrong = (column.amounts != left) & (not vocabulary.is_spared(column.name))
        why = f"the units withdrawn do not match the fall in {size.label}. Leave one out with {IGNORE}"
        column.refuse(wrong & (~last if not once else True), why)
        account.details[column] = "implied by the other columns"
    upper, each = np.append(times, np.full(len(times), np.inf)), np.tile(np.arange(len(times)), 2)
    return Records(np.append(lower, times), upper, np.append(failed, left), each, fate=fate)


def _check_tally(account: Account, steps: Steps, listed: Array, failed: Array) -> None:
    """Refuse numbers of units after each time's failures under a header for those before, and the
    other way round.
    """
    size, falls = account.roles["at_risk"], listed[steps.earlier] - listed[steps.later]
    before, after = failed[steps.earlier], failed[steps.later]
    own, other = (after, before) if _counts_spared(account, size) else (before, after)
    contrary = len(falls) > 1 and (falls == other).all() and (falls != own).any()
    only_before = own is after and (falls >= before).all() and (falls < after).any()
    if "at_risk" not in account.request.named and (contrary or only_before):
        raise LifeBayesError(
            f"The header and the values of column {size.label} disagree. If it counts the units "
            "left after each time's failures, head it 'surviving'. If it counts those before, name "
            f"it with {option('at_risk')}."
        )
