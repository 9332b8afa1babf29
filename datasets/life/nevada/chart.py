"""Finding the parts of a Nevada table, in whichever way it is laid out."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ....support.errors import LifeBayesError
from ...tables import Column, Table, periods, plain, shown
from ...tables.words import is_total
from .. import looks, vocabulary, words
from ..account import Account, Request

_PERIODS = periods.WORDS | words.AGE


class Chart(NamedTuple):
    """The sizes, and a column of returns for each period; or one, beside a `pair` of periods."""

    size: Column
    returns: list[Column]
    pair: list[Column] | None = None


def _may_be(request: Request) -> bool:
    others = request.layout or request.named.keys() - {"at_risk", "failures"} or request.codes
    return request.layout == "nevada" or not others


def in_rows(table: Table, request: Request) -> Table:
    """With a row for each shipment, if the table has a column for each, under its size."""
    if not _may_be(request) or request.named or not 2 < len(table) < 1000:
        return table
    columns = [c for c in table.columns if not (is_total(c.name) or looks.is_comment(c))]
    first, *rest = columns or table.columns
    lead = not first.could_count or not first.known[0] or vocabulary.is_time(first.name)
    lots = [column for column in (rest if lead else [first, *rest]) if column.filled]
    sized = all(c.could_count and c.amounts[0] > 2 * c.amounts[1:].sum() for c in lots)
    if len(lots) < 2 or not sized:
        return table
    dated = all(words.SHIPPED.search(plain(c.name)) or periods.is_period(c.name) for c in lots)
    if not (dated or request.layout):
        return table
    names = ["shipped", *map(shown, first.cells[1:] if lead else range(1, len(table)))]
    labels = Column.of("shipment id", ((c.name, c.rows[0] - 1, c.position(0)) for c in lots))
    turned = [Column.of(name, (c.placed(i) for c in lots)) for i, name in enumerate(names)]
    return replace(table, columns=[labels, *turned]).noting("Each column is read as a shipment.")


def recognise(account: Account) -> Chart | None:
    """By pairs of periods, by a run of periods as headers, or by a staircase of blanks."""
    stated, free = account.request.layout, [c for c in account.free if not is_total(c.name)]
    if not _may_be(account.request):
        return None
    if (chart := _pairs(account)) or account.has("failures"):
        return chart
    counts = [c for c in free if c.could_count or not c.filled]
    returns = _run_of_periods(free) or _staircase(counts, [c for c in free if c.numbers is None])
    if not returns and stated:
        returns = counts if account.has("at_risk") else counts[1:]
    if len(returns) < 2 and not stated:
        return None
    inside, least = set(returns), sum(column.amounts for column in returns)
    others = [c for c in account.free if c not in inside and c.mostly_numbers]
    others = [c for c in others if not _counts_periods(c)] or others
    sizes = [c for c in others if account.kinds[c] in ("", "at-risk") and not is_total(c.name)]
    sizes = [c for c in sizes if c.could_count and np.any(c.amounts > least)]
    sizes = [c for c in others if vocabulary.is_shipped(c.name)] or sizes
    timed = any(account.kinds[c] == "time" for c in others)
    if not stated and (timed or not (sizes or account.has("at_risk"))):
        return None
    account.take("at_risk", sizes)
    if not returns or not account.has("at_risk"):
        needs = "the size of each shipment, and then its returns in each period"
        raise LifeBayesError(f"A Nevada table needs {needs}. Name the sizes with --at-risk-column.")
    return Chart(account.roles["at_risk"], returns)


def _counts_periods(column: Column) -> bool:
    found = periods.labels(sorted((column.whole or column).unique[:1000], key=str)) or []
    if len(found) < 2 or (found[0].number < 1900 and vocabulary.is_shipped(column.name)):
        return False
    return float(np.ptp([label.number for label in found])) < 2 * len(found)


def _run_of_periods(columns: list[Column]) -> list[Column]:
    """The longest run of neighbouring columns whose headers are periods, in order of time."""

    def is_period(c: Column) -> bool:  # a known header spares the loading of the months' names
        unknown = not (c.name.isalpha() and vocabulary.role(c.name))
        return (c.mostly_numbers or not c.filled) and unknown and periods.is_period(c.name)

    run = max((list(run) for key, run in groupby(columns, is_period) if key), key=len, default=[])
    ordered = [each for each in (run, run[::-1]) if run and periods.follow([c.name for c in each])]
    return next(iter(ordered), run if run and periods.labels([c.name for c in run]) else [])


def _staircase(columns: list[Column], labels: list[Column]) -> list[Column]:
    """The last columns, if each is filled one row deeper, or later rows bear their headers."""
    later = [list(map(plain, column.cells[1:100])) for column in labels[:4]]
    headers = [plain(column.name) for column in columns]
    for j in range(1, min(len(columns) - 1, 8)):
        rows, rest = np.arange(len(columns[j].cells)), columns[j:]
        steps = len(rows) > 1 and all((c.known == (rows <= k)).all() for k, c in enumerate(rest))
        named = any(len(x) > 1 and x[: len(rest)] == headers[j : j + len(x)] for x in later)
        if (named or steps) and all(vocabulary.role(c.name) in ("", "label") for c in rest):
            own = any(plain(column.cells[0]) == headers[j - 1] for column in labels)
            return columns[j - 1 :] if own else rest
    return []


def _pairs(account: Account) -> Chart | None:
    """Two columns of periods, and two of numbers, of which the larger are the shipments' sizes."""
    free = [c for c in account.free if not vocabulary.is_condition(c.name) or c.numbers is None]
    counts = [c for c in (*free, *account.roles.values()) if c.mostly_numbers]
    timed = [c for c in free if len(c.unique) < 1000 and len(counts) in (2, 3, 4)]
    numbered = [c for c in timed if c.amounts.min() > 19e4 or vocabulary.has(c.name, _PERIODS)]
    timed = [c for c in timed if c not in counts or c in numbered]
    timed = [c for c in timed if account.kinds[c] != "status"]
    # A lone column of words is spared the loading of the months' names.
    timed = [c for c in timed if timed[1:] and all(map(periods.is_period, c.unique))]
    counts = sorted((c for c in counts if c not in timed), key=lambda c: -c.amounts.max())
    counts.sort(key=lambda c: not words.SHIPPED.search(plain(c.name)))
    if len(timed) != 2 or len(counts) != 2 or account.kinds[counts[1]] in ("status", "time"):
        return None
    size, others = counts[0], [c for c in account.groups() if c not in (*timed, *counts)]
    repeated = [column for column in timed if len(column.unique) < len(column.cells)]
    lots = [looks.cells_of([c, *others], len(size.cells))[size.amounts > 0] for c in repeated]
    fixed = any(len(set(x + 1j * size.amounts[size.amounts > 0])) == len(set(x)) for x in lots)
    return Chart(size, counts[1:], timed) if fixed or account.request.layout else None
