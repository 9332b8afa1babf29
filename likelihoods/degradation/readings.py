"""`Readings`: what was measured on each unit, and when."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array, Numbers
from ...support.words import plural
from ..samples.checks import TIME_RANGE
from ..samples.grouping import columns_as_json, columns_from_json, label, own_column
from ..samples.reading import Reading

UNIT = "unit"
UNNAMED = (
    "No column names the units, so each reading is taken to be of another, as in a destructive "
    "test. If all are of one unit, pass --one-unit."
)
LARGEST = 1e100
_ARRAYS = ("unit", "time", "value", "row")


@dataclass(frozen=True, eq=False, repr=False)
class Readings:
    """The result of `lifebayes.degradation.read`, in order of unit and then of time.

    Attributes:
        units: The units' names. In a destructive test each reading is a unit.
        unit, time, value, row: For each reading: its unit's index, and the row that it came from.
        columns: The conditions, with a value for each unit.
        measured: What the values are, as their header says.
        reading: What became of each column of the table.
    """

    units: tuple[str, ...]
    unit: Array
    time: Array
    value: Array
    row: Array
    columns: Numbers = field(default_factory=dict)
    measured: str = "value"
    name: str = ""
    sources: tuple[str, ...] = ()
    reading: Reading | None = None

    @classmethod
    def from_arrays(cls, time: Any, value: Any, unit: Any = None) -> "Readings":
        """Without units, each reading is of another, as in a destructive test."""
        try:
            time, value = np.array(time, float), np.array(value, float)
        except (TypeError, ValueError) as error:
            raise LifeBayesError(f"Times and values must be numbers: {error}.") from None
        row = np.arange(1, time.size + 1)
        unit = row if unit is None else np.asarray(unit)
        if not (time.ndim == 1 and time.size and time.shape == value.shape == unit.shape):
            raise LifeBayesError("Times, values and units must be lists of one length.")
        usable = (time == 0) | ((time >= TIME_RANGE[0]) & (time <= TIME_RANGE[1]))
        if not (usable := usable & (np.abs(value) < LARGEST)).all():
            k = usable.argmin()
            raise LifeBayesError(f"Row {k + 1}: {value[k]:g} at time {time[k]:g} is no reading.")
        names, index = np.unique(unit.astype(str) if unit.dtype == object else unit, False, True)
        names = map(label if unit.dtype.kind == "f" else str, names.tolist())
        return cls.in_order(tuple(names), index, time, value, row)

    @classmethod
    def in_order(
        cls, units: tuple[str, ...], unit: Array, time: Array, value: Array, row: Array
    ) -> "Readings":
        steps = np.diff(unit)
        in_order = np.all((steps > 0) | ((steps == 0) & (np.diff(time) >= 0)))
        order = slice(None) if in_order else np.lexsort((time, unit))
        return cls(units, unit[order], time[order], value[order], row[order])

    @property
    def time_unit(self) -> str | None:
        return self.reading and self.reading.time_unit

    @cached_property
    def counts(self) -> Array:
        """Each unit's readings."""
        return np.bincount(self.unit, minlength=len(self.units))

    @cached_property
    def last(self) -> Array:
        """The place of each unit's last reading."""
        return self.counts.cumsum() - 1

    @property
    def first(self) -> Array:
        return self.last - self.counts + 1

    @property
    def destructive(self) -> bool:
        """Whether no unit was read twice."""
        return len(self.units) == len(self.time)

    @property
    def unnamed(self) -> bool:
        """Whether it is destructive only because nothing says whose the readings are."""
        return self.reading is not None and UNNAMED in self.reading.notes

    @property
    def oldest(self) -> float:
        return float(self.time.max())

    def describe(self) -> str:
        span = f"up to {'age ' * (not self.time_unit)}{self.oldest:,.6g} {self.time_unit or ''}"
        if self.destructive:
            return f"{plural(len(self.units), UNIT)} read once each, {span.strip()}"
        readings, units = plural(len(self.time), "reading"), plural(len(self.units), UNIT)
        return f"{readings} of {units}, {span.strip()}"

    def __repr__(self) -> str:
        return f"<Readings: {self.describe()}>"

    def refuse(self, bad: Array, why: str) -> None:
        """Name the first of the readings that are `bad`, if any is. `why` may hold its {value}."""
        if not (count := int(np.count_nonzero(bad))):
            return
        k = np.flatnonzero(bad)[self.row[bad].argmin()]
        whose = "" if self.destructive else f"unit {self.units[self.unit[k]]}, "
        what, _, remedy = why.replace("{value}", f"{self.value[k]:.10g}").partition(". ")
        more = f" So it is in {count - 1:,} more." * (count > 1)
        place = f"{self.name}: " * bool(self.name) + f"Row {self.row[k]}"
        raise LifeBayesError(f"{place} ({whose}time {self.time[k]:.10g}): {what}.{more} {remedy}")

    def column(self, name: str) -> tuple[str, Array]:
        """A column's name as the table spells it, and each unit's value."""
        return own_column(name, self.columns, self.reading, self.units, UNIT)

    def take(self, kept: Array) -> "Readings":
        """Those of the units where `kept` is true."""
        rows, units = kept[self.unit], tuple(np.array(self.units, object)[kept])
        arrays = {key: getattr(self, key)[rows] for key in _ARRAYS}
        arrays["unit"] = (kept.cumsum() - 1)[arrays["unit"]]
        columns = {name: x[kept] for name, x in self.columns.items()}
        return replace(self, units=units, columns=columns, **arrays)

    def as_one_unit(self) -> "Readings":
        for name in (name for name, x in self.columns.items() if len(set(map(str, x))) > 1):
            raise LifeBayesError(
                f"No column names the units, and {name!r} is not the same in every row. Name the "
                "units' column with --unit-column, or leave that one out with --ignore-column."
            )
        one = self.in_order(("1",), 0 * self.unit, self.time, self.value, self.row)
        columns, reading = {name: x[:1] for name, x in self.columns.items()}, self.reading
        reading = reading and replace(
            reading, notes=tuple(x for x in reading.notes if x != UNNAMED)
        )
        arrays = {key: getattr(one, key) for key in _ARRAYS}
        return replace(self, units=one.units, columns=columns, reading=reading, **arrays)

    def to_record(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """For a saved fit."""
        record = {"units": self.units, "name": self.name, "measured": self.measured}
        record |= {"columns": columns_as_json(self.columns)}
        record |= {"reading": self.reading and self.reading.to_dict()}
        return record, {key: getattr(self, key) for key in _ARRAYS}

    @classmethod
    def from_record(cls, record: Mapping[str, Any], arrays: Numbers) -> "Readings":
        return cls(
            tuple(record["units"]),
            **{key: arrays[key] for key in _ARRAYS},
            columns=columns_from_json(record["columns"]),
            measured=record["measured"],
            name=record["name"],
            reading=record["reading"] and Reading.from_dict(record["reading"]),
        )


def require_readings(readings: Any) -> None:
    if not isinstance(readings, Readings):
        raise LifeBayesError(
            f"This takes Readings, not {type(readings).__name__}. lifebayes.degradation.read gives "
            "them from a file or a frame."
        )
