"""Numbers as people write them: decimal commas, thousands separators and other scripts' digits."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from ...support.errors import LifeBayesError

Cell = str | float

_GAPS = " '\u2019\u00a0\u202f\u2009\u066c"
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")
_FORMS = {0x60C: 0x2C, 0x2212: 0x2D} | {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""The Arabic comma, the minus sign and the full-width forms."""


def as_ascii(text: str) -> str:
    """With plain digits and punctuation in place of other scripts', and no marks of direction."""
    if text.isascii():
        return text
    seen = (c for c in text if c == "\u200c" or unicodedata.category(c) != "Cf")
    return "".join(str(unicodedata.decimal(c, c)) for c in seen).translate(_FORMS)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{group}{_GAPS}])(?:\d{{3}}(?P=gap))*\d{{3}}"
    grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"
    point = f"[{decimal}\u066b]"
    return re.compile(rf"(-?(?:{grouped}|\d+|(?={point}\d)))(?:{point}(\d*))?([eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@lru_cache(4096)
def to_number(cell: Cell, decimal: str) -> float | None:
    """The cell's value if `decimal` is the decimal mark; None if it is then no number."""
    if not isinstance(cell, str):
        return cell
    if decimal == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    if re.fullmatch(r"[^\x00-\x7f]+/[^\x00-\x7f]+", cell):  # Persian print's decimal slash
        cell = cell.replace("/", "\u066b")
    match = _PATTERNS[decimal].fullmatch(as_ascii(cell))
    if not match or (decimal == "," and "," in match[1]):
        return None
    whole = re.sub(r"[^\d-]", "", match[1])
    return float(f"{whole or 0}.{match[3] or 0}{match[4] or ''}")


def without_plus(cell: Cell) -> tuple[Cell, bool]:
    """The cell without the mark of a lower bound, as in 120+ or >120, and whether it had one."""
    if isinstance(cell, str) and len(cell) > 1 and (cell[-1] in "+\uff0b" or cell[0] in ">\uff1e≥"):
        return (cell[:-1] if cell[-1] in "+\uff0b" else cell[1:]).strip(), True
    return cell, False


def looks_numeric(cell: Cell) -> bool:
    bare = without_plus(cell)[0]
    return to_number(bare, ".") is not None or to_number(bare, ",") is not None


def decimal_mark(cells: Iterable[Cell], separator: str) -> str:
    """The decimal mark under which the most cells are numbers. Refuses if either would do.

    1.234 is a decimal, except between semicolons, the separator of those who write 1.234,5.
    """
    only = {".": 0, ",": 0}
    unclear = None
    for cell in dict.fromkeys(cells):
        if isinstance(cell, str) and ("," in (cell := as_ascii(cell)) or "." in cell):
            bare = without_plus(cell)[0]
            point, comma = to_number(bare, "."), to_number(bare, ",")
            if (point is None) != (comma is None):
                only["," if point is None else "."] += 1
            elif point != comma and ("," in cell or separator == ";"):
                unclear = unclear or (cell, point, comma)
    if unclear and not any(only.values()):
        cell, point, comma = unclear
        raise LifeBayesError(
            f"{cell} could be {point:.10g} or {comma:.10g}. Say which mark is the decimal one with "
            "--decimal . or --decimal ,."
        )
    return "," if only[","] > only["."] else "."


def shown(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
