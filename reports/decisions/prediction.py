"""The reports of a `Prediction` and of a `Forecast`."""

import math

from ...decisions import Forecast, Prediction
from ...decisions.conditions import for_new_units
from ...decisions.survivors import Failures
from ...estimators import Fit
from ...estimators.results.remarks import caveats
from ...likelihoods.samples.rows import Fate
from ...models.regression.conditions import as_text
from ...support.words import plural
from .. import plots
from ..core.document import Picture, Report, Table, show
from ..core.units import in_unit, unit_caption
from ..core.wording import age, exactly, rounded
from ..fits import facts
from ..fits.priors import prior_parts
from ..fits.verdict import judged
from ..fits.views import view

_PLUG_IN = "Plug-in: the limits ignore the uncertainty of the parameters, so they are too narrow."


def prediction_report(result: Prediction) -> Report:
    fit, removed = result.fit, result.intervals[0].after is not None
    rows = [
        [
            *[show(r.after) + f", {r.at}" * bool(r.at)] * removed,
            f"{r.rank:,} of {r.of:,}",
            r.median,
            r.lower,
            r.upper,
        ]
        for r in result.intervals
    ]
    how = _PLUG_IN if result.plug_in else _averaged(fit)
    table = Table(
        "Predicted failure times",
        [*["removed at"] * removed, "failure", "median", "lower", "upper"],
        rows,
        f"Interval: {100 * result.level:g}% equal-tailed. {how}{unit_caption(fit.time_unit)}",
        1 + removed,
    )
    return _about(
        fit,
        "Prediction",
        [Picture.of("Intervals", plots.prediction, result, (8, 4.5)), table],
        result.warnings,
        [],
    )


def _averaged(fit: Fit) -> str:
    if fit.how.bayesian:
        return "Averaged over the posterior."
    if fit.pooled:
        return "Averaged over a normal law about the maximum likelihood estimates."
    return "Averaged over the likelihood."


def forecast_report(result: Forecast, brief: bool = False) -> Report:
    """A `brief` one leaves out the work on the priors."""
    fit, several = result.fit, len(result.periods) > 1
    chart = Picture(
        "Forecast",
        lambda figure: plots.forecast(result, figure),
        (10, 3.8) if several else (8, 3.8),
        "Each band holds for one period or one total, not for all at once." * several,
    )
    parts = [_forecast_table(result), *_modes_table(result), chart, *view(fit).against_data()]
    parts += [] if brief else prior_parts(fit)
    notes = [*result.notes, *(_beyond_the_data(result) if fit.samples else []), *_whose(result)]
    return _about(fit, "Forecast", parts, result.warnings, notes, _forecast_sentence(result))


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
        return []
    said = ["Units in service stay under their own conditions."] * bool(result.survivors)
    if any(period.shipped for period in result.periods):
        said.append(f"New units are at {as_text(for_new_units(result.fit).condition)}.")
    return said * bool(term.data.cells or term.steps)


def _forecast_sentence(result: Forecast) -> str:
    total, unit = result.periods[-1].cumulative, result.fit.time_unit
    shipped = sum(period.shipped for period in result.periods)
    groups = [f"{plural(result.survivors, 'unit')} in service"] * bool(result.survivors)
    groups += [f"{shipped:,} to be shipped" if groups else plural(shipped, "new unit")] * bool(
        shipped
    )
    if result.bound:
        limits = f"{result.bound} bound: {getattr(total, result.bound):,}"
    else:
        limits = f"interval: {total.lower:,} to {total.upper:,}"
    span = f"{result.periods[-1].end:,.10g}"
    return (
        f"Expect {rounded(total.expected)} failures "
        + (f"in the next {span} {unit}" if unit else f"within a further time of {span}")
        + f", among {' and '.join(groups)} ({exactly(result.level)} {limits})."
    )


def _forecast_table(result: Forecast) -> Table:
    unit, periods, level = result.fit.time_unit or "", result.periods, exactly(result.level)
    limits = [result.bound] if result.bound else ["lower", "upper"]
    kind = f"{result.bound} bound" if result.bound else "interval"
    caption = "The limits carry the uncertainty of the parameters and the randomness of the count."
    if result.plug_in:
        caption = _PLUG_IN
    elif not result.fit.how.bayesian and not result.fit.pooled:
        caption += " The expected numbers are those at the maximum likelihood estimates."
    if result.warranty:
        caption += f" Failures after {age(result.warranty, unit)} are not counted."
    ships = ["shipped"] * any(period.shipped for period in periods)
    if len(periods) == 1:
        keys = [*ships, "expected", "median", *limits]
        return Table(
            f"Failures within a further {result.within:g} {unit}" if unit else "Failures",
            ["survivors", *keys],
            [[result.survivors, *(_cell(periods[0], key) for key in keys)]],
            f"{caption} They are whole numbers, so the {level} {kind} holds "
            f"{100 * result.coverage:.1f}%.",
            labels=0,
        )
    keys = ["expected", *limits]
    rows = [
        [j + 1, f"{period.end:,.10g}", *(_cell(period, key) for key in [*ships, *keys])]
        + [_cell(period.cumulative, key) for key in keys]
        for j, period in enumerate(periods)
    ]
    return Table(
        "Failures by period",
        [
            "period",
            in_unit("ends", result.fit.time_unit),
            *ships,
            *keys,
            "cumulative",
            *limits,
        ],
        rows,
        f"{caption} They are whole numbers, so each {kind} holds at least {level}.",
        labels=0,
    )


def _modes_table(result: Forecast) -> list[Table]:
    keys = ["expected", *([result.bound] if result.bound else ["lower", "upper"])]
    several = len(result.periods) > 1
    rows = [
        [mode, *[str(j + 1)] * several, *(_cell(period.modes[mode], key) for key in keys)]
        + [_cell(period.modes[mode].cumulative, key) for key in keys] * several
        for mode in result.periods[0].modes
        for j, period in enumerate(result.periods)
    ]
    header = ["mode", *["period"] * several, *keys, *["cumulative", *keys[1:]] * several]
    caption = "The expected numbers add up to the total, and the limits do not."
    return [Table("Failures by mode", header, rows, caption, 1 + several)] * bool(rows)


def _cell(row: Failures, key: str) -> int | str:
    if key != "expected":
        return getattr(row, key)
    return f"{row.expected:,.2f}" if row.expected >= 0.1 else f"{row.expected:.2g}"


def _about(
    fit: Fit,
    title: str,
    parts: list[Table | Picture],
    warnings: list[str],
    notes: list[str],
    verdict: str = "",
) -> Report:
    stated = view(fit).facts() | {
        "Method": fit.method + f", seed {fit.seed}" * hasattr(fit.solution, "ess")
    }
    report = Report(
        f"{title}: {facts.subject(fit)}",
        stated,
        parts,
        verdict,
        warnings=warnings,
        notes=[*caveats(fit), *notes, *view(fit).notes()],
        inputs=fit.sources,
    )
    return judged(report, fit)
