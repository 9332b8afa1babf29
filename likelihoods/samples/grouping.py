"""A sample's further columns: finding one by name, parting the sample by it, batching the parts."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array, Numbers
from ...support.words import spelled
from .observations import Observations
from .reading import Reading
from .rows import ranked, stacked
from .sample import Sample


def find_column(name: str, columns: Iterable[str]) -> str:
    """The column of that name; or else the only one that has it in another spelling."""
    columns = list(columns)
    if found := spelled(name, columns):
        return found
    if not columns:
        raise LifeBayesError(
            f"Unknown column {name!r}: the data have no columns besides those of the lifetimes."
        )
    folded = {column.casefold(): column for column in columns}
    close = difflib.get_close_matches(name.casefold(), folded, n=1)
    close = close or [column for column in folded if name.casefold() in column]
    hint = f" Did you mean {folded[close[0]]!r}?" if close else ""
    raise LifeBayesError(f"Unknown column {name!r}.{hint} Choose from: {', '.join(columns)}.")


def own_column(
    name: str, columns: Numbers, reading: Reading | None, owners: Sequence[str], noun: str
) -> tuple[str, Array]:
    """A column's name as the table spells it, and its value for each system or unit."""
    known = {noun: np.array(owners, dtype=object), **columns}
    for use in reading.columns if reading else ():
        if use.name not in known and use.name.casefold() == name.casefold():
            if use.part == noun:
                return use.name, known[noun]
            raise LifeBayesError(
                f"Column {use.label} is {'the ' + use.part if use.part else use.detail}, so it "
                f"cannot be a condition, which has one value for each {noun}."
            )
    values = known[name := find_column(name, known)]
    if (blank := values == "" if values.dtype == object else np.isnan(values)).any():
        raise LifeBayesError(
            f"Column {name!r} is blank for {noun} {owners[blank.argmax()]}. Fill it in, or leave "
            f"such {noun}s out with --where '{name}!=' (where=)."
        )
    return name, values


def columns_as_json(columns: Numbers) -> dict[str, list[Any]]:
    return {name: [None if x != x else x for x in each.tolist()] for name, each in columns.items()}


def columns_from_json(columns: Mapping[str, list[Any]]) -> dict[str, Array]:
    return {n: np.array(x, object if isinstance(x[0], str) else float) for n, x in columns.items()}


def label(value: Any) -> str:
    """A cell as the name of a level. Different numbers get different names."""
    return value if isinstance(value, str) else repr(float(value) + 0.0).removesuffix(".0")


def levels(values: Array) -> tuple[list[str], Array]:
    """The labels in order, and the index of each value among them."""
    unique, index = ranked(values)
    return [label(value) for value in unique.tolist()], index


def filled(sample: Sample, name: str) -> Array:
    """A further column, which may have no blank in a row that has units."""
    values, rows = sample.columns[name], sample.given
    assert rows is not None
    blank = values == "" if values.dtype == object else ~np.isfinite(values)
    if (blank := blank & (rows.count > 0)).any():
        raise LifeBayesError(
            f"{sample.row_name(int(blank.argmax()))}, column {name!r}: the value is blank. Fill it "
            f"in, or leave such rows out with --where '{name}!=' (where=)."
        )
    return values[rows.count > 0]


def split(sample: Sample, name: str) -> dict[str, Sample]:
    """A sample for each value of a further column, in order of the values."""
    labels, index = levels(filled(sample, name))
    assert sample.given is not None
    rows = sample.given.take(sample.given.count > 0)
    parts = np.split(np.argsort(index, kind="stable"), np.bincount(index).cumsum()[:-1])
    reading = sample.reading and sample.reading.using([name])
    return {
        key: Sample(given=rows.take(part), name=key, source=sample.source, reading=reading)
        for key, part in zip(labels, parts, strict=True)
    }


def as_batch(samples: Sequence[Sample]) -> Observations:
    """The samples along a first axis. Each is padded with its last row, at a count of zero."""
    tables = [sample.table for sample in samples]
    lengths = np.array(list(map(len, tables)))[:, None]
    place = np.arange(lengths.max())
    index = lengths.cumsum()[:, None] - lengths + np.minimum(place, lengths - 1)
    rows = stacked(tables).take(index)
    return Observations(given=replace(rows, count=rows.count * (place < lengths)))
