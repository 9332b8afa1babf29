"""Checking the times and counts that a user gives."""

from typing import Any

import numpy as np

from ..support.errors import LifeBayesError, as_count
from ..support.namespace import Array
from ..support.words import plural

MAX_UNITS = 10**12
TIME_RANGE = (1e-100, 1e100)


def as_times(values: Any, what: str = "time", blank: float | None = None) -> Array:
    """A one-dimensional array of valid times. `blank`, if given, replaces a missing one."""
    times, (least, most) = _as_vector(values, what), TIME_RANGE
    if least <= times.min(initial=least) and times.max(initial=most) <= most:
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


def _as_vector(values: Any, what: str) -> Array:
    try:
        if hasattr(values, "to_numpy"):  # pandas' own missing value is no float
            values = values.to_numpy(na_value=np.nan)
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError) as error:
        raise LifeBayesError(f"The {what}s must be numbers: {error}.") from None
    if vector.ndim != 1:
        raise LifeBayesError(f"The {what}s must be a flat list, not of shape {vector.shape}.")
    return vector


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
