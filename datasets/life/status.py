"""Deciding what each code of a status column means. None is left to chance."""

import re
from enum import IntEnum

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..tables.numbers import shown
from ..tables.table import Column
from ..tables.values import marked
from ..tables.words import is_blank, plain
from . import looks, vocabulary, words
from .account import FAILED_VALUE, IGNORE, Account

_CENSORED_VALUE = "--censored-value (censored_value=)"


class Status(IntEnum):
    """`FAILED` is at the time, or between the limits; `LEFT` by the time; `BETWEEN` needs limits."""

    RUNNING = 0
    FAILED = 1
    LEFT = 2
    BETWEEN = 3


Meanings = dict[str, Status]
"""By each code as plain words, which are empty for a blank."""


def read_status(account: Account) -> Array | None:
    """Each row's `Status`; None if no column says."""
    roles, request = account.roles, account.request
    silent = not account.has("end_date", "upper", "failures", "removed") and request.modes
    if (column := roles.get("status")) is None:
        if not (silent and (column := roles.get("mode"))) or marked(roles["time"])[1].any():
            return None
    cells = {cell: "" if is_blank(cell) else plain(cell) for cell in column.unique}
    present, kinds = set(cells.values()), (Status.FAILED, Status.RUNNING, Status.LEFT)
    lists = request.failed_value, request.censored_value, request.left_value
    given = {plain(x.strip()): kind for kind, each in zip(kinds, lists, strict=True) for x in each}
    given = {"" if is_blank(code) else code: kind for code, kind in given.items()}
    meaning = (_of_modes if _holds_modes(account, column) else _of_codes)(
        account, column, present, given
    )
    detail = []
    for kind, name in ((Status.FAILED, "failed"), (Status.LEFT, "left-censored")):
        kind, name = (kind, name) if column is roles.get("status") else (Status.RUNNING, "censored")
        found = [shown(cell) or "blank" for cell, code in cells.items() if meaning[code] == kind]
        if found and [x.lower() for x in found] != [name]:
            detail.append(f"{name} if {_list(found)}")
    account.details[column] = "; ".join(dict.fromkeys(detail))
    return np.array([meaning[code] for code in cells.values()], dtype=np.int8)[column.index]


def _holds_modes(account: Account, column: Column) -> bool:
    """Whether every code is a way of failing, apart from one for the units still running."""
    if not (account.request.codes or column is account.roles.get("mode")):
        return False
    beside = any(map(looks.is_status, account.free)) and not looks.is_status(column)
    return account.request.modes or vocabulary.is_mode(column.name) or beside


def _of_modes(account: Account, column: Column, present: set[str], given: Meanings) -> Meanings:
    meaning = {x: kind for x, kind in _worded(present).items() if kind > 1 and "censor" in x}
    _refuse_absent(column, given, every=True)
    if account.request.failed_value:
        return dict.fromkeys(present, Status.RUNNING) | meaning | given
    running = sorted(present & (words.CENSORED | {"0", ""}))
    if len(running) > 1 and not given and running[0:2] != ["", "censored"]:
        raise LifeBayesError(
            f"In column {column.label}, each of {_list(running)} could mean still running, or a "
            f"failure. Give those that mean still running with {_CENSORED_VALUE}."
        )
    if not given and running and len(running[0]) < 2:
        account.warnings.append(
            f"There is no status column, so a unit whose {column.label} is {running[0] or 'blank'} "
            "is read as still running. If it failed, add a status column."
        )
    own = given or dict.fromkeys(running, Status.RUNNING)
    return dict.fromkeys(present, Status.FAILED) | meaning | own


def _refuse_absent(column: Column, given: Meanings, every: bool) -> None:
    """A stated code that no cell has is probably mistyped."""
    held = {"" if is_blank(cell) else plain(cell) for cell in (column.whole or column).unique}
    absent = [code for code in given if code not in held and (code or not every)]
    if len(held) > 1 and absent and (every or len(absent) == len(given)):
        raise LifeBayesError(
            f"No cell of column {column.label} is {absent[0]}; it holds {_list(sorted(held))}."
        )


def _worded(present: set[str]) -> Meanings:
    inspected = present & (words.LEFT | words.BETWEEN)
    running = words.CENSORED | ({"r"} if inspected else set())
    kinds = zip((running, words.FAILED, words.LEFT, words.BETWEEN), Status, strict=True)
    return {code: kind for known, kind in kinds for code in present & known}


def _of_codes(account: Account, column: Column, present: set[str], given: Meanings) -> Meanings:
    if not given:
        meaning = _inferred(account, column, present)
    else:
        _refuse_absent(column, given, every=False)
        meaning = {} if present <= looks.YES_OR_NO else _worded(present)
        if account.request.failed_value:  # beside the stated ones, "failed" may mean another kind
            meaning = {code: kind for code, kind in meaning.items() if kind != Status.FAILED}
        meaning |= given
        rest, met = present - meaning.keys(), {meaning[code] for code in present & meaning.keys()}
        other = Status.RUNNING if account.request.failed_value else Status.FAILED
        reasons = plain(column.name) == "cnsr" and all(map(str.isdigit, rest))  # CDISC's convention
        alone = len(rest) == 1 and other not in met and not rest & {"-1"}
        if reasons or (alone and (other == Status.RUNNING or rest != {""})):
            meaning |= dict.fromkeys(rest, other)
    if not (rest := present - meaning.keys()):
        return meaning
    cell = next(c for c in column.unique if ("" if is_blank(c) else plain(c)) in rest)
    if is_blank(cell) and (len(rest) == 1 or len(present) == 2):
        raise LifeBayesError(
            f"{column.where_first(cell)}: the status is missing. If a blank is one of two codes, "
            f"give the one that means failed with {FAILED_VALUE}; if it is a third, pass "
            "--censored-value '' or --failed-value ''."
        )
    counts = " If it counts units, name it with --failures-column or --removed-column."
    raise LifeBayesError(
        f"{column.where_first(cell)}: the meaning of the status {_list(sorted(rest))} is not known. "
        f"Give each code that means failed with {FAILED_VALUE}, still running with "
        f"{_CENSORED_VALUE}, and failed at some earlier age with --left-value (left_value=)."
        f"{counts if column.could_count else ''} If it is no status, leave it out with {IGNORE}."
    )


def _inferred(account: Account, column: Column, present: set[str]) -> Meanings:
    """From a legend, the header or the words themselves."""
    says, boolean = vocabulary.polarity(column.name), present - {""} <= looks.YES_OR_NO
    title = ", ".join(" ".join(map(shown, row.cells)) for row in account.data.title)
    if legend := vocabulary.legend(column.name) or vocabulary.legend(title):
        if len(legend) == 1 and present | legend.keys() <= {"0", "1"}:
            legend = {"0": not any(legend.values()), "1": not any(legend.values())} | legend
        if present & legend.keys():
            return {code: Status(failed) for code, failed in legend.items()}
    if says is not None and not re.search(r"\d", column.name) and present != {"f"}:
        if boolean or not _worded(present):
            return {x: Status((x in words.TRUE) == says) for x in present & looks.YES_OR_NO}
    if present <= {"0", "1"} and plain(column.name) in ("status", "fustat"):
        account.warnings.append(
            f"In column {column.label}, 1 is read as failed and 0 as censored, as R's survival "
            f"package reads them. Confirm or change that with {FAILED_VALUE}."
        )
        return {"0": Status.RUNNING, "1": Status.FAILED}
    return {} if present == {"c", "s"} else _worded(present)  # complete and suspended?


def _list(codes: list[str]) -> str:
    return ", ".join([code or "blank" for code in codes[:6]] + (["..."] if len(codes) > 6 else []))
