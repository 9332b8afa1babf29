"""The reports of a `Forecast` and of its `BackTest`."""

import math
from dataclasses import replace

from ...decisions import BackTest, Forecast
from ...decisions.basis import needs_effects
from ...decisions.conditions import for_new_units
from ...decisions.forecasts import Failures
from ...likelihoods.samples.rows import Fate
from ...support.words import plural
from .. import plots
from ..core.document import Picture, Report, Table, folded
from ..core.units import in_unit
from ..core.wording import age, count, exactly, limits_name, money, to_digits
from ..fits.headline import at
from ..fits.priors import prior_parts
from ..fits.views import view
from .prediction import PLUG_IN, about


def forecast_report(result: Forecast, brief: bool = False, check: BackTest | None = None) -> Report:
    """A `brief` one leaves out the work on the priors."""
    fit = result.fit
    parts = [
        chart(result),
        forecast_table(result),
        *cost_table(result),
        *_modes_table(result),
    ]
    parts += _back_test_parts(check) if check else []
    parts += folded([*view(fit).against_data(), *([] if brief else prior_parts(fit))])
    notes = [*result.notes, *(_beyond_the_data(result) if fit.samples else []), *_whose(result)]
    if result.past and not result.warranty:
        notes.append("No --warranty was given, so a failure counts at any age.")
    meaning = [_so_far(result), _back_test_sentence(check) if check else view(fit).meaning()]
    missed = _missed(check) if check else []
    warnings = [*result.warnings, *missed]
    report = about(
        fit, "Forecast", parts, warnings, notes, _sentence(result), " ".join(filter(None, meaning))
    )
    return replace(report, doubtful=True) if missed else report


def chart(result: Forecast) -> Picture:
    several = len(result.periods) > 1
    return Picture(
        "Forecast",
        lambda figure: plots.forecast(result, figure),
        (10, 4.2) if several or result.past else (8, 3.8),
        "Each interval holds for one period or one total, not for all at once." * several,
        lead=True,
    )


def back_test_report(result: BackTest) -> Report:
    table, picture = _back_test_parts(result)
    found = result.forecast
    report = about(
        found.fit,
        "Back-test",
        [table, replace(picture, lead=True)],
        found.warnings,
        [],
        _back_test_sentence(result),
    )
    return replace(report, sound=report.sound and result.total.within_limits)


def further(span: float, unit: str | None) -> str:
    if not unit:
        return f"within a further time of {span:,.10g}"
    return (
        f"in the next {unit.removesuffix('s')}" if span == 1 else f"in the next {span:,.10g} {unit}"
    )


def failures(expected: float, noun: str = "failure") -> str:
    return f"less than 1 {noun}" if expected < 0.5 else plural(math.floor(expected + 0.5), noun)


def _sentence(result: Forecast) -> str:
    periods = result.periods
    shipped = sum(period.shipped for period in periods)
    groups = [f"{plural(result.survivors, 'unit')} in service"] if result.survivors else []
    if shipped:
        groups.append(f"{shipped:,} to be shipped" if groups else plural(shipped, "new unit"))
    when = further(periods[-1].end, result.fit.time_unit)
    if (first := periods[0].name) and (last := periods[-1].name):
        ends = dict.fromkeys([first.partition(" to ")[0], last.rpartition(" to ")[2]])
        when += f" ({' to '.join(ends)})"
    return expectation(result, f"{when}, among {' and '.join(groups)}")


def expectation(result: Forecast, scope: str) -> str:
    """The total and any cost, with their limits. `scope` says when, and among what."""
    total, kind = result.periods[-1].cumulative, limits_name(result.level, result.bound)
    limits = " to ".join(f"{getattr(total, side):,}" for side in sides(result))
    text = f"Expect {failures(total.expected, result.event)} {scope} ({kind}: {limits})."
    if not total.cost:
        return text
    expected, *ends = _costs(result, total)
    return f"{text} Their cost is {expected} ({kind}: {' to '.join(ends)})."


def _so_far(result: Forecast) -> str:
    if not (past := result.past[-len(result.periods) :]):
        return ""
    span, unit = len(past) * result.within, result.fit.time_unit or "periods"
    when = unit.removesuffix("s") if span == 1 else f"{span:g} {unit}"
    text = f"The last {when} had {plural(sum(each.returns for each in past), 'return')}."
    return text + (
        "" if any(x.shipped for x in result.periods) else " The forecast has no new shipments."
    )


def _beyond_the_data(result: Forecast) -> list[str]:
    sample, unit = result.fit.sample, result.fit.time_unit
    oldest = sample.unfailed(Fate.WITHDRAWN)[0].max(initial=0) if result.survivors else 0
    horizon = min(oldest + result.periods[-1].end, result.warranty or math.inf)
    if not horizon > 1.5 * sample.last_time:
        return []
    return [
        f"The data reach {age(sample.last_time, unit)} and the forecast {age(horizon, unit)}, so "
        f"much of it rests on the {result.fit.family} family."
    ]


def _whose(result: Forecast) -> list[str]:
    if not (term := result.fit.regression):
        return [f"New units are {at(here)}."] if (here := result.fit.condition) else []
    said = ["Units in service stay under their own conditions."] * bool(result.survivors)
    if any(period.shipped for period in result.periods):
        said.append(f"New units are {at(for_new_units(result.fit).condition)}.")
    return said * bool(term.data.cells or term.steps)


def sides(result: Forecast) -> list[str]:
    return [result.bound] if result.bound else ["lower", "upper"]


def _counts(result: Forecast, row: Failures) -> list[int | str]:
    return [count(row.expected), *(getattr(row, side) for side in sides(result))]


def _costs(result: Forecast, row: Failures) -> list[str]:
    each = result.cost_per_failure or 0
    return [money(getattr(row.cost, key), each) for key in ("expected", *sides(result))]


def _when(result: Forecast) -> tuple[list[str], list[list[str]]]:
    """The headers that name a period, and each one's cells."""
    if result.periods[0].name:
        return ["period"], [[period.name or ""] for period in result.periods]
    cells = [[str(k), f"{period.end:,.10g}"] for k, period in enumerate(result.periods, 1)]
    return ["period", in_unit("ends", result.fit.time_unit)], cells


def forecast_table(result: Forecast) -> Table:
    unit, periods, level = result.fit.time_unit or "", result.periods, exactly(result.level)
    limits, kind = sides(result), f"{result.bound} bound" if result.bound else "interval"
    caption = "The limits carry the uncertainty of the parameters and the randomness of the count."
    if result.plug_in:
        caption = PLUG_IN
    elif not result.fit.how.bayesian and not needs_effects(result.fit):
        caption += (
            f" The expected numbers are those at the estimates of {result.fit.how.description}."
        )
    if result.warranty:
        caption += f" Failures after {age(result.warranty, unit)} are not counted."
    title = f"{result.event.capitalize()}s"
    ships = ["shipped"] * any(period.shipped for period in periods)
    if len(periods) == 1:
        (only,) = periods
        expected, *ends = _counts(result, only)
        return Table(
            f"{title} {further(result.within, unit)}" if unit else title,
            [result.population, *ships, "expected", "median", *limits],
            [[result.survivors, *[only.shipped] * len(ships), expected, only.median, *ends]],
            f"{caption} The limits are whole numbers, so the {level} {kind} holds "
            f"{100 * result.coverage:.1f}%.",
            labels=0,
        )
    header, names = _when(result)
    rows = [
        [*name, *[x.shipped] * len(ships), *_counts(result, x), *_counts(result, x.cumulative)]
        for name, x in zip(names, periods, strict=True)
    ]
    return Table(
        f"{title} by period",
        [*header, *ships, "expected", *limits, "cumulative", *limits],
        rows,
        f"{caption} The limits are whole numbers, so each {kind} holds at least {level}.",
    )


def cost_table(result: Forecast, digits: int = 10) -> list[Table]:
    if result.cost_per_failure is None or not result.periods[1:]:
        return []
    (header, names), limits = _when(result), sides(result)
    rows = [
        [*name, *_costs(result, period), *_costs(result, period.cumulative)]
        for name, period in zip(names, result.periods, strict=True)
    ]
    caption = (
        f"At {to_digits(result.cost_per_failure, None, digits):,.10g} for each {result.event}. "
        "The periods' limits do not add up: use the cumulative ones."
    )
    return [
        Table(
            "Cost by period", [*header, "expected", *limits, "cumulative", *limits], rows, caption
        )
    ]


def _modes_table(result: Forecast) -> list[Table]:
    limits, several = sides(result), len(result.periods) > 1
    rows = [
        [mode, *[period.name or str(j + 1)] * several, *_counts(result, period.modes[mode])]
        + _counts(result, period.modes[mode].cumulative) * several
        for mode in result.periods[0].modes
        for j, period in enumerate(result.periods)
    ]
    header = [
        "mode",
        *["period"] * several,
        "expected",
        *limits,
        *["cumulative", *limits] * several,
    ]
    caption = "The expected numbers add up to the total, but for rounding. The limits do not."
    return [Table("Failures by mode", header, rows, caption, 1 + several)] * bool(rows)


def _back_test_sentence(result: BackTest) -> str:
    total, found, size = result.total, result.forecast, len(result.periods)
    unit = (found.fit.time_unit or "periods").removesuffix("s")
    held = sum(each.within_limits for each in result.periods)
    span = plural(size, unit) if size > 1 else unit
    return (
        f"Without the last {span}, the forecast for {'them' if size > 1 else 'it'} would have been "
        f"{count(total.expected)} ({exactly(found.level)} interval: {total.lower:,} to "
        f"{total.upper:,}), and {total.returns:,} came back."
        + (f" Its limits held in {held} of the {size}." if size > 1 else "")
    )


def _missed(result: BackTest) -> list[str]:
    if result.total.within_limits:
        return []
    side = "more" if result.total.returns > result.total.upper else "fewer"
    return [
        f"The back-test missed: {side} came back than its limits allow. Look for a change in the "
        "product or its use, or for claims that are reported late, before you rely on the forecast."
    ]


def _back_test_parts(result: BackTest) -> tuple[Table, Picture]:
    rows = [
        [x.name or str(k), count(x.expected), x.lower, x.upper, x.returns, x.within_limits]
        for k, x in enumerate((*result.periods, result.total), 1)
    ]
    caption = "The same model, fitted to the earlier periods alone. " + (
        "The shipments since are taken as known."
        if result.with_new_shipments
        else "The shipments since, and their returns, are left out."
    )
    header = ["period", "forecast", "lower", "upper", "came back", "within limits"]
    picture = Picture.of("The back-test's forecast", plots.back_test, result, (10, 3.8))
    return Table("Back-test", header, rows, caption), picture
