"""A forecast as a record: failures and their cost, in each period and in total."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..estimators.results.result import Fit
from ..support.errors import LifeBayesError, as_count
from .calendar import Past
from .counts import Count

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Cost:
    expected: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Failures:
    """A number of failures. The limits are whole, so they hold `coverage`, at least the level."""

    expected: float
    median: int
    lower: int | None
    upper: int | None
    coverage: float
    cost: Cost | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class OfMode(Failures):
    """One mode's failures in a period, and until its end."""

    cumulative: Failures


@dataclass(frozen=True)
class Period(Failures):
    """The failures in the period that ends at `end` from now, and all of them until then.

    A fit by mode splits them into `modes`. Their expected numbers add up, and their limits do not.
    """

    end: float
    shipped: int
    cumulative: Failures
    modes: dict[str, OfMode] = field(default_factory=dict, kw_only=True)
    name: str | None = field(default=None, kw_only=True)
    """In the calendar, if the data have one."""


@dataclass(frozen=True)
class Forecast:
    """The result of `lifebayes.forecast`.

    `expected` and its like are those of the first of the `periods`. The limits are whole numbers,
    so the interval holds `coverage`, which is at least `level`.
    """

    event: ClassVar[str] = "failure"
    population: ClassVar[str] = "survivors"

    fit: Fit
    within: float
    survivors: int
    expected: float
    median: int
    lower: int | None
    upper: int | None
    level: float
    coverage: float
    warnings: list[str]
    notes: list[str]
    periods: tuple[Period, ...] = field(default=(), kw_only=True)
    bound: str | None = field(default=None, kw_only=True)
    warranty: float | None = field(default=None, kw_only=True)
    plug_in: bool = field(default=False, kw_only=True)
    cost: Cost | None = field(default=None, kw_only=True)
    cost_per_failure: float | None = field(default=None, kw_only=True)
    past: tuple[Past, ...] = field(default=(), kw_only=True)
    _total: Count | None = field(default=None, kw_only=True, repr=False, compare=False)

    def chance_of_at_most(self, failures: int) -> float:
        """The probability of no more than so many failures in all the periods together."""
        if self._total is None:
            raise LifeBayesError("Only a result of `forecast` knows the whole distribution.")
        count = min(as_count(failures, "The number of failures", 0), self._total.size)
        return float(np.clip(self._total.cdf(np.array([count]))[0], 0, 1))

    def numbers(self) -> dict[str, Any]:
        left_out = ("fit", "warnings", "notes")
        found = {k: v for k, v in vars(self).items() if k not in left_out and k[0] != "_"}
        found |= {"periods": [asdict(p, dict_factory=_stated) for p in self.periods]}
        return found | {
            "cost": self.cost and asdict(self.cost),
            "past": list(map(asdict, self.past)),
        }

    def rows(self) -> list[dict[str, Any]]:
        """Those of `summary`."""

        def cells(prefix: str, row: Failures) -> dict[str, Any]:
            own = {key: getattr(row, key) for key in ("expected", "median", "lower", "upper")}
            own |= {f"cost_{key}": x for key, x in vars(row.cost).items()} if row.cost else {}
            return {prefix + key: x for key, x in own.items()}

        rows = []
        for period in self.periods:
            row = {"name": period.name} if period.name else {}
            row |= {"end": period.end, "shipped": period.shipped}
            row |= cells("", period) | cells("cumulative_", period.cumulative)
            for mode, own in period.modes.items():
                row |= cells(f"{mode}_", own)
            rows.append(row)
        return rows

    def summary(self) -> "pd.DataFrame":
        """A row per period."""
        from ..support.frames import frame

        return frame(self.rows(), list(range(1, len(self.periods) + 1)))


def _stated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {k: x for k, x in pairs if x or k not in ("modes", "cost", "name")}
