"""Stacking lists of lives that stand side by side: failures beside survivors, or groups."""

import re
from dataclasses import replace

import numpy as np

from ...support.errors import LifeBayesError
from ...support.words import listing
from ..tables import Column, Table, dates, shown
from ..tables.words import fold, unit
from . import looks, vocabulary, words
from .account import Request

Block = dict[str, Column]
"""One list: its time, and any status and count."""
Lists = tuple[dict[str, Block], dict[str, str]]
"""Each block by its label, and the header of each role."""


def stacked(table: Table, request: Request) -> tuple[Table, Request]:
    """A table with a row per time, and the request for it. Any other table is left as it is."""
    ignored = {column for name in request.ignore for column in table.lookup(name)}
    named = {role: table.find(name) for role, name in request.named.items()}
    ignored |= set(filter(looks.is_comment, table.columns))
    columns = [c for c in table.columns if c not in ignored or c in named.values()]
    ids = [c for c in columns[:1] if vocabulary.is_id(c.name) and len(c.unique) == len(table)]
    columns = columns[1:] if ids and ids[0] not in named.values() else columns
    found = _two_lists(columns, named) if request.layout != "groups" else None
    if not found and request.layout in (None, "groups"):
        found = _groups(table, columns, bool(request.layout), named)
    if not found or not any(block["time"].filled for block in found[0].values()):
        return table, request
    blocks, headers = found
    places: dict[str, list] = {role: [] for role in headers}
    for label, block in blocks.items():
        filled = np.any([column.known for column in block.values()], axis=0)
        for i in np.flatnonzero(filled).tolist():
            for role, cells in places.items():
                implied = 1.0 if role == "count" else label, *block["time"].placed(i)[1:]
                cells.append(block[role].placed(i) if role in block else implied)
    new = [Column.of(headers[role], cells) for role, cells in places.items()]
    lists = listing([f"{block['time'].label} as {label}" for label, block in blocks.items()][:8])
    table = table.noting(f"Read from lists side by side: {lists}.")
    named = {role: name for role, name in headers.items() if role != "group"}
    ignore = [name for name in request.ignore if not table.lookup(name)]
    return replace(table, columns=new), replace(request, named=named, ignore=ignore)


def _two_lists(columns: list[Column], named: Block) -> Lists | None:
    """Failure times and survivors' times, each with any counts in the column beside it."""
    numeric = [c for c in columns if c.mostly_numbers and not dates.holds_dates(c)]
    kinds = {c: vocabulary.role(c.name) for c in numeric}
    counts = {c for c in numeric if kinds[c] == "count" or vocabulary.has(c.name, words.NUMBER)}
    sides = {c: vocabulary.side(c.name) for c in numeric if c not in counts}
    times = [c for c in numeric if kinds[c] in ("time", "maybe-time")]
    first = [named["time"]] if "time" in named else times or [c for c in sides if sides[c]]
    second = [c for c in numeric if kinds[c] == "censored-times"]
    if not (second or times or named):
        second = [c for c in sides if not vocabulary.means_withdrawn(c.name)]
    if "censored_times" in named:
        second = [named["censored_times"]]
        first = [c for c in first or sides if c not in second]
    elif not len(first) == len(second) == 1 or _are_paired(first + second, counts):
        return None
    blocks = {"failed": {"time": (first or second)[0]}, "censored": {"time": second[0]}}
    for block in blocks.values():
        j = columns.index(block["time"]) + (-1 if columns[0] in counts else 1)
        if 0 <= j < len(columns) and columns[j] in counts:
            block["count"] = columns[j]
    if len(first) != 1 or set(columns) != {c for block in blocks.values() for c in block.values()}:
        raise LifeBayesError(
            "Two lists, of failure times and of survivors' times, take only their counts. Name the "
            "first with --time-column, and leave out the rest with --ignore-column."
        )
    name = f"time ({own})" if (own := unit(first[0].name)) else "time"
    return blocks, {"time": name, "status": "status", "count": "count"}


def _are_paired(pair: list[Column], counts: set[Column]) -> bool:
    """Whether the second is a flag, or the latest time at which each row could be seen."""
    x, y = (column.amounts for column in pair)
    latest = not counts and np.all((x > 0) & (x <= y)) and np.any(x == y)
    return pair[0] is pair[1] or looks.codes(pair[1]) <= {"0", "1", ""} or bool(latest)


def _shared(columns: list[Column]) -> tuple[str, list[str]]:
    """The words that all the headers have, and what each has besides."""
    word = r"[(\[].*?[)\]]|\d+(?:\.\d+)?|[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])"
    each = [re.findall(word, column.name) for column in columns]
    common = set.intersection(*(set(map(fold, tokens)) for tokens in each))
    own = [" ".join(x for x in tokens if fold(x) not in common) for tokens in each]
    return " ".join(x for x in each[0] if fold(x) in common), own


def _groups(table: Table, columns: list[Column], stated: bool, named: Block) -> Lists | None:
    """The headers show how the columns repeat. If a time is named, only its group is read."""
    for width in (w for w in (3, 2, 1) if len(columns) % w == 0 and len(columns) > w):
        lanes = [columns[j::width] for j in range(width)]
        stems, tags = zip(*map(_shared, lanes), strict=True)
        roles = [x if x in ("status", "count") else "time" for x in map(vocabulary.role, stems)]
        roles = roles if width > 1 else ["time"]
        if len(set(roles)) < width or "time" not in roles:
            continue
        times, labels, stem = lanes[lane := roles.index("time")], tags[lane], stems[lane]
        if not any(column.name for column in times):
            break
        if len(set(labels)) < len(labels) or not all(labels):  # the row above may name them
            above = [shown(x) for x in table.title[-1].cells if x != ""] if table.title else []
            labels = above if len(above) == len(times) else [f"{k + 1}" for k in range(len(times))]
        if not (stated or _are_groups(times, labels, stem, width, "time" in named)):
            continue
        blocks = [dict(zip(roles, block, strict=True)) for block in zip(*lanes, strict=True)]
        pairs = zip(labels, blocks, strict=True)
        found = {x: block for x, block in pairs if set(named.values()) <= set(block.values())}
        headers = dict(zip(roles, stems, strict=True)) | ({} if named else {"group": "group"})
        headers["time"] = stem if vocabulary.is_time(stem) else "time"
        return (found, headers) if found else None
    if stated or "censored_times" in named:
        raise LifeBayesError("--layout groups needs like columns for each group, under words.")
    return None


def _are_groups(times: list[Column], labels: list[str], stem: str, width: int, one: bool) -> bool:
    """Rows of different groups are not paired, which lists of different lengths show."""
    lengths = [int(column.known.sum()) for column in times]
    whole = all(c.mostly_numbers and c.known[:n].all() for c, n in zip(times, lengths, strict=True))
    parts = any(vocabulary.role(x) not in ("", "label") for x in labels if len(x) > 1)
    if not whole or parts or any(map(dates.holds_dates, times)):
        return False
    if width > 1:
        return one or len(set(lengths)) > 1 or all(re.fullmatch(r"[\d.]+|\w", x) for x in labels)
    x, y = (column.amounts[: min(lengths)] for column in times[:2])
    limits = len(times) == 2 and y.any() and np.all(x <= y) and times[0].numbers is not None
    return bool(stem) and (vocabulary.is_condition(stem) or (len(set(lengths)) > 1 and not limits))
