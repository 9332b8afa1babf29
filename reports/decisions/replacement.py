"""The report of a `Replacement`."""

import math
from dataclasses import replace

from ...decisions.items import Fitted, Known
from ...decisions.replacement.best_age import Option, Replacement, Spread
from ...decisions.replacement.costs import AGE, BLOCK, NEAR, OVERHAUL
from ...decisions.systems.system import System
from ...estimators.results.remarks import caveats
from ...models.regression.conditions import NEW
from .. import plots
from ..core.document import Picture, Report, Table
from ..core.style import WIDE
from ..core.units import in_unit, rate_unit
from ..core.wording import age, chance, exactly, percent, rounded
from ..fits import facts
from ..fits.headline import title_at
from ..fits.verdict import judged, judged_by_parts
from ..fits.views import view
from .system import INDEPENDENT, part_facts

_ADVICE = {AGE: "Replace at {}.", BLOCK: "Replace all units every {}.", OVERHAUL: "Overhaul at {}."}
_POLICIES = {
    AGE: "each unit is replaced when it fails, or at an age",
    BLOCK: "each unit is replaced when it fails, and all at fixed times",
    OVERHAUL: "failures are repaired, and an overhaul makes the system as good as new",
}


def replacement_report(result: Replacement) -> Report:
    item, prices = result.item, result.prices
    unit = f" {result.time_unit}" if prices.downtime and result.time_unit else ""
    stated = {
        "Policy": _POLICIES[result.policy],
        "Downtime" if prices.downtime else "Costs": (
            f"{prices.planned:,.10g}{unit} if planned, {prices.failure:,.10g}{unit} for a failure"
        ),
    }
    caption = "The line is the mean over the parameters, and the band is pointwise."
    title = "Downtime against age" if prices.downtime else "Cost against age"
    chart = Picture.of(title, plots.replacement, result, WIDE, "" if item.is_known else caption)
    report = Report(
        "Overhaul" if result.policy == OVERHAUL else "Replacement",
        stated | _about_the_item(result),
        [_options(result), replace(chart, lead=True)],
        _verdict(result),
        warnings=(doubts := [*result.warnings, *_beyond_the_data(result), *_lopsided(result)]),
        notes=_notes(result),
        meaning=_meaning(result),
        doubtful=bool(doubts),
    )
    if isinstance(item, System):
        notes = [*report.notes, INDEPENDENT]
        return judged_by_parts(replace(report, notes=notes, inputs=item.sources), item)
    if isinstance(item, Fitted):
        fit = item.fit
        notes = [*report.notes, *caveats(fit), *view(fit).notes()]
        title = f"{report.title}: {facts.subject(fit)}"
        return judged(replace(report, title=title, notes=notes, inputs=fit.sources), fit)
    return report


def _about_the_item(result: Replacement) -> dict[str, str]:
    if isinstance(item := result.item, System):
        return {"System": str(item.structure)} | part_facts(item)
    if isinstance(item, Fitted):
        return view(item.fit).facts()
    assert isinstance(item, Known)
    return {"Life" if result.policy != OVERHAUL else "Repairs": item.describe()}


def _age(result: Replacement, value: float) -> str:
    """A block's is a length of time, and so is never called an age."""
    bare = result.policy == BLOCK and not result.time_unit
    return rounded(value) if bare else age(rounded(value), result.time_unit)


def _span(result: Replacement) -> tuple[float, str]:
    return rate_unit(result.typical_rate, result.time_unit)


def _rate(result: Replacement, rate: float) -> str:
    if not math.isfinite(rate):
        return "unbounded"
    rate = 0.0 if rate < 1e-4 * result.typical_rate else rate
    return f"{rounded(100 * rate)}%" if result.prices.downtime else rounded(rate * _span(result)[0])


def _amounts_to(result: Replacement, rate: float) -> str:
    if result.prices.downtime:
        return f"loses {_rate(result, rate)} of the time"
    return f"costs {_rate(result, rate)} per {_span(result)[1]}"


def _limits(result: Replacement, rate: Spread) -> str:
    ends = f"{_rate(result, rate.lower)} to {_rate(result, rate.upper)}"
    return "" if result.item.is_known else f" ({exactly(result.level)} interval: {ends})"


def _less(saving: float) -> str:
    if saving <= -1:
        return f"{rounded(1 - saving, digits=2) if saving > -99 else 'over 100'} times as much"
    places = int(abs(saving) < 0.015 or saving > 0.985)
    return f"{abs(saving):.{places}%} {'less' if saving >= 0 else 'more'}"


def _verdict(result: Replacement) -> str:
    text, item = _advice(result), result.item
    condition = (
        {n: x for n, x in item.condition.items() if x != NEW} if isinstance(item, Fitted) else {}
    )
    return f"{title_at(condition)}: {text[0].lower()}{text[1:]}" if condition else text


def _advice(result: Replacement) -> str:
    level, known = exactly(result.level), result.item.is_known
    if not (best := result.best):
        what = "an overhaul" if result.policy == OVERHAUL else "replacing early"
        rate, text = result.running_on or result.unplanned, "Run to failure"
        if 0 < rate.expected < math.inf:
            when = f"at {_age(result, result.oldest or 0)} " if result.running_on else ""
            text += f", which {when}{_amounts_to(result, rate.expected)}{_limits(result, rate)}"
        return f"{text}. {what.capitalize()} does not pay."
    text = _ADVICE[result.policy].format(_age(result, best.age))
    text += f" That {_amounts_to(result, best.cost_rate.expected)}"
    if not (saving := best.saving) or saving.expected <= 0:
        return f"{text}{_limits(result, best.cost_rate)}."
    rival = "running to failure"
    if result.running_on:
        rival = f"repairs alone at {_age(result, result.oldest or 0)}, the oldest in the data"
    lower = _less(saving.lower).removesuffix(" less")
    limits = "" if known else f" ({level} interval: {lower} to {_less(saving.upper)})"
    return f"{text}, {_less(saving.expected)} than {rival}{limits}."


def _meaning(result: Replacement) -> str:
    best, known, said = result.best, result.item.is_known, []
    if not (best and result.near_best):
        if result.policy != OVERHAUL and result.unplanned.upper == 0:
            return (
                "Some units never fail, or last without limit on average, so in the long run a "
                "planned replacement only throws such a unit away."
            )
        if known:
            return "The rate of failures does not rise steeply enough for these costs."
        if result.chance_it_pays >= 0.5:
            return (
                "Life is too uncertain for any one age to pay. Were it known, the chance that some "
                f"age would is {chance(result.chance_it_pays)}, so more data may change the answer."
            )
        return (
            "The data do not show a rate of failures that rises steeply enough. The chance that "
            f"some age would pay is {chance(result.chance_it_pays)}."
        )
    first, last = result.near_best
    if last is None:
        said.append(f"Running to failure is within {exactly(NEAR)} of that, so it hardly matters.")
    else:
        ages = f"{rounded(first)} to {rounded(last)} {result.time_unit or ''}".strip()
        said.append(f"Anything from {ages} is within {exactly(NEAR)} of the best.")
    if result.policy == AGE:
        said.append(f"{chance(best.failures).capitalize()} of units will fail first.")
    else:
        each = "A system has" if result.policy == OVERHAUL else "Each place has"
        said.append(f"{each} {rounded(best.failures, digits=2)} failures in that time, on average.")
    if result.prices.downtime:
        said.append(f"The availability is {percent(1 - result.cost_rate)}.")
    if not known:
        said.append(
            f"The chance that planning ahead pays at all is {chance(result.chance_it_pays)}"
        )
        same = (
            chance(best.chance) == chance(result.chance_it_pays)
            or best.chance > result.chance_it_pays
        )
        said[-1] += "." if same else f", and at this age {chance(best.chance)}."
    return " ".join(said)


def _options(result: Replacement) -> Table:
    uncertain, prices = not result.item.is_known, result.prices

    def cells(name: str, at: float | None, rate: Spread, option: Option | None = None) -> list[str]:
        rates = [rate.expected, *[rate.lower, rate.upper] * uncertain]
        saving = option and option.saving
        saved = f"{100 * saving.expected:.1f}%" if saving and saving.expected > -100 else ""
        return [
            name,
            rounded(at, digits=4) if at else "",
            *(_rate(result, x) for x in rates),
            saved,
        ]

    rows = [cells("best", x.age, x.cost_rate, x) for x in filter(None, [result.best])]
    rows += [cells("asked", x.age, x.cost_rate, x) for x in result.others]
    if result.running_on:
        rows.append(cells("repairs alone", result.oldest, result.running_on))
    else:
        rows.append(cells("run to failure", None, result.unplanned))
    measure = "time lost" if prices.downtime else f"cost per {_span(result)[1]}"
    header = ["choice", in_unit("age", result.time_unit), measure, *["lower", "upper"] * uncertain]
    caption = f"Means over the parameters, with {exactly(result.level)} intervals." * uncertain
    if not any(row[-1] for row in rows):
        return Table("In the long run", header, [row[:-1] for row in rows], caption)
    return Table("In the long run", [*header, "saving"], rows, caption)


def _beyond_the_data(result: Replacement) -> list[str]:
    if not (result.age and result.oldest and result.age > result.oldest):
        return []
    return [
        f"That age lies beyond the oldest in the data, {_age(result, result.oldest)}, so it rests "
        "on the model's form. Decide again when more is known."
    ]


def _lopsided(result: Replacement) -> list[str]:
    if not (isinstance(system := result.item, System) and system.is_lopsided):
        return []
    side = "high" if system.at_medians[1] > 0.5 else "low"
    return [f"With so many uncertain parts, these costs and their limits are probably too {side}."]


def _notes(result: Replacement) -> list[str]:
    item, notes = result.item, []
    if result.best and math.isinf(result.run_to_failure):
        notes.append(
            "If repairs come ever faster, never overhauling has no finite cost in the long run."
            + " So savings are against the repairs of the oldest system." * bool(result.running_on)
        )
    if result.prices.downtime and not result.time_unit:
        notes.append("The downtimes are taken to be in the same unit as the ages.")
    if not isinstance(item, Fitted):
        return notes
    if item.repairs and result.policy != OVERHAUL:
        notes.append("Under this policy a system is replaced at its first failure, not repaired.")
    if group := item.new_group:
        notes.append(
            f"This is for a new {group}, so the intervals hold the differences between them. For "
            f"one in the data, pass --use {group}=NAME."
        )
    if result.costs.simulated:
        notes.append("The repairs are simulated, so the age is good to a few percent.")
    if item.plug_in:
        notes.append("The estimates are taken as the truth. By default their uncertainty counts.")
    return notes
