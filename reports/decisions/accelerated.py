"""The report of an `AcceleratedTest`."""

import math
from dataclasses import replace

from ...decisions.accelerated.planning import GIVEN, AcceleratedTest
from ...decisions.accelerated.search import OPTIMUM
from ...estimators.results.remarks import caveats
from ...models.regression.conditions import Condition, as_text
from ...support.words import listing, plural
from .. import plots
from ..core.document import Picture, Report, Table, leading, show
from ..core.style import WIDE
from ..core.units import in_unit
from ..core.wording import age, chance, exactly, rounded, to_digits
from ..fits import facts
from ..fits.verdict import judged
from ..fits.views import view

_FACTORS = (3, 2, 1.5, 1.25)
_RISKY = 0.1
"""A higher chance of a level with no failure is warned of."""
_USELESS = 1000.0
"""A precision that is no better than this factor is none."""


def accelerated_report(plan: AcceleratedTest) -> Report:
    model, pictures = plan.assumptions, []
    if len(plan.stresses) == 1:
        caption = "Lines are the ages by which so many have failed. Dots end each level's test."
        pictures.append(Picture.of("The plan", plots.stress_levels, plan, WIDE, caption))
    if plan.simulated and plan.simulated.no_estimate < 0.9:
        pictures.append(Picture.of("Simulated tests", plots.simulated_tests, plan, (8, 4)))
    life = age(rounded(plan.life_at_use), plan.time_unit)
    stated = {
        "Design": plan.design,
        "In use": f"{as_text(model.use)}, where {plan.quantity} is {life}",
    }
    if fit := model.pilot:
        stated |= view(fit).facts()
    else:
        values = "; ".join(f"{name} = {x:.10g}" for name, x in model.stated.items())
        stated |= {"Family": model.family.name, "Formula": model.formula, "Assumed": values}
    warnings = _warnings(plan)
    report = Report(
        "Accelerated test",
        stated,
        [_levels(plan), _precision(plan), *_units(plan), *leading(pictures)],
        _verdict(plan),
        _reached(plan) < _USELESS,
        warnings,
        _notes(plan),
        meaning=_meaning(plan),
        doubtful=bool(warnings),
    )
    if not fit:
        return report
    title, notes = f"{report.title}, from {facts.subject(fit)}", [*report.notes, *caveats(fit)]
    return judged(replace(report, title=title, notes=notes, inputs=fit.sources), fit)


def _reached(plan: AcceleratedTest) -> float:
    return plan.simulated.precision if plan.simulated and plan.is_hopeful else plan.precision


def _factor(factor: float) -> str:
    """With two digits of its distance from 1."""
    if not factor < _USELESS:
        return f"over {_USELESS:,.0f}"
    return rounded(factor, digits=max(3, 2 - math.floor(math.log10(max(factor - 1, 1e-9)))))


def _where(plan: AcceleratedTest, values: Condition) -> str:
    """A level that was searched for keeps three digits, or more if the range is narrow."""
    shown = {name: values[name] for name in plan.stresses or values}
    if plan.design != GIVEN and values is not plan.levels[-1].values:
        for name, x in shown.items():
            width = abs(plan.levels[-1].values[name] - plan.assumptions.use[name])
            digits = max(3, 2 + math.ceil(math.log10(max(abs(x) / width, 1))))
            shown[name] = to_digits(x, None, digits)
    return as_text(shown)


def _verdict(plan: AcceleratedTest) -> str:
    until = age(plan.information.deadline, plan.time_unit)
    target = f"{plan.quantity} at {as_text(plan.assumptions.use)}"
    if not _reached(plan) < _USELESS:
        lost = plan.simulated.no_estimate if plan.simulated else 0.0
        why = (
            f"{chance(lost)} of simulated tests gave no estimate" if lost else "too few would fail"
        )
        return (
            f"A test of {plural(plan.units, 'unit')} to {until} is too small for {target}: {why}. "
            "Test more units, for longer, or at a higher stress."
        )
    gives = (
        f"gives {target} to within a factor of {_factor(_reached(plan))}, with "
        f"{exactly(plan.level)} confidence."
    )
    if plan.design == GIVEN:
        return f"This plan of {plural(plan.units, 'unit')} to {until} {gives}"
    levels = listing(f"{x.units:,} at {_where(plan, x.values)}" for x in plan.levels)
    return f"Test {plural(plan.units, 'unit')} to {until}: {levels}. That {gives}"


def _meaning(plan: AcceleratedTest) -> str:
    failures = rounded(sum(level.expected_failures for level in plan.levels))
    empty = chance(plan.chance_of_an_empty_level)
    said = [f"Expect {failures} failures. The chance that some level has none is {empty}."]
    if plan.compromise:
        said.append(
            f"In large samples, the compromise design would give {_factor(plan.compromise)}."
        )
    if plan.wanted and (needed := plan.units_for(plan.wanted)) and needed != plan.units:
        said.append(
            f"In large samples, a factor of {plan.wanted:g} takes {plural(needed, 'unit')}."
        )
    return " ".join(said)


def _levels(plan: AcceleratedTest) -> Table:
    rows = [
        [
            _where(plan, x.values),
            x.units,
            f"{x.expected_failures:,.1f}",
            chance(x.chance_of_none),
            rounded(x.life),
        ]
        for x in plan.levels
    ]
    life = in_unit(plan.quantity, plan.time_unit)
    return Table("Levels", ["level", "units", "expected failures", "chance of none", life], rows)


def _precision(plan: AcceleratedTest) -> Table:
    rows = [["large samples", show(plan.standard_error, 3), _factor(plan.precision), ""]]
    if tried := plan.simulated:
        cells = show(tried.standard_error, 3), _factor(tried.precision), f"{tried.no_estimate:.1%}"
        rows.append([f"{tried.tests:,} simulated tests", *cells])
    caption = (
        f"The standard error is that of log {plan.quantity} at use, by maximum likelihood. In "
        f"{exactly(plan.level)} of tests the estimate is within the factor of the truth."
    )
    return Table("Precision", ["by", "standard error", "factor", "no estimate"], rows, caption)


def _units(plan: AcceleratedTest) -> list[Table]:
    factors = sorted({*_FACTORS, *filter(None, [plan.wanted])}, reverse=True)
    rows = [[f"{factor:g}", plan.units_for(factor)] for factor in factors]
    table = Table(
        "Units needed", ["factor", "units"], rows, "By large samples, in the same shares."
    )
    return [table] * (plan.precision < _USELESS)


def _warnings(plan: AcceleratedTest) -> list[str]:
    found = []
    if plan.is_hopeful and _reached(plan) < _USELESS:
        found.append(
            f"So few failures are far from a large sample, which promises a factor of "
            f"{_factor(plan.precision)}. The answer quotes the simulated tests."
        )
    if plan.chance_of_an_empty_level > _RISKY and _reached(plan) < _USELESS:
        worst = max(plan.levels, key=lambda level: level.chance_of_none)
        found.append(
            f"The chance of no failure at {_where(plan, worst.values)} is "
            f"{chance(worst.chance_of_none)}. Such a level cannot check the formula."
        )
    return found


def _notes(plan: AcceleratedTest) -> list[str]:
    model = plan.assumptions
    notes = ["The formula, and the way of failing, must hold from use up to the highest stress."]
    if plan.design == OPTIMUM:
        notes.append("Two levels cannot show a wrong formula. The default design has three.")
    if plan.design != GIVEN and plan.levels[0].values == model.use:
        notes.append("The mildest level is that of use, as stress adds little to this test.")
    if not plan.simulated:
        notes.append("A test of so many units is not simulated.")
    if model.pilot:
        notes.append("The precision is that of the new test alone, without the pilot's data.")
    if model.pilot and not model.pilot.samples:
        notes.append(
            "This is a test of times to failure. A lognormal with the pilot's B10 and median "
            "stands for its life. Reading the wear as well would give more."
        )
    if model.stated.keys() & {model.family.scale_parameter, "intercept"}:
        notes.append(
            "As in a fit, the scale holds where every term is zero. To state life at use, give a "
            "B-life, as in --param B10=20000."
        )
    return notes
