"""`design`: the plan of an accelerated test, and how well it will show life at use."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ...estimators.answers.estimate import check_level
from ...estimators.results.result import Fit
from ...likelihoods.families.family import Family
from ...likelihoods.populations.expression import get_family
from ...models.core.life import b_life_fraction
from ...models.regression.conditions import Condition, as_text
from ...models.regression.duty import listed
from ...numerics.optimize.roots import rising_root
from ...support.errors import LifeBayesError, as_count, as_number, as_positive, unknown
from ...support.namespace import Array
from ...support.progress import task
from ...support.words import spelled
from ..basis import carried
from ..items import unit_of_time
from .assumptions import UNITS, Assumptions, from_pilot, from_values, read
from .information import Information
from .search import COMPROMISE, DESIGNS, best_plan, whole_units
from .simulation import Simulated, simulate

if TYPE_CHECKING:
    import pandas as pd

GIVEN = "given"
MOST_UNITS, MOST_LEVELS = 10**7, 100
_USELESS = 1e4
"""A standard error of log life that only the ridge keeps finite."""
_TRIES = 6


@dataclass(frozen=True)
class Level:
    """`life` is the B-life there; with a pilot, its median."""

    values: Condition
    units: int
    expected_failures: float
    chance_of_none: float
    life: float


@dataclass(frozen=True, eq=False)
class AcceleratedTest:
    """The result of `lifebayes.design`. Its `levels` come mildest first.

    Attributes:
        standard_error: Of the log B-life at use, in large samples; with a pilot, the geometric
            mean over its draws.
        precision: By that theory the estimate lies within this factor of the truth, with
            probability `level`.
        chance_of_an_empty_level: That some level has no failure.
        simulated: The same figures from simulated tests, unless the test is too large.
        compromise: For a given plan, the precision of that design with as many units.
    """

    design: str
    levels: list[Level]
    life_at_use: float
    level: float
    standard_error: float
    precision: float
    chance_of_an_empty_level: float
    information: Information = field(repr=False)
    simulated: Simulated | None = None
    compromise: float | None = None
    wanted: float | None = None
    time_unit: str | None = None
    warnings: Sequence[str] = ()

    @property
    def assumptions(self) -> Assumptions:
        return self.information.assumptions

    @property
    def quantity(self) -> str:
        return self.information.quantity

    @property
    def units(self) -> int:
        return sum(level.units for level in self.levels)

    @property
    def layout(self) -> tuple[list[Condition], Array]:
        """The levels' conditions, and their units."""
        return [x.values for x in self.levels], np.array([x.units for x in self.levels])

    @property
    def stresses(self) -> list[str]:
        """The columns in which some level differs from use."""
        use = self.assumptions.use
        return [name for name in use if any(x.values[name] != use[name] for x in self.levels)]

    @property
    def is_hopeful(self) -> bool:
        """Whether simulated tests do clearly worse than large samples promise."""
        return bool(self.simulated and self.simulated.misses(self.precision))

    def units_for(self, precision: float) -> int | None:
        """The units, in the same shares, that give this precision in large samples."""
        needed = self.units * (math.log(self.precision) / math.log(_factor(precision))) ** 2
        return math.ceil(needed * (1 - 1e-12)) if math.isfinite(needed) else None

    def numbers(self) -> dict[str, Any]:
        keys = ("design", "quantity", "life_at_use", "units", "time_unit", "level")
        keys += ("standard_error", "precision", "chance_of_an_empty_level", "compromise")
        simulated = self.simulated and {
            k: x for k, x in vars(self.simulated).items() if k != "errors"
        }
        return {key: getattr(self, key) for key in keys} | {
            "use": self.assumptions.use,
            "deadline": self.information.deadline,
            "levels": list(map(asdict, self.levels)),
            "simulated": simulated,
            "wanted_precision": self.wanted,
            "units_needed": self.wanted and self.units_for(self.wanted),
        }

    def summary(self) -> "pd.DataFrame":
        """A row for each level."""
        from ...support.frames import frame

        rows = list(map(asdict, self.levels))
        return frame(rows, [as_text(row.pop("values")) for row in rows])


def design(
    pilot: Fit | None = None,
    *,
    deadline: float,
    units: int | None = None,
    highest: Any = None,
    use: Any = None,
    design: str | None = None,
    test: Any = None,
    precision: float | None = None,
    family: str | Family | None = None,
    formula: Any = None,
    params: Mapping[str, Any] | None = None,
    fix: Mapping[str, Any] | None = None,
    b_life: float = 10,
    level: float = 0.95,
    plug_in: bool = False,
    time_unit: str | None = None,
    seed: int = 1,
) -> AcceleratedTest:
    """The levels of stress and their units that best show a B-life at use; or how good a plan is.

    Args:
        pilot: A fit with a formula, whose uncertainty is averaged over. Or else give planning
            values: a `family` (by default the Weibull), a `formula`, and `params`.
        deadline: The age at which the test stops.
        highest, use: The harshest conditions that may be tested, and those of use.
        design: "compromise" (the default) puts 20% of the units midway; "optimum" has two levels;
            "4:2:1" has those shares.
        test: In place of a search, the levels of a plan, each as {"celsius": 80, "units": 100}.
        precision: The factor within which the B-life is wanted. Without `units`, they are chosen.
        params: The family's values and the coefficients. A B-life among them holds at use.
        fix: Those of them that the analysis will take as known.
        b_life: The percentage failed at the life that is to be estimated.
        plug_in: For a pilot by `mle`: take the estimates as the truth.
        seed: Of the simulated tests.
    """
    deadline, level = as_positive(deadline, "The deadline"), check_level(level)
    quantity = f"B{as_positive(b_life, 'The B-life percentage'):.10g}"
    fraction, tests = b_life_fraction(quantity) or 0.0, listed(test)
    wanted, seed = None if precision is None else _factor(precision), as_count(seed, "The seed", 0)
    kind = _kind(design, tests, highest, units, wanted)
    asked = [("--test", each) for each in tests] or [("--highest", highest)]
    if pilot is not None and (family or formula or params or fix):
        raise LifeBayesError("A pilot fit has its own model. Give either it, or planning values.")
    if pilot is None and plug_in:
        raise LifeBayesError("--plug-in (plug_in=) is for a pilot fit.")
    with np.errstate(all="ignore"), task("Planning the test"):
        if pilot is None:
            own = get_family(family or "weibull")
            model = from_values(own, formula, params or {}, fix or {}, use, asked)
        else:
            model = from_pilot(pilot, use, fraction, plug_in)
        information = Information(model, deadline, fraction)
        conditions = [read(model.covariates, x, option, model.use) for option, x in asked]
        unit = unit_of_time({"the pilot": model.pilot and model.pilot.time_unit}, time_unit)
        if not np.isfinite(information.gradient).all():
            raise LifeBayesError(f"By these values, {quantity} at use is not a finite age.")
        if tests:
            found = _given(information, conditions, level)
        else:
            found = _searched(information, conditions[0], kind, units, wanted, level)
        sized = wanted and units is None and not tests
        found = _enough(found, wanted, seed) if wanted and sized else _checked(found, seed)
    doubts = carried(model.pilot) if model.pilot else []
    return replace(found, wanted=wanted, time_unit=unit, warnings=doubts)


def _kind(design: str | None, tests: list[Any], highest: Any, units: Any, wanted: Any) -> str:
    if tests:
        if (design, highest, units) != (None, None, None):
            raise LifeBayesError("--test gives a whole plan: drop --highest, --units and --design.")
        as_count(len(tests), "The number of levels", 1, MOST_LEVELS)
        return GIVEN
    if highest is None or (units is None and wanted is None):
        raise LifeBayesError(
            "Give the highest stress (--highest), and --units or --precision. Or give each level "
            "of a plan to judge, as in --test celsius=80,units=100."
        )
    if (kind := spelled(design or COMPROMISE, DESIGNS)) is None:
        raise unknown("design", design, DESIGNS)
    return kind


def _factor(precision: Any) -> float:
    if (factor := as_number(precision, "The precision")) <= 1:
        raise LifeBayesError(f"The precision is a factor above 1, such as 1.5, not {factor:g}.")
    return factor


def _searched(
    information: Information,
    highest: Condition,
    kind: str,
    units: int | None,
    wanted: float | None,
    level: float,
) -> AcceleratedTest:
    conditions, shares = best_plan(information, highest, kind)
    if units is None:
        many = _judged(information, kind, conditions, whole_units(shares, MOST_UNITS), level)
        units = max(many.units_for(wanted or 0.0) or 2 * MOST_UNITS, 2 * len(shares))
    units = as_count(units, "The number of units", len(shares), MOST_UNITS)
    return _judged(information, kind, conditions, whole_units(shares, units), level)


def _given(information: Information, levels: list[Condition], level: float) -> AcceleratedTest:
    model = information.assumptions
    if not all(UNITS in each for each in levels):
        raise LifeBayesError("Each --test needs its units, as in --test celsius=80,units=100.")
    levels.sort(key=lambda each: -np.median(model.log_life(information.fraction, each)))
    units = np.array(
        [as_count(each.pop(UNITS), "A level's units", 1, MOST_UNITS) for each in levels]
    )
    found = _judged(information, GIVEN, levels, units, level)
    if len(found.stresses) != 1:
        return found
    try:
        rival = _searched(information, levels[-1], COMPROMISE, found.units, None, level)
    except LifeBayesError:  # no level is harsher than use, or the units are too few
        return found
    return replace(found, compromise=rival.precision)


def _judged(
    information: Information,
    kind: str,
    conditions: list[Condition],
    units: Array,
    level: float,
) -> AcceleratedTest:
    model, fraction, quantity = information.assumptions, information.fraction, information.quantity
    errors = np.sqrt(information.variances(information.of_a_plan(conditions, units)))
    failing = np.array([model.failing(information.deadline, each) for each in conditions])
    lives = [
        float(np.exp(np.median(model.log_life(fraction, x)))) for x in (*conditions, model.use)
    ]
    if not np.median(errors) * math.sqrt(units.sum()) < _USELESS:
        raise LifeBayesError(
            f"Hardly a unit would fail by the deadline: {quantity} is {lives[-2]:.4g} even at "
            f"{as_text(conditions[-1])}. Check the values, or test longer or harder."
            if np.median(failing.max(axis=0)) < 1e-3
            else f"This plan cannot show {quantity} at use: it has too few levels at which units "
            "would fail to estimate the formula."
        )
    none = np.exp(units[:, None] * np.log1p(-failing))
    columns = units.tolist(), (units * failing.mean(axis=1)).tolist(), none.mean(axis=1).tolist()
    return AcceleratedTest(
        kind,
        [Level(*row) for row in zip(conditions, *columns, lives, strict=False)],
        lives[-1],
        level,
        float(np.exp(np.log(errors).mean())),
        float(np.exp(_reach(errors, level))),
        float(1 - (1 - none).prod(axis=0).mean()),
        information,
    )


def _reach(errors: Array, level: float) -> float:
    """What a normal error stays within, if its standard deviation is one of `errors`."""
    score = special.ndtri((1 + level) / 2)

    def excess(log: Array, _: Array) -> Array:
        return special.ndtr(np.exp(log)[:, None] / errors).mean(axis=1) - (1 + level) / 2

    low, high = np.log(score * np.array([[errors.min()], [errors.max()]]))
    return float(np.exp(rising_root(excess, low, high)[0]))


def _checked(plan: AcceleratedTest, seed: int) -> AcceleratedTest:
    return replace(plan, simulated=simulate(plan.information, *plan.layout, plan.level, seed))


def _enough(plan: AcceleratedTest, wanted: float, seed: int) -> AcceleratedTest:
    """Checked, and with more units if rounding or the simulated tests leave it short."""
    for _ in range(_TRIES):
        if (reached := plan.precision) <= wanted:
            tried = (plan := _checked(plan, seed)).simulated
            if not (tried and tried.misses(wanted)):
                return plan
            reached = tried.precision
        more = min(math.log(reached) / math.log(wanted), 1.5) ** 2
        conditions, units = plan.layout
        units = whole_units(units / plan.units, math.ceil(plan.units * more))
        plan = _judged(plan.information, plan.design, conditions, units, plan.level)
    return _checked(plan, seed)
