"""How a forecast would have done: the last periods are held out, and forecast from the rest."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from ..estimators.fit.refitting import refitted
from ..estimators.results.result import Fit
from ..likelihoods.samples.shipments import held_out
from ..support.errors import LifeBayesError, LifeBayesWarning
from ..support.quiet import quietly
from ..support.words import plural
from .forecasts import Failures, Forecast
from .survivors import forecast

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Outcome:
    """What was forecast for a period, and the `returns` that came."""

    name: str | None
    expected: float
    lower: int
    upper: int
    returns: int
    within_limits: bool

    @classmethod
    def of(cls, name: str | None, row: Failures, returns: int) -> "Outcome":
        lower, upper = row.lower or 0, row.upper or 0
        return cls(name, row.expected, lower, upper, returns, lower <= returns <= upper)


@dataclass(frozen=True)
class BackTest:
    """The result of `lifebayes.back_test`. `forecast.fit` has seen only the earlier periods."""

    forecast: Forecast
    periods: tuple[Outcome, ...]
    total: Outcome
    with_new_shipments: bool

    def numbers(self) -> dict[str, Any]:
        found = {"level": self.forecast.level, "with_new_shipments": self.with_new_shipments}
        return found | {"periods": list(map(asdict, self.periods)), "total": asdict(self.total)}

    def summary(self) -> "pd.DataFrame":
        """A row per period, and one for the total."""
        from ..support.frames import frame

        return frame(list(map(asdict, (*self.periods, self.total))))


def back_test(
    fit: Fit, periods: int, *, level: float | None = None, plug_in: bool = False
) -> BackTest:
    """Fit the same model without a Nevada table's last periods, and forecast their returns.

    The units that were shipped in them are taken as known. With a formula they are left out, as
    each has conditions of its own.
    """
    held, new = held_out(fit.sample, periods), fit.regression is None
    try:
        with quietly(LifeBayesWarning):
            earlier = refitted(fit, held.earlier)
            found = forecast(earlier, 1, ship=held.shipped * new, level=level, plug_in=plug_in)
    except LifeBayesError as error:
        left = f"Without the last {plural(len(held.shipped), 'period')}"
        raise type(error)(f"{left} there is no forecast, so hold out fewer. {error}") from None
    returns = (held.returns if new else held.of_earlier).tolist()
    rows = [Outcome.of(x.name, x, count) for x, count in zip(found.periods, returns, strict=True)]
    total = Outcome.of("total", found.periods[-1].cumulative, sum(returns))
    return BackTest(found, tuple(rows), total, new)
