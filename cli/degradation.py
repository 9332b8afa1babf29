"""The commands for readings of degradation."""

import os
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from . import help as h
from . import options as o
from .analysis import comparison, fitted
from .command import Outcome
from .prediction import predicted

if TYPE_CHECKING:
    from ..likelihoods.degradation.readings import Readings

Data = Annotated[str, o.argument("A file of readings, - for standard input, or alloy-a.", "DATA")]
Threshold = Annotated[
    float | None, o.option("The reading at which a unit has failed.", metavar="VALUE")
]
Formula = Annotated[
    str | None,
    o.option(
        "How conditions stretch time, as in 'arrhenius(celsius)'.",
        metavar="TERMS",
        topic=h.CONDITIONS,
    ),
]
_MODELS = "path (default), saturating, wiener, gamma or inverse-gaussian"


@dataclass
class Shape:
    topic: ClassVar[str] = h.PATHS
    model: str | None = o.optional(f"How a unit degrades: {_MODELS}.", metavar="NAME")
    power: str | None = o.optional("The power of time (default 1), or fit.", metavar="P|fit")
    transform: str | None = o.optional(
        "Model this function of the readings.", metavar="log|inverse"
    )

    def arguments(self) -> dict[str, Any]:
        return vars(self) | {"model": self.model or "path"}


@dataclass
class Conditions:
    topic: ClassVar[str] = h.CONDITIONS
    formula: Formula = None
    use: o.Use = None
    duty: o.Duty = None

    def arguments(self) -> dict[str, Any]:
        from ..models.regression.duty import with_duty

        return {"formula": self.formula, "use": with_duty(self.use, self.duty)}

    def columns(self) -> list[str]:
        from ..models.regression.formula import columns_of

        return [
            x
            for x in columns_of(self.formula)
            if not re.search(rf"\|\s*`?{re.escape(x)}", self.formula or "")
        ]


@dataclass
class Reader:
    topic: ClassVar[str] = h.READING
    unit_column: str | None = o.column(
        "The column that names each unit; none if the test destroys them."
    )
    time_column: str | None = o.column("The column of ages or dates.")
    value_column: str | None = o.column("The column of readings.")
    in_service_column: str | None = o.column("The column of dates when units entered service.")
    one_unit: bool = o.flag("All the readings are of one unit.", "--one-unit")
    layout: str | None = o.optional(
        "A row for each reading, or a column for each unit or time.", metavar="long|wide"
    )
    in_service: str | None = o.optional(
        "The date from which ages count, if not a unit's first reading.", metavar="DATE"
    )
    where: list[str] | None = o.optional(
        "Keep some rows, as in 'celsius<200'. Repeatable.", metavar="CONDITION"
    )
    ignore_column: list[str] | None = o.optional(
        "A column to leave out. Repeatable.", metavar="COLUMN"
    )
    time_unit: o.TimeUnit = None
    date_format: o.DateFormat = None
    decimal: o.Decimal = None
    sheet: o.Sheet = None
    encoding: o.Encoding = None

    def read(
        self, data: str, covariates: list[str], *inputs: str | None, **outputs: str | None
    ) -> "Readings":
        """A file is preferred to bundled readings of the same name."""
        from ..datasets import bundled
        from ..datasets.degradation.reader import read

        given = {re.sub(r"(?<!in_service)_column$", "", key): x for key, x in vars(self).items()}
        is_bundled = bundled.kind_of(data) == "degradation" and not os.path.exists(data)
        readings = (bundled.load_other if is_bundled else read)(
            data, covariates=covariates, **given
        )
        o.check_outputs([*readings.sources, *filter(None, inputs)], **outputs)
        return readings


def fit(
    data: Data,
    *,
    threshold: Threshold = None,
    method: o.Method = "auto",
    shape: Shape,
    conditions: Conditions,
    stated: o.Model,
    summary: o.Summary,
    quantities: o.Quantities,
    report: o.ReportPath = None,
    save: o.SavePath = None,
    table: o.TablePath = None,
    sampler: o.Sampler,
    reader: Reader,
) -> Outcome:
    """Estimate when units will reach a threshold, from their readings."""
    from ..estimators.degradation import fit_degradation

    readings = reader.read(
        data, conditions.columns(), conditions.duty, report=report, save=save, table=table
    )
    options = shape.arguments() | conditions.arguments() | stated.arguments()
    options |= summary.arguments() | quantities.arguments() | vars(sampler)
    return fitted(
        fit_degradation(readings, threshold, method=method, **options), report, save, table
    )


def predict(
    data: Annotated[str, o.argument("A file of readings, or a fit that was saved.", "DATA|FIT.nc")],
    *,
    threshold: Threshold = None,
    within: float | None = o.optional(
        "Give each unit's chance of crossing in this further time.", metavar="TIME"
    ),
    saved: str | None = o.optional(
        "Judge these readings by a fit saved with --save.", "--from", metavar="FIT.nc"
    ),
    unit: str | None = o.optional("The unit whose future the report draws.", metavar="NAME"),
    method: o.Method = "auto",
    shape: Shape,
    conditions: Conditions,
    stated: o.Model,
    level: o.Level = 0.95,
    report: o.ReportPath = None,
    table: o.TablePath = None,
    sampler: o.Sampler,
    reader: Reader,
) -> Outcome:
    """Give each unit's remaining life, the soonest first."""
    from ..decisions.degradation import predict
    from ..estimators import load
    from ..estimators.degradation import degradation_of, fit_degradation
    from ..reports.decisions.each_unit import MOST_PRINTED
    from ..reports.degradation.remaining import remaining_report
    from ..support.errors import unknown

    outputs, there, others = {"report": report, "table": table}, conditions.arguments(), None
    options = stated.arguments() | vars(sampler) | {"formula": there["formula"]}
    if path := saved or (data if data.lower().endswith(".nc") else None):
        changes = [
            *(options | vars(shape)).values(),
            method != "auto",
            not saved and any(vars(reader).values()),
        ]
        o.check_outputs([path, conditions.duty or ""], **outputs)
        term = degradation_of((result := load(path)).posterior)
        if any(changes) or threshold not in (None, term.said.threshold):
            raise o.refusal(
                "A saved fit has its own model and threshold. To change them, fit again."
            )
        if saved:
            reader.time_unit = reader.time_unit or result.time_unit
            others = reader.read(data, term.covariates.needed, **outputs)
    else:
        readings = reader.read(data, conditions.columns(), conditions.duty, **outputs)
        if readings.unnamed and len(set(readings.time.tolist())) == len(readings.time):
            readings = readings.as_one_unit()  # a destroyed unit has no life left to ask about
        result = fit_degradation(readings, threshold, method=method, **options, **shape.arguments())
    found = predict(result, within, readings=others, use=there["use"], level=level)
    if unit is not None and unit not in found.each:
        raise unknown("unit", unit, list(found.each)[:30])
    if report is not None:
        remaining_report(found, unit=unit).to_html(report)
    return predicted(result, found, remaining_report(found, MOST_PRINTED), None, table)


def rank(
    data: Data,
    *,
    threshold: Threshold = None,
    model: list[str] | None = o.optional(
        f"Only these models: {_MODELS}. Repeatable.", metavar="NAME", topic=h.PATHS
    ),
    power: list[str] | None = o.optional(
        "Only these powers, or fit. Repeatable.", metavar="P|fit", topic=h.PATHS
    ),
    transform: list[str] | None = o.optional(
        "Only these of none, log and inverse. Repeatable.", metavar="NAME", topic=h.PATHS
    ),
    by: o.Criterion = None,
    loo: o.Loo = False,
    conditions: Conditions,
    stated: o.Model,
    seed: o.Seed = None,
    report: o.ReportPath = None,
    reader: Reader,
) -> Outcome:
    """Order the models, powers and transforms by how well they fit."""
    from .. import reports
    from ..diagnostics.degradation import rank
    from ..reports.degradation.view import readings_record

    readings = reader.read(data, conditions.columns(), conditions.duty, report=report)
    options = (
        conditions.arguments() | stated.arguments() | {"by": by, "loo": loo, "seed": seed or 0}
    )
    result = rank(
        readings,
        threshold,
        o.names(model),
        power=o.names(power),
        transform=o.names(transform),
        **options,
    )
    return Outcome(
        o.written(reports.report(result), report),
        lambda: readings_record(readings) | {"by": result.by, "families": result.records()},
    )


def compare(
    data: Data,
    *,
    threshold: Threshold = None,
    method: o.Methods = None,
    plain: o.Plain = False,
    shape: Shape,
    conditions: Conditions,
    stated: o.Model,
    summary: o.Summaries,
    quantities: o.Quantities,
    report: o.ReportPath = None,
    sampler: o.Sampler,
    reader: Reader,
) -> Outcome:
    """Run every method and judge whether they agree."""
    from ..diagnostics.degradation import compare

    readings = reader.read(data, conditions.columns(), conditions.duty, report=report)
    options = shape.arguments() | conditions.arguments() | stated.arguments()
    options |= summary.arguments() | quantities.arguments() | vars(sampler)
    return comparison(
        compare(readings, threshold, methods=o.names(method), plain=plain, **options), report
    )
