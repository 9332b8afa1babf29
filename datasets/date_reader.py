"""Reading columns of dates, in which day and month must not be confused."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from .dates import EPOCH, Written, from_number, is_open, is_plausible, iso, written
from .numbers import Cell, to_number
from .table import Column

_OPTION = "--date-format (date_format=)"
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d[\d:.]*(?:Z|[-+]\d\d:\d\d)?)?")


class Calendar:
    """Reads the dates of some columns, which must share one order of day, month and year."""

    def __init__(self, columns: Sequence[Column], date_format: str | None) -> None:
        self.pattern = date_format if "%" in (date_format or "") else None
        self.orders = ("dmy", "mdy", "ymd")
        if date_format and not self.pattern:
            self.orders = (_stated_order(date_format),)
        self._clear: dict[Cell, float | None] = {}
        self._unclear: dict[Cell, Written] = {}
        for column in columns:
            for cell in (column.whole or column).filled:
                self._add(cell)
            self._refuse_half_converted(column.whole or column)
        self._settle()

    def _add(self, cell: Cell) -> None:
        if (moment := self._by_library(cell)) is not None:
            moment = moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
            self._clear[cell] = (moment - EPOCH).total_seconds()
        elif (parts := written(cell)) is None:
            number = None if self.pattern and isinstance(cell, str) else to_number(cell, ".")
            self._clear[cell] = None if number is None else from_number(number)
        elif len(parts.orders) == 1:
            self._clear[cell] = parts.at(parts.orders[0])
        elif self.pattern:
            self._clear[cell] = None
        else:
            self._unclear[cell] = parts

    def _by_library(self, cell: Cell) -> datetime | None:
        text = cell if isinstance(cell, str) else f"{cell:.15g}"
        if self.pattern:
            with suppress(ValueError, re.error):
                return datetime.strptime(text, self.pattern)
        if _ISO.fullmatch(text):
            with suppress(ValueError):
                return datetime.fromisoformat(text)
        return None

    def _settle(self) -> None:
        """Keep the orders under which the fewest cells are no date."""
        days = {(parts.fields, parts.orders) for parts in self._unclear.values()}
        faults = {
            order: sum(Written(*day).at(order) is None for day in days) for order in self.orders
        }
        self.orders = tuple(k for k in faults if faults[k] == min(faults.values()))

    def _refuse_half_converted(self, column: Column) -> None:
        """A spreadsheet in another locale swaps day and month where it can, and leaves the rest."""
        texts = [self._unclear[cell].fields for cell in column.filled if cell in self._unclear]
        if texts and all(max(fields[:2]) > 12 for fields in texts):
            days = [int(str(cell)[8:10]) for cell in column.filled if _ISO.fullmatch(str(cell))]
            if days and max(days) <= 12:
                raise LifeBayesError(
                    f"Column {column.label} mixes two forms of date, as when a spreadsheet has "
                    "swapped day and month wherever it could. Check them, and write all alike."
                )

    def moment(self, cell: Cell) -> float | None:
        """Seconds since 1970; None if the cell is no date."""
        if cell not in self._clear and cell not in self._unclear:
            self._add(cell)
        if (parts := self._unclear.get(cell)) is None:
            return self._clear[cell]
        if len(self.orders) == 1:
            return parts.at(self.orders[0])
        found = {order: x for order in self.orders if (x := parts.at(order)) is not None}
        if len(set(found.values())) > 1:
            choices = " or ".join(f"{order} for {iso(x)[:10]}" for order, x in found.items())
            raise LifeBayesError(
                f"The date {cell} could be read in more than one way. Give its order with "
                f"{_OPTION}: {choices}."
            )
        return next(iter(found.values()), None)

    def read(self, column: Column) -> Array:
        """Seconds since 1970, with NaN where there is no date yet."""
        found = {}
        for cell in column.filled:
            if (moment := self.moment(cell)) is None and is_open(cell):
                continue
            if moment is None:
                hint = f" in the form {self.pattern}" if self.pattern else ""
                if cell in self._unclear:
                    hint = f" in the order {self.orders[0]}"
                why = f"is not a date{hint}. Correct it, or give the form with {_OPTION}"
            elif not is_plausible(moment):
                why = (
                    "looks like a placeholder, or a date in another calendar than the Gregorian. "
                    "Leave the cell blank if there is no date"
                )
            else:
                found[cell] = moment
                continue
            raise LifeBayesError(f"{column.where_first(cell)}: {cell!r} {why}.")
        return np.array([found.get(cell, np.nan) for cell in column.cells], dtype=float)


def _stated_order(text: str) -> str:
    """From dmy, DD/MM/YYYY or day-first."""
    named = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd", "iso": "ymd"}
    letters = re.sub(r"[^a-z]", "", text.casefold())
    order = named.get(letters) or re.sub(r"(.)\1+", r"\1", letters.split("h")[0])
    if order not in ("dmy", "mdy", "ymd"):
        raise LifeBayesError(
            f"{_OPTION} takes dmy, mdy, ymd or a pattern such as %d/%m/%Y, not {text!r}."
        )
    return order
