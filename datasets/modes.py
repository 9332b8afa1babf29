"""Finding the column of failure modes, which in many tables is the status as well."""

import numpy as np

from ..support.namespace import Array
from . import looks, vocabulary, words
from .account import Account
from .numbers import without_plus
from .table import Column, is_blank

_SILENT = {"time", "count", "entry", "truncated_above", "mode"}
"""The parts that do not say whether a unit failed."""


def assign_mode(account: Account) -> None:
    """By its header. A column that holds the failed values is left to be the status."""
    wanted = {vocabulary.plain(value) for value in account.request.failed_values}
    headed = [c for c in account.free if vocabulary.is_mode(c.name) and not wanted & looks.codes(c)]
    exact = [c for c in headed if vocabulary.plain(c.name) == "mode"]
    account.take("mode", exact or headed)


def mode_column(account: Account) -> Column | None:
    """The codes given as failed values are modes, if no other column has them."""
    coded = account.request.modes and account.request.failed_values
    return account.roles.get("mode") or (account.roles.get("status") if coded else None)


def status_from_mode(account: Account) -> Array | None:
    """Whether each row is a failure, if nothing but the mode can say so."""
    roles = account.roles
    if not (account.request.modes and {"time", "mode"} <= roles.keys() <= _SILENT):
        return None
    if any(without_plus(cell)[1] for cell in roles["time"].unique):
        return None
    column, none = roles["mode"], words.CENSORED | {"0"}
    running = [
        c for c in column.unique if (is_blank(c) and c != "?") or vocabulary.plain(c) in none
    ]
    if running:
        codes = ", ".join(dict.fromkeys(vocabulary.plain(cell) or "blank" for cell in running))
        account.details[column] = f"censored if {codes}"
    if doubtful := [c for c in running if is_blank(c) or len(vocabulary.plain(c)) == 1]:
        account.warnings.append(
            f"There is no status column, so a unit whose {column.label} is "
            f"{vocabulary.plain(doubtful[0]) or 'blank'} is read as still running. If it failed, "
            "add a status column."
        )
    return np.array([cell not in running for cell in column.cells], dtype=bool)
