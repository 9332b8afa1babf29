"""Reading a duty cycle: conditions, with the share of the time that is spent at each."""

from typing import Any

from ..likelihoods.populations.lag import whole_shares
from ..support.errors import LifeBayesError
from .tables import Wanted, open_table, plain, shown, values
from .tables.numbers import Cell, decimal_mark
from .tables.sources import naming
from .tables.totals import without_totals

SHARE = "share"
_NAMES_SHARES = {"share", "shares", "fraction", "proportion", "percent", "percentage"}


def read_duty(source: Any) -> dict[str, tuple[Any, ...]]:
    """Each column's values by its header. The shares, which add up to 1, are under "share"."""
    with naming(source, "The duty cycle"):
        table = without_totals(open_table(source, Wanted("columns", _is_share))[0], trusted=True)
        columns = [column for column in table.columns if column.name and column.filled]
        shares = [c for c in columns if plain(c.name) == SHARE]
        if (
            len(shares := shares or [c for c in columns if _is_share(c.name)]) != 1
            or len(columns) < 2
        ):
            raise LifeBayesError(
                "a duty cycle needs the column share, and one for each condition. It has "
                f"{', '.join(c.name for c in columns) or 'no header'}."
            )
        (share,) = shares
        cells: list[Cell] = [
            shown(x).removesuffix("%").strip() if "%" in str(x) else x for x in share.cells
        ]
        percent = "%" in f"{share.name}{share.unique}" or "percent" in plain(share.name)
        others, share = [c for c in columns if c is not share], share.with_cells(cells)
        numeric = (cell for c in (share, *others) if c.mostly_numbers for cell in c.unique)
        mark = decimal_mark(numeric, table.separator)
        amounts = values.amounts(share, mark, SHARE)
        amounts /= 100 if percent and amounts.sum() > 2 else 1
        rows = f"the shares in rows {share.rows[0]} to {share.rows[-1]}"
        found = {SHARE: whole_shares(amounts, rows)}
        for column in others:
            column.refuse(~column.known & column.mostly_numbers, "it is blank")
            found[column.name] = values.typed(column, mark)
        return {header: tuple(x[amounts > 0].tolist()) for header, x in found.items()}


def _is_share(header: str) -> bool:
    of_time = "%" in header and plain(header) in ("%", "time", "of time", "duty")
    return of_time or not _NAMES_SHARES.isdisjoint(plain(header).split())
