"""`RepairLog`: when each system was watched, and when it was repaired."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...numerics.runs import firsts
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import plural
from ..samples.grouping import columns_as_json, columns_from_json, levels, own_column
from ..samples.reading import Reading

SYSTEM = "system"
"""What a formula calls the systems, whatever the header of their column."""


class Windows(NamedTuple):
    """A `system` was watched over the ages (start, end]. `row` is that of the file."""

    system: Array
    start: Array
    end: Array
    row: Array


class Repairs(NamedTuple):
    """So many repairs at an `age`; or if `since` is earlier, somewhere in (since, age].

    `cost` is that of them all, and NaN where it is unknown.
    """

    system: Array
    age: Array
    since: Array
    number: Array
    cost: Array
    row: Array


class Spells(NamedTuple):
    """The windows, cut at the repairs. Each ends in a `number` of repairs, which may be none."""

    system: Array
    start: Array
    stop: Array
    since: Array
    number: Array
    window: Array


def some(rows: Any, index: Any) -> Any:
    """Of windows, repairs or spells."""
    return type(rows)(*(x[index] for x in rows))


def in_order(system: Array, age: Array) -> Array:
    """A key that NumPy sorts and searches by system, and then by age."""
    return system + 1j * age


@dataclass(frozen=True, eq=False, repr=False)
class RepairLog:
    """The result of `lifebayes.repairs.read`. Its rows are in order of system and age.

    Attributes:
        systems: Their names. Every one has a window.
        retired: Whether each has left service, and so has no place in a forecast.
        columns: What else is known of each system, for a formula.
        reading: What became of each column of the table.
    """

    systems: tuple[str, ...]
    windows: Windows
    repairs: Repairs
    retired: Array
    columns: Mapping[str, Array] = field(default_factory=dict)
    name: str = ""
    sources: tuple[str, ...] = ()
    reading: Reading | None = None

    @classmethod
    def of(
        cls, systems: Sequence[str], windows: Windows, repairs: Repairs, retired: Array = None
    ) -> "RepairLog":
        """From rows in any order. Windows that touch, and repairs at one time, are joined."""
        systems = tuple(systems)
        windows = _joined(_sorted(windows, windows.start + 0.5 * (windows.end - windows.start)))
        if len(missing := np.flatnonzero(np.bincount(windows.system, None, len(systems)) == 0)):
            raise LifeBayesError(f"System {systems[missing[0]]} has no end of observation.")
        repairs = _sorted(repairs, repairs.age)
        _require_watched(systems, windows, repairs)
        retired = np.zeros(len(systems), dtype=bool) if retired is None else retired
        return cls(systems, windows, _merged(repairs), retired)

    @classmethod
    def from_events(cls, system: Any, age: Any, repaired: Any) -> "RepairLog":
        """From a row for each repair, and for each system one that is not, at its end."""
        age, repaired = np.asarray(age, dtype=float), np.asarray(repaired, dtype=bool)
        if not (np.shape(system) == age.shape == repaired.shape and age.ndim == 1 and len(age)):
            raise LifeBayesError("The systems, ages and events must be lists of one length.")
        if (bad := ~((age >= 0) & (age < np.inf))).any():
            raise LifeBayesError(f"Row {bad.argmax() + 1}: {age[bad.argmax()]:g} is not an age.")
        names, index = np.unique(system, return_inverse=True)
        ends, hits = np.flatnonzero(~repaired), np.flatnonzero(repaired)
        windows = Windows(index[ends], np.zeros(len(ends)), age[ends], ends + 1)
        ones = np.ones(len(hits))
        repairs = Repairs(index[hits], age[hits], age[hits], ones, ones * np.nan, hits + 1)
        return cls.of(list(map(str, names.tolist())), windows, repairs)

    def __repr__(self) -> str:
        return f"<RepairLog {self.name + ': ' if self.name else ''}{self.describe()}>"

    def describe(self) -> str:
        return f"{plural(len(self.systems), 'system')}, {plural(self.total, 'repair')}"

    @cached_property
    def total(self) -> int:
        return int(self.repairs.number.sum())

    @cached_property
    def counts(self) -> Array:
        """Each system's repairs."""
        return np.bincount(self.repairs.system, self.repairs.number, len(self.systems))

    @cached_property
    def ends(self) -> Array:
        """Each system's age when it was last seen."""
        return self.windows.end[np.append(firsts(self.windows.system)[1:], True)]

    @cached_property
    def oldest(self) -> float:
        return float(self.windows.end.max())

    @cached_property
    def watched(self) -> float:
        return float((self.windows.end - self.windows.start).sum())

    @property
    def time_unit(self) -> str | None:
        return self.reading and self.reading.time_unit

    @cached_property
    def grouped(self) -> Array:
        """Which rows of repairs are counts within an interval."""
        return self.repairs.since < self.repairs.age

    @cached_property
    def has_costs(self) -> bool:
        return not np.isnan(self.repairs.cost).all()

    @cached_property
    def costs(self) -> Array:
        """Those of the rows of repairs, with the average where one is unknown."""
        cost, number = self.repairs.cost, self.repairs.number
        known = ~np.isnan(cost)
        return np.where(known, cost, number * cost[known].sum() / number[known].sum())

    @cached_property
    def window_of_repair(self) -> Array:
        return _window_of(self.windows, self.repairs)

    @cached_property
    def spells(self) -> Spells:
        windows, repairs = self.windows, self.repairs
        window = np.concatenate([self.window_of_repair, np.arange(len(windows.end))])
        order = window.argsort(kind="stable")
        window, stop = window[order], np.concatenate([repairs.age, windows.end])[order]
        since = np.concatenate([repairs.since, windows.end])[order]
        number = np.concatenate([repairs.number, 0 * windows.end])[order]
        start = np.where(firsts(window), windows.start[window], np.roll(stop, 1))
        return some(
            Spells(windows.system[window], start, stop, since, number, window), stop > start
        )

    @cached_property
    def clumping(self) -> float:
        """The factor by which repairs that come at once widen the variance of a count.

        Ages that are rounded tie by chance too, which is allowed for.
        """
        exact = some(self.repairs, ~self.grouped)
        if exact.number.max(initial=0) < 2:
            return 1.0
        return max(float(exact.number @ exact.number / exact.number.sum() - self.coarseness), 1.0)

    @cached_property
    def dispersion(self) -> float:
        """The same if it is too large to ignore, and else 1."""
        clumps = np.count_nonzero(self.repairs.number[~self.grouped] > 1)
        return self.clumping if clumps > 2 and self.clumping > 1.2 else 1.0

    @cached_property
    def coarseness(self) -> float:
        """The least step between two ages, as a share of the mean gap between repairs."""
        step = np.diff(np.unique(np.append(self.repairs.age, 0))).min(initial=self.oldest)
        return float(step * self.total / self.watched)

    def column(self, name: str) -> tuple[str, Array]:
        """A column's name as the table spells it, and each system's value."""
        return own_column(name, self.columns, self.reading, self.systems, SYSTEM)

    def take(self, kept: Array) -> "RepairLog":
        """The systems for which `kept` is true, in their order."""
        number = kept.cumsum() - 1
        windows, repairs = (some(x, kept[x.system]) for x in (self.windows, self.repairs))
        return replace(
            self,
            systems=tuple(self.systems[i] for i in np.flatnonzero(kept)),
            windows=windows._replace(system=number[windows.system]),
            repairs=repairs._replace(system=number[repairs.system]),
            retired=self.retired[kept],
            columns={name: x[kept] for name, x in self.columns.items()},
        )

    def split(self, column: str) -> dict[str, "RepairLog"]:
        """A log for each value of a column."""
        labels, index = levels(self.column(column)[1])
        return {x: replace(self.take(index == k), name=x) for k, x in enumerate(labels)}

    def using(self, columns: Sequence[str]) -> "RepairLog":
        """With a reading which says that a model has taken up these columns."""
        return replace(self, reading=self.reading.using(columns)) if self.reading else self

    def to_record(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """For a saved fit."""
        arrays = {f"window_{key}": x for key, x in self.windows._asdict().items()}
        arrays |= {f"repair_{key}": x for key, x in self.repairs._asdict().items()}
        columns = columns_as_json(self.columns)
        record = {"systems": self.systems, "name": self.name, "columns": columns}
        record["reading"] = self.reading and self.reading.to_dict()
        return record, arrays | {"retired": self.retired.astype(np.int8)}

    @classmethod
    def from_record(cls, record: Mapping[str, Any], arrays: Mapping[str, Array]) -> "RepairLog":
        return cls(
            tuple(record["systems"]),
            Windows(*(arrays[f"window_{key}"] for key in Windows._fields)),
            Repairs(*(arrays[f"repair_{key}"] for key in Repairs._fields)),
            arrays["retired"].astype(bool),
            columns_from_json(record["columns"]),
            record["name"],
            reading=record["reading"] and Reading.from_dict(record["reading"]),
        )


def require_log(log: Any) -> None:
    if not isinstance(log, RepairLog):
        raise LifeBayesError(
            f"The data must be a RepairLog, not {type(log).__name__}. Use "
            "lifebayes.repairs.read(path)."
        )


def _sorted(rows: Any, age: Array) -> Any:
    return some(rows, in_order(rows.system, age).argsort(kind="stable"))


def _joined(windows: Windows) -> Windows:
    system, start, end, row = windows
    if (bad := end < start).any():
        k = bad.argmax()
        raise LifeBayesError(
            f"Row {row[k]}: observation ends at {end[k]:.10g}, before it starts at {start[k]:.10g}."
        )
    if not (follows := system[1:] == system[:-1]).any():
        return windows
    if (bad := follows & (start[1:] < end[:-1])).any():
        a, b = bad.argmax(), bad.argmax() + 1
        raise LifeBayesError(
            f"Row {row[b]}: the window from {start[b]:.10g} to {end[b]:.10g} overlaps that of row "
            f"{row[a]}, from {start[a]:.10g} to {end[a]:.10g}, for the same system. Give each "
            "system one end, or give each window its own start."
        )
    apart = ~(follows & (start[1:] == end[:-1]))
    return some(windows, np.append(apart, True))._replace(start=start[np.append(True, apart)])


def _window_of(windows: Windows, repairs: Repairs) -> Array:
    """The first that ends no earlier than each repair."""
    return in_order(windows.system, windows.end).searchsorted(in_order(repairs.system, repairs.age))


def _require_watched(systems: Sequence[str], windows: Windows, repairs: Repairs) -> None:
    system, age, since, _, _, row = repairs
    place = _window_of(windows, repairs)
    late = np.append(windows.system, -1)[place] != system
    if late.any():
        k = min(np.flatnonzero(late), key=lambda k: row[k])
        raise LifeBayesError(
            f"Row {row[k]}: the repair at age {age[k]:.10g} is after the end of system "
            f"{systems[system[k]]}, at {windows.end[place[k] - 1]:.10g}. Correct one of the two. "
            "If the times are those between repairs, pass --times gaps."
        )
    start = windows.start[place]
    overlaps = ~firsts(system) & firsts(age, since) & ((since < np.roll(age, 1)) | ~firsts(age))
    faults = {
        "no system can need a repair at age 0. Give the repair its age, or remove it": age == 0,
        "the count's interval ends before it starts": since > age,
        "the repair lies outside every window in which its system was watched": (age <= start)
        | (since < start),
        "the count's interval overlaps another row of the same system": overlaps,
    }
    for why, bad in faults.items():
        if bad.any():
            raise LifeBayesError(f"Row {row[bad].min()}: {why}.")


def _merged(repairs: Repairs) -> Repairs:
    """Each keeps the last of its rows."""
    repairs = repairs if repairs.number.all() else some(repairs, repairs.number > 0)
    if (new := firsts(repairs.system, repairs.age)).all():
        return repairs
    number, cost = (np.add.reduceat(x, np.flatnonzero(new)) for x in (repairs.number, repairs.cost))
    return some(repairs, np.append(new[1:], True))._replace(number=number, cost=cost)
