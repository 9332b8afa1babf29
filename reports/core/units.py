"""The unit of time, in captions and on axes."""

import re


def unit_caption(unit: str | None) -> str:
    """A sentence to add to the caption of a table of times."""
    return f" Times are in {unit}." if unit else ""


def in_unit(label: str, unit: str | None) -> str:
    """The label of a time, as in "time (days)"."""
    return f"{label} ({unit})" if unit else label


def per_unit(label: str, unit: str | None) -> str:
    """The label of a rate, as in "hazard (1 / days)"."""
    return f"{label} (1 / {unit})" if unit else label


def rate_unit(rate: float, unit: str | None) -> tuple[float, str]:
    """A span of time in which the rate comes to 0.1 or more, and its words: "1,000 hours"."""
    span = next((x for x in (1, 1e3, 1e6, 1e9) if rate * x >= 0.1), 1)
    if span == 1:
        return 1.0, unit.removesuffix("s") if unit else "unit of time"
    return span, f"{span:,.0f} {unit or 'units of time'}"


def quantity_label(name: str, unit: str | None) -> str:
    """A quantity's name, with its unit if it is a time whatever the family."""
    return in_unit(name, unit) if re.fullmatch(r"(.*_)?(B\d[^_]*|mean_life|scale)", name) else name
