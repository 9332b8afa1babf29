"""A first look at a log, with no model; and the same for groups of systems, with a fit to each."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from ...estimators.answers.estimate import check_level
from ...estimators.repairs import fit_repairs
from ...estimators.results.result import Fit
from ...likelihoods.repairs.log import RepairLog, require_log
from ...likelihoods.repairs.mcf import Difference, MeanCumulative, difference, mean_cumulative
from ...likelihoods.repairs.trend import TrendTest, trend_tests
from ...support.errors import LifeBayesError, LifeBayesWarning, NoEstimateError
from ...support.quiet import quietly

MOST_GROUPS = 12


@dataclass(frozen=True, eq=False)
class Look:
    """The result of `lifebayes.repairs.look`.

    Attributes:
        groups: The same for each value of the column `by`.
        differences, cost_differences: Each later group's function, less the first group's.
        fits: After `fit(by=)`: each group's fit, or the reason why it has none.
    """

    log: RepairLog
    level: float
    by: str | None = None
    groups: dict[str, "Look"] = field(default_factory=dict)
    differences: dict[str, Difference] = field(default_factory=dict)
    cost_differences: dict[str, Difference] = field(default_factory=dict)
    fits: dict[str, Fit | str] = field(default_factory=dict)

    @cached_property
    def mcf(self) -> MeanCumulative:
        """The mean cumulative function of the repairs."""
        return mean_cumulative(self.log, self.level)

    @cached_property
    def cost_mcf(self) -> MeanCumulative | None:
        return mean_cumulative(self.log, self.level, cost=True) if self.log.has_costs else None

    @cached_property
    def trend(self) -> dict[str, TrendTest]:
        return trend_tests(self.log)

    def numbers(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "mcf": self.mcf.records(),
            "cost_mcf": self.cost_mcf and self.cost_mcf.records(),
            "trend": {name: asdict(test) for name, test in self.trend.items()},
        }
        if not self.groups:
            return found
        groups = {x: counts_of(each.log) | each.numbers() for x, each in self.groups.items()}
        found |= {"by": self.by, "groups": groups}
        for key in ("differences", "cost_differences"):
            found[key] = {
                label: {"less": next(iter(groups)), **vars(x), "curve": x.curve.records()}
                for label, x in getattr(self, key).items()
            }
        return found


def counts_of(log: RepairLog) -> dict[str, Any]:
    return {"systems": len(log.systems), "repairs": log.total, "watched": log.watched}


def look(log: RepairLog, by: str | None = None, *, level: float = 0.95) -> Look:
    """The mean cumulative functions and the tests of trend.

    Args:
        by: A column with one value for each system. Each group is then set against the first.
        level: The probability within the pointwise limits.
    """
    require_log(log)
    whole = Look(log, level := check_level(level))
    if by is None:
        return whole
    by, values = log.column(by)
    if not 2 <= (size := len(set(values.tolist()))) <= MOST_GROUPS:
        raise LifeBayesError(
            f"--by sets 2 to {MOST_GROUPS} groups against each other, and column {by!r} has {size}."
            + (f" For more, fit them with --formula '(1|{by})'." if size > 1 else "")
        )
    logs = log.split(by)
    first, *others = logs
    priced = [x for x in others if logs[x].has_costs and logs[first].has_costs]
    return replace(
        whole,
        log=log.using([by]),
        by=by,
        groups={label: look(each, level=level) for label, each in logs.items()},
        differences={x: difference(logs[x], logs[first], level) for x in others},
        cost_differences={x: difference(logs[x], logs[first], level, cost=True) for x in priced},
    )


def fit_by(log: RepairLog, by: str, *model: Any, **options: Any) -> Look:
    """`look`, with a separate fit to each group, whose quantities are all at the same ages."""
    found, fits = look(log, by, level=options.get("level", 0.95)), {}
    if not (options.get("at") or options.get("repair")):
        options["at"] = min(each.log.oldest for each in found.groups.values()) or ()
    for label, each in found.groups.items():
        try:
            with quietly(LifeBayesWarning):
                fits[label] = fit_repairs(each.log, *model, **options)
        except NoEstimateError as error:
            fits[label] = str(error)
    if all(isinstance(each, str) for each in fits.values()):
        raise NoEstimateError(f"No group can be fitted. {next(iter(fits.values()))}")
    return replace(found, fits=fits)
