"""Which systems there are: those of the log and of its register, less any that --where drops."""

import re
from dataclasses import dataclass

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import plural
from ..tables.selection import select
from .clock import WHEN, Clock
from .sheet import Sheet


@dataclass(frozen=True)
class Fleet:
    """For each sheet, `places` has its systems' numbers among the `names`, or -1 for one dropped.

    `repairs` is which rows of the log may be repairs.
    """

    names: list[str]
    sheets: list[Sheet]
    places: list[Array]
    repairs: Array

    @classmethod
    def of(cls, sheets: list[Sheet]) -> "Fleet":
        log, labels = sheets[0], sheets[-1].labels
        for key in (key for key in log.labels if key not in labels):
            row = log.data.columns[0].rows[
                int(np.argmax(log.system == list(log.labels).index(key)))
            ]
            raise LifeBayesError(
                f"Row {row}: system {log.labels[key]} is not in the list of --systems."
            )
        dropped, repairs = _selected(sheets)
        keys = sorted((key for key in labels if key not in dropped), key=_natural)
        if not keys:
            raise LifeBayesError("No system meets all the conditions of --where.")
        number = {key: k for k, key in enumerate(keys)}
        places = [np.array([number.get(key, -1) for key in sheet.labels]) for sheet in sheets]
        return cls([labels[key] for key in keys], sheets, places, repairs)

    @property
    def system(self) -> Array:
        """That of each row of the log."""
        return self.places[0][self.sheets[0].system]

    def spread(self, k: int, x: Array) -> Array:
        """From the systems of a sheet to the fleet's, with a blank for the others."""
        found = np.full(len(self.names), "" if x.dtype == object else np.nan, dtype=x.dtype)
        found[self.places[k][self.places[k] >= 0]] = x[self.places[k] >= 0]
        return found

    def own(self, clock: Clock, role: str, first: int = 0) -> Array:
        """A time that each system has one of, from the sheets that give it; else NaN."""
        found = np.full(len(self.names), np.nan)
        for k, sheet in list(enumerate(self.sheets))[first:]:
            if column := sheet.roles.get(role):
                times = clock.read(sheet, role, self.places[k][sheet.system] >= 0)
                times = self.spread(k, sheet.of_each(column, times))
                if (bad := np.abs(times - found) > 0).any():
                    raise LifeBayesError(
                        f"The log and the list of systems differ in column {column.label} for "
                        f"system {self.names[bad.argmax()]}."
                    )
                found = np.fmax(found, times)
        return found

    def columns(self) -> dict[str, Array]:
        each = [(k, sheet.conditions()) for k, sheet in enumerate(self.sheets)]
        return {name: self.spread(k, x) for k, own in each for name, x in own.items()}

    def require(self, bad: Array, why: str) -> None:
        if count := int(np.count_nonzero(bad)):
            more = f" and {plural(count - 1, 'other')}" if count > 1 else ""
            who = f"System {self.names[bad.argmax()]}{more}" if self.names[1:] else "The system"
            raise LifeBayesError(f"{who}: {why}")


def _selected(sheets: list[Sheet]) -> tuple[set[str], Array]:
    """A condition on what a system is drops systems. One on what was done drops only repairs."""
    log, request = sheets[0], sheets[0].request
    dropped, repairs = set(), np.ones(len(log.data), dtype=bool)
    for condition in request.where:
        name = re.split(r"[<>=!]", condition)[0].strip(" `'\"")
        sheet = sheets[-1] if sheets[-1].data.lookup(name) else log
        _, rows, named = select(sheet.data, [condition], request.decimal, request.date_format)
        (column,), meets = [c.whole or c for c in named], np.zeros(len(sheet.data), dtype=bool)
        meets[rows] = True
        if any(column is sheet.roles.get(role) for role in WHEN[:3]):
            raise LifeBayesError(
                f"--where {condition} would drop repairs but keep the time in which they were "
                "watched for. Cut the log itself, and give its ends."
            )
        size = len(sheet.labels)
        known = np.bincount(sheet.system, column.known, size) > 0
        whole = known.all() or sheet is not log or not column.has_blanks
        whole = whole or (
            np.array_equal(known[sheet.system], column.known) and condition.endswith("!=")
        )
        if whole and sheet.is_steady(column) and column is not sheet.roles.get("event"):
            met = np.bincount(sheet.system, meets & (column.known | ~known[sheet.system]), size)
            dropped |= {key for key, x in zip(sheet.labels, met, strict=True) if not x}
        else:
            repairs &= meets
    return dropped, repairs


def _natural(key: str) -> list[tuple[int, str]]:
    """So that P-9 comes before P-10."""
    return [(len(x) * x.isdigit(), x) for x in re.split(r"(\d+)", key)]
