"""Deciding which codes of a status column mean that a unit failed."""

import re
import warnings

import numpy as np

from ..support.errors import LifeBayesError, LifeBayesWarning
from ..support.namespace import Array
from . import vocabulary as words
from .layout import INTERVALS, Column

_OPTION = "--failed-value (failed_value=)"


def codes(column: Column) -> dict[str, int]:
    """Each distinct code, with the index of its first cell."""
    first = {cell: i for i, cell in reversed(list(enumerate(column.cells)))}
    ordered = sorted(first.items(), key=lambda item: -item[1])
    return dict(reversed({words.plain(cell): i for cell, i in ordered}.items()))


def has_status_words(column: Column) -> bool:
    """Whether the cells speak of failure or censoring, whatever the header says."""
    found = set(codes(column)) - {""}
    telling = {w for w in words.FAILED | words.CENSORED | words.OTHER_CENSORING if len(w) > 3}
    telling -= {"left", "right"}
    spoken = any(code in telling or telling.intersection(code.split()) for code in found)
    return spoken or found in ({"f", "s"}, {"f", "c"}, {"+"})


def looks_like_flag(column: Column) -> bool:
    """Whether the cells could be a status in some code: two values, or a few tiny numbers."""
    found = set(codes(column))
    small = found <= {"", "-1", "0", "1", "2"} | words.TRUE | words.FALSE
    return found != {""} and (small or (len(found) == 2 and len(column.cells) > 2))


def read_status(column: Column, failed_values: list[str], title: str, limits: bool) -> Array:
    """Whether each row is a failure. With `limits`, one may be left- or interval-censored."""
    found = codes(column)
    inspected = {code: True for code in found if code in words.OTHER_CENSORING and limits}
    found = {code: index for code, index in found.items() if code not in inspected}
    for code, index in found.items():
        if code in words.OTHER_CENSORING or (code == "-1" and not failed_values):
            raise LifeBayesError(
                f"{column.where(index)}: {column.cells[index]!r} marks a left- or "
                f"interval-censored unit. {INTERVALS}"
            )
        if code in words.MISSING or (code == "" and not (failed_values and len(found) == 2)):
            raise LifeBayesError(
                f"{column.where(index)}: the status is missing. If a blank is one of two codes, "
                f"give the one that means failed with {_OPTION}."
            )
    meaning = inspected | (
        _stated(column, found, failed_values) if failed_values else _inferred(column, found, title)
    )
    by_cell = {cell: meaning[words.plain(cell)] for cell in set(column.cells)}
    return np.array([by_cell[cell] for cell in column.cells], dtype=bool)


def _stated(column: Column, found: dict[str, int], values: list[str]) -> dict[str, bool]:
    failed = {words.plain(value.strip()) for value in values}
    rest = [code for code in found if code not in failed]
    if len(rest) == len(found) > 1:
        raise LifeBayesError(
            f"No cell of column {column.label} is {' or '.join(values)}; it holds {_list(found)}."
        )
    unclear = [code for code in rest if code not in words.CENSORED]
    if len(rest) > 1 and unclear:
        index = found[unclear[-1]]
        raise LifeBayesError(
            f"{column.where(index)}: besides the failed code, the column holds {_list(rest)}. "
            f"Repeat {_OPTION} for each code that means failed, and give censored units one code."
        )
    return {code: code in failed for code in found}


def _inferred(column: Column, found: dict[str, int], title: str) -> dict[str, bool]:
    present, says = set(found), words.polarity(column.name)
    boolean = present <= words.TRUE | words.FALSE
    if legend := words.legend(column.name) or words.legend(title):
        if present <= legend.keys():
            return legend
        if present | legend.keys() <= {"0", "1"}:
            ((code, failed),) = legend.items()
            return {each: failed == (each == code) for each in present}
    if present <= words.FAILED | words.CENSORED and not (boolean and says):
        if present == {"c", "s"}:  # complete and suspended, or two kinds of censoring?
            raise _ambiguous(column, found)
        return {code: code in words.FAILED for code in found}
    remark = re.search(r"\d", column.name) and not legend
    if boolean and says is not None and not remark and present != {"f"}:
        return {code: (code in words.TRUE) == says for code in found}
    if present <= {"0", "1"} and words.plain(column.name) in ("status", "fustat"):
        warnings.warn(
            f"In column {column.label}, 1 is read as failed and 0 as censored, as R's survival "
            f"package reads them. Confirm or change that with {_OPTION}.",
            LifeBayesWarning,
            stacklevel=5,
        )
        return {"0": False, "1": True}
    known = words.FAILED | words.CENSORED
    if says is not None and present & (words.TRUE | words.FALSE):
        known = words.TRUE | words.FALSE
    if present & known and (strange := [code for code in found if code not in known]):
        index = found[strange[0]]
        raise LifeBayesError(
            f"{column.where(index)}: {column.cells[index]!r} is not a status that is understood. "
            f"Write failed or censored, or give the codes that mean failed with {_OPTION}. If the "
            "column counts withdrawn units, name it with --removed-column."
        )
    raise _ambiguous(column, found)


def _ambiguous(column: Column, found: dict[str, int]) -> LifeBayesError:
    return LifeBayesError(
        f"Column {column.label} holds {_list(found)}, and does not say which means failed. Say so "
        f"with {_OPTION}, or leave the column out with --ignore-column (ignore=)."
    )


def _list(found: dict[str, int] | list[str]) -> str:
    shown = sorted(code or "blanks" for code in found)
    return ", ".join(shown[:6]) + ", ..." * (len(shown) > 6)
