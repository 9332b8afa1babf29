"""Deciding which column plays which part."""

import warnings
from collections.abc import Mapping, Sequence

from ..support.errors import LifeBayesError, LifeBayesWarning, unknown
from . import limits, status, vocabulary
from .layout import Column
from .numbers import looks_numeric

_IGNORE = "--ignore-column (ignore=)"


def assign(
    columns: list[Column], named: Mapping[str, str], ignore: Sequence[str], coded: bool
) -> tuple[dict[str, Column], list[Column]]:
    """The columns by role, and the further columns, which have none and are not ignored.

    The roles are time, status, count, removed, failures, censored-times, mode and `limits.ROLES`.
    `named` holds the user's choices. `coded` says that they gave the code for a failure.
    """
    roles = {role: _find(columns, name) for role, name in named.items()}
    if len(set(roles.values())) < len(roles):
        raise LifeBayesError("One column was named for two purposes.")
    taken = [*roles.values(), *(_find(columns, name) for name in ignore)]
    free = {column: vocabulary.role(column.name) for column in columns if column not in taken}
    # A blank column that would change the sample stays, so that its blanks are refused.
    needed = ("status", "removed", "count")
    ages = limits.find(list(free), set(roles))
    free = {c: role for c, role in free.items() if role in needed or any(x != "" for x in c.cells)}

    if not any(column.name for column in columns):
        free = dict.fromkeys(free, "")

    def take(role: str, candidates: list[Column]) -> None:
        if role in roles or not candidates:
            return
        if len(candidates) > 1:
            option = "ignore" if role in ("failures", "censored-times") else role
            raise LifeBayesError(
                f"Columns {' and '.join(c.label for c in candidates)} could each be the {role}. "
                f"Settle it with --{option.replace('_', '-')}-column ({option}=)."
            )
        roles[role] = candidates[0]
        free.pop(candidates[0], None)

    def having(*wanted: str) -> list[Column]:
        return [column for column, role in free.items() if role in wanted]

    for role, candidates in ages.items():
        take(role, candidates)
    lone = [c for c in free if _is_lone_upper(c) and (having("time") or "time" in roles)]
    limits.refuse_unclear([c for c in having("interval") + lone if _is_numeric(c)])
    if "upper" in roles:
        if "lower" not in roles or "time" in roles:
            raise LifeBayesError(
                "The upper limits go with a column of lower limits (--lower-column), and take the "
                "place of the time column."
            )
        roles["time"] = roles["upper"]
    if "time" not in roles and not any(map(_is_numeric, having("time", "maybe-time"))):
        failures, censored = _sides(free)
        if len(failures) == len(censored) == 1:  # a column of failure times beside one of the rest
            take("time", failures)
            take("censored-times", censored)
    for kinds in (("time",), ("maybe-time",), ("", "failures"), ("label",)):
        numeric = [column for column in having(*kinds) if _is_numeric(column)]
        if "label" in kinds and len(columns) > 1:
            numeric = []
        take(
            "time",
            [c for c in numeric if not status.looks_like_flag(c)] or numeric
            if "" in kinds
            else numeric,
        )
    take("time", having("time"))
    if "time" not in roles:
        raise LifeBayesError(
            f"None of the columns {', '.join(c.label for c in columns)} is clearly the time. "
            "Name it with --time-column (time=)."
        )
    take("censored-times", having("censored-times"))
    take("count", having("count"))
    failures, censored = _sides(free)
    counted = having("failures", "censorings") or not all(map(_is_binary, failures + censored))
    if "status" not in roles and failures and (censored or having("removed")) and counted:
        take("failures", failures)  # a life table: so many failed, so many withdrawn
        take("removed", censored + having("removed"))
    elif "status" not in roles and not coded and not any(map(_has_zero, having("failures"))):
        take("count", having("failures"))
    take("removed", having("removed", "censorings"))
    named_status = having("status", "failures")
    worded = [c for c in free if status.has_status_words(c)]
    explicit = [c for c in named_status if vocabulary.polarity(c.name) is not None]
    clear = [c for c in named_status if c in explicit or c in worded or _is_named_status(c)]
    take("status", clear or named_status or worded)
    flags = [c for c, role in free.items() if _may_be_status(c, role)]
    if coded:
        take("status", flags)
        if "status" not in roles:
            raise LifeBayesError(
                "A failed value was given, but no column is the status: name it with "
                "--status-column."
            )
    elif flags and not roles.keys() & {"status", "upper"}:
        raise LifeBayesError(
            f"Column {flags[0].label} looks like a status. Give the code that means failed with "
            f"--failed-value (failed_value=), or leave the column out with {_IGNORE}. If it counts "
            "units, name it with --count-column or --removed-column."
        )
    _check_rest(free, roles)
    if "upper" in roles:
        del roles["time"]
    return roles, [column for column in free if column.name]


def _check_rest(free: dict[Column, str], roles: dict[str, Column]) -> None:
    """Say what is being left out, if it could have mattered."""
    for column, role in free.items():
        counts = all(code.isdigit() for code in status.codes(column)) and role == ""
        if counts and not roles.keys() & {"status", "removed", "upper"} and _has_zero(column):
            raise LifeBayesError(
                f"Column {column.label} may count removed units. Name it with --removed-column "
                f"(removed=), or leave it out with {_IGNORE}."
            )
        repeats = len(set(column.cells)) < len(column.cells)
        telling = role in ("status", "count", "removed", "failures", "censorings")
        levels = [] if telling else _levels(column)
        if telling or levels or (counts and repeats):
            pooled = f", so its levels ({', '.join(levels)}) are pooled" * bool(levels)
            message = (
                f"Column {column.label} is not used{pooled}. To say that this is right, pass "
                f"{_IGNORE}."
            )
            warnings.warn(message, LifeBayesWarning, stacklevel=5)


def _levels(column: Column) -> list[str]:
    """The few values by which a column sorts the rows into groups, if it does."""
    values = list(dict.fromkeys(column.cells))
    few = 1 < len(values) <= min(12, len(column.cells) / 2) and "" not in values
    if not few or vocabulary.is_remark(column.name) or vocabulary.plain(column.name) == "mode":
        return []
    return [value if isinstance(value, str) else f"{value:g}" for value in values]


def _is_lone_upper(column: Column) -> bool:
    return vocabulary.limit(column.name) == "upper" and "upper" in vocabulary.plain(column.name)


def _find(columns: list[Column], name: str) -> Column:
    for matches in (
        [c for c in columns if c.name == name],
        [c for c in columns if c.name and vocabulary.plain(c.name) == vocabulary.plain(name)],
        [c for c in columns if str(c.positions) == name],
    ):
        if len(matches) > 1:
            raise LifeBayesError(f"Several columns are called {name!r}: give its number instead.")
        if matches:
            return matches[0]
    raise unknown("column", name, [column.name or column.label for column in columns])


def _sides(free: dict[Column, str]) -> tuple[list[Column], list[Column]]:
    """The numeric columns whose headers speak of failures, and those that speak of censoring."""
    says = {
        c: {"failures": True, "censorings": False}.get(r, vocabulary.polarity(c.name))
        for c, r in free.items()
    }
    numeric = [c for c in free if _is_numeric(c)]
    return [c for c in numeric if says[c] is True], [c for c in numeric if says[c] is False]


def _may_be_status(column: Column, role: str) -> bool:
    if role == "time":
        return False
    if role == "label" and (column.name or len(set(column.cells)) == len(column.cells)):
        return False
    return status.looks_like_flag(column)


def _is_named_status(column: Column) -> bool:
    return bool({"status", "state"} & set(vocabulary.plain(column.name).split()))


def _is_numeric(column: Column) -> bool:
    filled = [cell for cell in column.cells[:200] if cell != ""]
    return 2 * sum(map(looks_numeric, filled)) >= max(len(filled), 1)


def _is_binary(column: Column) -> bool:
    return set(status.codes(column)) <= {"0", "1"}


def _has_zero(column: Column) -> bool:
    return "0" in status.codes(column)
