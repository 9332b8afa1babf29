"""Tables that have typed columns: those of pandas, Polars, PyArrow and NumPy, and Parquet files."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..likelihoods.checks import same_index
from ..support.errors import LifeBayesError
from . import vocabulary
from .cells import MAX_ROWS, as_cell, too_large
from .table import Column, Table

Pairs = list[tuple[str, list[Any]]]


def from_memory(source: Any) -> Table:
    """Rows are numbered from 1, without the header."""
    pairs = _pairs(source)
    lengths = {len(x) for _, x in pairs}
    if len(lengths) != 1 or 0 in lengths:
        raise LifeBayesError("The table has no rows, or its columns differ in length.")
    rows = list(range(1, lengths.pop() + 1))
    table = Table(
        [Column(n, list(map(as_cell, x)), rows, j) for j, (n, x) in enumerate(pairs, 1)],
        layout="columns" if pairs[0][0] else "list",
    )
    if len(pairs) == 1 or not all("" in column.cells for column in table.columns):
        return table
    filled = [i for i in range(len(rows)) if any(c.cells[i] != "" for c in table.columns)]
    return table.take(filled) if filled else table


def from_arrow_file(data: bytes) -> Table | None:
    """The table in a Parquet or Feather file; None if the bytes are neither."""
    parquet = data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:100])
    if not (parquet or data.startswith(b"ARROW1\0")):
        return None
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        if not parquet:
            return from_memory(pa.ipc.open_file(pa.BufferReader(data)).read_all())
        file = pq.ParquetFile(io.BytesIO(data))
        if file.metadata.num_rows > MAX_ROWS:
            raise too_large()
        return from_memory(file.read(use_threads=False))
    except (pa.ArrowException, OSError) as error:
        kind = "Parquet" if parquet else "Feather"
        raise LifeBayesError(f"Cannot open the file as {kind}: {error}") from None


def _pairs(source: Any) -> Pairs:
    library = type(source).__module__.partition(".")[0]
    if library == "polars" and hasattr(source, "collect"):
        source = source.collect()
    if getattr(getattr(source, "dtype", None), "names", None):
        return [(name, _values(source[name])) for name in source.dtype.names]
    if isinstance(source, Mapping):
        return _from_mapping(source)
    if hasattr(source, "index") and hasattr(source, "items"):
        return _from_pandas(source)
    if hasattr(source, "columns") and hasattr(source, "__arrow_c_stream__"):
        import pyarrow as pa

        table = pa.RecordBatchReader.from_stream(source).read_all()
        pairs = zip(table.column_names, table.columns, strict=True)
        return [(name, _values(x)) for name, x in pairs if not name.startswith("__index_level_")]
    if not isinstance(source, Iterable) or isinstance(source, bytes) or hasattr(source, "columns"):
        raise LifeBayesError(
            f"Cannot read data from {type(source).__name__}: give a path or a table."
        )
    if getattr(source, "ndim", 1) > 1:
        raise LifeBayesError("An array of several columns needs their names: give a DataFrame.")
    values = _values(source)
    if values and all(isinstance(row, Mapping) for row in values):
        names = dict.fromkeys(name for row in values for name in row)
        return [(str(name), [row.get(name) for row in values]) for name in names]
    return [("", values)]


def _from_mapping(source: Mapping[Any, Any]) -> Pairs:
    """A column that is itself a mapping, as `DataFrame.to_dict` gives, is indexed by its keys."""
    same_index(source.values())
    keyed = [list(x) for x in source.values() if isinstance(x, Mapping)]
    if any(keys != keyed[0] for keys in keyed):
        raise LifeBayesError("The columns have different keys, so their rows cannot be paired.")
    return [
        (str(name), _values(x.values() if isinstance(x, Mapping) else x))
        for name, x in source.items()
    ]


def _from_pandas(source: Any) -> Pairs:
    """A level of the index is a column if it has a name of its own."""
    levels = [name for name in source.index.names if isinstance(name, str)]
    if hasattr(source, "columns"):
        pairs = [(str(name), _values(x)) for name, x in source.items()]
    else:
        # The values are times, unless they describe an index of times, as value_counts gives.
        telling = vocabulary.role(str(source.name)) in ("count", "status", "failures", "removed")
        levels = levels * telling
        pairs = [(str(source.name) * bool(levels), _values(source))]
    names = [name for name, _ in pairs]
    return pairs + [
        (n, _values(source.index.get_level_values(n))) for n in levels if n not in names
    ]


def _values(column: Any) -> list[Any]:
    """Python's own values, with None for whatever is missing or masked."""
    if not isinstance(column, Iterable) or isinstance(column, str):
        return [] if column is None else [column]
    if type(column).__module__.startswith("polars"):
        import pyarrow as pa

        column = pa.chunked_array(column)
    if as_list := getattr(column, "to_pylist", None):
        return as_list()
    if isinstance(column, np.ma.MaskedArray) and column.ndim == 1:
        pairs = zip(column.data, np.ma.getmaskarray(column), strict=True)
        return [None if masked else value for value, masked in pairs]
    return list(column)
