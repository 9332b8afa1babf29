"""Counts and lists in a sentence."""

from collections.abc import Iterable


class Unasked(str):
    """A default, which can be told from the same text given by the user."""


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_key(name: str) -> str:
    """A name that PyMC and netCDF accept: both read a slash, and PyMC two colons, as a path."""
    return name.replace("/", "\u2215").replace("::", ":\u2236")


def listing(names: Iterable[str], joint: str = "and") -> str:
    *most, last = names
    return f"{', '.join(most)} {joint} {last}" if most else last
