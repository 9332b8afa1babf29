"""Deciding what each code of a status column means. None is left to chance."""

import re

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..tables import Column, plain, shown, values
from . import looks, vocabulary, words
from .account import Account

RUNNING, FAILED, LEFT, BETWEEN = range(4)
"""A unit failed at the time or between the limits; by the time; or surely between two limits."""
Meanings = dict[str, int]


def read_status(account: Account) -> Array | None:
    """Each row's, or None if no column says. A mode can, if nothing else does."""
    roles, request = account.roles, account.request
    if (column := roles.get("status")) is None:
        told = account.has("end_date", "upper", "failures", "removed") or not request.modes
        if told or not (column := roles.get("mode")) or values.marked(roles["time"])[1].any():
            return None
    lists = enumerate((request.censored_value, request.failed_value, request.left_value))
    stated = {looks.code(text.strip()): kind for kind, texts in lists for text in texts}
    codes = list(map(looks.code, column.unique))
    beside = any(map(looks.is_status, account.free)) and not looks.is_status(column)
    modes = request.modes or vocabulary.is_mode(column.name) or beside
    modes = modes and (stated or not account.has("status"))
    held = set(map(looks.code, (column.whole or column).unique))
    absent = [code for code in stated if code not in held and code]
    if len(held) > 1 and absent and (modes or len(absent) == len(stated)):  # mistyped?
        holds = f"it holds {_list(held)}"
        raise LifeBayesError(f"No cell of column {column.label} is {absent[0]}; {holds}.")
    meaning = (_of_modes if modes else _of_codes)(account, column, set(codes), stated)
    kinds = np.array([meaning[code] for code in codes], dtype=np.int8)
    names = {FAILED: "failed", LEFT: "left-censored"} if account.has("status") else {0: "censored"}
    pairs = list(zip(map(shown, column.unique), kinds, strict=True))
    cells = {name: {cell for cell, own in pairs if own == kind} for kind, name in names.items()}
    said = [f"{x} if {_list(own)}" for x, own in cells.items() if set(map(plain, own)) - {x}]
    account.details[column] = "; ".join(said)
    return kinds[column.index]


def _of_modes(account: Account, column: Column, present: set[str], stated: Meanings) -> Meanings:
    """Every code is a way of failing, apart from one for the units still running."""
    known = {x: kind for x, kind in _worded(present).items() if kind > FAILED and "censor" in x}
    if account.request.failed_value:
        return dict.fromkeys(present, RUNNING) | known | stated
    running = set() if stated else present & (words.CENSORED | {"0", ""})
    if len(running) > 1:
        raise LifeBayesError(
            f"In column {column.label}, each of {_list(running)} could mean still running, or be a "
            "mode of failure. Give those that mean still running with --censored-value."
        )
    if running and len(min(running)) < 2:
        account.warnings.append(
            f"There is no status column, so a unit whose {column.label} is {_list(running)} is "
            "read as still running. If it failed, add a status column."
        )
    return dict.fromkeys(present, FAILED) | known | dict.fromkeys(running, RUNNING) | stated


def _worded(present: set[str]) -> Meanings:
    running = words.CENSORED | ({"r"} if present & (words.LEFT | words.BETWEEN) else set())
    kinds = enumerate((running, words.FAILED, words.LEFT, words.BETWEEN))
    return {code: kind for kind, known in kinds for code in present & known}


def _of_codes(account: Account, column: Column, present: set[str], stated: Meanings) -> Meanings:
    """Where some are stated, one more may be left to mean the opposite. A third is refused."""
    meaning = _inferred(account, column, present) if not stated else {}
    if stated:
        other = RUNNING if account.request.failed_value else FAILED
        worded = _worded(present - words.YES_OR_NO) | dict.fromkeys(words.NOT_FAILED, RUNNING)
        meaning = {x: kind for x, kind in worded.items() if other or kind != FAILED} | stated
        rest, met = present - meaning.keys(), {meaning[code] for code in present & meaning.keys()}
        reasons = plain(column.name) == "cnsr" and all(map(str.isdigit, rest))  # as CDISC has it
        if reasons or (len(rest) == 1 and other not in met and rest != {"-1"}):
            meaning |= dict.fromkeys(rest, other)
    if not (rest := present - meaning.keys()):
        return meaning
    cells = [cell for cell in column.unique if looks.code(cell) in rest]
    what = f"the meaning of {_list(set(map(shown, cells)))} is not known"
    counts = " If it counts units, name it with --failures-column." if column.could_count else ""
    raise LifeBayesError(
        f"{column.where_first(cells[0])}: {'the status is missing' if rest == {''} else what}. "
        "Give each code that means failed with --failed-value, still running with "
        "--censored-value, or failed at some earlier age with --left-value; a blank is ''."
        f"{counts} If it is no status, pass --ignore-column."
    )


def _inferred(account: Account, column: Column, present: set[str]) -> Meanings:
    """From a legend, the header or the words themselves."""
    title = ", ".join(" ".join(map(shown, row.cells)) for row in account.data.title)
    legend = vocabulary.legend(column.name) or vocabulary.legend(title)
    if len(legend) == 1 and present | legend.keys() <= {"0", "1"}:
        legend = dict.fromkeys("01", not any(legend.values())) | legend
    if present & legend.keys():
        return {code: int(failed) for code, failed in legend.items()}
    says = None if re.search(r"\d", column.name) else vocabulary.polarity(column.name)
    if says is not None and present != {"f"} and not _worded(present - words.YES_OR_NO):
        return {code: int((code in words.TRUE) == says) for code in present & words.YES_OR_NO}
    if present <= {"0", "1"} and plain(column.name) in ("status", "fustat"):
        account.warnings.append(
            f"In column {column.label}, 1 is read as failed and 0 as censored, as R's survival "
            "package reads them. Confirm or change that with --failed-value."
        )
        return {"0": RUNNING, "1": FAILED}
    return {} if present == {"c", "s"} else _worded(present)  # complete and suspended?


def _list(codes: set[str]) -> str:
    return ", ".join(x or "blank" for x in sorted(codes)[:6]) + (", ..." if len(codes) > 6 else "")
