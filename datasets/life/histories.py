"""Tables in which a unit has several rows: its episodes, its repairs, or readings of its wear."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import plural
from ..tables.table import Column
from ..tables.words import plain
from . import ages, looks, vocabulary, words
from .account import ALL_OTHERS, IGNORE, Account
from .assembly import Records

_REPAIRS = "a log of repairs"
_WEAR = "repeated readings of wear (degradation)"
_FEW = 4
"""So many columns are tried as a status or as a reading, which keeps the work linear."""


class Steps(NamedTuple):
    """Each row of a unit but its last, and the row that follows it in time."""

    earlier: Array
    later: Array

    @classmethod
    def of(cls, units: Array, times: Array) -> "Steps":
        order = np.lexsort((times, units))
        same = np.diff(units[order]) == 0
        return cls(order[:-1][same], order[1:][same])


def _keys(account: Account) -> Iterator[Column]:
    """The columns that could name units."""
    for column in account.covariates + account.having("", "label", "maybe-time"):
        whole = column.numbers is None or column.could_count
        unit = ages.spelled_units(column) or vocabulary.has(column.name, words.REMARKS)
        if len(column.unique) < len(column.cells) and whole and not (column.has_blanks or unit):
            yield column


def episodes(account: Account, records: Records) -> Array:
    """The rows that a later one of the same unit takes over from, at the age where they stop."""
    size = len(account.data)
    found, ends, running = (
        np.zeros(size, bool),
        records.lower[:size],
        records.upper[:size] == np.inf,
    )
    for key in _keys(account) if records.entry is not None and np.all(records.counts == 1) else ():
        earlier, later = Steps.of(key.index, ends)
        gaps = records.entry[later] - ends[earlier]  # pyright: ignore[reportOptionalSubscript]
        if len(key.unique) > 1 and np.all(gaps >= 0 if vocabulary.is_id(key.name) else gaps == 0):
            if key not in account.covariates and not running[earlier].all():
                raise _refusal(key, _REPAIRS)
            if key not in account.covariates:
                account.parts[key] = "unit"
                account.details[key] = f"{plural(len(key.unique), 'unit')} in {size:,} rows"
            found[earlier] = running[earlier]
            break
    return found


def refuse(account: Account, times: Array | None) -> None:
    """Refuse a table whose rows are not lives of their own. Without `times`, the order serves."""
    size, unknown = len(account.data), times is None
    times = np.arange(size, dtype=float) if times is None else times
    coded = [account.roles["status"]] if account.has("status") else account.having("status", "")
    coded = [column for column in coded if 1 < len(column.unique) < 7][:_FEW]
    readings = [c for c in account.numeric("", "maybe-time", "label") if _is_reading(account, c)]
    readings, told = readings[:_FEW], account.has("status", "end_date", "upper", "removed")
    single = not account.has("count") or np.median(account.roles["count"].amounts) == 1
    conditions = [c for c in account.groups() if not vocabulary.is_id(c.name)][:_FEW]
    for key in () if "unit" in account.parts.values() else _keys(account):
        steps, free = Steps.of(key.index, times), key not in account.covariates
        rising = np.all(steps.later > steps.earlier) and np.all(
            times[steps.later] > times[steps.earlier]
        )
        wears = not unknown and any(_drifts(c, steps) for c in readings if c is not key)
        named = vocabulary.is_id(key.name) and not _restarts(key, conditions, account)
        if len(key.unique) == 1:
            sure = (
                rising
                and size > 2
                and vocabulary.has(key.name, words.ASSETS)
                and named
                and not unknown
            )
        elif free and named:
            sure = True
        else:
            open_ = not (
                unknown
                or told
                or vocabulary.is_condition(key.name)
                or key.mostly_numbers
                and looks.is_design(key)
                and key.amounts.min() > 10
            )
            sure = (
                single
                and (free or account.request.layout != "columns")
                and any(_closes(c, key, times, account) for c in coded if c is not key)
            )
            sure = (
                sure
                or (not told and wears and rising)
                or (
                    free
                    and open_
                    and rising
                    and 2 * len(steps.later) > size
                    and not looks.is_flag(key)
                )
            )
        if sure:
            either = f"{_REPAIRS}, or {_WEAR}" if readings else _REPAIRS
            raise _refusal(key, _WEAR if wears and not told else either, free)
    if any({"repair", "end"} <= looks.codes(column) for column in coded):
        raise LifeBayesError(f"The table looks like {_REPAIRS}, which are not independent lives.")
    scheduled = 3 * len(np.unique(times)) <= size
    for column in () if told or unknown or ALL_OTHERS in account.request.ignore else readings:
        path = (
            size > 4 and not column.could_count and _drifts(column, Steps.of(np.zeros(size), times))
        )
        if (scheduled and len(column.unique) > size / 2) or path:
            raise LifeBayesError(
                f"Column {column.label} looks like {_WEAR}, so the times are those of measurement, "
                "not of failure. Give each unit one row, with the time at which it reached its limit. "
                f"If the column is a condition, name it in --formula; else leave it out with {IGNORE}."
            )


def _is_reading(account: Account, column: Column) -> bool:
    """Whether numbers could be measurements that are no stress, cost or id."""
    stress = vocabulary.role(column.name) == "label" or plain(column.name) == "stress"
    counted = looks.numbers_rows(column) or looks.is_serial(column) or len(column.unique) < 5
    return column.numbers is not None and not (
        counted or (stress and not _is_drifting_kind(column))
    )


def _is_drifting_kind(column: Column) -> bool:
    return vocabulary.has(column.name, frozenset(["current", "pressure", "force", "torque"]))


def _drifts(column: Column, steps: Steps) -> bool:
    """Whether readings mostly move one way as time goes on."""
    change = np.sign(column.amounts[steps.later] - column.amounts[steps.earlier])
    return len(change) > 3 and abs(change.sum()) > max(0.5 * len(change), 1.9 * len(change) ** 0.5)


def _restarts(key: Column, conditions: list[Column], account: Account) -> bool:
    """Whether ids are counted afresh under each condition, as specimens 1 to 5 often are."""
    known = [c for c in conditions if c in account.covariates or vocabulary.is_condition(c.name)]
    return bool(known) and looks.cells_of([key, *known], len(key.cells)).max() + 1 == len(key.cells)


def _closes(status: Column, key: Column, times: Array, account: Account) -> bool:
    """Whether one code comes once for most units, always last, as the end of a log does."""
    units, latest = len(key.unique), np.full(len(key.unique), -np.inf)
    if units < (3 if vocabulary.is_condition(key.name) else 2) or len(times) < 2.5 * units:
        return False
    np.maximum.at(latest, key.index, times)
    lone = account.roles["count"].amounts <= 1 if account.has("count") else True
    for code in range(len(status.unique)):
        rows = status.index == code
        own = key.index[rows]
        if (
            np.all((lone & (times == latest[key.index]))[rows])
            and len(set(own)) == len(own) > 0.75 * units
        ):
            return True
    return False


def _refusal(key: Column, what: str, free: bool = True) -> LifeBayesError:
    way = (
        f"name it in --by or --formula, or leave it out with {IGNORE}"
        if free
        else "pass --layout columns"
    )
    return LifeBayesError(
        f"Column {key.label} names the same unit in several rows, so the table looks like {what}. "
        "Such rows are not independent lives: keep one for each unit, such as its first failure. "
        f"If the column names groups of separate units, {way}."
    )
