"""The command that predicts: when units will fail, how many, and which."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from . import options as o
from .analysis import model_of, sample_of
from .command import Outcome
from .help import FORECAST

if TYPE_CHECKING:
    from ..estimators import Fit
    from ..reports.core.document import Report


@dataclass
class Counting:
    topic: ClassVar[str] = FORECAST
    periods: int | None = o.optional("For --within: so many periods of that length.", metavar="N")
    ship: str | None = o.optional(
        "For --within: new units in each period, as 1000 or as 900,1200,1500.", metavar="UNITS"
    )
    cost: float | None = o.optional("For --within: the cost of one failure.", metavar="COST")
    bound: str | None = o.optional(
        "For --within: give this one-sided limit. safe is the upper one.",
        metavar="lower|upper|safe",
    )
    back_test: int | None = o.optional(
        "For returns: also hold out the last N periods, forecast them, and compare.", metavar="N"
    )

    def asked(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


def predict(
    data: Annotated[
        str,
        o.argument(
            "A file, - for standard input, a bundled data set, or a saved fit.", "DATA|FIT.nc"
        ),
    ],
    family: o.OpenFamily = None,
    *,
    future: int | None = o.optional(
        "Predict the ordered failures of a new sample of this size.", metavar="SIZE"
    ),
    removed: bool = o.flag("Predict the failures of the removed or censored units.", "--removed"),
    within: float | None = o.optional(
        "Predict how many units fail within this further time. For returns it is one period.",
        metavar="TIME",
    ),
    each: bool = o.flag(
        "For --within: list each running unit's risk and remaining life instead.", "--each"
    ),
    counting: Counting,
    survivors: Annotated[
        str,
        o.option(
            "For --within: those that run on are the units still running (default), all that "
            "have not failed, those censored last, or none.",
            metavar="running|all|last|none",
        ),
    ] = "running",
    plug_in: o.PlugIn = False,
    rank: list[int] | None = o.optional("Only this rank. Repeatable."),
    method: o.Method = "auto",
    covariates: o.Covariates,
    model: o.Model,
    level: o.Level = 0.95,
    report: o.ReportPath = None,
    table: o.TablePath = None,
    sampler: o.Sampler,
    test: o.PlanOptions,
    reader: o.Reader,
) -> Outcome:
    """Predict when units will fail, how many, or which."""
    from .. import decisions, estimators, reports
    from ..decisions.survivors import check_cost
    from ..estimators.answers.estimate import check_level
    from ..estimators.results.remarks import TOO_NARROW
    from ..models.regression.duty import with_duty
    from ..reports.decisions.each_unit import MOST_PRINTED, risks_report
    from ..support.errors import LifeBayesWarning
    from ..support.quiet import quietly

    asked = [f"--{x.replace('_', '-')}" for x in counting.asked()]
    timing = (future is not None) + removed
    choose = (
        "Give one of --future SIZE, --removed and --within TIME; --rank goes with the first two."
    )
    if timing + (within is not None) > 1 or (rank and not timing):
        raise o.refusal(choose)
    if timing and (asked or each):
        raise o.refusal(f"{[*asked, '--each'][0]} goes with --within, the length of a period.")
    if each and asked:
        raise o.refusal(f"{asked[0]} is for the number of failures, so it does not go with --each.")
    check_cost(counting.cost)
    saved = data.lower().endswith(".nc")
    sample = (
        None if saved else sample_of(data, covariates, test, reader, report=report, table=table)
    )
    if sample is None:
        stated = [
            *vars(model).values(),
            *vars(sampler).values(),
            *vars(test).values(),
            *vars(reader).values(),
        ]
        stated += [x for key, x in vars(covariates).items() if key not in ("use", "duty")]
        if family or method != "auto" or any(stated):
            raise o.refusal(
                "A saved fit has its own model and data. To change them, give the data."
            )
        o.check_outputs([data, covariates.duty or ""], report=report, table=table)
        fit, uses = estimators.load(data), with_duty(covariates.use, covariates.duty)
        fit = fit.using(uses) if uses else fit
        fit = replace(fit, reporting=replace(fit.reporting, level=check_level(level)))
        by_period = len(fit.samples) == 1 and fit.sample.by_period
    else:
        fit, by_period = None, sample.by_period
    if not (timing or within is not None or by_period):
        needs = [*asked, *["--each"] * each]
        raise o.refusal(
            f"{needs[0]} goes with --within, the length of a period." if needs else choose
        )
    if fit is None:
        assert sample is not None
        method = "mle" if plug_in and method == "auto" else method
        options = model_of(covariates, model, test) | vars(sampler)
        with quietly(LifeBayesWarning, re.escape(TOO_NARROW)):  # of the fit's limits, not of these
            fit = estimators.fit(sample, family, method, level=level, **options)
    if timing:
        times = decisions.predict(fit, future, removed=removed, ranks=rank or None, plug_in=plug_in)
        return predicted(fit, times, reports.report(times), report, table)
    if not each:
        asks = counting.asked() | {"within": within, "survivors": survivors}
        return _forecast(fit, asks, plug_in, report, table)
    units = decisions.risks(fit, within, survivors=survivors, plug_in=plug_in)
    outcome = predicted(fit, units, risks_report(units, MOST_PRINTED), None, table)
    if report is not None:
        risks_report(units).to_html(report)
    return outcome


def _forecast(
    fit: "Fit", asks: dict[str, Any], plug_in: bool, report: str | None, table: str | None
) -> Outcome:
    from .. import decisions
    from ..reports.decisions.forecast import forecast_report

    held_out = asks.pop("back_test", None)
    check = None if held_out is None else decisions.back_test(fit, held_out, plug_in=plug_in)
    count = decisions.forecast(fit, plug_in=plug_in, **asks)
    outcome = predicted(fit, count, forecast_report(count, report is None, check), report, table)
    return replace(
        outcome,
        record=lambda: outcome.record() | ({"back_test": check.numbers()} if check else {}),
        whole=None if report else lambda: forecast_report(count, check=check),
    )


def predicted(
    fit: "Fit", result: Any, shown: "Report", report: str | None, table: str | None
) -> Outcome:
    from ..reports import write_table
    from . import records

    if table is not None:
        write_table(result, table)
    return Outcome(o.written(shown, report), lambda: records.prediction(fit, result.numbers()))
