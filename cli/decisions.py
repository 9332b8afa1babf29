"""The commands that plan from a life: when to replace, what a system will do, how to test hot."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from . import help as h
from . import options as o
from .command import Outcome

if TYPE_CHECKING:
    from ..decisions.systems.system import System
    from ..reports.core.document import Report

_CONDITIONS = "NAME=VALUE,..."
_TimeUnit = Annotated[str | None, o.option("The unit of time, if no fit has one.", metavar="UNIT")]


@dataclass
class Prices:
    planned_cost: float | None = o.optional(
        "The cost of a planned replacement, or of an overhaul.", metavar="COST"
    )
    failure_cost: float | None = o.optional(
        "The whole cost of a failure, its replacement or repair included.", metavar="COST"
    )
    planned_downtime: float | None = o.optional(
        "In place of costs: the time that a planned one takes, in the unit of ages.", metavar="TIME"
    )
    failure_downtime: float | None = o.optional("And the time that a failure does.", metavar="TIME")


@dataclass
class Values:
    topic: ClassVar[str] = h.VALUES
    family: str | None = o.optional(
        "The family; by default the Weibull.", "--family", "-f", metavar="NAME"
    )
    param: list[str] | None = o.optional(
        "A parameter's value. A B-life, as in B10=500, may stand for the scale. Repeatable.",
        metavar="NAME=VALUE",
    )

    def arguments(self) -> dict[str, Any]:
        return {"family": self.family, "params": o.assignments(self.param, "--param")}


def replace(
    saved: Annotated[
        str | None, o.argument("A fit or a system saved with --save.", "FIT.nc")
    ] = None,
    *,
    prices: Prices,
    policy: str | None = o.optional(
        "Replace each unit at an age (default), or all in a block at fixed times; or overhaul a "
        "system that is repaired in between, which is the default for repairs.",
        metavar="age|block|overhaul",
    ),
    at: list[float] | None = o.optional(
        "Also cost this age, such as the present one. Repeatable.", metavar="AGE"
    ),
    use: o.Use = None,
    duty: o.Duty = None,
    values: Values,
    level: float | None = o.optional("The probability within an interval; by default the fit's."),
    plug_in: o.PlugIn = False,
    time_unit: _TimeUnit = None,
    report: o.ReportPath = None,
) -> Outcome:
    """Find when to replace or overhaul, and whether that pays."""
    from ..decisions.replacement import best_age
    from ..decisions.systems.building import load
    from ..reports.decisions.replacement import replacement_report

    o.check_outputs([saved or "", duty or ""], report=report)
    result = best_age.replace(
        None if saved is None else load(_saved(saved)),
        **vars(prices),
        **values.arguments(),
        policy=policy,
        use=use,
        duty=duty,
        at=at or (),
        level=level,
        plug_in=plug_in,
        time_unit=time_unit,
    )
    return _answered(result, replacement_report(result), report)


def system(
    expression: Annotated[
        str,
        o.argument(
            "As in 'series(4*seal,vote(2,3*fan),parallel(pump,spare))'. n*part is n copies.",
            "SYSTEM",
        ),
    ],
    *,
    part: list[str] | None = o.optional(
        "A saved fit or system, as in seal=seal.nc; a family, as in 'fan=weibull(shape=2,"
        "scale=900)'; or a fixed reliability, as in switch=0.999. Repeatable.",
        metavar="NAME=PART",
    ),
    use: list[str] | None = o.optional(
        "Conditions for the fits with a formula; as in 'motor:celsius=130', for one. Repeatable.",
        metavar=_CONDITIONS,
    ),
    quantities: o.Quantities,
    level: o.Level = 0.95,
    bound: o.Bound = None,
    time_unit: _TimeUnit = None,
    report: o.ReportPath = None,
    save: str | None = o.optional(
        "Save the system, for show, replace or another system.", metavar="FILE.nc", topic=h.OUTPUT
    ),
) -> Outcome:
    """Find a system's reliability from its parts', and which part to test next."""
    from ..decisions.systems import building

    parts: dict[str, str] = {}
    for text in part or ():
        name, equals, given = (each.strip() for each in text.partition("="))
        if not (name and equals and given) or name in parts:
            raise o.refusal(f"--part takes NAME=PART, once for each name, not {text!r}.")
        parts[name] = given
    o.check_outputs(list(parts.values()), report=report, save=save)
    shown = quantities.arguments() | {"level": level, "bound": bound}
    result = building.system(expression, parts, use=use, time_unit=time_unit, **shown)
    outcome = shown_system(result, report)
    if save is not None:
        result.save(save)
    return outcome


def shown_system(result: "System", report: str | None) -> Outcome:
    from ..reports.decisions.system import system_report

    return _answered(result, system_report(result), report)


@dataclass
class PlanningValues(Values):
    formula: str | None = o.optional(
        "How log life depends on the stress, as in 'arrhenius(celsius)'. Give its coefficient "
        "with --param, as in 'arrhenius(celsius)=0.7'. A B-life there holds at use.",
        metavar="TERMS",
    )
    fix: list[str] | None = o.optional(
        "A value that the analysis will take as known. Repeatable.", metavar="NAME=VALUE"
    )

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | {
            "formula": self.formula,
            "fix": o.assignments(self.fix, "--fix"),
        }


def design(
    pilot: Annotated[
        str | None, o.argument("A pilot fit with a formula, saved with --save.", "PILOT.nc")
    ] = None,
    *,
    deadline: Annotated[float, o.option("The age at which the test stops.", metavar="TIME")],
    use: str | None = o.optional("The conditions of use.", metavar=_CONDITIONS),
    highest: str | None = o.optional("The harshest that may be tested.", metavar="NAME=VALUE"),
    units: int | None = o.optional("The units at hand.", metavar="N"),
    precision: float | None = o.optional(
        "Find the units that give the B-life to within this factor.", metavar="FACTOR"
    ),
    design: str | None = o.optional(
        "compromise (default) has a middle level, which can show a wrong formula.",
        metavar="compromise|optimum|4:2:1",
    ),
    test: list[str] | None = o.optional(
        "Judge a plan instead: one level of it, as in celsius=80,units=100. Repeatable.",
        metavar=_CONDITIONS,
    ),
    b_life: float = o.option(
        "Estimate the time by which this percentage fail (default 10).",
        metavar="PERCENT",
        default=10,
    ),
    values: PlanningValues,
    level: o.Level = 0.95,
    plug_in: o.PlugIn = False,
    time_unit: _TimeUnit = None,
    seed: int = o.option("Of the simulated tests.", default=1),
    report: o.ReportPath = None,
) -> Outcome:
    """Choose the stress levels and units of an accelerated test."""
    from ..decisions.accelerated import planning
    from ..estimators import load
    from ..reports.decisions.accelerated import accelerated_report

    o.check_outputs([pilot or ""], report=report)
    result = planning.design(
        None if pilot is None else load(_saved(pilot)),
        deadline=deadline,
        units=units,
        highest=highest,
        use=use,
        design=design,
        test=test,
        precision=precision,
        **values.arguments(),
        b_life=b_life,
        level=level,
        plug_in=plug_in,
        time_unit=time_unit,
        seed=seed,
    )
    return _answered(result, accelerated_report(result), report)


def _answered(result: Any, shown: "Report", path: str | None) -> Outcome:
    return Outcome(o.written(shown, path), lambda: {"verdict": shown.verdict} | result.numbers())


def _saved(path: str) -> str:
    from ..support.output import NETCDF

    if not path.lower().endswith(NETCDF):
        raise o.refusal(
            f"This takes a saved fit, and {path} is none. Fit it first, with --save fit.nc."
        )
    return path
