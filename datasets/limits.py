"""Finding the columns of interval limits, entry ages and truncation ages."""

from ..support.errors import LifeBayesError
from . import looks, vocabulary
from .numbers import looks_numeric
from .table import Column, is_blank

ROLES = ("lower", "upper", "entry", "truncated_above")


def find(columns: list[Column], named: set[str]) -> dict[str, list[Column]]:
    """The candidates among `columns` for each of `ROLES`, given the roles that the user `named`.

    A column headed left or r may count units, so a lower and an upper limit count only together.
    """
    found = {kind: [] for kind in ("lower", "upper", "entry", "truncated-above", "last-good")}
    for column in columns:
        if (kind := vocabulary.limit(column.name)) and _holds_ages(column):
            found[kind].append(column)
    for column in found["entry"] if "entry" not in named else ():
        if looks.numbers_rows(column) and vocabulary.plain(column.cells[0]) == "1":
            raise LifeBayesError(
                f"Column {column.label} may number the rows, or hold the ages at which observation "
                "began. Name it with --entry-column (entry=), or leave it out with --ignore-column "
                "(ignore=)."
            )
    lower, upper = found["lower"] + found["last-good"], found["upper"]
    if not (upper or "upper" in named):
        lower = found["last-good"]
    if not (lower or "lower" in named) or "time" in named:
        upper = []
    return dict(zip(ROLES, (lower, upper, found["entry"], found["truncated-above"]), strict=True))


def refuse_unclear(columns: list[Column]) -> None:
    """Refuse columns that sound like a limit, but do not say which."""
    for column in columns:
        if looks.codes(column) - {"0", ""}:
            raise LifeBayesError(
                f"Column {column.label} looks like one end of an interval. If units failed between "
                "two ages, name those with --lower-column and --upper-column (lower=, upper=). If "
                "it is the age at which observation began, name it with --entry-column (entry=), "
                "or the last at which a failure could be recorded, with --truncated-above-column. "
                "Otherwise leave it out with --ignore-column (ignore=)."
            )


def _holds_ages(column: Column) -> bool:
    cells = [cell for cell in column.cells[:200] if not is_blank(cell)]
    ages = sum(looks_numeric(c) or bool(vocabulary.ENDLESS.fullmatch(str(c))) for c in cells)
    return 2 * ages >= len(cells)
