"""Lists of lives that stand side by side: failures beside survivors, or a list for each group.

Each is stacked into one table with a row per time.
"""

import itertools
import re
from dataclasses import replace

import numpy as np

from ...support.errors import LifeBayesError
from ...support.words import listing
from ..tables.dates import holds_dates
from ..tables.numbers import shown
from ..tables.table import Column, Table
from ..tables.words import fold, is_blank, unit
from . import looks, vocabulary, words
from .account import IGNORE, Request, option

Block = dict[str, Column]
"""One list: its time, and any status and count."""

GROUP = "group"


def stacked(table: Table, request: Request) -> tuple[Table, Request]:
    """The table and the request as they are, unless the table is of such lists."""
    if request.layout not in (None, "groups"):
        return table, request
    ignored = {column for name in request.ignore for column in table.lookup(name)}
    named = {role: table.find(name) for role, name in request.named.items()}
    columns = [c for c in table.columns if c not in ignored and c.filled]
    if columns and vocabulary.is_id(columns[0].name) and len(columns[0].unique) == len(table):
        columns = columns[1:]
    if blocks := _two_lists(columns, named):
        key, tags, name = "status", ["failed", "censored"], blocks[0]["time"].name
        headers = {"time": f"time ({unit(name)})" if unit(name) else "time", "count": "count"}
    elif found := _groups(table, columns, request.layout == "groups", named):
        key, (blocks, tags, headers) = GROUP, found
    else:
        return table, request
    sources = listing([block["time"].label for block in blocks[:8]])
    places: dict[str, list] = {role: [] for role in (*blocks[0], *blocks[-1], key)}
    for block, tag in zip(blocks, tags, strict=True):
        for i in np.flatnonzero(np.any([c.holds(c.filled) for c in block.values()], axis=0)):
            place = block["time"].placed(i)[1:]
            for role, cells in places.items():
                cells.append(
                    block[role].placed(i)
                    if role in block
                    else (tag if role == key else 1.0, *place)
                )
    if len(blocks) == 1:
        del places[key]
    new = [Column.of(headers.get(role, role), cells) for role, cells in places.items()]
    note = f"The table has lists side by side, and {sources} {'was' if len(blocks) == 1 else 'were'} read."
    roles = {role: column.name for role, column in zip(places, new, strict=True) if role != GROUP}
    ignore = [name for name in request.ignore if not table.lookup(name)]
    table = replace(table, columns=new, merged=frozenset()).noting(note)
    return table, replace(request, named=roles, ignore=ignore, layout=None)


def _two_lists(columns: list[Column], named: Block) -> list[Block]:
    """Failure times and survivors' times, each with any counts in the column beside it."""
    numeric = {
        c: vocabulary.role(c.name) for c in columns if c.mostly_numbers and not holds_dates(c)
    }
    counts = [
        c
        for c in numeric
        if numeric[c] == "count" or vocabulary.has(c.name, words.MANY - {"of", "units"})
    ]
    times = [c for c in numeric if numeric[c] in ("time", "maybe-time")]
    sides = [
        [c for c in numeric if vocabulary.side(c.name) is x and c not in counts]
        for x in (True, False)
    ]
    first = [named["time"]] if "time" in named else times or sides[0]
    second = [c for c in numeric if numeric[c] == "censored-times"] or (
        [] if times or named else sides[1]
    )
    if "censored_times" in named:
        second = [named["censored_times"]]
        first = [c for c in first or numeric if c not in second and c not in counts]
    elif len(second) != 1 or len(first) != 1 or first == second or _are_paired(first[0], second[0]):
        return []
    blocks: list[Block] = [{"time": column} for column in (*first, *second)]
    rest = [c for c in columns if c not in first + second]
    for block, offset in itertools.product(blocks, [-1 if columns[0] in counts else 1]):
        beside = columns[max(columns.index(block["time"]) + offset, 0) :][:1]
        if beside and beside[0] in counts and beside[0] in rest:
            block["count"] = rest.pop(rest.index(beside[0]))
    if len(blocks) != 2 or rest:
        what = (
            f"leave out {listing([c.label for c in rest[:8]])} with {IGNORE}"
            if len(blocks) == 2
            else f"name the first with {option('time')}"
        )
        raise LifeBayesError(
            f"Two lists, of failure times and of survivors' times, take only their counts: {what}."
        )
    return blocks


def _are_paired(first: Column, second: Column) -> bool:
    """Whether the second is a flag, or the latest time at which each row could be seen."""
    x, y = first.amounts, second.amounts
    return looks.codes(second) <= {"0", "1", ""} or bool(
        np.all(x <= y) and np.any(x == y) and x.all()
    )


def _tokens(header: str) -> list[str]:
    return re.findall(r"[(\[].*?[)\]]|\d+(?:\.\d+)?|[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])", header)


def _shared(columns: list[Column]) -> tuple[str, list[str]]:
    """The words that all the headers have, and what each has besides."""
    each = [_tokens(column.name) for column in columns]
    common = set.intersection(*({fold(x) for x in tokens} for tokens in each))
    own = [" ".join(x for x in tokens if fold(x) not in common) for tokens in each]
    return " ".join(x for x in each[0] if fold(x) in common), own


def _groups(
    table: Table, columns: list[Column], stated: bool, named: Block
) -> tuple[list[Block], list[str], dict[str, str]] | None:
    """The blocks, their labels, and the header of each role. Headers show how the columns repeat."""
    for width in (w for w in (3, 2, 1) if len(columns) % w == 0 and len(columns) > w):
        lanes = [columns[j::width] for j in range(width)]
        stems, tags = zip(*map(_shared, lanes), strict=True)
        kinds = [vocabulary.role(stem) if stem else "" for stem in stems]
        roles = [kind if kind in ("status", "count") and width > 1 else "time" for kind in kinds]
        if len(set(roles)) < width or "time" not in roles:
            continue
        times, own, stem = (x[roles.index("time")] for x in (lanes, tags, stems))
        if not all(c.mostly_numbers and not holds_dates(c) for c in times):
            continue
        blocks = [dict(zip(roles, block, strict=True)) for block in zip(*lanes, strict=True)]
        headers = dict(zip(roles, stems, strict=True))
        headers["time"] = stem if vocabulary.is_time(stem) else "time"
        above = [shown(x) for x in table.title[-1].cells if x != ""] if table.title else []
        if len(set(own)) < len(own) or not all(own):
            own = above if len(above) == len(own) else [str(k + 1) for k in range(len(own))]
        chosen = [k for k, block in enumerate(blocks) if named.get("time") is block["time"]]
        if not (stated or _are_groups(times, own, stem, width, bool(chosen))):
            continue
        if chosen and set(named.values()) <= set(blocks[chosen[0]].values()):
            return [blocks[chosen[0]]], [own[chosen[0]]], headers | {"time": times[chosen[0]].name}
        return None if named else (blocks, list(own), headers)
    if stated:
        raise LifeBayesError(
            "--layout groups needs a column of times for each group, and beside each the same "
            "columns of status or count, if any."
        )
    return None


def _are_groups(times: list[Column], tags: list[str], stem: str, width: int, chosen: bool) -> bool:
    """Rows of different groups are not paired, which lists of different lengths show."""
    lengths = [looks.filled_rows(column) for column in times]
    if any(any(map(is_blank, c.cells[:n])) for c, n in zip(times, lengths, strict=True)):
        return False
    if any(
        vocabulary.limit(x)
        or vocabulary.role(x) not in ("", "label", "status", "maybe-time")
        or vocabulary.side(x) is not None
        for x in tags
    ):
        return False
    if width > 1:
        return chosen or len(set(lengths)) > 1 or all(re.fullmatch(r"[\d.]+|\w", x) for x in tags)
    pair = [column.amounts[: min(lengths)] for column in times[:2]]
    limits = len(times) == 2 and np.all(pair[0] <= pair[1]) and not vocabulary.is_condition(stem)
    return bool(stem) and len(set(lengths)) > 1 and not limits and vocabulary.role(stem) != "count"
