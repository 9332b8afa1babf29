"""Counts and lists in a sentence."""

import unicodedata
from collections.abc import Iterable


class Unasked(str):
    """A default, which can be told from the same text given by the user."""


def is_missing(value: object) -> bool:
    """Whether it is None, or NumPy's or pandas's mark for no value. Text never is."""
    return not isinstance(value, str) and str(value) in ("None", "nan", "<NA>", "NaT")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def folded(name: str) -> str:
    """What two spellings of a name share: no letter case, spaces, backticks or invisible marks."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return "".join(c for c in letters if c != "`" and unicodedata.category(c) not in ("Cf", "Zs"))


def spelled(name: str, known: Iterable[str]) -> str | None:
    """`name` if it is known, or else the only known name that it is another spelling of."""
    known = list(known)
    alike = [name] if name in known else [each for each in known if folded(each) == folded(name)]
    return alike[0] if len(alike) == 1 else None


def as_key(name: str) -> str:
    """A name that PyMC and netCDF accept: both read a slash, and PyMC two colons, as a path."""
    return name.replace("/", "\u2215").replace("::", ":\u2236")


def listing(names: Iterable[str], joint: str = "and") -> str:
    *most, last = names
    return f"{', '.join(most)} {joint} {last}" if most else last
