"""The exception and warning types of the library, and the checks of plain arguments."""

import difflib
import math
from collections.abc import Iterable
from typing import Any


class LifeBayesError(ValueError):
    """The input is refused. The message names the cause."""


class NoEstimateError(LifeBayesError):
    """The input is valid, but the value that was asked for does not exist."""


class LifeBayesWarning(UserWarning):
    """A result was computed, but should not be taken at face value."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> LifeBayesError:
    """The error for a name that is not among `choices`."""
    choices = list(choices)
    close = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return LifeBayesError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")


def as_number(value: Any, what: str) -> float:
    """`value` as a finite float."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise LifeBayesError(f"{what} must be a finite number, not {value!r}.")
    return number


def as_positive(value: Any, what: str) -> float:
    """`value` as a finite float above zero."""
    number = as_number(value, what)
    if number <= 0:
        raise LifeBayesError(f"{what} must be positive, not {number:g}.")
    return number


def as_fraction(value: Any, what: str) -> float:
    """`value` as a float strictly between 0 and 1."""
    number = as_number(value, what)
    if not 0 < number < 1:
        raise LifeBayesError(f"{what} must lie strictly between 0 and 1, not {number:g}.")
    return number


def as_count(value: Any, what: str, least: int = 1, most: float = math.inf) -> int:
    """`value` as a whole number from `least` to `most`."""
    number = as_number(value, what)
    if number != int(number) or number < least:
        raise LifeBayesError(f"{what} must be a whole number of at least {least}, not {value}.")
    if number > most:
        raise LifeBayesError(f"{what} is {number:,.0f}, above the limit of {most:,.0f}.")
    return value if type(value) is int else int(number)
