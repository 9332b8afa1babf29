"""Numbers as they stand in a sentence."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal


def rounded(value: float, bound: str | None = None, digits: int = 3) -> str:
    """So many significant digits, written out if that is short. A bound errs to the safe side."""
    if value and math.isfinite(value):
        value = _to_places(value, digits - 1 - math.floor(math.log10(abs(value))), bound)
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:.{digits}g}"


def percent(share: float, bound: str | None = None) -> str:
    """It keeps two digits of its distance from 0% and from 100%."""
    if not 1e-6 < share < 1:
        return f"{rounded(100 * share, bound)}%"
    places = max(1, -1 - math.floor(math.log10(min(share, 1 - share))))
    return f"{_to_places(100 * share, places, bound):.{places}f}".rstrip("0").rstrip(".") + "%"


def _to_places(value: float, places: int, bound: str | None) -> float:
    how = {"lower": ROUND_FLOOR, "upper": ROUND_CEILING}.get(bound or "", ROUND_HALF_EVEN)
    return float(Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(-places), how))


def exactly(share: float) -> str:
    """A share that the user gave, as a percentage."""
    return f"{100 * share:.12g}%"


def age(value: float | str, unit: str | None) -> str:
    text = value if isinstance(value, str) else f"{value:,.10g}"
    return f"{text} {unit}" if unit else f"age {text}"
