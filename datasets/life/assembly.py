"""From columns whose parts are known to rows of observations, and from those to a `Sample`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...likelihoods.rows import Fate, checked_rows
from ...likelihoods.sample import Sample
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..tables import values
from ..tables.table import Column
from . import ages, endings, looks, vocabulary
from .account import IGNORE, Account, option
from .status import Status, read_status

_COUNTS = ("count", "failures", "removed")


class Records(NamedTuple):
    """Observations, not yet checked against each other.

    Attributes:
        each: The table's row that each came from.
        removals: Those of a complete or progressive test, if the table lists one.
        fate: What became of each censored row's units; None if all are in service.
    """

    lower: Array
    upper: Array
    counts: Array
    each: Array
    entry: Array | None = None
    truncated_above: Array | None = None
    removals: Array | None = None
    fate: Array | None = None


def sample_from(account: Account, records: Records) -> Sample:
    numbers, each = account.data.columns[0].rows, records.each
    kept = {name: values.typed(c, account.mark)[each] for name, c in _further(account).items()}
    limits = records.entry, records.truncated_above
    rows = checked_rows(*records[:3], *limits, kept, lambda i: f"Row {numbers[each[i]]}")
    if kept or records.fate is not None:
        rows = replace(rows, numbers=np.array(numbers)[each], fate=records.fate)
    sample = Sample(given=rows)
    if records.removals is not None and sample.plain:
        known = Sample.progressive(records.lower[: len(numbers)], records.removals)
        return replace(sample, removals=known.removals, plan=known.plan, ending=known.ending)
    return sample


def _further(account: Account) -> dict[str, Column]:
    """By header, or by header and number where that is taken. The mode's is always "mode"."""
    coded = account.request.modes and account.request.failed_value  # then those are the modes
    mode = account.roles.get("mode") or (account.roles.get("status") if coded else None)
    kept, free = {"mode": mode} if mode else {}, set(account.free)
    for c in account.data.columns:
        if c in account.covariates or (c in free and c.name and c.unique != [""]):
            kept[f"{c.name} ({len(kept) + 1})" if c.name in kept else c.name] = c
    return kept


def previous_times(times: Array, groups: Array) -> Array:
    """The time listed before each in its own group, or 0."""
    listed, place = np.unique(groups + 1j * times, return_inverse=True)
    return np.append(0, np.where(np.diff(listed.real) == 0, listed.imag[:-1], 0))[place]


def records(account: Account) -> Records:
    """For a table with a row per unit or per time."""
    columns, status, request = dict(account.roles), read_status(account), account.request
    once = request.layout == "inspected-once"
    if once and (request.inspections or account.has("lower", "removed")):
        raise LifeBayesError(
            "--layout inspected-once does not go with --inspections, limits or removals."
        )
    if request.inspections and account.has("lower", "start_date"):
        raise LifeBayesError("--inspections does not go with columns of limits or of dates.")
    if account.has("start_date"):
        derived, status = ages.from_dates(account, status)
        columns |= derived
    elif account.has("end_date") and status is not None:
        raise LifeBayesError(
            f"The times and the status leave no part for column {columns['end_date'].label}. For "
            f"ages from dates, name the start too, with {option('start_date')}."
        )
    elif account.has("end_date"):
        status = ages.ended(account).astype(np.int8)
    columns = ages.in_one_unit(account, columns)
    account.decimal_mark(c for role, c in columns.items() if role in ages.AGES + _COUNTS)
    found = _by_row(account, columns, status)
    if not (request.inspections or once):
        return found
    account.layout = "inspected-once" if once else account.layout
    times, failed = np.where(found.upper < np.inf, found.upper, found.lower), found.upper < np.inf
    before = (
        np.zeros(len(times)) if once else previous_times(times, _schedules(account, found, times))
    )
    before = np.minimum(
        found.lower, before if found.entry is None else np.fmax(before, found.entry)
    )
    return found._replace(lower=np.where(failed, before, found.lower), removals=None)


def _schedules(account: Account, found: Records, times: Array) -> Array:
    """The group of each row, where groups were inspected at times of their own.

    A table of counts lists each group's inspections. One with a row per unit shows only those that
    found a failure, so its groups share a schedule unless most times occur in one group alone.
    """
    running = found.each[(found.upper == np.inf) & (found.counts > 0)]
    columns = [
        c
        for c in account.groups()
        if c in account.covariates
        or vocabulary.is_condition(c.name)
        or np.ptp(c.index[running[:-1]], initial=0)
    ]
    groups = looks.cells_of(columns, len(account.data))[found.each]
    sharing = np.unique(np.unique(groups + 1j * times).imag, return_counts=True)[1]
    if not groups.any() or not (account.has(*_COUNTS) or np.mean(sharing == 1) > 0.5):
        return np.zeros(len(times))
    if sharing.min() <= groups.max():
        account.notes.append("Each group has its own inspections: those that are listed for it.")
    return groups


def counts(account: Account, column: Column, blank: float | None = None) -> Array:
    if column.positions in account.data.merged if isinstance(column.positions, int) else False:
        raise LifeBayesError(
            f"Column {column.label} counts units in merged cells, which could hold for each row or "
            "for all of them together. Give each row its own number."
        )
    return values.amounts(column, account.mark, "count", blank)


def _by_row(account: Account, columns: dict[str, Column], status: Array | None) -> Records:
    lower, upper = _limits(account, columns, status)
    units, each = np.ones(len(lower)), np.arange(len(lower))
    for role in columns.keys() & {"count", "failures"}:
        units = units * counts(account, columns[role], 0 if role == "failures" else None)
    lower, upper = endings.censored_at(account, lower, upper)
    removed = _removed(account, upper) if "removed" in columns else None
    listed = columns.keys() - {"mode"} == {"time"} or (removed is not None and np.all(units == 1))
    removals = fate = None
    if listed and np.all(lower == upper):
        removals = np.zeros(len(lower)) if removed is None else removed
    if removed is not None:  # units that are withdrawn get a row of their own
        last = np.where(upper < np.inf, upper, lower)
        lower, upper = np.append(lower, last), np.append(upper, np.full(len(upper), np.inf))
        units, each = np.append(units, removed), np.tile(each, 2)
        fate = withdrawn_early(last) if means_withdrawn(columns["removed"]) else None
    entry, end = (
        values.limits(columns[role], account.mark, open_end)[each] if role in columns else None
        for role, open_end in (("entry", 0), ("truncated_above", np.inf))
    )
    return Records(lower, upper, units, each, entry, end, removals=removals, fate=fate)


def means_withdrawn(column: Column) -> bool:
    """Whether a count is of units taken out, and not of those censored at their present age."""
    return vocabulary.side(column.name) is not False and not vocabulary.is_spared(column.name)


def withdrawn_early(times: Array) -> Array:
    """The fates of a row of failures for each time, and then of a row of withdrawals for each.

    Those of the last time ran until the test ended.
    """
    early = np.append(np.zeros(len(times), dtype=bool), times < times.max())
    return np.where(early, Fate.WITHDRAWN, Fate.IN_SERVICE).astype(np.int8)


def _limits(
    account: Account, columns: dict[str, Column], status: Array | None
) -> tuple[Array, Array]:
    mark, says = account.mark, columns.get("status") or columns.get("time") or columns["upper"]
    lower = values.limits(columns["lower"], mark, np.nan) if "lower" in columns else None
    if lower is None or "upper" not in columns:
        column, plus = values.marked(columns["time"])
        times = values.amounts(column, mark, "time")
        status = np.where(plus, Status.RUNNING, Status.FAILED) if status is None else status
        column.refuse(
            plus & (status > 0), "the + marks a censored unit, but its status says failed"
        )
        if lower is None and not account.request.inspections:
            why = "an interval needs a lower limit. Name its column with --lower-column, or pass --inspections"
            says.refuse(status == Status.BETWEEN, why)
        elif lower is not None:  # a failure came after the last inspection, and by the time
            says.refuse((status == Status.LEFT) & (lower > 0) & (lower < times), _CLASH)
        lower = times if lower is None else np.where(status > 0, lower, times)
        return np.where(status == Status.LEFT, 0, lower), np.where(status > 0, times, np.inf)
    upper = endings.without_placeholder(values.limits(columns["upper"], mark, np.inf), lower)
    if status is None:
        return lower, upper
    one = np.where(upper < np.inf, upper, lower)  # the time of a row that gives only one
    single = (upper == np.inf) | (lower == upper) | np.isnan(lower)
    exact = (status == Status.FAILED) & (upper == np.inf) & (status > Status.FAILED).any()
    fits = [
        single,
        (upper < np.inf) | exact,
        single | (lower == 0),
        (upper < np.inf) & (lower != upper),
    ]
    says.refuse(~np.choose(status, fits), _CLASH)
    return np.choose(status, [one, lower, 0, lower]), np.where(status > 0, one, np.inf)


_CLASH = f"the status does not fit the limits. To go by those alone, leave it out with {IGNORE}"


def _removed(account: Account, upper: Array) -> Array:
    column = account.roles["removed"]
    if account.has("lower"):
        raise LifeBayesError(
            f"Column {column.label} does not say at which end of its interval units were "
            "withdrawn. Give them rows of their own, with a blank upper limit."
        )
    if account.has("count") and account.has("failures"):
        raise LifeBayesError(
            f"Column {account.roles['count'].label} has no clear meaning beside the numbers "
            f"failed: leave it out with {IGNORE}."
        )
    removed = counts(account, column, 0 if account.has("failures") else None)
    why = f"units are removed on a censored row, and could count twice. Leave a column out with {IGNORE}"
    column.refuse((upper == np.inf) & (removed > 0) & account.has("status"), why)
    return removed
