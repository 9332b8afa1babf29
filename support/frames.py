"""Results as pandas tables."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd


def frame(rows: list[dict[str, Any]], index: Any = None) -> pd.DataFrame:
    """A table in which a number that does not exist is `pd.NA`, never NaN."""
    keys = tuple(dict.fromkeys(key for row in rows for key in row))
    labels = _labels(tuple(index)).view() if isinstance(index, list) and len(index) < 50 else index
    cells = [[row.get(key) for row in rows] for key in keys]
    if cells and all(isinstance(value, float) for values in cells for value in values):
        return pd.DataFrame(np.array(cells).T, labels, _labels(keys).view(), copy=False)
    return pd.DataFrame(dict(zip(keys, map(_column, cells), strict=True)), labels, copy=False)


@lru_cache(256)
def _labels(names: tuple[Any, ...]) -> pd.Index:
    """Making an index of text takes longer than a maximum likelihood fit's summary."""
    return pd.Index(list(names))


def _column(values: list[Any]) -> Any:
    if None in values and not any(isinstance(value, str) for value in values):
        missing = np.array([value is None for value in values])
        return pd.arrays.FloatingArray(np.array([value or 0 for value in values], float), missing)
    if all(isinstance(value, str) for value in values) and len(values) < 50:
        return _labels(tuple(values)).array.copy()
    return np.array(values) if all(isinstance(value, float) for value in values) else values
