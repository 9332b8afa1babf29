"""From columns whose parts are known to a `Sample`."""

from dataclasses import replace

import numpy as np

from ..likelihoods.rows import checked_rows
from ..likelihoods.sample import Sample
from ..support.errors import LifeBayesError
from ..support.namespace import Array
from . import values
from .layout import Column


def sample_from(
    columns: dict[str, Column], further: dict[str, Array], stated: Array | None, mark: str
) -> Sample:
    """`stated` says whether each row failed, if a column does. `mark` is the decimal mark."""
    if "censored-times" in columns:
        return _side_by_side(columns, mark)
    lower, upper = _limits(columns, stated, mark)
    counts = np.ones(len(lower))
    for role in columns.keys() & {"count", "failures"}:
        counts = counts * values.counts(columns[role], mark, gaps=role == "failures")
    each = np.arange(len(lower))
    removed = _removed(columns, upper, mark) if "removed" in columns else None
    listed = columns.keys() == {"time"} or (removed is not None and np.all(counts == 1))
    in_order = listed and np.all(lower == upper)
    if removed is not None:  # units that are withdrawn get a row of their own
        lower = np.tile(lower, 2)
        upper = np.append(upper, np.full(len(upper), np.inf))
        counts, each = np.append(counts, removed), np.tile(each, 2)
    entry, end = (
        values.limits(columns[role], mark, role != "entry")[each] if role in columns else None
        for role in ("entry", "truncated_above")
    )
    lead = columns.get("time") or columns["lower"]
    kept = {name: column[each] for name, column in further.items()}
    rows = checked_rows(
        lower, upper, counts, entry, end, kept, lambda i: f"Row {lead.rows[each[i]]}"
    )
    sample = Sample(given=rows)
    if in_order and sample.plain:
        times = lower[: len(lead.cells)]
        known = Sample.complete(times) if removed is None else Sample.progressive(times, removed)
        return replace(sample, removals=known.removals, plan=known.plan, ending=known.ending)
    return sample


def refuse_durations(columns: dict[str, Column], further: dict[str, Array], mark: str) -> None:
    """Refuse to take for an age the time since entry, if another column shows that it is that."""
    if columns.keys() >= {"time", "entry"}:
        entry = np.nan_to_num(values.limits(columns["entry"], mark, False))
        ages = entry + values.times(columns["time"], mark)[0]
        for name, column in further.items() if entry.any() else ():
            if column.dtype == float and np.mean(np.isclose(column, ages)) > 0.9:
                raise LifeBayesError(
                    f"Column {columns['time'].label} is the time since entry, and {name!r} the "
                    "age. Name the age with --time-column (time=)."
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


def _side_by_side(columns: dict[str, Column], mark: str) -> Sample:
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
    return Sample.from_status(np.append(first, second), np.append(~plus, np.zeros(len(second))))
