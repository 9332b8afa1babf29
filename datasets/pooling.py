"""The warning that a column's levels, or the repairs of one unit, were pooled."""

import numpy as np

from ..support.words import listing
from . import looks, vocabulary
from .account import option
from .doubts import Known, could_be_entry
from .numbers import shown
from .table import Column


def pooling(column: Column, known: Known) -> tuple[str, str]:
    """A few words for the account, and the warning from after the column's name."""
    levels, example = looks.levels(column), column.name or column.positions
    repeats = looks.filled_rows(column) - len(column.filled)
    named_units = len(column.filled) > looks.MOST_LEVELS or not levels
    repairs = (
        "Repairs of one unit are not independent lives, and the fit treats each row as a new unit."
    )
    where = f"--where '{example}={shown(column.filled[0])}' (where=)"
    if vocabulary.is_id(column.name):
        return "repeated ids", (
            f"has the same id in several rows. {repairs} If it names groups, they are pooled: "
            f"choose one with {where}."
        )
    if vocabulary.is_mode(column.name):
        return f"{len(column.filled)} levels, pooled", (
            f"is not used, so its levels ({_some(column)}) are pooled. To fit each mode of "
            "failure, pass --modes (modes=); to fit one, and censor the rest, --status-column and "
            "--failed-value."
        )
    in_runs = column.could_count and np.count_nonzero(np.diff(column.amounts)) < len(column.filled)
    if repeats and named_units and (not column.mostly_numbers or (in_runs and not levels)):
        return "repeated values, pooled", (
            f"is not used, so its levels ({_some(column)}) are pooled. To fit one, pass {where}. "
            f"If it names units: {repairs[0].lower()}{repairs[1:]}"
        )
    counts = column.could_count and vocabulary.role(column.name) == ""
    counts = counts and not known.has("count", "failures", "at_risk")
    if levels and (len(levels) <= looks.MOST_LEVELS or 5 * len(levels) <= len(column.cells)):
        return f"{len(levels)} levels, pooled", (
            f"is not used, so its levels ({_some(column)}) are pooled. To fit one, pass {where}; "
            "to fit all, --formula or --by (covariates=)."
            + f" If it counts units, pass {option('count')}."
            * counts
        )
    parts = ["--time-column"] * (not known.time_is_settled)
    parts += ["--entry-column"] * could_be_entry(column, known) + ["--count-column"] * counts
    message = (
        f"is not used, so its values ({_some(column)}) are pooled. To fit some, pass --where; to "
        "model it, --formula (covariates=)."
    )
    if parts and column.numbers is not None and vocabulary.role(column.name) != "label":
        message += f" If it has a part, name it with {listing(parts, 'or')}."
    return "pooled", message


def _some(column: Column) -> str:
    most = (
        looks.MOST_LEVELS if len(column.filled) <= looks.MOST_LEVELS and looks.levels(column) else 4
    )
    return ", ".join([*map(shown, column.filled[:most]), *["..."] * (len(column.filled) > most)])
