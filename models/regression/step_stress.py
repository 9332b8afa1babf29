"""Step stress: which steps each cell of the data went through."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...datasets.life.ages import SECONDS
from ...datasets.profile import read_profile
from ...likelihoods.censored.conditioned import Conditioned
from ...likelihoods.samples.grouping import find_column, label
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import spelled

_ROUNDING = 1 + 1e-12


@dataclass(frozen=True, eq=False)
class Steps:
    """A row per step: `start`, `end`, the stresses, and any columns that tell schedules apart."""

    columns: Mapping[str, Array]
    source: str = field(default="")
    unit: str | None = None

    @classmethod
    def of(cls, profile: Any) -> "Steps":
        if isinstance(profile, Steps):
            return profile
        is_path = isinstance(profile, str) or hasattr(profile, "__fspath__")
        columns, unit = read_profile(profile)
        return cls(columns, str(profile) * is_path, unit)

    def in_unit(self, unit: str | None) -> "Steps":
        """In the data's unit of time, if both state one."""
        if not (unit and self.unit) or unit == self.unit:
            return self
        if not {unit, self.unit} <= SECONDS.keys():
            raise LifeBayesError(
                f"The profile's steps are in {self.unit}, and the ages in {unit}. Convert one."
            )
        ratio = SECONDS[self.unit] / SECONDS[unit]
        limits = {name: self.columns[name] * ratio for name in ("start", "end")}
        return Steps({**self.columns, **limits}, self.source, unit)

    @cached_property
    def names(self) -> list[str]:
        return [name for name in self.columns if name not in ("start", "end")]

    def describe(self) -> str:
        starts = self.columns["start"]
        if len(starts) > 6 or np.count_nonzero(starts == 0) > 1:
            return f"{len(starts):,} steps of {', '.join(self.names)}"
        return "; ".join(
            f"from {starts[i]:g}, "
            + ", ".join(f"{n}={label(self.columns[n][i])}" for n in self.names)
            for i in np.argsort(starts)
        )

    def has(self, column: str) -> bool:
        return spelled(column, self.names) is not None

    def keys(self, columns: Iterable[str], named: list[str]) -> list[str]:
        """With several schedules: which of the data's columns say the one that a unit followed.

        They are those that the profile has too, less any that the formula names if others remain.
        """
        if np.count_nonzero(self.columns["start"] == 0) < 2:
            return []
        shared = [name for name in columns if self.has(name)]
        return [name for name in shared if not spelled(name, named)] or shared

    def of_cells(self, data: Conditioned, keys: list[str]) -> tuple[Array, Array]:
        """For each step of each cell: its row of the profile, and its start.

        A shorter schedule is padded with its last row, which starts at infinity.
        """
        own = self._labels(
            self.columns, [find_column(k, self.names) for k in keys], len(self.columns["start"])
        )
        schedules = {key: self._checked(np.flatnonzero(own == key), key) for key in set(own)}
        longest = max(map(len, schedules.values()))
        rows, starts = np.empty((2, data.cell_count, longest))
        wanted = self._labels(data.cells, keys, data.cell_count)
        for key in dict.fromkeys(wanted):
            if key not in schedules:
                raise LifeBayesError(f"The profile has no steps for the units with {key}.")
            steps, held = schedules[key], wanted == key
            if (last := data.latest[held].max()) > (
                end := self.columns["end"][steps[-1]]
            ) * _ROUNDING:
                raise LifeBayesError(
                    f"The profile{_of(key)} ends at {end:g}, but a unit was seen at {last:g}. Add "
                    "a step, or leave the last end blank."
                )
            padding = (0, longest - len(steps))
            rows[held] = np.pad(steps, padding, "edge")
            starts[held] = np.pad(self.columns["start"][steps], padding, constant_values=np.inf)
        return rows.astype(np.int64), starts

    @staticmethod
    def _labels(columns: Mapping[str, Array], keys: list[str], size: int) -> Array:
        parts = [[f"{k.casefold()}={label(x)}" for x in columns[k].tolist()] for k in keys]
        return np.array([", ".join(part[i] for part in parts) for i in range(size)], dtype=object)

    def _checked(self, rows: Array, key: str) -> Array:
        """One schedule's rows in order, if each begins where the one before ends."""
        rows, reached = rows[np.argsort(self.columns["start"][rows], kind="stable")], 0.0
        for start, end in zip(*(self.columns[n][rows] for n in ("start", "end")), strict=True):
            end = np.inf if np.isnan(end) else end
            if end <= start:
                raise LifeBayesError(
                    f"A step of the profile{_of(key)} starts at {start:g} and ends at {end:g}."
                )
            if start > reached * _ROUNDING:
                raise LifeBayesError(
                    f"The profile{_of(key)} has a gap from {reached:g} to {start:g}. Each step "
                    "must start where the one before ends, and the first at 0."
                )
            if start < reached / _ROUNDING:
                raise LifeBayesError(
                    f"The profile{_of(key)} has an overlap from {start:g} to "
                    f"{min(reached, end):g}. Each step must start where the one before ends. For "
                    "several schedules, give the profile and the data a column that names them."
                )
            reached = end
        return rows


def _of(key: str) -> str:
    return f" for {key}" * bool(key)
