"""The commands for repairable systems."""

import os
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from . import help as h
from . import options as o
from .analysis import compared, fitted
from .command import Outcome
from .prediction import predicted

if TYPE_CHECKING:
    from ..diagnostics.repairs.look import Look
    from ..likelihoods.repairs.log import RepairLog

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


@dataclass
class LogReader:
    topic: ClassVar[str] = h.READING
    as_of: str | None = o.optional(
        "The date to which the log is complete, or the age that all have reached.",
        metavar="DATE|AGE",
        topic=h.WATCHED,
    )
    end_at_last_repair: bool = o.flag(
        "A system with no end was watched only until its last repair.",
        "--end-at-last-repair",
        topic=h.WATCHED,
    )
    in_service: str | None = o.optional(
        "The date when the systems entered service, if it is one for all.",
        metavar="DATE",
        topic=h.WATCHED,
    )
    records_from: str | None = o.optional(
        "Repairs before this were not recorded.", metavar="DATE|AGE", topic=h.WATCHED
    )
    systems: str | None = o.optional(
        "A list of all the systems, with their dates or ages, and conditions.",
        metavar="FILE",
        topic=h.WATCHED,
    )
    systems_sheet: str | None = o.optional(
        "Its sheet; without --systems, in the log's own workbook.", metavar="NAME", topic=h.WATCHED
    )
    system_column: str | None = o.column("The column that names each system, or none.")
    time_column: str | None = o.column("The column of ages or dates.")
    event_column: str | None = o.column("The column that tells repairs from ends, or none.")
    count_column: str | None = o.column("The column of numbers of repairs.")
    cost_column: list[str] | None = o.column(
        "The column of costs, or none. Repeat it to add several."
    )
    start_column: str | None = o.column("The column of times when a window of observation opened.")
    since_column: str | None = o.column("The column of times since which repairs were counted.")
    end_column: str | None = o.column("The column of each system's end of observation.")
    in_service_column: str | None = o.column("The column of dates when systems entered service.")
    retired_column: str | None = o.column("The column of dates when they left it.")
    repair_value: list[str] | None = o.optional(
        "A code that means a repair. Repeatable.", metavar="CODE"
    )
    end_value: list[str] | None = o.optional(
        "A code that means an end. Repeatable.", metavar="CODE"
    )
    times: str | None = o.optional(
        "Whether times are ages, or the gaps between repairs.", metavar="ages|gaps"
    )
    counts: str | None = o.optional(
        "Whether a count's repairs came at its time, or since the one before.",
        metavar="at-once|since-last",
    )
    merge_ties: bool = o.flag("Count a system's repairs at one time as one.", "--merge-ties")
    where: list[str] | None = o.optional(
        "Keep some systems, or some kinds of repair, as in 'site=B'. Repeatable.",
        metavar="CONDITION",
    )
    ignore_column: list[str] | None = o.optional(
        "A column to leave out. Repeatable.", metavar="COLUMN"
    )
    time_unit: o.TimeUnit = None
    date_format: o.DateFormat = None
    decimal: o.Decimal = None
    sheet: o.Sheet = None
    encoding: o.Encoding = None

    def read(self, data: str, **outputs: str | None) -> "RepairLog":
        """A file is preferred to a bundled log of the same name."""
        from ..datasets import bundled
        from ..datasets.repairs.reader import read

        given = {re.sub(r"(?<!in_service)_column$", "", key): x for key, x in vars(self).items()}
        is_bundled = bundled.is_log(data) and not os.path.exists(data)
        log = (bundled.load_log if is_bundled else read)(data, **given)
        o.check_outputs(list(log.sources), **outputs)
        return log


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
