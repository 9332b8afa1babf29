"""A log, or a register of systems, with the role of each of its columns."""

import re
from functools import cached_property

import numpy as np

from ...support.namespace import Array
from ..life import vocabulary
from ..life import words as lives
from ..life.keyed import Keyed
from ..tables import Column, Table, plain, values
from ..tables.numbers import decimal_mark
from . import words
from .request import Request

_CURRENCY = re.compile(r"^(?:[A-Z]{0,2}[$€£¥₹]|[A-Z]{3} )\s*|\s*(?:[$€£¥₹]|[A-Z]{3})$")


def header_role(header: str) -> str:
    """What a header says of a column of numbers: cost, since, start, stop, time, count or ""."""
    name, role = plain(header), vocabulary.role(header)
    if words.COSTS.search(name) or re.search("[$€£]", header):
        return "cost"
    if words.DURATIONS.search(name) or (has(header, words.ORDERS) and role != "time"):
        return ""
    if name in words.SINCE:
        return "since"
    timed = role in ("time", "maybe-time", "censored-times") or has(header, words.METERS)
    for side, known in (("start", words.STARTS), ("stop", words.STOPS)):
        bare = set(name.split()) <= known | {"window", "period", "observation", "of"}
        spoken = has(header, known - {"to", "from"}) and (timed or role == "interval")
        if (bare and has(header, known - {"censor", "censoring", "retirement"})) or spoken:
            return side
    if timed or words.GAPS.search(name):
        return "time"
    return "count" if role in ("count", "failures") or has(header, words.COUNTS) else ""


def has(header: str, known: frozenset[str]) -> bool:
    return vocabulary.has(header, known) or plain(header) in known


def is_key(header: str) -> bool:
    return header_role(header) in ("time", "stop")


class Sheet(Keyed):
    noun = "system"

    def __init__(self, table: Table, request: Request, named: dict[str, str]) -> None:
        super().__init__(table, named, request.ignore, request.decimal)
        self.request = request
        self._find_systems()

    @property
    def system(self) -> Array:
        return self.owner

    def numeric(self, role: str) -> list[Column]:
        """The free columns of numbers whose headers say this role."""
        found = [c for c in self.free if header_role(c.name) == role and c not in self.dated]
        return [c for c in found if c.filled and (role == "cost" or c.mostly_numbers)]

    @cached_property
    def mark(self) -> str:
        used = [c for c in self.data.columns if header_role(c.name) or c in self.parts]
        used = [c for c in used if c is not self.roles.get("system") and c not in self.dated]
        cells = (x for c in used if c.plain_numbers is None for x in _bare(c).unique)
        dotted = (x for c in used if c.plain_numbers is not None for x in c.cells[:2000])
        return self.request.decimal or decimal_mark([*cells, *dotted], self.data.separator)

    def amounts(self, column: Column, what: str, used: Array = None) -> Array:
        """With NaN for a blank, and in the rows that are not `used`."""
        column = _bare(column) if what == "cost" else column
        return values.amounts(only(column, used), self.mark, what, np.nan)

    # Which system a row is about

    def _find_systems(self) -> None:
        plausible = [c for c in self.free if c.filled and not header_role(c.name)]
        plausible = [c for c in plausible if c not in self.dated and not has(c.name, words.ORDERS)]
        plausible = [c for c in plausible if not has(c.name, words.ABOUT_A_SYSTEM | lives.REMARKS)]
        found = [c for c in plausible if has(c.name, words.SYSTEMS)]
        weak = [c for c in plausible if plain(c.name) in words.WEAK_SYSTEMS]
        found = found or [c for c in weak if len(c.unique) < len(c.cells) or c.numbers is None]
        if found[
            1:
        ]:  # a name beside a number, or else each system's parts or the log's own numbers
            repeating = [c for c in found if len(c.unique) < len(c.cells)] or found
            first = repeating[0]
            found = [first, *(c for c in repeating if not np.array_equal(c.index, first.index))]
        self.take("system", found)
        self.name_owners()


def only(column: Column, used: Array | None) -> Column:
    """With blanks in the other rows."""
    if used is None or used.all():
        return column
    return column.with_cells([x if u else "" for x, u in zip(column.cells, used, strict=True)])


def _bare(column: Column) -> Column:
    """Without the signs of currency."""
    if column.plain_numbers is not None:
        return column
    bare = {x: _CURRENCY.sub("", x) if isinstance(x, str) else x for x in column.unique}
    return column.with_cells([bare[x] for x in column.cells])
