"""The commands for repairable systems."""

import re
from typing import TYPE_CHECKING, Annotated, Any

from . import help as h
from . import options as o
from .analysis import compared, fitted
from .command import Outcome
from .log_options import LogReader
from .prediction import predicted

if TYPE_CHECKING:
    from ..diagnostics.repairs.look import Look

Log = Annotated[str, o.argument("A file, - for standard input, or valve-seats.", "LOG")]
_FAMILIES = "power-law (default), log-linear or constant; or with --repair, any lifetime family."
_REPAIRS = "What a repair does to age: minimal (default), perfect, kijima-1 or kijima-2."
Family = Annotated[str | None, o.option(_FAMILIES, "--family", "-f", metavar="NAME")]
Repair = Annotated[str | None, o.option(_REPAIRS, metavar="KIND")]
Formula = Annotated[
    str | None,
    o.option(
        "How columns stretch age, as in 'site'. '(1|system)' gives each system its own rate.",
        metavar="TERMS",
        topic=h.CONDITIONS,
    ),
]
Use = Annotated[
    list[str] | None,
    o.option(
        "Conditions at which to report, as in 'site=B'. Repeatable.",
        metavar="NAME=VALUE,...",
        topic=h.CONDITIONS,
    ),
]
By = Annotated[
    str | None,
    o.option(
        "Set the groups of systems in this column against each other.",
        metavar="COLUMN",
        topic=h.CONDITIONS,
    ),
]
At = Annotated[
    list[float] | None,
    o.option(
        "Show the mean repairs by this age, and the MTBF then. Repeatable.",
        metavar="AGE",
        topic=h.SUMMARY,
    ),
]


def look(
    data: Log,
    *,
    by: By = None,
    level: o.Level = 0.95,
    report: o.ReportPath = None,
    table: o.TablePath = None,
    reader: LogReader,
) -> Outcome:
    """Show the mean cumulative function and the tests of trend, with no model."""
    from ..diagnostics.repairs.look import look

    return _looked(
        look(reader.read(data, report=report, table=table), by, level=level), report, table
    )


def fit(
    data: Log,
    family: Family = None,
    *,
    repair: Repair = None,
    method: o.Method = "auto",
    formula: Formula = None,
    use: Use = None,
    by: By = None,
    model: o.Model,
    summary: o.Summary,
    at: At = None,
    report: o.ReportPath = None,
    save: o.SavePath = None,
    table: o.TablePath = None,
    sampler: o.Sampler,
    reader: LogReader,
) -> Outcome:
    """Say whether the systems are getting worse, and which are the worst."""
    from ..diagnostics.repairs.look import fit_by
    from ..estimators.repairs import fit_repairs

    if by is not None and save is not None:
        raise o.refusal("--save holds one fit. Choose a group with --where, or use --formula.")
    log = reader.read(data, report=report, save=save, table=table)
    options = summary.arguments() | vars(sampler) | model.arguments()
    options |= {"repair": repair, "formula": formula, "use": use, "at": at or ()}
    if by is None:
        return fitted(fit_repairs(log, family, method, **options), report, save, table)
    return _looked(fit_by(log, by, family, method, **options), report, table)


def predict(
    data: Annotated[str, o.argument("A log, or a fit of one that was saved.", "LOG|FIT.nc")],
    family: Family = None,
    *,
    within: float | None = o.optional(
        "The length of a period. For a log of dates it is a year.", metavar="TIME"
    ),
    periods: int | None = o.optional("So many periods of that length.", metavar="N"),
    cost: float | None = o.optional("The cost of one repair, if not the log's.", metavar="COST"),
    bound: str | None = o.optional(
        "Give this one-sided limit. safe is the upper one.", metavar="lower|upper|safe"
    ),
    plug_in: o.PlugIn = False,
    repair: Repair = None,
    method: o.Method = "auto",
    formula: Formula = None,
    model: o.Model,
    level: o.Level = 0.95,
    report: o.ReportPath = None,
    table: o.TablePath = None,
    sampler: o.Sampler,
    reader: LogReader,
) -> Outcome:
    """Forecast the repairs and their cost, for the fleet and for each system."""
    from ..decisions.repairs.forecast import period_length, predict
    from ..estimators import load
    from ..estimators.repairs import fit_repairs
    from ..estimators.results.remarks import TOO_NARROW
    from ..reports.repairs.forecast import repair_forecast_report
    from ..support.errors import LifeBayesWarning
    from ..support.quiet import quietly

    options: dict[str, Any] = {"repair": repair, "formula": formula}
    options |= model.arguments() | vars(sampler)
    if data.lower().endswith(".nc"):
        if family or method != "auto" or any((options | vars(reader)).values()):
            raise o.refusal("A saved fit has its own model and data. To change them, give the log.")
        o.check_outputs([data], report=report, table=table)
        result = load(data)
    else:
        period_length(log := reader.read(data, report=report, table=table), within)
        with quietly(LifeBayesWarning, re.escape(TOO_NARROW)):  # of the fit's limits, not of these
            result = fit_repairs(
                log, family, "mle" if plug_in and method == "auto" else method, **options
            )
    found = predict(
        result, within, periods=periods, level=level, bound=bound, plug_in=plug_in, cost=cost
    )
    outcome = predicted(result, found, repair_forecast_report(found, report is None), report, table)
    outcome.whole = None if report else lambda: repair_forecast_report(found)
    return outcome


def rank(
    data: Log,
    *,
    family: list[str] | None = o.optional(
        "Rank only these rates or families. Repeatable.", "--family", "-f", metavar="NAME"
    ),
    repair: list[str] | None = o.optional(
        "Try each family with only these repairs. Repeatable.", metavar="KIND"
    ),
    by: o.Criterion = None,
    loo: o.Loo = False,
    formula: Formula = None,
    model: o.Model,
    seed: o.Seed = None,
    report: o.ReportPath = None,
    reader: LogReader,
) -> Outcome:
    """Order the rates and the models of imperfect repair by how well they fit."""
    from .. import reports
    from ..diagnostics.repairs.ranking import rank
    from ..reports.repairs.view import log_record

    log, options = reader.read(data, report=report), model.arguments()
    options["seed"] = seed or 0
    result = rank(
        log, o.names(family), repair=o.names(repair), by=by, loo=loo, formula=formula, **options
    )
    return Outcome(
        o.written(reports.report(result), report),
        lambda: log_record(log) | {"by": result.by, "families": result.records()},
    )


def compare(
    data: Log,
    family: Family = None,
    *,
    repair: Repair = None,
    method: o.Methods = None,
    plain: o.Plain = False,
    formula: Formula = None,
    use: Use = None,
    model: o.Model,
    summary: o.Summaries,
    at: At = None,
    report: o.ReportPath = None,
    sampler: o.Sampler,
    reader: LogReader,
) -> Outcome:
    """Run every method and judge whether they agree."""
    from ..models import repairs_posterior

    log = reader.read(data, report=report)
    posterior = repairs_posterior(
        log, family, repair=repair, formula=formula, use=use, **model.arguments()
    )
    options = summary.arguments() | vars(sampler) | {"at": at or (), "plain": plain}
    return compared(posterior, report, methods=o.names(method), **options)


def _looked(found: "Look", report: str | None, table: str | None) -> Outcome:
    from .. import reports
    from ..reports.repairs.view import log_record
    from . import records

    def record() -> dict[str, Any]:
        numbers = log_record(found.log) | found.numbers()
        for label, each in found.fits.items():
            numbers["groups"][label] |= (
                {"reason": each} if isinstance(each, str) else records.fit(each)
            )
        return numbers

    if table is not None:
        reports.write_table(found, table)
    return Outcome(o.written(reports.report(found), report), record)
