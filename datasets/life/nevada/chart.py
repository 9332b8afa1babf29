"""Finding the parts of a Nevada table, in whichever way it is laid out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....support.errors import LifeBayesError
from ...tables import periods
from ...tables.numbers import looks_numeric, shown
from ...tables.table import Column, Table
from ...tables.words import is_blank, is_total, plain
from .. import looks, vocabulary, words
from ..account import Account, Request, option

_NO_MONTH = words.COUNT | words.STATUS | words.LIFETIME | words.FAILURES | {"hours", "entry"}
"""The usual headers, which spare a plain table the loading of the months' names."""


class Chart(NamedTuple):
    """The shipments' sizes, and either a column of returns for each period or a single one.

    A single one has a row for each `pair` of periods: that of shipment, and that of return.
    """

    size: Column
    returns: list[Column]
    pair: tuple[Column, Column] | None = None


def _may_be(request: Request) -> bool:
    others = request.layout or request.named.keys() - {"at_risk", "failures"} or request.codes
    return request.layout == "nevada" or not others


def in_rows(table: Table, request: Request) -> Table:
    """With a row for each shipment, if the table has a column for each, under its size."""
    first, *rest = columns = [c for c in table.columns if not is_total(c.name)] or table.columns
    lead = not looks_numeric(first.cells[0]) or vocabulary.is_time(first.name)
    shipments = [column for column in (rest if lead else columns) if column.filled]
    if not _may_be(request) or request.named or len(shipments) < 2 or len(table) < 3:
        return table
    sized = all(c.could_count and c.amounts[0] > 2 * c.amounts[1:].sum() for c in shipments)
    dated = all(periods.is_period(c.name) or words.SHIPPED.search(plain(c.name)) for c in shipments)
    if not sized or not (dated or request.layout == "nevada"):
        return table
    names = [shown(cell) for cell in first.cells] if lead else list(map(str, range(len(table))))
    labels = ((c.name, c.rows[0] - 1, c.position(0)) for c in shipments)
    turned = [
        Column.of(x, (c.placed(i) for c in shipments))
        for i, x in enumerate(["shipped", *names[1:]])
    ]
    columns = [Column.of("shipment id", labels), *turned]
    return replace(table, columns=columns).noting("Each column is a shipment, with its size first.")


def recognise(account: Account) -> Chart | None:
    """By a run of periods as headers, by a staircase of blanks, or by pairs of periods."""
    stated, free = account.request.layout == "nevada", account.free
    if not _may_be(account.request):
        return None
    if (chart := _pairs(account)) or account.has("failures"):
        return chart
    counts = [c for c in free if (c.could_count or not c.filled) and not is_total(c.name)]
    labels = [c for c in free if not c.mostly_numbers]
    returns = _run_of_periods([c for c in free if not is_total(c.name)]) or _staircase(
        counts, labels
    )
    if not returns and stated:
        returns = counts if account.has("at_risk") else counts[1:]
    inside = set(returns)
    others = [c for c in free if c not in inside and c.mostly_numbers]
    others = [c for c in others if not _counts_periods(c)] or others
    sizes = [c for c in others if vocabulary.is_shipped(c.name)]
    if returns and not sizes:
        least, kinds = sum(c.amounts for c in returns), ("", "count", "at-risk")
        sizes = [c for c in others if account.kinds[c] in kinds and np.any(c.amounts > least)]
        sizes = [c for c in sizes if c.could_count and not is_total(c.name)]
    timed = any(account.kinds[c] == "time" and not _counts_periods(c) for c in others)
    if not stated and (len(returns) < 2 or timed or not (sizes or account.has("at_risk"))):
        return None
    account.take("at_risk", sizes)
    if not returns or not account.has("at_risk"):
        raise LifeBayesError(
            "A Nevada table has a row per shipment, with its size and then its returns in each "
            f"period. Name the column of sizes with {option('at_risk')}."
        )
    return Chart(account.roles["at_risk"], returns)


def _counts_periods(column: Column) -> bool:
    cells = (column.whole or column).unique
    if not all(map(periods.is_period, cells[:1000])) or (found := periods.labels(cells)) is None:
        return False
    return not found[0].counted or set(np.diff(sorted(x.number for x in found))) == {1}


def _run_of_periods(columns: list[Column]) -> list[Column]:
    """The longest run of neighbouring columns whose headers are periods, in order of time."""
    runs: list[list[Column]] = [[]]
    for column in columns:
        numeric = column.mostly_numbers or not column.filled
        if (
            numeric
            and not vocabulary.has(column.name, _NO_MONTH)
            and periods.is_period(column.name)
        ):
            runs[-1].append(column)
        else:
            runs.append([])
    run = max(runs, key=len)
    if len(run) < 2:
        return []
    ordered = (each for each in (run, run[::-1]) if periods.follow([c.name for c in each]))
    return next(ordered, None) or (run if periods.labels([c.name for c in run]) else [])


def _staircase(columns: list[Column], labels: list[Column]) -> list[Column]:
    """The last columns, from one that only the first shipment reaches.

    Either each is filled one row deeper than the one before, or the later rows are labelled with
    their headers.
    """
    later = [[plain(cell) for cell in column.cells[1:100]] for column in labels[:4]]
    headers = [plain(column.name) for column in columns]
    for j in range(1, min(len(columns) - 1, 8)):
        filled = ([not is_blank(cell) for cell in column.cells[:100]] for column in columns[j:])
        steps = all(f == [i <= k for i in range(len(f))] for k, f in enumerate(filled))
        named = any(len(x) > 1 and x[: len(columns) - j] == headers[j : j + len(x)] for x in later)
        if (named or (steps and len(columns[j].cells) > 1)) and all(
            vocabulary.role(c.name) in ("", "label") for c in columns[j:]
        ):
            own = any(plain(column.cells[0]) == headers[j - 1] for column in labels)
            return columns[j - 1 if own else j :]
    return []


def _pairs(account: Account) -> Chart | None:
    """Two columns of periods, a size that goes with the first of them, and the returns."""
    free = account.free
    counts = [c for c in free if c.could_count and not vocabulary.is_condition(c.name)]
    if not 4 <= len(free) + len(account.roles) <= 12 or len(counts) + len(account.roles) < 2:
        return None
    timed = [c for c in free if 1 < len(c.unique) < min(len(c.cells), 1000) and not c.has_blanks]
    timed = [c for c in timed if all(map(periods.is_period, c.unique))]
    timed = [
        c
        for c in timed
        if not c.mostly_numbers
        or vocabulary.has(c.name, periods.WORDS)
        or c.amounts.min() > 190_000
    ]
    counts = [c for c in counts if c not in timed]
    counts = sorted(
        [*counts, *(account.roles[k] for k in ("at_risk", "failures") if account.has(k))],
        key=lambda c: -c.amounts.max(),
    )
    if (
        len(timed) != 2
        or len(counts) != 2
        or account.kinds[counts[1]] == "status"
        and looks.is_flag(counts[1])
    ):
        return None
    size, returns = counts
    sized = size.amounts > 0
    timed.sort(key=lambda c: len(np.unique((c.index + 1j * size.amounts)[sized])) - len(c.unique))
    if not vocabulary.is_shipped(size.name) and size.amounts.max() < 2 * returns.amounts.max():
        return None
    return Chart(size, [returns], (timed[0], timed[1]))
