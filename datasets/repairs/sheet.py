"""A log, or a register of systems, with the role of each of its columns."""

import re
from functools import cached_property

import numpy as np

from ...likelihoods.samples.reading import ColumnUse
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import folded, listing
from ..life import looks, vocabulary
from ..life import words as lives
from ..tables import Column, Table, dates, plain, shown, values
from ..tables.numbers import Cell, as_ascii, decimal_mark
from . import words
from .request import Request

_CURRENCY = re.compile(r"^(?:[A-Z]{0,2}[$€£¥₹]|[A-Z]{3} )\s*|\s*(?:[$€£¥₹]|[A-Z]{3})$")
_ERROR = re.compile(r"#(DIV/0!|REF!|VALUE!|NUM!|NULL!|SPILL!|CALC!|NAME\?)")
NONE = "none"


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


class Sheet:
    """`system` numbers each row's system, among the `labels` of this table."""

    def __init__(self, table: Table, request: Request, named: dict[str, str]) -> None:
        self.data, self.request = table, request
        self.roles: dict[str, Column] = {}
        self.parts: dict[Column, str] = {}
        self.details = {c: "ignored" for name in request.ignore for c in table.lookup(name)}
        self.declined = {role for role, x in named.items() if x == NONE and not table.lookup(x)}
        for role in named.keys() - self.declined:
            self.take(role, [table.find(named[role])])
        self._find_systems()

    @property
    def free(self) -> list[Column]:
        taken = self.parts.keys() | self.details.keys()
        return [column for column in self.data.columns if column not in taken]

    def take(self, role: str, found: list[Column]) -> None:
        """Give the role to the only column found, unless it has one."""
        if role in self.roles or role in self.declined or not found:
            return
        if found[1:]:
            raise LifeBayesError(
                f"Columns {listing(column.label for column in found)} could each be the "
                f"{role.replace('_', ' ')}. Choose with --{role.replace('_', '-')}-column."
            )
        self.roles[role], self.parts[found[0]] = found[0], role.replace("_", " ")

    @cached_property
    def dated(self) -> list[Column]:
        return [c for c in self.data.columns if c.filled and dates.holds_dates(c)]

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
        self.name_systems()

    def name_systems(self) -> None:
        """Names that differ only in letter case or spaces are one."""
        if (column := self.roles.get("system")) is None:
            self.labels, self.system = {"1": "1"}, np.zeros(len(self.data), dtype=np.int64)
            return
        column.refuse(~column.known, "the system is missing")
        errors = np.array([bool(_ERROR.fullmatch(str(cell).strip())) for cell in column.unique])
        column.refuse(errors[column.index], "a spreadsheet's error stands where the system should")
        keys = [key_of(cell) for cell in column.unique]
        self.labels = dict(zip(keys[::-1], map(shown, column.unique[::-1]), strict=True))
        places = {key: k for k, key in enumerate(self.labels)}
        self.system = np.array([places[key] for key in keys])[column.index]

    def is_steady(self, column: Column) -> bool:
        """Whether no system has two values in it."""
        known = np.flatnonzero(column.known)
        return not self._first_of_each(column.index, known)[1].any()

    def _first_of_each(self, x: Array, known: Array) -> tuple[Array, Array]:
        """Each system's first known row, or -1; and which known rows differ from theirs."""
        first = np.full(len(self.labels), -1)
        first[self.system[known][::-1]] = known[::-1]
        return first, x[known] != x[first[self.system[known]]]

    def of_each(self, column: Column, x: Array) -> Array:
        """Each system's one value, from those of its rows that are not NaN or empty."""
        blank = "" if x.dtype == object else np.nan
        known = np.flatnonzero(x != "" if x.dtype == object else ~np.isnan(x))
        first, differs = self._first_of_each(x, known)
        bad = np.zeros(len(x), dtype=bool)
        bad[known[differs]] = True
        column.refuse(bad, "an earlier row gives the same system another value")
        return np.where(first < 0, blank, x[first])

    # What is left

    def conditions(self) -> dict[str, Array]:
        """The further columns that have one value for each system. The rest are left out."""
        found = {}
        for column in self.free:
            if column in self.dated or not (column.filled and column.name):
                self.details[column] = "dates" if column.filled and column.name else "empty"
            elif looks.is_comment(column) or not self.is_steady(column):
                self.details[column] = "different within a system"
            else:
                mark = self.mark if column.numbers is None else self._mark_of(column)
                found[column.name] = self.of_each(column, values.typed(column, mark))
                self.details[column] = "one value for each system"
        return found

    def _mark_of(self, column: Column) -> str:
        """A condition may have the only decimals in the table."""
        commas = any("," in str(cell) for cell in column.filled[:200])
        return self.request.decimal or ("," if commas and self.data.separator == ";" else self.mark)

    def uses(self) -> list[ColumnUse]:
        return [
            ColumnUse(c.name, c.position(0), self.parts.get(c), self.details.get(c, ""))
            for c in self.data.columns
        ]


def key_of(cell: Cell) -> str:
    text = shown(cell)
    return re.sub(
        r"^(\d+)\.0$",
        r"\1",
        text.casefold().replace(" ", "") if text.isascii() else folded(as_ascii(text)),
    )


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
