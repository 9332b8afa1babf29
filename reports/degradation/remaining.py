"""The report of each unit's remaining life."""

from dataclasses import replace
from itertools import islice

from ...decisions.degradation import Prospect, RemainingLives
from ...estimators.degradation import degradation_of
from ...support.words import listing, plural
from ..core.document import Picture, Report, Table, leading, show
from ..core.style import WIDE
from ..core.units import unit_caption
from ..core.wording import chance, exactly, rounded
from ..decisions.each_unit import MOST_ON_A_PAGE
from ..decisions.forecast import further
from ..decisions.prediction import about
from ..fits.headline import at
from ..plots import degradation as plots
from .view import data_facts, wandering

_MOST_NAMED, _MOST_DRAWN = 5, 30


def remaining_report(
    result: RemainingLives, most: int = MOST_ON_A_PAGE, unit: str | None = None
) -> Report:
    """It lists the `most` soonest, and draws the fan of `unit`, or of the next to cross."""
    fit, readings, doubts = result.fit, result.readings, wandering(result.fit)
    caption = "The bands are of its true level, without the error of a reading."
    pictures = [
        Picture("One unit's future", lambda f: plots.fan(result, f.subplots(), unit), WIDE, caption)
    ]
    if (waiting := sum(bool(x.remaining_life.median) for x in result.each.values())) > 1:
        size = 10, 1.2 + 0.2 * min(waiting, _MOST_DRAWN)
        pictures.append(Picture.of("The soonest units", plots.remaining_lives, result, size))
    notes = []
    if fit.askable:
        notes.append(
            f"From now on the units are {at(result.use)}."
            if result.use
            else "Each unit stays under its own conditions. For others, pass --use."
        )
    parts = [*leading(pictures), _table(result, most)]
    report = about(
        fit, "Remaining life", parts, [*result.warnings, *doubts], notes, _verdict(result)
    )
    report = replace(report, notes=[note for note in report.notes if note not in doubts])
    if readings is degradation_of(fit.posterior).readings:
        return report
    others = {"Readings": data_facts(readings)["Data"]}
    notes = [*report.notes, *(readings.reading.notes if readings.reading else ())]
    return replace(
        report,
        facts={**others, **report.facts},
        notes=notes,
        inputs=[*report.inputs, *readings.sources],
    )


def _verdict(result: RemainingLives) -> str:
    time_unit, said = result.readings.time_unit or result.fit.time_unit, []
    crossed = [name for name, x in result.each.items() if x.remaining_life.median == 0]
    if crossed:
        named = (
            crossed if len(crossed) <= _MOST_NAMED else [*crossed[:4], f"{len(crossed) - 4:,} more"]
        )
        sure = "probably " * any(result.each[name].crossed < 0.95 for name in crossed)
        who = f"Units {listing(named)} have" if crossed[1:] else f"Unit {crossed[0]} has"
        said.append(f"{who} {sure}reached the threshold.")
    for name, unit in islice(
        ((n, x) for n, x in result.each.items() if x.remaining_life.median != 0), 1
    ):
        median, lower, upper = unit.remaining_life
        if median is None:
            said.append(f"No {'other ' * bool(crossed)}unit is likely ever to reach the threshold.")
            continue
        limits = f"{rounded(lower or 0)} {'or more' if upper is None else f'to {rounded(upper)}'}"
        who = (
            f"The {'next' if crossed else 'first'} will be unit {name}, which"
            if len(result.each) > 1
            else f"Unit {name}"
        )
        left = (
            f"{rounded(median)} {time_unit} left"
            if time_unit
            else f"a remaining life of {rounded(median)}"
        )
        said.append(f"{who} has {left} ({exactly(result.level)} interval: {limits}).")
        if result.within and len(result.each) == 1:
            said.append(
                f"Its chance of crossing {further(result.within, time_unit)} is "
                f"{chance(unit.risk or 0)}."
            )
    if result.within and len(result.each) > max(len(crossed), 1):
        number = f"{result.expected:.1f}" if (result.expected or 0) >= 0.05 else "none"
        others = plural(len(result.each) - len(crossed), "other unit" if crossed else "unit")
        said.append(
            f"Of the {others}, expect {number} to cross {further(result.within, time_unit)}."
        )
    return " ".join(said)


def _table(result: RemainingLives, most: int) -> Table:
    units, time_unit = (
        dict(islice(result.each.items(), most)),
        result.readings.time_unit or result.fit.time_unit,
    )

    def cells(unit: Prospect) -> list[str]:
        lives = ["never" if x is None else rounded(x) for x in unit.remaining_life]
        risk = [] if unit.risk is None else [chance(unit.risk)]
        return [f"{unit.age:,.6g}", show(unit.value), *lives, *risk]

    said = [
        f"Remaining life: its median from the last reading, with a {exactly(result.level)} "
        f"interval.{unit_caption(time_unit)}"
    ]
    if result.within:
        said.append(f"Risk: the chance of having crossed {further(result.within, time_unit)}.")
    if len(units) < len(result.each):
        said.append(
            f"These are the {most:,} soonest of {len(result.each):,}; --table and --json give all."
        )
    header = [
        "unit",
        "age",
        "last reading",
        "remaining life",
        "lower",
        "upper",
        *["risk"] * bool(result.within),
    ]
    return Table(
        "Units, soonest first",
        header,
        [[name, *cells(x)] for name, x in units.items()],
        " ".join(said),
    )
