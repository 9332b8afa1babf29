"""From columns whose parts are known to rows of observations, and from those to a `Sample`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..likelihoods.rows import Fate, checked_rows
from ..likelihoods.sample import Sample
from ..support.errors import LifeBayesError
from ..support.namespace import Array
from . import ages, values, vocabulary
from .account import Account
from .modes import status_from_mode
from .status import read_status
from .table import Column

_NUMERIC = ("time", "censored-times", "lower", "upper", "entry", "truncated_above")
_NUMERIC += ("count", "failures", "removed")


class Records(NamedTuple):
    """Observations, not yet checked against each other.

    Attributes:
        each: The table's row that each came from.
        by_row: Whether the first of them are the table's rows, one for one.
        removals: Those of a complete or progressive test, if the table lists one.
        fate: What became of each censored row's units; None if all are in service.
    """

    lower: Array
    upper: Array
    counts: Array
    each: Array
    entry: Array | None = None
    truncated_above: Array | None = None
    by_row: bool = True
    removals: Array | None = None
    fate: Array | None = None


def sample_from(account: Account, records: Records, further: dict[str, Array]) -> Sample:
    numbers, each = account.data.columns[0].rows, records.each
    kept = {name: column[each] for name, column in further.items()}
    limits = records.entry, records.truncated_above
    rows = checked_rows(*records[:3], *limits, kept, lambda i: f"Row {numbers[each[i]]}")
    if kept or records.fate is not None:
        rows = replace(rows, numbers=np.array(numbers)[each], fate=records.fate)
    sample = Sample(given=rows)
    if records.removals is not None and sample.plain:
        known = Sample.progressive(records.lower[: len(numbers)], records.removals)
        return replace(sample, removals=known.removals, plan=known.plan, ending=known.ending)
    return sample


def previous_times(times: Array) -> Array:
    """The listed time before each, or 0."""
    listed = np.unique(np.append(times, 0.0))
    return listed[np.maximum(np.searchsorted(listed, times) - 1, 0)]


def records(account: Account) -> Records:
    """For a table with a row per unit or per time."""
    columns = dict(account.roles)
    stated = read_status(account) if "status" in columns else status_from_mode(account)
    once = account.request.layout == "inspected-once"
    if once and (account.request.inspections or columns.keys() & {"lower", "removed"}):
        raise LifeBayesError(
            "--layout inspected-once does not go with --inspections, limits or removals."
        )
    if account.request.inspections and columns.keys() & {"lower", "start_date"}:
        raise LifeBayesError(
            "--inspections takes one schedule of ages for all units, so it does not go with "
            "columns of limits or of dates."
        )
    if "start_date" in columns:
        derived, stated = ages.from_dates(account, stated)
        columns |= derived
    elif "end_date" in columns:
        stated = ages.ended(account, stated)
    columns = ages.in_one_unit(account, columns)
    mark = account.decimal_mark(c for role, c in columns.items() if role in _NUMERIC)
    if "censored-times" in columns:
        found = _side_by_side(columns, mark)
    else:
        found = _by_row(columns, stated, mark)
        if "time" not in account.request.named and "start_date" not in columns:
            _refuse_durations(account, found)
    if not (account.request.inspections or once):
        return found
    account.layout = "inspected-once" if once else account.layout
    before = np.fmax(
        previous_times(found.lower) * (not once), np.nan if found.entry is None else found.entry
    )
    return found._replace(lower=np.where(found.upper < np.inf, before, found.lower), removals=None)


def _by_row(columns: dict[str, Column], stated: Array | None, mark: str) -> Records:
    lower, upper = _limits(columns, stated, mark)
    counts = np.ones(len(lower))
    for role in columns.keys() & {"count", "failures"}:
        counts = counts * values.counts(columns[role], mark, gaps=role == "failures")
    each = np.arange(len(lower))
    removed = _removed(columns, upper, mark) if "removed" in columns else None
    listed = columns.keys() - {"mode"} == {"time"} or (removed is not None and np.all(counts == 1))
    removals = fate = None
    if listed and np.all(lower == upper):
        removals = np.zeros(len(lower)) if removed is None else removed
    if removed is not None:  # units that are withdrawn get a row of their own
        lower = np.tile(lower, 2)
        upper = np.append(upper, np.full(len(upper), np.inf))
        counts, each = np.append(counts, removed), np.tile(each, 2)
        if means_withdrawn(columns["removed"]):
            fate = withdrawn_early(lower, np.arange(len(lower)) >= len(removed))
    entry, end = (
        values.limits(columns[role], mark, role != "entry")[each] if role in columns else None
        for role in ("entry", "truncated_above")
    )
    return Records(lower, upper, counts, each, entry, end, removals=removals, fate=fate)


def means_withdrawn(column: Column) -> bool:
    """Whether a count is of units taken out, and not of those censored at their present age."""
    role = vocabulary.role(column.name)
    return not (
        role == "censorings"
        or vocabulary.polarity(column.name) is False
        or vocabulary.is_spared(column.name)
    )


def withdrawn_early(ages: Array, counted: Array) -> Array:
    """The fates of rows that count withdrawals. Those of the last age ran until the test ended."""
    return np.where(counted & (ages < np.nanmax(ages)), Fate.WITHDRAWN, Fate.IN_SERVICE).astype(
        np.int8
    )


def _refuse_durations(account: Account, found: Records) -> None:
    """Refuse to take for an age the time since entry, if another column shows that it is that."""
    if found.entry is not None and "time" in account.roles and np.any(found.entry > 0):
        total = (np.nan_to_num(found.entry) + found.lower)[: len(account.data)]
        for column in account.free:
            if column.numbers is not None and np.mean(np.isclose(column.numbers, total)) > 0.9:
                raise LifeBayesError(
                    f"Column {account.roles['time'].label} is the time since entry, and "
                    f"{column.label} the age. Name the age with --time-column (time=)."
                )


def _limits(columns: dict[str, Column], stated: Array | None, mark: str) -> tuple[Array, Array]:
    lower = values.limits(columns["lower"], mark, False) if "lower" in columns else None
    if lower is not None and "upper" in columns:
        upper = np.nan_to_num(
            values.limits(columns["upper"], mark, True), nan=np.inf, posinf=np.inf
        )
        if stated is None:
            return lower, upper
        clash = np.where(stated, upper == np.inf, (upper < np.inf) & (lower != upper))
        if clash.any():
            raise LifeBayesError(
                f"{columns['status'].where(int(clash.argmax()))}: the status does not fit the "
                "limits. A failure needs an upper limit, and a unit still running has none. To go "
                "by the limits alone, leave the status out with --ignore-column (ignore=)."
            )
        return lower, np.where(stated, upper, np.inf)
    times, plus = values.times(columns["time"], mark)
    if stated is not None and (clash := stated & plus).any():
        where = columns["time"].where(int(clash.argmax()))
        raise LifeBayesError(f"{where}: the + marks a censored unit, but its status says failed.")
    failed = ~plus if stated is None else stated
    if lower is not None:  # a failure came after the last inspection, and by the time
        return np.where(failed, lower, times), np.where(failed, times, np.inf)
    return times, np.where(failed, times, np.inf)


def _removed(columns: dict[str, Column], upper: Array, mark: str) -> Array:
    if "lower" in columns:
        raise LifeBayesError(
            f"Column {columns['removed'].label} does not say at which end of its interval units "
            "were withdrawn. Give them rows of their own, with a blank upper limit."
        )
    if columns.keys() >= {"count", "failures"}:
        raise LifeBayesError(
            f"Column {columns['count'].label} has no clear meaning beside the numbers failed: "
            "leave it out with --ignore-column."
        )
    removed = values.counts(columns["removed"], mark, gaps="failures" in columns)
    if (twice := (upper == np.inf) & (removed > 0)).any():
        raise LifeBayesError(
            f"{columns['removed'].where(int(twice.argmax()))}: units are removed on a censored "
            "row, and could be counted twice. Leave one column out with --ignore-column."
        )
    return removed


def _side_by_side(columns: dict[str, Column], mark: str) -> Records:
    if len(columns) > 2:
        raise LifeBayesError(
            "Separate columns of failure and censoring times take no other column."
        )
    first, plus = values.times(columns["time"], mark, gaps=True)
    second, _ = values.times(columns["censored-times"], mark, gaps=True)
    if len(first) == len(second) == len(columns["time"].cells) and np.isin(second, (0, 1)).all():
        raise LifeBayesError(
            f"Column {columns['censored-times'].label} looks like a status, not like times. "
            "Name the columns with --time-column and --status-column."
        )
    filled = [columns[role].cells for role in ("time", "censored-times")]
    each = np.array(
        [i for cells in filled for i, cell in enumerate(cells) if cell != ""], dtype=int
    )
    times, failed = np.append(first, second), np.append(~plus, np.zeros(len(second), dtype=bool))
    return Records(times, np.where(failed, times, np.inf), np.ones(len(times)), each, by_row=False)
