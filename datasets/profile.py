"""Reading the table of a step-stress profile."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from .tables import Wanted, open_table, values, words
from .tables.numbers import decimal_mark


def read_profile(source: Any) -> tuple[dict[str, Array], str | None]:
    """Its columns by header, and its unit of time if it states one. An open `end` is infinite."""
    name = Path(source).name if isinstance(source, str | os.PathLike) else "The profile"
    try:
        table = open_table(source, Wanted("columns", lambda text: _side(text) == "start"))[0]
        columns = [c for c in table.columns if c.name and (c.filled or _side(c.name) == "end")]
        limits = {_side(c.name): c for c in columns if _side(c.name) in ("start", "end")}
        if len(limits) < 2 or len(columns) < 3:
            raise LifeBayesError(
                "a profile needs the columns start and end, and one for each stress. It has "
                f"{', '.join(c.name for c in columns) or 'no header'}."
            )
        cells = (cell for c in columns if c.mostly_numbers for cell in c.unique)
        mark, stresses = decimal_mark(cells, table.separator), {}
        for column in (c for c in columns if c not in limits.values()):
            column.refuse(~column.known, "it is blank")
            stresses[column.name] = values.typed(column, mark)
        if len(units := {unit for c in limits.values() if (unit := words.unit(c.name))}) > 1:
            raise LifeBayesError(f"its starts and ends are in {' and '.join(sorted(units))}.")
        start, end = values.amounts(limits["start"], mark, "start"), limits["end"]
        found = {"start": start, "end": values.limits(end, mark, np.inf)}
        return found | stresses, next(iter(units), None)
    except LifeBayesError as error:
        raise LifeBayesError(f"{name}: {error}") from None


def _side(header: str) -> str:
    """The first word, as of "Start (h)" or "end_time"."""
    return words.plain(header).partition(" ")[0]
