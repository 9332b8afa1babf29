"""Results as pandas tables."""

from typing import Any

import numpy as np
import pandas as pd


def frame(rows: list[dict[str, Any]], index: Any = None) -> pd.DataFrame:
    """A table in which a number that does not exist is `pd.NA`, never NaN."""
    columns: dict[str, Any] = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        values = [row.get(key) for row in rows]
        gaps = None in values and not any(isinstance(value, str) for value in values)
        if gaps:
            missing = np.array([value is None for value in values])
            values = pd.arrays.FloatingArray(
                np.array([value or 0 for value in values], float), missing
            )
        elif values and all(isinstance(value, float) for value in values):
            values = np.array(values)
        columns[key] = values
    return pd.DataFrame(columns, index=index, copy=False)
