"""Tables in which a unit has several rows: its episodes, its repairs, or readings of its wear."""

import re
from collections.abc import Iterator

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import plural
from ..tables import Column
from . import ages, looks, vocabulary, words
from .account import ALL_OTHERS, Account
from .assembly import Records

_REPAIRS, _WEAR = "a log of repairs", "repeated readings of wear (degradation)"
_FIT_REPAIRS = "For repairs, use `lifebayes repairs fit`."
_FIT_WEAR = "For readings, use `lifebayes degradation fit` with --threshold."
_FEW = 4
"""So many columns are tried as a status, a reading or a condition, which keeps the work linear."""


def _keys(account: Account) -> Iterator[Column]:
    """The columns that could name units, some of them twice."""
    for column in account.covariates + account.having("", "label", "maybe-time"):
        whole = column.numbers is None or column.could_count
        gaps = column.has_blanks and not vocabulary.is_id(column.name)
        other = ages.spelled_units(column) or looks.is_comment(column)
        if len(column.filled) < column.known.sum() and whole and not (gaps or other):
            yield column


def episodes(account: Account, records: Records) -> Array:
    """The rows that a later one of the same unit takes over from, at the age where they stop."""
    size, entry = len(account.data), records.entry
    if entry is None or np.any(records.counts != 1):
        return np.zeros(size, dtype=bool)
    for key in (key for key in _keys(account) if len(key.unique) > 1):
        earlier, later = looks.steps(key.index, records.lower[:size])
        gaps, running = entry[later] - records.lower[earlier], records.upper[earlier] == np.inf
        if np.all(gaps >= 0 if vocabulary.is_id(key.name) else gaps == 0):
            if key not in account.covariates and not running.all():
                raise _refusal(account, key, _REPAIRS)
            account.parts.setdefault(key, "unit")
            account.details[key] = f"{plural(len(key.unique), 'unit')} in {size:,} rows"
            return np.isin(np.arange(size), earlier[running])
    return np.zeros(size, dtype=bool)


def refuse(account: Account, times: Array, told: bool) -> None:
    """Refuse rows that are not lives of their own. `told` is whether anything says which failed."""
    coded = [account.roles["status"]] if account.has("status") else account.having("status", "")
    coded = [column for column in coded if 1 < len(column.unique) < 7][:_FEW]
    readings = list(filter(_is_reading, account.numeric("", "maybe-time", "label")))[:_FEW]
    known = list(filter(account.is_known, account.groups()))
    timed = times.any() and not account.has("count")
    for key in () if "unit" in account.parts.values() else _keys(account):
        steps = looks.steps(key.index, times)
        rising = bool(np.all(steps[1] > steps[0]) and np.all(times[steps[1]] > times[steps[0]]))
        wears = not told and any(_drifts(c, *steps) for c in readings if c is not key)
        closed = timed and any(_closes(c, key, times) for c in coded if c != key)
        named = key not in account.parts and _names_units(key, rising, told, known[:_FEW])
        if named or ((closed or (wears and rising)) and account.request.layout != "columns"):
            either = f"{_REPAIRS}, or {_WEAR}" if readings else _REPAIRS
            raise _refusal(account, key, _WEAR if wears else either)
    scheduled, steps = 3 * len(np.unique(times)) <= len(times), looks.steps(0 * times, times)
    for column in () if told or ALL_OTHERS in account.request.ignore else readings:
        path = not column.could_count and _drifts(column, *steps)
        if path or (scheduled and len(column.unique) > len(times) / 2):
            raise LifeBayesError(
                f"Column {column.label} looks like {_WEAR}, so the times are not those of failure. "
                f"{_FIT_WEAR} If the "
                "column is a condition, name it in --formula; or leave it out with --ignore-column."
            )


def refuse_repairs_by_name(account: Account) -> None:
    if any({"repair", "end"} <= looks.codes(c) for c in account.data.columns if c.numbers is None):
        raise LifeBayesError(
            f"The table looks like {_REPAIRS}, which are not independent lives. {_FIT_REPAIRS}"
        )


def _names_units(key: Column, rising: bool, told: bool, conditions: list[Column]) -> bool:
    """By its header, by having many small levels, or by ages that only rise within each."""
    size, units = len(key.cells), len(key.unique)
    if units == 1:
        return rising and size > 2 and vocabulary.has(key.name, words.ASSETS - {"unit"})
    if vocabulary.is_id(key.name):  # specimens are often numbered afresh under each condition
        return looks.cells_of([key, *conditions], size).max() + 1 < size
    tags = all(re.search(r"\d|^..?$", str(x)) for x in key.unique[:50])
    tags = tags and (key.numbers is None or looks.numbers_rows(key.with_cells(key.unique)))
    many = 2 * units > size or (units > looks.MOST_LEVELS and 5 * units > size)
    climbs = rising and not told and size > 2 * units
    known = vocabulary.is_condition(key.name) or vocabulary.is_mode(key.name)
    serials = many and key.numbers is None and not str(key.cells[0]).isalpha()
    return tags and not known and (climbs or serials)


def _is_reading(column: Column) -> bool:
    """Whether numbers could be measurements, and not a stress, a cost or an id."""
    counted = len(column.unique) < 5 or looks.numbers_rows(column) or looks.is_serial(column)
    other = vocabulary.has(column.name, words.MEASURES | {"rank"})
    return not (counted or other or column.numbers is None)


def _drifts(column: Column, earlier: Array, later: Array) -> bool:
    """Whether readings mostly move one way as time goes on, more often than chance would."""
    change = np.sign(column.amounts[later] - column.amounts[earlier])
    return len(change) > 3 and abs(change.sum()) > max(len(change) / 2, 1.9 * len(change) ** 0.5)


def _closes(status: Column, key: Column, times: Array) -> bool:
    """Whether one code comes once for most units, and always last, as the end of a log does."""
    units, order = len(key.unique), np.arange(len(times))
    if units < (3 if vocabulary.is_condition(key.name) else 2) or len(times) < 2.5 * units:
        return False
    np.maximum.at(latest := np.zeros(units), key.index, times)
    last = (times == latest[key.index]) | ~np.isin(order, looks.steps(key.index, order)[0])
    rows = (status.index == code for code in range(len(status.unique)))
    return any(last[x].all() and len(set(key.index[x])) == x.sum() > 0.75 * units for x in rows)


def _refusal(account: Account, key: Column, what: str) -> LifeBayesError:
    way = "--layout columns" if key in account.parts else "it to --by, --formula or --ignore-column"
    return LifeBayesError(
        f"Column {key.label} names the same unit in several rows, so the table looks like {what}. "
        "Such rows are not independent lives: keep one for each unit, such as its first failure. "
        f"If the column names groups of separate units, pass {way}."
        + (f" {_FIT_REPAIRS}" if _REPAIRS in what else "")
        + (f" {_FIT_WEAR}" if _WEAR in what else "")
    )
