"""Keeping the rows that meet conditions such as kv=34."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from ..support.words import plural
from . import dates
from .date_reader import Calendar
from .numbers import Cell, decimal_mark, shown, to_number
from .table import Column, Table, is_blank

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONDITION = re.compile(r"\s*(.+?)\s*(<=|>=|!=|<>|==|=|<|>)\s*(.*?)\s*")


class Selection(NamedTuple):
    data: Table
    columns: list[Column]
    warnings: list[str]


def as_conditions(where: Any) -> list[str]:
    """From text, a list of texts, or a mapping of a column to its value or values."""
    if isinstance(where, Mapping):
        several = {
            name: x if isinstance(x, Iterable) and not isinstance(x, str) else [x]
            for name, x in where.items()
        }
        return [f"{name}={'|'.join(map(str, values))}" for name, values in several.items()]
    conditions = [where] if isinstance(where, str) or not isinstance(where, Iterable) else where
    return [str(condition) for condition in conditions if condition is not None]


def select(
    table: Table, conditions: list[str], decimal: str | None, date_format: str | None
) -> Selection:
    if not conditions:
        return Selection(table, [], [])
    keep, named, warnings = np.ones(len(table), dtype=bool), [], []
    for condition in conditions:
        column, relation, value = _parsed(table, condition)
        meets = _meets(column, relation, value, decimal, date_format)
        blank = np.array([is_blank(cell) for cell in column.cells])
        if not (keep & meets).any():
            held = [
                shown(cell) or "blanks"
                for cell in dict.fromkeys(np.array(column.cells, object)[keep])
            ]
            raise LifeBayesError(
                f"No row meets {' and '.join(conditions[: len(named) + 1])}. Column {column.label} "
                f"holds {', '.join(held[:12])}{', ...' * (len(held) > 12)}."
            )
        if value and (lost := int((keep & blank & ~meets).sum())):
            warnings.append(
                f"Column {column.label} is blank in {plural(lost, 'row')}, which {condition} "
                "leaves out."
            )
        keep &= meets
        named.append(table.columns.index(column))
    kept = table.take(np.flatnonzero(keep).tolist(), selected=True)
    return Selection(kept, [kept.columns[i] for i in named], warnings)


def _parsed(table: Table, condition: str) -> tuple[Column, str, str]:
    """A header may itself hold a sign, as "status (1=failed)" does."""
    lead = max((c.name for c in table.columns if condition.startswith(c.name)), key=len, default="")
    match = _CONDITION.fullmatch("_" * len(lead) + condition[len(lead) :])
    if not match:
        raise LifeBayesError(
            f"--where (where=) takes a condition such as kv=34 or kv<300, not {condition!r}."
        )
    name, value = condition[slice(*match.span(1))], match[3]
    value = value[1:-1] if re.fullmatch(r"(['\"]).*\1", value) else value
    return table.find(name.strip("`'\"")), {"==": "=", "<>": "!="}.get(match[2], match[2]), value


def _meets(
    column: Column, relation: str, value: str, decimal: str | None, date_format: str | None
) -> Array:
    of_cell, of_value = _keys(column, decimal, date_format)
    if relation in _ORDERS:
        if not isinstance(limit := of_value(value), float):
            raise LifeBayesError(
                f"{relation} compares numbers or dates, and {value!r} is none that suits column "
                f"{column.label}."
            )
        for cell in column.filled:
            if not isinstance(of_cell(cell), float) and not dates.is_open(cell):
                where = column.where_first(cell)
                raise LifeBayesError(f"{where}: {cell!r} cannot be compared with {value}.")
        keys = {cell: of_cell(cell) for cell in column.filled}
        met = {c for c, x in keys.items() if isinstance(x, float) and _ORDERS[relation](x, limit)}
        return np.array([cell in met for cell in column.cells])
    met = set()
    for each in [value] if value in column.unique else value.split("|"):
        key = of_value(each.strip())
        exact = {each} if isinstance(key, str) and each in column.filled else set()
        found = exact or {cell for cell in column.unique if of_cell(cell) == key}
        if not found and (relation == "!=" or "|" in value) and each:
            raise LifeBayesError(f"No cell of column {column.label} is {each.strip()!r}.")
        met |= found
    return np.array([cell in met for cell in column.cells]) == (relation == "=")


def _keys(
    column: Column, decimal: str | None, date_format: str | None
) -> tuple[Callable[[Cell], Cell], Callable[[Cell], Cell]]:
    """How to turn a cell, and a value in a condition, into a number or else into plain text."""

    def key(*readers: Callable[[Cell], float | None]) -> Callable[[Cell], Cell]:
        def first(cell: Cell) -> Cell:
            found = (x for read in readers if (x := read(cell)) is not None)
            return "" if is_blank(cell) else next(found, str(cell).casefold())

        return first

    if dates.holds_dates(column):
        moment = key(Calendar([column], date_format).moment)
        return moment, moment
    mark = decimal or decimal_mark(column.filled if column.mostly_numbers else (), "")
    return (
        key(lambda cell: to_number(cell, mark)),
        key(lambda cell: to_number(cell, mark), lambda cell: to_number(cell, ".")),
    )
