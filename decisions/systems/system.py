"""`System`: the reliability of a block diagram, with the uncertainty of every part's life."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...diagnostics.doubts import doubts
from ...estimators.answers.estimate import SAFE, Estimate, check_bound, check_level, limit_levels
from ...estimators.results.result import Fit
from ...likelihoods.families.family import Family
from ...models.core.life import LIFE_QUANTITIES, Life, b_life_fraction, life_names
from ...models.systems.life import FIXED, Assembly
from ...models.systems.structure import Block, Place
from ...numerics.point import Point
from ...support.errors import as_positive, unknown
from ...support.namespace import Array
from ...support.output import PathLike
from ..items import DRAWS, Item
from ..life_table import START, LifeTable, ages_of
from . import importance
from .recentring import Recentred
from .saving import save

if TYPE_CHECKING:
    import pandas as pd

RELIABILITY = "reliability"
"""All that there is to estimate, if no part changes with age."""
_WORK = 400_000
"""The draws times the effort of each. What needs a table of ages takes a twentieth as many."""
_LOPSIDED = 0.75
"""A greater chance of lying to one side of the parts' medians comes with poor coverage."""
_FEWEST, _AGES = 500, 100
_ENDS = np.array([[START], [1 / START]])


@dataclass(frozen=True)
class Importance:
    """One part, with all its copies.

    Attributes:
        reliability: Of one copy, at the system's `focus`.
        shares: Of the system's failures, those that this part sets off: "share" over all its
            life, and "share(T)" by each time asked about.
        uncertainty: Its share of the variance of the system's reliability at the `focus`.
    """

    copies: int
    reliability: Estimate
    shares: dict[str, Estimate]
    uncertainty: float | None


@dataclass(frozen=True, eq=False, repr=False)
class System(Item):
    """The result of `lifebayes.system`. Its quantities are a fit's: "B10", "reliability(500)"."""

    structure: Block
    parts: Mapping[str, Item]
    time_unit: str | None
    times: tuple[float, ...] = ()
    percentages: tuple[float, ...] = (10.0,)
    level: float = 0.95
    bound: str | None = None
    sources: tuple[str, ...] = ()
    _draws: dict[str, Array] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"<System {self.structure}>"

    # As an item

    @cached_property
    def assembly(self) -> Assembly:
        return Assembly(self.structure, {name: x.family for name, x in self.parts.items()})

    @cached_property
    def family(self) -> Family:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.assembly.family

    @property
    def life(self) -> Life:
        """It takes the points that `drawn` gives."""
        return Life(self.family, tuple(self.family.parameters), Point)

    @property
    def is_known(self) -> bool:
        return all(part.is_known for part in self.parts.values())

    @property
    def is_timeless(self) -> bool:
        """Whether every part has a fixed reliability."""
        return all(
            part.is_timeless if isinstance(part, System) else part.family is FIXED
            for part in self.parts.values()
        )

    @property
    def fits(self) -> dict[str, Fit]:
        return {
            f"{name}, {own}" if own else name: fit
            for name, part in self.parts.items()
            for own, fit in part.fits.items()
        }

    def drawn(self, size: int) -> Point:
        whole = Point()
        for name, part in self.assembly.parts.items():
            own = self.parts[name].drawn(size).renamed({new: x for x, new in part.names.items()})
            whole.update(own)
            whole.logs.update(own.logs)
        return whole

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: {text}" for name, fit in self.fits.items() for text in doubts(fit)]

    @property
    def problems(self) -> list[str]:
        """The checks that its parts' fits have failed."""
        return [f"{name}: {text}" for name, fit in self.fits.items() for text in fit.problems]

    # Its quantities

    @property
    def size(self) -> int:
        """The number of draws."""
        return 1 if self.is_known else int(np.clip(_WORK / self.effort, DRAWS, 8 * DRAWS))

    @cached_property
    def values(self) -> Point:
        return self.drawn(self.size)

    @cached_property
    def life_table(self) -> LifeTable:
        size = int(np.clip(_WORK / 20 / self.effort, _FEWEST, DRAWS))
        ages = ages_of(self, 4 * _AGES if self.is_known else _AGES)
        return LifeTable(self.family, self.values.select(slice(size)), ages)

    def draws(self, name: str) -> Array:
        """Equally likely values of a quantity. A life that is never reached is infinite."""
        if name not in self._draws:
            with np.errstate(all="ignore"):
                self._draws[name] = self._draw(name)
        return self._draws[name]

    def _draw(self, name: str) -> Array:
        if name == RELIABILITY and self.is_timeless:
            return np.exp(self.family.logsf(1.0, self.values))
        if name == "mean_life":
            return self.life_table.mean_life
        if fraction := b_life_fraction(name):
            return self._b_life(-math.log1p(-fraction))
        if (quantity := self.life.quantity(name)) is None:
            raise unknown("quantity", name, LIFE_QUANTITIES)
        return quantity.value(self.values)

    def _b_life(self, hazard: float) -> Array:
        """It is sought first among the ages of the table, where nearly all of them lie."""
        table, (first, last) = self.life_table, self.family.spent(_ENDS, self.values)
        found = np.where(first >= hazard, 0.0, np.inf)
        cells = (table.survival > math.exp(-hazard)).sum(axis=0).clip(1, len(table.ages) - 1)
        sought = np.flatnonzero((first < hazard) & (last > hazard))
        for ends in (table.ages[[cells.min() - 1, cells.max()]], _ENDS[:, 0]):
            if len(sought):
                ages = self.family.time_within(hazard, self.values.select(sought), *np.log(ends))
                found[sought] = ages
                sought = sought[np.isclose(ages[:, None], ends, 1e-9, 0).any(axis=1)]
        return found

    def asked(self, at: Any = None, b_lives: Any = None) -> "System":
        """The same system, with other times or B-lives in its summary."""
        times, percentages = (
            own if given is None else given
            for own, given in ((self.times, at), (self.percentages, b_lives))
        )
        return replace(self, **asking(times, percentages, self.level, self.bound))

    @property
    def names(self) -> list[str]:
        return [RELIABILITY] if self.is_timeless else life_names(self.times, self.percentages)

    def side(self, name: str) -> str | None:
        """Which limit a quantity gets, if a bound was asked for."""
        if self.bound != SAFE:
            return self.bound
        return "upper" if name.startswith("hazard") else "lower"

    def estimates(self, names: Iterable[str] | None = None) -> dict[str, Estimate]:
        """The rows of `summary`, as records. What is infinite is None."""
        names = [names] if isinstance(names, str) else names or self.names
        return {name: self._row(name) for name in names}

    def _row(self, name: str) -> Estimate:
        side = self.side(name)
        row = summarised(self.draws(name), self.level, side)
        if not self.recentred:
            return row
        lower, upper = self._limits(name, limit_levels(self.level, side))
        return replace(
            row,
            lower=None if row.lower is None else lower,
            upper=None if row.upper is None or upper == math.inf else upper,
        )

    def _limits(self, name: str, levels: tuple[float, float]) -> tuple[float, float]:
        own = quantiles(self.draws(name), levels)
        other = self.recentred.limits(name, levels, own) if self.recentred else own
        return float(min(own[0], other[0])), float(max(own[1], other[1]))

    def summary(self, names: Iterable[str] | None = None) -> "pd.DataFrame":
        from ...support.frames import frame

        rows, keys = self.estimates(names), ("median", "lower", "upper", "estimate", "sd")
        return frame([{key: getattr(x, key) for key in keys} for x in rows.values()], list(rows))

    def median(self, name: str) -> float:
        return float(quantiles(self.draws(name), 0.5))

    def interval(self, name: str, level: float | None = None) -> tuple[float, float]:
        levels = limit_levels(self.level if level is None else check_level(level), None)
        return self._limits(name, levels)

    # Its parts

    @cached_property
    def focus(self) -> float:
        """The age at which parts are compared: the first time asked about, or the first B-life."""
        if self.times or self.is_timeless:
            return next(iter(self.times), 1.0)
        if 0 < (life := self.median(self.names[0])) < math.inf:
            return float(f"{life:.3g}")
        survival = (table := self.life_table).survival.mean(axis=1)
        return float(f"{table.ages[1:][(survival[1:] <= survival[[0, -1]].mean()).argmax()]:.3g}")

    @cached_property
    def _logs_at_focus(self) -> dict[str, Array]:
        return self.assembly.of_parts(self.focus, self.values)

    @cached_property
    def at_medians(self) -> tuple[float, float]:
        """The reliability at the `focus` with every part at its median; and the chance of less."""
        logs, whole = self._logs_at_focus, self.assembly.log_reliability
        (typical,) = whole({name: quantiles(x, [0.5]) for name, x in logs.items()})
        return math.exp(typical), float(np.mean(np.sign(typical - whole(logs))) + 1) / 2

    @property
    def is_lopsided(self) -> bool:
        """Whether skewed uncertainties add up to a shift, for which its limits must allow."""
        typical, lower = self.at_medians
        return max(lower, 1 - lower) > _LOPSIDED and 1e-9 < typical < 1 - 1e-9

    @cached_property
    def recentred(self) -> Recentred | None:
        """What widens its limits, if it is lopsided."""
        return Recentred(self.assembly, self.life_table) if self.is_lopsided else None

    @cached_property
    def blame(self) -> dict[Place, Array]:
        """Draws of each place's share of the failures: a row for each time, and last for all."""
        return importance.shares(self.assembly, self.life_table, self.times)

    @cached_property
    def importance(self) -> dict[str, Importance]:
        """By part, the greatest cause of failures first."""
        logs = self._logs_at_focus
        shares: dict[str, Array] = dict.fromkeys(self.parts, 0.0)
        for place, share in self.blame.items():
            shares[self.structure.at(place).name] += share
        variances = importance.variances(self.assembly, logs)
        total, names = sum(variances.values()), [*(f"share({t:.10g})" for t in self.times), "share"]
        found = {
            name: Importance(
                self.structure.parts[name],
                summarised(np.exp(logs[name]), self.level),
                {n: summarised(x, self.level) for n, x in zip(names, shares[name], strict=True)},
                variances[name] / total if total > 0 else None,
            )
            for name in self.parts
        }
        order = sorted(found, key=lambda name: -(found[name].shares[names[0]].estimate or 0))
        return {name: found[name] for name in order}

    def numbers(self) -> dict[str, Any]:
        parts = {
            name: {"copies": x.copies, RELIABILITY: x.reliability.numbers()}
            | {key: share.numbers() for key, share in x.shares.items()}
            | {"uncertainty": x.uncertainty}
            for name, x in self.importance.items()
        }
        return {
            "system": str(self.structure),
            **{key: getattr(self, key) for key in ("time_unit", "level", "bound")},
            "estimates": {name: row.numbers() for name, row in self.estimates().items()},
            "parts_at": None if self.is_timeless else self.focus,
            "at_medians": self.at_medians[0],
            "parts": parts,
            "test_next": self.test_next,
        }

    @property
    def test_next(self) -> str | None:
        """The part whose uncertainty matters most."""
        shares = {name: x.uncertainty for name, x in self.importance.items() if x.uncertainty}
        return max(shares, key=lambda name: shares[name], default=None)

    def save(self, path: PathLike) -> None:
        """Write a netCDF file with its parts' fits, which `lifebayes.load` opens."""
        save(self, path)


def asking(at: Any, b_lives: Any, level: float, bound: str | None) -> dict[str, Any]:
    """The checked fields of a `System` that say what it shows."""
    times, percentages = (
        tuple(dict.fromkeys(as_positive(x, what) for x in np.atleast_1d(np.array(given, object))))
        for given, what in ((at, "A time"), (b_lives, "A B-life percentage"))
    )
    for percentage in percentages:
        b_life_fraction(f"B{percentage:.10g}")  # refuses a bad one
    shown = {"times": times, "percentages": percentages or (10.0,)}
    return shown | {"level": check_level(level), "bound": check_bound(bound)}


def quantiles(draws: Array, levels: Any) -> Array:
    """Along the last axis. They are draws themselves, as some may be infinite."""
    return np.quantile(draws, levels, axis=-1, method="inverted_cdf")


def summarised(draws: Array, level: float, side: str | None = None) -> Estimate:
    """A mean is withheld if a thousandth of the draws make up a tenth of it."""
    if not len(draws := np.sort(draws[~np.isnan(draws)])):
        return Estimate(None, None, None, None, None, None, "equal-tailed")
    lower, upper, median = quantiles(draws, [*limit_levels(level, side), 0.5]).tolist()
    with np.errstate(all="ignore"):
        steady = draws[len(draws) - len(draws) // 1000 :].sum() <= 0.1 * draws.sum()
        mean, sd = (float(draws.mean()), float(draws.std())) if steady else (math.nan, math.nan)
    limits = math.nan if side == "upper" else lower, math.nan if side == "lower" else upper
    cells = [x if math.isfinite(x) else None for x in (mean, median, *limits, sd)]
    return Estimate(cells[0], cells[1], cells[2], cells[3], cells[4], None, "equal-tailed")
