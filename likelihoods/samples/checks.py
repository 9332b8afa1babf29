"""Checking the times and counts that a user gives."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...support.errors import LifeBayesError, as_count
from ...support.namespace import Array
from ...support.words import plural

MAX_UNITS = 10**12
TIME_RANGE = (1e-100, 1e100)


def as_times(values: Any, what: str = "time", blank: float | None = None) -> Array:
    """A one-dimensional array of valid times. `blank`, if given, replaces a missing one."""
    times, (least, most) = _as_vector(values, what), TIME_RANGE
    valid = ((times >= least) & (times <= most)) | (times == 0)
    if blank == np.inf:
        valid |= times == np.inf
    if valid.all():
        return times
    times = _filled(times, what, blank)
    _refuse_first(times, times < 0, what, "is negative")
    outside = ((times > most) & (times < np.inf)) | ((times > 0) & (times < least))
    _refuse_first(times, outside, what, f"is outside {least:g} to {most:g}; change the unit")
    return times


def as_counts(values: Any, what: str, length: int | None = None) -> Array:
    """A one-dimensional array of whole numbers, none negative."""
    counts = _as_vector(values, what)
    if length is not None and len(counts) != length:
        raise LifeBayesError(
            f"There are {plural(length, 'time')} but {plural(len(counts), what)}: give one for "
            "each."
        )
    if not ((counts == np.abs(np.floor(counts))).all() and counts.sum() <= MAX_UNITS):
        _refuse_first(_filled(counts, what, None), counts < 0, what, "is negative")
        _refuse_first(counts, counts != np.floor(counts), what, "is not a whole number")
        as_count(counts.sum(), f"The sum of the {what}s", 0, MAX_UNITS)
    return counts.astype(np.int64)


def same_index(columns: Iterable[Any]) -> None:
    """Refuse pandas Series whose rows would be paired differently by position and by label."""
    indexes = [x.index for x in columns if hasattr(getattr(x, "index", None), "equals")]
    if not all(index.equals(indexes[0]) for index in indexes[1:]):
        raise LifeBayesError(
            "The Series have different indexes, so their rows cannot be paired. Put them in one "
            "DataFrame to pair them by label, or pass their values to pair them by position."
        )


def unmasked(values: Any) -> Any:
    """With None for each masked value, of which NumPy would otherwise use what lies beneath."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        return np.where(np.ma.getmaskarray(values), np.array(None), values.data.astype(object))
    return values


def _as_vector(values: Any, what: str) -> Array:
    try:
        if type(values) is not np.ndarray or values.dtype.kind not in "fiu":
            values = _without_units(values)
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError) as error:
        raise LifeBayesError(f"The {what}s must be numbers: {error}.") from None
    if vector.ndim != 1:
        raise LifeBayesError(f"The {what}s must be a flat list, not of shape {vector.shape}.")
    return vector


def _without_units(values: Any) -> Any:
    """NumPy would count a date or a duration in nanoseconds."""
    array = np.asarray(values)
    if array.dtype.kind in "mM" or any(
        isinstance(x, np.timedelta64 | np.datetime64) for x in array.flat if array.dtype == object
    ):
        raise TypeError("these are dates or durations. Pass them to read(), with a time_unit")
    if hasattr(values, "isna"):  # pandas' own missing value is no float
        return np.where(np.asarray(values.isna()), np.nan, array)
    return unmasked(values) if isinstance(values, np.ma.MaskedArray) else array


def _filled(vector: Array, what: str, blank: float | None) -> Array:
    if blank is None:
        _refuse_first(vector, ~np.isfinite(vector), what, "is missing or infinite")
        return vector
    if blank != np.inf:
        _refuse_first(vector, vector == np.inf, what, "is infinite")
    return np.where(np.isnan(vector), blank, vector)


def _refuse_first(values: Array, bad: Array, what: str, why: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        raise LifeBayesError(f"The {what} {values[index]:g} (entry {index + 1}) {why}.")
