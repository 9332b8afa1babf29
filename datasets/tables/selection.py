"""Keeping the rows that meet conditions such as kv=34."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import folded, plural
from . import dates, values
from .numbers import Cell, decimal_mark, shown, to_number
from .table import Column, Table
from .words import is_blank, names_labels

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONDITION = re.compile(r"\s*(.+?)\s*(<=|>=|!=|<>|==|=|<|>)\s*(.*?)\s*")


def as_conditions(where: Any) -> list[str]:
    """From text, a list of texts, or a mapping of a column to its value or values."""
    if isinstance(where, Mapping):
        return [f"{name}={'|'.join(as_texts(x))}" for name, x in where.items()]
    return as_texts(where)


def as_texts(given: Any) -> list[str]:
    """From none, one or several."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(each) for each in (given if several else [given]) if each is not None]


def select(
    table: Table, conditions: list[str], decimal: str | None, date_format: str | None
) -> tuple[Table, Array, dict[Column, Array]]:
    """The rows kept, and their places; and for each column named, the rows that it lets through."""
    keep, named, warnings = np.ones(len(table), dtype=bool), {}, []
    if not conditions:
        return table, np.arange(len(table)), {}
    for k, condition in enumerate(conditions, 1):
        column, relation, value = _parsed(table, condition)
        key = _key(column, relation in _ORDERS, decimal, date_format, table.epoch)
        meets = column.holds(_meeting(column, relation, value, key))
        if not (keep & meets).any():
            held = [shown(column.unique[i]) or "blanks" for i in np.unique(column.index[keep])[:13]]
            raise LifeBayesError(
                f"No row meets {' and '.join(conditions[:k])}. Column {column.label} holds "
                f"{', '.join(held if len(held) < 13 else [*held[:12], '...'])}."
            )
        blank = column.holds(cell for cell in column.unique if key(cell) == "")
        if value and (lost := int((keep & blank & ~meets).sum())):
            rows = plural(lost, "row")
            warnings.append(
                f"Column {column.label} is blank in {rows}, which {condition} leaves out."
            )
        keep &= meets
        named[column] = named.get(column, True) & meets
    table = replace(table, warnings=(*table.warnings, *warnings))
    kept = table.take(np.flatnonzero(keep).tolist(), selected=True)
    return kept, np.flatnonzero(keep), {c: named[c.whole] for c in kept.columns if c.whole in named}


def _parsed(table: Table, condition: str) -> tuple[Column, str, str]:
    """A header may itself hold a sign, as "status (1=failed)" does."""
    lead = max((c.name for c in table.columns if condition.startswith(c.name)), key=len, default="")
    match = _CONDITION.fullmatch("_" * len(lead) + condition[len(lead) :])
    if not match:
        raise LifeBayesError(
            f"--where takes a condition such as kv=34 or kv<300, not {condition!r}."
        )
    name, value = condition[slice(*match.span(1))], match[3]
    value = value[1:-1] if re.fullmatch(r"(['\"]).*\1", value) else value
    return table.find(name.strip("`'\"")), {"==": "=", "<>": "!="}.get(match[2], match[2]), value


def _meeting(column: Column, relation: str, value: str, key: Callable[[Cell], Cell]) -> set[Cell]:
    keys = {cell: key(cell) for cell in column.unique}
    if relation in _ORDERS:
        if not isinstance(limit := key(value), float):
            raise LifeBayesError(
                f"{relation} compares numbers or dates, and {value!r} is none that suits column "
                f"{column.label}."
            )
        for cell, x in keys.items():
            if x and isinstance(x, str) and (re.search(r"\d", x) or not dates.holds_dates(column)):
                where = column.where_first(cell)
                raise LifeBayesError(f"{where}: {cell!r} cannot be compared with {value}.")
        return {c for c, x in keys.items() if isinstance(x, float) and _ORDERS[relation](x, limit)}
    met = set()
    for each in [value] if value in keys else map(str.strip, value.split("|")):
        wanted = key(each)
        exact = {each} if each in keys and each and isinstance(wanted, str) else None
        found = exact or {cell for cell, x in keys.items() if x == wanted}
        if not found and (relation == "!=" or "|" in value) and each:
            raise LifeBayesError(f"No cell of column {column.label} is {each!r}.")
        met |= found
    return met if relation == "=" else keys.keys() - met


def _key(
    column: Column, ordered: bool, decimal: str | None, date_format: str | None, epoch: str
) -> Callable[[Cell], Cell]:
    """How to compare a cell or a condition's value: as a date, a number, or a label."""
    mark = decimal or decimal_mark(column.filled if column.mostly_numbers else (), "")
    dated = dates.holds_dates(column)
    if not (ordered or dated) and (values.is_text(column, mark) or names_labels(column.name)):
        return lambda cell: re.sub(r"^(\d+)\.0$", r"\1", folded(shown(cell)))
    moment = dates.Calendar([column], date_format, epoch).moment if dated else None

    def key(cell: Cell) -> Cell:
        found = [moment(cell)] if moment else [to_number(cell, mark), to_number(cell, ".")]
        known = (x for x in found if x is not None)
        return "" if is_blank(cell) else next(known, folded(str(cell)))

    return key
