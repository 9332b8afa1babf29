"""Deciding which codes of a status column mean that a unit failed."""

import difflib
import re

import numpy as np

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from . import vocabulary, words
from .account import IGNORE, Account
from .layout import INTERVALS
from .numbers import Cell, shown
from .table import Column, is_blank

_OPTION = "--failed-value (failed_value=)"
_ALL = words.FAILED | words.CENSORED | words.OTHER_CENSORING

Codes = dict[str, Cell]
"""Each code as plain words, with the first cell that holds it."""


def read_status(account: Account) -> Array:
    """Whether each row is a failure. Beside limits, one may be left- or interval-censored."""
    column, given = account.roles["status"], account.request.failed_values
    every: Codes = {}
    for cell in column.unique:
        every.setdefault(vocabulary.plain(cell), cell)
    inspected = {c: True for c in every if c in words.OTHER_CENSORING and "lower" in account.roles}
    found = {code: cell for code, cell in every.items() if code not in inspected}
    own_codes = bool(given) and not found.keys() <= _ALL | {""}
    for code, cell in found.items():
        other = code in words.OTHER_CENSORING and not (own_codes and "censor" not in code)
        if other or (code == "-1" and not given):
            raise LifeBayesError(
                f"{column.where_first(cell)}: {cell!r} marks a left- or "
                f"interval-censored unit. {INTERVALS}"
            )
        if (code == "" or code in words.MISSING) and not _blank_is_a_code(found, given):
            raise LifeBayesError(
                f"{column.where_first(cell)}: the status is missing. If a blank is one of two "
                f"codes, give the one that means failed with {_OPTION}."
            )
    meaning = inspected | (_stated(account, found) if given else _inferred(account, found))
    failed = [shown(every[code]) or "blank" for code in every if meaning[code]]
    if failed and [code.lower() for code in failed] != ["failed"]:
        account.details[column] = f"failed if {_list(failed)}"
    by_cell = {cell: meaning[vocabulary.plain(cell)] for cell in column.unique}
    return np.array([by_cell[cell] for cell in column.cells], dtype=bool)


def _blank_is_a_code(found: Codes, given: list[str]) -> bool:
    """It is, unless another code is plainly the one for censored units."""
    failed = {vocabulary.plain(value.strip()) for value in given}
    rest = [code for code, cell in found.items() if code not in failed and not is_blank(cell)]
    plain = any(code in words.CENSORED | words.FALSE | words.TRUE for code in rest)
    missing = found.keys() & words.MISSING - {"none"} and not rest
    return bool(given) and not missing and (not plain or len(found) == 2)


def _stated(account: Account, found: Codes) -> dict[str, bool]:
    column, values = account.roles["status"], account.request.failed_values
    failed = {vocabulary.plain(value.strip()): value for value in values}
    everywhere = {vocabulary.plain(cell) for cell in (column.whole or column).unique}
    absent = [value for code, value in failed.items() if code not in everywhere]
    if absent and len(everywhere) > 1:
        message = f"No cell of column {column.label} is {' or '.join(absent)}; it holds "
        if len(absent) == len(failed):
            raise LifeBayesError(f"{message}{_list(sorted(everywhere))}.")
        account.warnings.append(f"{message}{_list(sorted(everywhere))}.")
    rest = [code for code in found if code not in failed]
    for code in rest if len(rest) > 1 else ():
        alike = len(code) > 3 and not re.search(r"\d|\b\w\b", code) and code not in words.CENSORED
        if code in words.FAILED or (alike and difflib.get_close_matches(code, failed, 1, 0.82)):
            account.warnings.append(
                f"{column.where_first(found[code])}: {found[code]!r} is read as censored, as is "
                f"every code but {' and '.join(values)}. If it means failed, repeat {_OPTION} "
                "for it."
            )
    return {code: code in failed for code in found}


def _inferred(account: Account, found: Codes) -> dict[str, bool]:
    column = account.roles["status"]
    present, says = set(found), vocabulary.polarity(column.name)
    boolean = present <= words.TRUE | words.FALSE
    if legend := vocabulary.legend(column.name) or vocabulary.legend(account.data.title):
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
    if present <= {"0", "1"} and vocabulary.plain(column.name) in ("status", "fustat"):
        account.warnings.append(
            f"In column {column.label}, 1 is read as failed and 0 as censored, as R's survival "
            f"package reads them. Confirm or change that with {_OPTION}."
        )
        return {"0": False, "1": True}
    known = words.FAILED | words.CENSORED
    if says is not None and present & (words.TRUE | words.FALSE):
        known = words.TRUE | words.FALSE
    if present & known and (strange := [found[code] for code in found if code not in known]):
        raise LifeBayesError(
            f"{column.where_first(strange[0])}: {strange[0]!r} is not a status that is understood. "
            f"Write failed or censored, or give the codes that mean failed with {_OPTION}. If the "
            f"column counts units, name it with --failures-column or --removed-column. If it is no "
            f"status, leave it out with {IGNORE}."
        )
    raise _ambiguous(column, found)


def _ambiguous(column: Column, found: Codes) -> LifeBayesError:
    return LifeBayesError(
        f"Column {column.label} holds {_list(sorted(found))}, and does not say which means failed. "
        f"Say so with {_OPTION}, or leave the column out with {IGNORE}."
        + " If it counts failures, name it with --failures-column."
        * column.could_count
    )


def _list(codes: list[str]) -> str:
    return ", ".join(code or "blanks" for code in codes[:6]) + ", ..." * (len(codes) > 6)
