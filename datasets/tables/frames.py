"""Tables that have typed columns: those of pandas, Polars, PyArrow and NumPy, and Parquet files."""

import datetime
import io
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...likelihoods.samples.checks import same_index
from ...support.errors import LifeBayesError
from .numbers import Cell
from .table import EDGES, MAX_CELLS, MAX_ROWS, Column, Table, too_large


def from_memory(source: Any) -> Table:
    """Rows are numbered from 1, without the header."""
    pairs = [(str(name), list(map(as_cell, _values(x)))) for name, x in _pairs(source)]
    lengths = {len(x) for _, x in pairs}
    if len(lengths) != 1 or 0 in lengths:
        raise LifeBayesError("The table has no rows, or its columns differ in length.")
    rows = list(range(1, lengths.pop() + 1))
    columns = [Column(name, cells, rows, j) for j, (name, cells) in enumerate(pairs, 1)]
    return Table(columns, layout="columns" if pairs[-1][0] else "list")


def from_arrow_file(data: bytes) -> Table | None:
    """The table in a Parquet or Feather file; None if the bytes are neither."""
    parquet = data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:100])
    if not (parquet or data.startswith(b"ARROW1\0")):
        return None
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        size = pq.read_metadata(io.BytesIO(data)) if parquet else None
        if size and (size.num_rows > MAX_ROWS or size.num_rows * size.num_columns > MAX_CELLS):
            raise too_large()
        read: Any = pd.read_parquet if parquet else pd.read_feather
        frame = read(io.BytesIO(data), dtype_backend="numpy_nullable", use_threads=False)
    except (pa.ArrowException, OSError) as error:
        kind = "Parquet" if parquet else "Feather"
        raise LifeBayesError(f"Cannot open the file as {kind}: {error}") from None
    if len(frame) > MAX_ROWS or frame.size > MAX_CELLS:
        raise too_large()
    return from_memory(frame)


def as_cell(value: Any) -> Cell:
    """A value from a workbook or a frame. A date, a duration or a very long number becomes text."""
    if isinstance(value, str):
        return value.strip(EDGES)
    if type(value) is not float:
        value = _plain_value(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308:
        return float(value) if isinstance(value, float) or abs(value) < 1e15 else str(value)
    return "" if value is None or str(value) in ("nan", "<NA>", "NaT") else str(value)


def _plain_value(value: Any) -> Any:
    """NumPy would give a duration in nanoseconds, a masked value as 0, and 0.1 as 0.10000000149."""
    if value is np.ma.masked:
        return None
    if isinstance(value, np.timedelta64) and not re.search(r"\[[^YM]", str(value.dtype)):
        raise LifeBayesError(f"The duration {value} has no fixed length. Give plain numbers.")
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, np.floating):
        return float(str(value))
    return value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value


def _pairs(source: Any) -> Iterable[tuple[Any, Any]]:
    """Each column's name and values."""
    if type(source).__module__.startswith("polars") and hasattr(source, "collect"):
        source = source.collect()
    if getattr(getattr(source, "dtype", None), "names", None):
        return [(name, source[name]) for name in source.dtype.names]
    if isinstance(source, Mapping):
        same_index(source.values())
        keyed = [list(x) for x in source.values() if isinstance(x, Mapping)]
        if any(keys != keyed[0] for keys in keyed):
            raise LifeBayesError("The columns have different keys, so their rows cannot be paired.")
        return [(name, x.values() if isinstance(x, Mapping) else x) for name, x in source.items()]
    if hasattr(source, "index") and hasattr(source, "items"):
        own = list(source.items()) if hasattr(source, "columns") else [(source.name or "", source)]
        levels = [n for n in source.index.names if isinstance(n, str) and n not in dict(own)]
        if not (levels or hasattr(source, "columns")):
            return [("", source)]
        return own + [(name, source.index.get_level_values(name)) for name in levels]
    if hasattr(source, "columns") and hasattr(source, "__arrow_c_stream__"):
        import pyarrow as pa

        table = pa.RecordBatchReader.from_stream(source).read_all()
        pairs = zip(table.column_names, table.columns, strict=True)
        return [(name, x) for name, x in pairs if not name.startswith("__index_level_")]
    if not isinstance(source, Iterable) or isinstance(source, bytes) or hasattr(source, "columns"):
        raise LifeBayesError(f"Cannot read {type(source).__name__}: give a path or a table.")
    if getattr(source, "ndim", 1) > 1:
        raise LifeBayesError("An array of several columns needs their names: give a DataFrame.")
    values = _values(source)
    if values and all(isinstance(row, Mapping) for row in values):
        names = dict.fromkeys(name for row in values for name in row)
        return [(name, [row.get(name) for row in values]) for name in names]
    return [("", values)]


def _values(column: Any) -> list[Any]:
    if not isinstance(column, Iterable) or isinstance(column, str):
        return [] if column is None else [column]
    some: Any = column
    if type(some).__module__.startswith("polars"):
        import pyarrow as pa

        some = pa.chunked_array(some)
    values = some.to_pylist() if hasattr(some, "to_pylist") else list(some)
    kind = str(getattr(some, "dtype", None) or getattr(some, "type", "")).lower()
    if kind in ("float32", "float", "float[pyarrow]"):  # iterating has widened them
        return [np.float32(x) if isinstance(x, float) else x for x in values]
    return values
