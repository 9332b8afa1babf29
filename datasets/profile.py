"""Reading the table of a step-stress profile."""

import os
from pathlib import Path
from typing import Any

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from . import values, vocabulary
from .numbers import decimal_mark
from .sources import open_table
from .table import is_blank


def read_profile(source: Any) -> tuple[dict[str, Array], str | None]:
    """Its columns by header, and its unit of time if it states one. A blank `end` is NaN."""
    name = Path(source).name if isinstance(source, str | os.PathLike) else "The profile"
    try:
        opened = open_table(source, "columns", None, None, None, None)
        columns = {
            c.name: c for c in opened.data.columns if c.name and (c.filled or _is(c.name, "end"))
        }
        limits = {key: c for key in ("start", "end") for c in columns.values() if _is(c.name, key)}
        if len(limits) < 2 or len(columns) < 3:
            raise LifeBayesError(
                "a profile needs the columns start and end, and one for each stress. It has "
                f"{', '.join(columns) or 'no header'}."
            )
        cells = (cell for c in columns.values() if c.mostly_numbers for cell in c.unique)
        mark = decimal_mark(cells, opened.separator)
        stresses = [c for c in columns.values() if c not in limits.values()]
        for column in (limits["start"], *stresses):
            if column.has_blanks:
                blank = next(filter(is_blank, column.unique))
                raise LifeBayesError(f"{column.where_first(blank)} is blank.")
        units = {unit for c in limits.values() if (unit := vocabulary.unit(c.name))}
        if len(units) > 1:
            raise LifeBayesError(f"its starts and ends are in {' and '.join(sorted(units))}.")
        found = {key: values.limits(c, mark, key == "end") for key, c in limits.items()}
        found |= {column.name: values.further(column, mark) for column in stresses}
        return found, next(iter(units), None)
    except LifeBayesError as error:
        raise LifeBayesError(f"{name}: {error}") from None


def _is(header: str, key: str) -> bool:
    """Also "Start (h)" or "end_time"."""
    return header.casefold().replace("_", " ").replace("(", " ").split()[:1] == [key]
