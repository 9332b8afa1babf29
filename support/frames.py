"""Results as pandas tables."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

try:
    from pandas.api.internals import create_dataframe_from_blocks as _of_blocks
except ImportError:  # before pandas 3
    _of_blocks = None


def frame(rows: list[dict[str, Any]], index: Any = None) -> pd.DataFrame:
    """A table in which a number that does not exist is `pd.NA`, never NaN."""
    keys = tuple(dict.fromkeys(key for row in rows for key in row))
    cells = [[row.get(key) for row in rows] for key in keys]
    small = bool(cells) and isinstance(index, list) and len(index) == len(rows) < 50
    if small and _of_blocks and (blocks := _blocks(cells)):
        return _of_blocks(blocks, _labels(tuple(index)).view(), _labels(keys).view())
    return pd.DataFrame(dict(zip(keys, map(_column, cells), strict=True)), index, copy=False)


def _blocks(cells: list[list[Any]]) -> list[tuple[Any, Any]] | None:
    """Columns with their places, as pandas keeps them; None if it must infer a column's type."""
    if all(isinstance(value, float) for values in cells for value in values):
        return [(np.array(cells), np.arange(len(cells)))]
    columns = list(map(_column, cells))
    if any(isinstance(column, list) for column in columns):
        return None
    return [
        (x[None] if isinstance(x, np.ndarray) else x, np.array([i])) for i, x in enumerate(columns)
    ]


@lru_cache(256)
def _labels(names: tuple[Any, ...]) -> pd.Index:
    """Making an index of text takes longer than a maximum likelihood fit's summary."""
    return pd.Index(list(names))


def _column(values: list[Any]) -> Any:
    if None in values and not any(isinstance(value, str) for value in values):
        missing = np.array([value is None for value in values])
        return pd.arrays.FloatingArray(np.array([value or 0 for value in values], float), missing)
    if all(isinstance(value, str) for value in values) and len(values) < 50:
        text = _labels(tuple(values))
        return values if text.dtype == object else text.array.copy()
    return np.array(values) if all(isinstance(value, float) for value in values) else values
