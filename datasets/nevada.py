"""Nevada tables: a row per shipment, its size, and its returns in each calendar period."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from . import periods, values, vocabulary, watching
from .account import IGNORE, Account, option
from .assembly import Records
from .table import Column, is_blank


class Chart(NamedTuple):
    size: Column
    returns: list[Column]
    totals: list[Column]


def recognise(account: Account) -> Chart | None:
    """The parts of the table, if it is one: by a run of periods as headers, or by its staircase."""
    request = account.request
    stated = request.layout == "nevada"
    if not stated and (
        request.layout or request.named.keys() - {"at_risk"} or request.failed_values
    ):
        return None
    free = account.free
    totals = [c for c in free if vocabulary.is_total(c.name) and c.could_count]
    counts = [c for c in free if c.could_count or not c.filled]
    returns = _run_of_periods([c for c in free if c not in totals]) or _staircase(
        [c for c in counts if c not in totals], [c for c in free if not c.mostly_numbers]
    )
    if not returns and stated:
        returns = [c for c in counts[1:] if c not in totals]
        returns = counts if "at_risk" in account.roles else returns
    sizes = [c for c in free if c not in returns and c.mostly_numbers and _may_be_size(c)]
    sizes = [c for c in sizes if not periods.are_periods(c)] or sizes
    named = [c for c in sizes if vocabulary.is_shipped(c.name)]
    if not named:
        least = sum(c.amounts for c in returns)
        named = [
            c for c in sizes if c.could_count and np.any(c.amounts > least) and c not in totals
        ]
    timed = any(
        vocabulary.role(c.name) == "time" and c.mostly_numbers and not periods.are_periods(c)
        for c in free
        if c not in returns
    )
    if not stated and (len(returns) < 2 or timed or not (named or "at_risk" in account.roles)):
        return None
    account.take("at_risk", named)
    if not returns or "at_risk" not in account.roles:
        raise LifeBayesError(
            "A Nevada table has a row per shipment, with its size and then its returns in each "
            f"period. Name the column of sizes with {option('at_risk')}."
        )
    account.allow_only(["at_risk"], "a Nevada table")
    size = account.roles["at_risk"]
    return Chart(size, returns, [column for column in totals if column is not size])


def _may_be_size(column: Column) -> bool:
    role = column.name and vocabulary.role(column.name)
    return role in ("", "count", "at-risk") or vocabulary.is_shipped(column.name)


def _run_of_periods(columns: list[Column]) -> list[Column]:
    """The longest run of neighbouring columns whose headers are periods."""
    runs: list[list[Column]] = [[]]
    for column in columns:
        if periods.is_period(column.name) and (column.mostly_numbers or not column.filled):
            runs[-1].append(column)
        else:
            runs.append([])
    run = max(runs, key=len)
    if len(run) < 2 or not periods.number([c.name for c in run]):
        return []
    orders = [(each, periods.number([c.name for c in each])) for each in (run, run[::-1])]
    return next((each for each, found in orders if found and found.consecutive), run)


def _staircase(columns: list[Column], labels: list[Column]) -> list[Column]:
    """The last columns, from one that only the first shipment reaches.

    Either each is filled one row deeper than the one before, or the later rows are labelled with
    their headers.
    """
    filled = [[not is_blank(cell) for cell in column.cells[:100]] for column in columns]
    later = [[vocabulary.plain(cell) for cell in column.cells[1:100]] for column in labels]
    headers = [vocabulary.plain(column.name) for column in columns]
    for j in range(1, len(columns) - 1):
        steps = all(f == [i <= k for i in range(len(f))] for k, f in enumerate(filled[j:]))
        named = any(len(x) > 1 and x[: len(columns) - j] == headers[j : j + len(x)] for x in later)
        speaking = any(vocabulary.role(column.name) not in ("", "label") for column in columns[j:])
        if (named or (steps and len(filled[j]) > 1)) and not speaking:
            own = any(vocabulary.plain(column.cells[0]) == headers[j - 1] for column in labels)
            return columns[j - own :]
    return []


def records(account: Account, chart: Chart) -> Records:
    size, returns = chart.size, chart.returns
    account.layout = "nevada"
    account.parts |= {size: "shipped"} | dict.fromkeys(returns, "returns")
    mark = (
        account.request.decimal or _mark_of_counts(size) or account.decimal_mark([size, *returns])
    )
    counts = np.column_stack([values.counts(column, mark, True) for column in returns])
    filled = np.array([[not is_blank(cell) for cell in column.cells] for column in returns]).T
    left = values.counts(size, mark, False) - counts.sum(axis=1)
    if (left < 0).any():
        raise LifeBayesError(
            f"{size.where(int((left < 0).argmax()))}: more units came back than were shipped."
        )
    for column in chart.totals:
        if not np.array_equal(values.counts(column, mark, True), counts.sum(axis=1)):
            raise LifeBayesError(
                f"Column {column.label} is not the sum of the returns beside it. Correct it, or "
                f"leave it out with {IGNORE}."
            )
        account.details[column] = "a total"
    first, own_period = _starts(account, chart, counts, filled)
    place = (np.arange(len(returns)) - first[:, None] + 1).astype(int)
    if (early := (place < 1) & (counts > 0)).any():
        i, j = np.argwhere(early)[0]
        raise LifeBayesError(f"{returns[j].where(i)}: these units came back before they shipped.")
    account.ship_delay = delay = _delay(account, own_period)
    cells = watching.Cells(left + counts.sum(axis=1), counts, filled, place, delay)
    depth = watching.watched(account, returns, cells)
    i, j = np.nonzero(counts)
    ends, at_end = place[i, j] - delay, account.request.returns_at == "end"
    begins, warranty = np.maximum(ends - 1, 0), account.request.warranty or np.inf
    ends = np.where(begins < warranty, np.minimum(ends, warranty), ends)
    return Records(
        np.append(ends if at_end else begins, np.maximum(depth - delay, 0)),
        np.append(ends, np.full(len(left), np.inf)),
        np.append(counts[i, j], left),
        np.append(i, np.arange(len(left))),
        by_row=False,
    )


def _delay(account: Account, own_period: bool | None) -> float:
    """How far into its first period a shipment starts, which is `own_period` if that is known."""
    request = account.request
    if request.inspections and request.returns_at == "end":
        raise LifeBayesError("--inspections does not go with --returns-at end.")
    if own_period is False and request.shipped_at == "middle":
        raise LifeBayesError(
            "--shipped-at middle needs a column of returns for each shipment's own period, and "
            "these begin with the next."
        )
    if request.shipped_at is None and own_period:
        account.notes.append(
            "Units come back in the period of their shipment, so a shipment starts at the middle "
            "of that period. If all of it went out as the period began, pass --shipped-at start."
        )
        return 0.5
    if request.shipped_at is None and own_period is None:
        account.notes.append(
            "The table does not say when each shipment went out, so it starts as its first period "
            "begins. If it went out during that period, pass --shipped-at middle."
        )
    return 0.5 if request.shipped_at == "middle" else 0.0


def _mark_of_counts(column: Column) -> str | None:
    """In a count, 1,200 and 1.200 can only be thousands."""
    matches = (
        re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", str(cell))
        for cell in column.unique
        if isinstance(cell, str)
    )
    return next(({".": ",", ",": "."}[match[1]] for match in matches if match), None)


def _starts(
    account: Account, chart: Chart, counts: Array, filled: Array
) -> tuple[Array, bool | None]:
    """Each shipment's first column, and whether that is its own period, if that is known."""
    height, width = counts.shape
    headers = [column.name for column in chart.returns]
    numbered = periods.number(headers, account.request.date_format)
    if numbered and not numbered.consecutive:
        j = int((np.diff(numbered.numbers) != 1).argmax())
        raise LifeBayesError(
            f"The returns jump from {headers[j]!r} to {headers[j + 1]!r}. A Nevada table needs a "
            "column for every period, in order."
        )
    _settle_unit(account, numbered.unit if numbered else "periods")
    depth = filled.sum(axis=1)
    from_left = (filled == (np.arange(width) < depth[:, None])).all()
    by_age = numbered and numbered.counted and numbered.numbers[0] <= 1
    if by_age and from_left and depth.min() < width and depth.max() == width:
        account.notes.append("The columns of returns were read as ages, not as calendar periods.")
        return np.zeros(height), True if numbered and numbered.numbers[0] == 0 else None
    shipped = _shipped_in(account, headers)
    if shipped is None:
        return _by_position(chart, counts, filled), None
    same = (np.arange(width) == shipped[:, None]) & filled
    padded = ((np.arange(width) < shipped[:, None]) & filled).any()
    at_once = (counts[same] > 0).any() or (shipped.min() == 0 and same.any() and not padded)
    if (shipped < -1).any():
        raise LifeBayesError(
            f"Row {chart.size.rows[int(shipped.argmin())]} shipped more than a period before "
            f"{headers[0]!r}, so its early returns are unknown. Add their columns, or leave the "
            "row out with --where (where=)."
        )
    if at_once and (shipped < 0).any():
        raise LifeBayesError(
            f"Some units came back in the period in which they shipped, but row "
            f"{chart.size.rows[int(shipped.argmin())]} has no column for that period. Add it."
        )
    return shipped + (not at_once), bool(at_once)


def _shipped_in(account: Account, headers: Sequence[str]) -> Array | None:
    """Each shipment's own period, counted from the first column of returns, if a column says."""
    for column in account.free:
        whole = column.whole or column
        if len(whole.unique) > 1 or len(whole.cells) == 1:
            found = periods.place(whole.cells, headers, account.request.date_format)
            if found is not None:
                account.parts[column] = "period shipped"
                return np.array(found)[np.isin(whole.rows, column.rows)]
    return None


def _by_position(chart: Chart, counts: Array, filled: Array) -> Array:
    """With no labels to go by, a shipment starts at its first cell, or one after the row above."""
    height, width = counts.shape
    first, steps = np.where(filled.any(axis=1), filled.argmax(axis=1), width), np.arange(height)
    whole = (filled == (np.arange(width) >= first[:, None])).all()
    written_out = whole and (first[0] == 0) and (np.diff(first) > 0).all()
    if written_out and (np.array_equal(first, steps) or (counts[filled] == 0).any()):
        return first
    if chart.size.whole is None and height <= width + 1 and not np.tril(counts, -1).any():
        return steps
    if whole and chart.size.whole is not None and first.any():
        return first
    raise LifeBayesError(
        "The table looks like warranty returns, but does not show when each shipment went into "
        "service. Label its rows and columns with their months or dates, or leave blank the cells "
        "before each shipment and write 0 in the rest. If it is no such table, pass --layout "
        "columns."
    )


def _settle_unit(account: Account, unit: str) -> None:
    given = account.time_unit
    if given and unit not in ("periods", given):
        raise LifeBayesError(f"A Nevada table's ages are its own periods: {unit}, not {given}.")
    account.time_unit = given or unit
