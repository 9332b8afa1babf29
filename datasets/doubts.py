"""The parts that a column which was left out could be playing."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..support.namespace import Array
from . import looks, vocabulary
from .account import Account, option
from .table import Column

COUNTING = ("count", "removed", "failures", "censorings", "at-risk", "inspected")


@dataclass(frozen=True)
class Known:
    """What the columns in use say about each row of the table, where a row has one time."""

    account: Account
    units: int
    times: Array | None
    failed: Array | None

    def has(self, *roles: str) -> bool:
        return any(role in self.account.roles for role in roles)

    @property
    def has_status(self) -> bool:
        """Whether anything has said which units were still running."""
        stated = self.has("status", "end_date", "upper", "at_risk", "removed", "censored-times")
        return stated or self.failed is None or not self.failed.all()

    @property
    def time_is_settled(self) -> bool:
        return "time" in self.account.request.named or self.has("start_date")


def doubts_about(column: Column, known: Known, role: str) -> Iterator[str]:
    """A sentence for each part that the column could be playing."""
    if vocabulary.is_id(column.name) or role == "label":
        return
    x, design = column.numbers, looks.is_design(column, known.failed)
    if not known.has_status and _could_be_status(column, known, role):
        yield (
            f"If it says which units failed, name it with {option('status')} and give the codes "
            "of failure with --failed-value (failed_value=)."
        )
    if x is None:
        return
    if not known.has_status and column.has_blanks and column.could_count and _are_years(x):
        yield f"If it is the year of failure, name it with {option('end_date')}."
    if role in ("at-risk", "inspected") or counts_down(column, known):
        yield (
            f"If it is the number at risk, name it with {option('at_risk')}, and pass "
            "--inspections, --layout life-table or --layout inspected-once."
        )
    elif column.could_count and not design and role in ("", "status", *COUNTING):
        yield from _as_counts(column, known, x)
    measured = len(looks.levels(column)) and (not column.could_count or design) and x.min() > 0
    if role in ("", "maybe-time") and not measured:
        if not known.has("entry") and could_be_entry(column, known):
            yield f"If it is the age at which observation began, name it with {option('entry')}."
        if not known.time_is_settled and _could_be_time(column, known):
            yield f"If it is a second time, choose between them with {option('time')}."


def _are_years(x: Array) -> bool:
    return bool(np.nanmin(x) >= 1800 and np.nanmax(x) < 2100)


def _could_be_status(column: Column, known: Known, role: str) -> bool:
    """Blanks may be units with no cause of failure; or one level may have reached the end."""
    if column.has_blanks:
        return role != "time"
    levels = looks.levels(column)
    if known.times is None or not levels or column.mostly_numbers:
        return False
    at_end = known.times == known.times.max()
    last = {column.cells[i] for i in np.flatnonzero(at_end)}
    return len(last) == 1 and 1 < at_end.sum() == column.cells.count(last.pop())


def counts_down(column: Column, known: Known) -> bool:
    """Whether the numbers fall as time goes on, from more units than the sample has."""
    x, times = column.numbers, known.times
    if x is None or times is None or not column.could_count or known.has("at_risk") or len(x) < 4:
        return False
    steps = np.diff(x[np.lexsort((-x, times))])
    return bool((steps <= 0).all() and 2 * (steps < 0).sum() > len(x) and x.max() > known.units)


def _as_counts(column: Column, known: Known, x: Array) -> Iterator[str]:
    least, ones = np.nanmin(x), np.mean(x == 1)
    rows = None if known.times is None else known.times + 1j * np.asarray(known.failed)
    tabulated = rows is not None and len(np.unique(rows)) > 0.9 * len(rows)
    gaps = np.unique(np.diff(np.unique(known.times))) if known.times is not None else x
    regular = tabulated and len(x) > 3 and len(gaps) <= len(x) / 3
    if known.has("at_risk") or (known.has_status and np.nanmax(x) <= 1):
        return
    if least == 0 and not known.has_status:
        yield f"If it counts the units withdrawn, name it with {option('removed')}."
    elif least == 0 and not regular:
        return
    singly = known.failed is not None and (x[known.failed] == 1).sum() > 0.7 * known.failed.sum()
    small = least <= 10 and (tabulated or singly or ones > 0.5 or len(x) < 50)
    if not known.has("count", "failures") and (small or regular):
        yield f"If it counts the units in each row, name it with {option('count')}."


def could_be_entry(column: Column, known: Known) -> bool:
    """Whether no value is after its row's time, and that is not just because all are small.

    Either they are of like size, or several would be too late if the rows were paired at random.
    """
    x, times = column.amounts, known.times
    if times is None or known.has("at_risk") or len(x) < 2 or (x.max() <= 1 and column.could_count):
        return False
    if not (((x >= 0) & (x <= times)).all() and ((x > 0) & (x < times)).any()):
        return False
    late = np.searchsorted(np.sort(times), x).sum() / len(x)
    return bool(np.median(x[x > 0] / times[x > 0]) > 0.15 or late > min(5, len(x) / 20))


def _could_be_time(column: Column, known: Known) -> bool:
    x, times, lead = column.numbers, known.times, known.account.roles.get("time")
    if x is None or times is None or lead is None or np.nanmin(x) < 0:
        return False
    if vocabulary.is_age(column.name) and not vocabulary.is_lifetime(lead.name):
        return True
    if vocabulary.is_vague(lead.name) and not looks.levels(column):
        return True
    return len(column.filled) > 2 and looks.rank_correlation(x, times) > 0.8
