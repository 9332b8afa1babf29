"""What the user asked of a table, and what the reader has made of each column so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..likelihoods.grouping import find_column
from ..likelihoods.reading import COVARIATE, ColumnUse, Reading
from ..support.errors import LifeBayesError
from .numbers import decimal_mark
from .table import Column, Table
from .vocabulary import unit_named

IGNORE = "--ignore-column (ignore=)"


def option(role: str) -> str:
    """How to name the column of a role, on the command line and in Python."""
    return f"--{role.replace('_', '-')}-column ({role}=)"


@dataclass(frozen=True)
class Request:
    """The arguments of `read`. `named` maps a role to a header or a column's number."""

    named: dict[str, str]
    ignore: list[str]
    failed_values: list[str]
    where: list[str]
    layout: str | None
    inspections: bool
    as_of: str | None
    time_unit: str | None
    date_format: str | None
    decimal: str | None
    covariates: list[str] = field(default_factory=list)
    modes: bool = False
    warranty: float | None = None
    """Infinite if the user says that there is none."""
    returns_at: str | None = None
    shipped_at: str | None = None


@dataclass
class Account:
    """A column is `free` until it is given a role or left out for a reason.

    Attributes:
        separator: That of the text file, which hints at its decimal mark.
        selectors: The columns that --where names.
        guessed: The encoding, if it had to be guessed.
    """

    data: Table
    request: Request
    separator: str = ""
    guessed: str = ""
    selectors: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        unit = self.request.time_unit
        self.layout, self.time_unit = self.data.layout, unit and (unit_named(unit) or unit)
        self.as_of: str | None = None
        self.warranty: float | None = None
        self.ship_delay, self.service = 0.0, ""
        self.mark = self.request.decimal or "."
        self.roles = {role: self.data.find(name) for role, name in self.request.named.items()}
        self.ignored = [self.data.find(name) for name in self.request.ignore]
        if len(set(self.roles.values())) < len(self.roles):
            raise LifeBayesError("One column was named for two purposes.")
        self.parts = {column: role for role, column in self.roles.items()}
        self.details = {column: "ignored" for column in self.ignored if column not in self.parts}
        self.covariates = [self._covariate(name) for name in self.request.covariates]
        self.parts |= dict.fromkeys(self.covariates, COVARIATE)

    def _covariate(self, name: str) -> Column:
        header = find_column(name, [column.name for column in self.data.columns if column.name])
        column = self.data.find(header)
        if column in self.parts or column in self.ignored:
            what = (
                f"the {self.parts[column].replace('_', ' ')}" if column in self.parts else "ignored"
            )
            raise LifeBayesError(f"Column {column.label} is {what}, so it cannot be a covariate.")
        return column

    @property
    def free(self) -> list[Column]:
        return [c for c in self.data.columns if c not in self.parts and c not in self.details]

    def take(self, role: str, candidates: Iterable[Column]) -> None:
        """Give an open role to the one candidate, if there is one. Several are refused."""
        if role in self.roles or not (candidates := list(candidates)):
            return
        if len(candidates) > 1:
            way = IGNORE if role in ("censored-times", "last_seen") else option(role)
            raise LifeBayesError(
                f"Columns {' and '.join(c.label for c in candidates)} could each be the "
                f"{role.replace('_', ' ')}. Settle it with {way}."
                + " Name any other part too, as with --entry-column or --count-column."
                * (role == "time")
                + " For warranty returns, pass --layout nevada."
                * (role == "time" and len(candidates) > 2)
            )
        self.roles[role], self.parts[candidates[0]] = candidates[0], role

    def allow_only(self, roles: Iterable[str], what: str) -> None:
        """Refuse the options that would have no effect on `what`."""
        request = self.request
        extra = [option(role) for role in request.named if role not in roles]
        extra += ["--failed-value (failed_value=)"] * bool(request.failed_values)
        extra += ["--as-of (as_of=)"] * bool(request.as_of)
        if extra:
            raise LifeBayesError(f"{extra[0]} does not apply to {what}.")

    def decimal_mark(self, columns: Iterable[Column]) -> str:
        """Settle the table's decimal mark, by the columns whose numbers enter the sample."""
        numeric = [column for column in self.covariates if column.numbers is not None]
        columns = [column.whole or column for column in (*columns, *numeric)]
        plain = self.separator != ";" and all(c.plain_numbers is not None for c in columns)
        cells = () if plain else (cell for column in columns for cell in column.unique)
        self.mark = self.request.decimal or decimal_mark(cells, self.separator)
        return self.mark

    def reading(self) -> Reading:
        columns = [
            ColumnUse(
                c.name,
                c.positions if isinstance(c.positions, int) else number,
                self.parts[c].replace("_", " ").replace("-", " ") if c in self.parts else None,
                self.details.get(c, ""),
            )
            for number, c in enumerate(self.data.columns, 1)
        ]
        first = self.data.columns[0]
        return Reading(
            self.layout,
            tuple(columns),
            len((first.whole or first).cells),
            len(first.cells),
            tuple(self.request.where),
            self.request.inspections,
            self.time_unit,
            self.as_of,
            tuple(self.notes),
            tuple(self.warnings),
            self.warranty,
            self.ship_delay,
            self.service,
        )
