"""The reports of a `Prediction` and of a `Forecast`."""

from ..decisions import Forecast, Prediction
from ..estimators import Fit
from ..estimators.fit.result import caveats
from . import facts, plots
from .document import Picture, Report, Table, show
from .sections import survival_picture
from .units import unit_caption


def prediction_report(result: Prediction) -> Report:
    fit, removed = result.fit, result.intervals[0].after is not None
    rows = [
        [*[show(r.after)] * removed, f"{r.rank:,} of {r.of:,}", r.median, r.lower, r.upper]
        for r in result.intervals
    ]
    how = (
        "Plug-in: it ignores the uncertainty of the parameters, so it is too narrow."
        if fit.method == "mle"
        else "Averaged over the posterior."
    )
    table = Table(
        "Predicted failure times",
        [*["removed at"] * removed, "failure", "median", "lower", "upper"],
        rows,
        f"Interval: {100 * result.level:g}% equal-tailed. {how}{unit_caption([fit.sample])}",
        1 + removed,
    )
    return _about(
        fit,
        "Prediction",
        [Picture("Intervals", lambda f: plots.prediction(result, f.subplots()), (8, 4.5)), table],
        result.warnings,
        [],
    )


def forecast_report(result: Forecast) -> Report:
    table = Table(
        f"Failures within a further {result.within:g} {result.fit.sample.time_unit or ''}".strip(),
        ["survivors", "expected", "median", "lower", "upper"],
        [[result.survivors, result.expected, result.median, result.lower, result.upper]],
        f"The limits are whole numbers, so the {100 * result.level:g}% interval holds "
        f"{100 * result.coverage:.1f}%.",
        labels=0,
    )
    return _about(
        result.fit, "Forecast", [table, survival_picture(result.fit)], result.warnings, result.notes
    )


def _about(
    fit: Fit, title: str, parts: list[Table | Picture], warnings: list[str], notes: list[str]
) -> Report:
    stated = facts.fit_facts(fit) | {
        "Method": fit.method + f", seed {fit.seed}" * hasattr(fit.solution, "ess")
    }
    return Report(
        f"{title}: {facts.subject(fit)}",
        stated,
        parts,
        warnings=facts.with_doubts(fit.samples.values(), warnings),
        notes=[*caveats(fit), *notes],
        inputs=facts.sources(fit),
    )
