"""The commands that show a file's data, a saved fit, the data sets and the families."""

from typing import Annotated, Any

from . import options as o
from .analysis import fitted
from .command import Outcome
from .decisions import shown_system


def record(
    data: o.Data,
    *,
    out: str | None = o.optional("Write the sample's rows as CSV.", metavar="FILE.csv"),
    test: o.PlanOptions,
    reader: o.Reader,
) -> Outcome:
    """Show how a file is read, and how its test ended under a plan."""
    from ..reports.core.document import Report, Table
    from ..reports.core.units import in_unit
    from ..reports.fits import facts
    from ..support.output import write_text

    sample = test.apply(reader.read(data))
    o.check_outputs(sample.sources, out=out)
    columns = sample.to_columns()
    header, rows = tuple(columns), list(zip(*(x.tolist() for x in columns.values()), strict=True))
    cells = _cells(columns)
    if out is not None:
        written = sample.to_columns(removed=True)
        lines = (",".join(map(str, row)) + "\n" for row in (written, *_cells(written)))
        write_text(out, "".join(lines), sample.sources)
    stated = facts.data_facts({"": sample})
    shown = [
        name if name in ("status", "count") else in_unit(name, sample.time_unit) for name in header
    ]
    uses = [
        [str(use.number), use.name, use.part or "left out", use.detail]
        for use in (sample.reading.columns if sample.reading else ())
    ]
    tables = [Table("Columns", ["number", "header", "part", "remark"], uses, labels=4)] * bool(uses)
    return Outcome(
        Report(
            "Sample", stated, [*tables, Table("Rows", shown, cells, labels=0)], notes=sample.notes
        ),
        lambda: (
            facts.counts({"": sample})
            | {"rows": [dict(zip(header, row, strict=True)) for row in rows]}
            | ({"further_columns": list(sample.columns)} if sample.columns else {})
        ),
    )


def _cells(columns: dict[str, Any]) -> list[list[Any]]:
    rows = zip(*(x.tolist() for x in columns.values()), strict=True)
    return [
        [repr(x).replace("inf", "") if isinstance(x, float) else x for x in row] for row in rows
    ]


def show(
    file: Annotated[str, o.argument("A fit or a system saved with --save.", "FILE.nc")],
    *,
    use: o.Use = None,
    duty: o.Duty = None,
    quantities: o.Quantities,
    report: o.ReportPath = None,
    table: o.TablePath = None,
) -> Outcome:
    """Show a saved fit, or ask it about other conditions, times or B-lives."""
    from ..decisions.systems.building import load
    from ..decisions.systems.system import System
    from ..estimators.fit.fitting import asked_about
    from ..models.regression.duty import with_duty

    o.check_outputs([file, duty or ""], report=report, table=table)
    result, uses = load(file), with_duty(use, duty)
    if isinstance(result, System):
        if uses or table:
            raise o.refusal("--use, --duty and --table are for a fit, and this is a system.")
        return shown_system(result.asked(quantities.at, quantities.b_life), report)
    result = result.using(uses) if uses else result
    if quantities.at or quantities.b_life or (uses and not result.askable):
        result = asked_about(result, **quantities.arguments())
    return fitted(result, report, table=table)


def datasets() -> Outcome:
    """List the bundled data sets and their sources."""
    from ..datasets import describe, load, names
    from ..reports.core.document import Report
    from ..support.quiet import quietly

    with quietly():  # a list pools nothing
        found = {name: f"{load(name).describe()}. {describe(name)}" for name in names()}
    return Outcome(Report("Data sets", found, []), lambda: {"datasets": found})


def families() -> Outcome:
    """List the lifetime families and their parameters."""
    from ..likelihoods import FAMILIES
    from ..reports.core.document import Report

    found = {name: list(family.parameters) for name, family in FAMILIES.items()}
    forms = {
        "limited(F)": "F's, and the fraction of the units that can fail",
        "competing(F,G)": "first_ and second_ before those of F and G",
        "mixture(F,G)": "the same, and the weight of the first",
    }
    return Outcome(
        Report("Families", {name: ", ".join(names) for name, names in found.items()} | forms, []),
        lambda: {"families": found, "combinations": list(forms)},
    )
