"""From the cells of a Nevada table to the ages of its returns, and of the units still out."""

import re

import numpy as np

from ....support.errors import LifeBayesError
from ....support.namespace import Array
from ...tables import periods, values
from ...tables.table import Column
from ...tables.words import is_total, unit
from .. import looks
from ..account import IGNORE, Account
from ..assembly import Records
from . import watching
from .chart import Chart


def records(account: Account, chart: Chart) -> Records:
    size, request = chart.size, account.request
    account.allow_only(["at_risk", "failures"], "a Nevada table")
    account.layout, account.roles["at_risk"] = "nevada", size
    account.parts |= {size: "shipped"} | dict.fromkeys(chart.returns, "returns")
    # In a count, 1,200 and 1.200 can only be thousands.
    marks = [
        m[1]
        for x in size.unique
        if (m := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", str(x))) and isinstance(x, str)
    ]
    mark = request.decimal or (
        {".": ",", ",": "."}[marks[0]] if marks else account.decimal_mark([size, *chart.returns])
    )
    counts = np.column_stack([values.amounts(c, mark, "count", 0) for c in chart.returns])
    sizes = values.amounts(size, mark, "count", 0 if chart.pair else None)
    if chart.pair:
        rows, counts, first, own_period = _from_pairs(account, chart.pair, sizes, counts[:, 0])
        filled = np.arange(counts.shape[1]) >= first[:, None]
    else:
        rows, filled = (
            np.arange(len(sizes)),
            np.column_stack([c.holds(c.filled) for c in chart.returns]),
        )
        _check_totals(account, counts, mark)
        first, own_period = _starts(account, chart, counts, filled)
    place = (np.arange(counts.shape[1]) - first[:, None] + 1).astype(int)
    left = sizes[rows] - counts.sum(axis=1)
    size.refuse(
        np.isin(np.arange(len(sizes)), rows[left < 0]), "more units came back than were shipped"
    )
    for j, column in enumerate(() if chart.pair else chart.returns):
        column.refuse(
            (place[:, j] < 1) & (counts[:, j] > 0), "these units came back before they shipped"
        )
    account.ship_delay = delay = _delay(account, own_period)
    depth = watching.watched(
        account, chart.returns, watching.Cells(sizes[rows], counts, filled, place, delay)
    )
    i, j = np.nonzero(counts)
    ends, warranty = place[i, j] - delay, request.warranty or np.inf
    begins = np.maximum(ends - 1, 0)
    ends = np.where(begins < warranty, np.minimum(ends, warranty), ends)
    lower = np.append(ends if request.returns_at == "end" else begins, np.maximum(depth - delay, 0))
    upper, each = np.append(ends, np.full(len(left), np.inf)), np.append(rows[i], rows)
    return Records(lower, upper, np.append(counts[i, j], left), each)


def _check_totals(account: Account, counts: Array, mark: str) -> None:
    for column in (c for c in account.free if is_total(c.name) and c.could_count):
        wrong = values.amounts(column, mark, "count", 0) != counts.sum(axis=1)
        column.refuse(wrong, f"this is not the sum of the returns. Correct it, or pass {IGNORE}")
        account.details[column] = "a total"


def _from_pairs(
    account: Account, pair: tuple[Column, Column], sizes: Array, returns: Array
) -> tuple[Array, Array, Array, bool]:
    """A row that gives each shipment's size, its returns by period, its first period, and whether
    that is its own. A pair that is not listed had no returns.
    """
    cells = [cell for column in pair for cell in (column.whole or column).unique]
    if (found := periods.labels(cells, account.request.date_format)) is None:
        raise LifeBayesError(
            f"Columns {pair[0].label} and {pair[1].label} must name periods alike."
        )
    cycle, numbers = found[0].cycle, np.array([label.number for label in found], dtype=int)
    numbers = (numbers - numbers[0]) % cycle if cycle else numbers - numbers.min()
    number = dict(zip(cells, numbers, strict=True))
    shipped, back = (np.array([number[cell] for cell in column.cells]) for column in pair)
    if (back <= shipped).all():
        (shipped, back), pair = (back, shipped), pair[::-1]
    pair[1].refuse(
        back < shipped,
        "these units came back before they shipped. If a year has ended, give the years",
    )
    _settle_unit(account, found[0].unit, pair[0])
    lots = looks.cells_of(
        [pair[0], *account.covariates, *(c for c in account.groups() if c not in pair)], len(sizes)
    )
    rows = np.lexsort((-sizes, lots))[np.unique(np.sort(lots), return_index=True)[1]]
    account.roles["at_risk"].refuse(
        (sizes > 0) & (sizes != sizes[rows][lots]), "this shipment has another size in another row"
    )
    account.parts |= {pair[0]: "period shipped", pair[1]: "period returned"}
    counts = np.zeros(
        (len(rows), 1 + (back.max() if pair[1] in account.selectors else numbers.max()))
    )
    np.add.at(counts, (lots, back), returns)
    at_once = bool(returns[back == shipped].any())
    return rows, counts, shipped[rows] + (not at_once), at_once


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


def _starts(
    account: Account, chart: Chart, counts: Array, filled: Array
) -> tuple[Array, bool | None]:
    """Each shipment's first column, and whether that is its own period, if that is known."""
    (height, width), form = counts.shape, account.request.date_format
    headers, label, shipped = [column.name for column in chart.returns], None, None
    for column in (c for c in account.free if len((c.whole or c).unique) > 1 or height == 1):
        if (found := periods.place((column.whole or column).cells, headers, form)) is not None:
            label, shipped = column, np.array(found)[account.kept]
            break
    found = periods.labels(
        [*headers, *(label.unique if label else ())], form, width
    ) or periods.labels(headers, form)
    if found and (jumps := np.flatnonzero(np.array(periods.steps(found[:width])) != 1)).size:
        raise LifeBayesError(
            f"The returns jump from {headers[jumps[0]]!r} to {headers[jumps[0] + 1]!r}. A Nevada "
            "table needs a column for every period, in order."
        )
    _settle_unit(account, found[0].unit if found else "periods", label)
    depth = filled.sum(axis=1)
    from_left = (filled == (np.arange(width) < depth[:, None])).all()
    if found and found[0].counted and found[0].number <= 1 and from_left and depth.min() < width:
        account.notes.append("The columns of returns were read as ages, not as calendar periods.")
        for column in (c for c in account.free if all(map(periods.is_period, c.unique))):
            account.details[column] = "the periods shipped"
        return np.zeros(height), True if found[0].number == 0 else None
    if label is None or shipped is None:
        return _by_position(chart, counts, filled), None
    account.parts[label] = "period shipped"
    same = (np.arange(width) == shipped[:, None]) & filled
    padded = ((np.arange(width) < shipped[:, None]) & filled).any()
    at_once = bool((counts[same] > 0).any() or (shipped.min() == 0 and same.any() and not padded))
    label.refuse(
        shipped < (0 if at_once else -1),
        f"the columns of returns begin with {headers[0]!r}, so this shipment's early returns are "
        "unknown. Add their columns, or leave the row out with --where (where=)",
    )
    return shipped + (not at_once), at_once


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
        "before each shipment and write 0 in the rest. If it is no such table, pass --layout columns."
    )


def _settle_unit(account: Account, own: str, label: Column | None) -> None:
    own = own if own != "periods" or label is None else unit(label.name) or own
    if account.time_unit and own not in ("periods", account.time_unit):
        raise LifeBayesError(
            f"A Nevada table's ages are its own periods: {own}, not {account.time_unit}."
        )
    account.time_unit = account.time_unit or own
