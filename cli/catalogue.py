"""The commands that show a file's data, a saved fit, the data sets and the families."""

from typing import Annotated

from . import options as o
from .analysis import fitted
from .command import Outcome


def record(
    data: o.Data,
    *,
    out: Annotated[
        str | None, o.option("Write the sample as time,status,count.", metavar="FILE.csv")
    ] = None,
    test: o.PlanOptions,
    reader: o.Reader,
) -> Outcome:
    """Show how a file is read, and how its test ended under a plan."""
    from ..reports import facts
    from ..reports.document import Report, Table
    from ..support.output import write_text

    sample, header = test.apply(reader.read(data)), ("time", "status", "count")
    columns = (column.tolist() for column in sample.rows())
    rows = [
        (repr(t), "failed" if failed else "censored", n)
        for t, failed, n in zip(*columns, strict=True)
    ]
    if out is not None:
        write_text(
            out, "".join(",".join(map(str, row)) + "\n" for row in (header, *rows)), [sample.source]
        )
    return Outcome(
        Report("Sample", facts.data_facts({"": sample}), [Table("Rows", header, rows, labels=0)]),
        lambda: (
            facts.counts({"": sample})
            | {"rows": [dict(zip(header, (float(t), *rest), strict=True)) for t, *rest in rows]}
        ),
    )


def show(
    file: Annotated[str, o.argument("A fit saved with --save.", "FILE.nc")],
    *,
    report: o.ReportPath = None,
) -> Outcome:
    """Show a saved fit."""
    from ..estimators import load

    o.check_outputs([report], [file])
    return fitted(load(file), report)


def datasets() -> Outcome:
    """List the bundled data sets and their sources."""
    from ..datasets import describe, load, names
    from ..reports.document import Report

    found = {name: f"{load(name).describe()}. {describe(name)}" for name in names()}
    return Outcome(Report("Data sets", found, []), lambda: {"datasets": found})


def families() -> Outcome:
    """List the lifetime families and their parameters."""
    from ..likelihoods import FAMILIES
    from ..reports.document import Report

    found = {name: list(family.parameters) for name, family in FAMILIES.items()}
    return Outcome(
        Report("Families", {name: ", ".join(names) for name, names in found.items()}, []),
        lambda: {"families": found},
    )
