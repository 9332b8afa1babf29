"""The commands that need no data: planning a test and simulating a study."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from . import options as o
from .command import Outcome


@dataclass
class Running:
    replicates: Annotated[int | None, o.option("Replaces the study's number of replicates.")] = None
    seed: Annotated[int | None, o.option("Replaces the study's seed.")] = None
    workers: Annotated[
        int | None, o.option("The number of processes; by default one per core.")
    ] = None
    dask: Annotated[
        str | None,
        o.option(
            "Run on a Dask scheduler at this address, or on a local cluster.",
            metavar="ADDRESS|local",
        ),
    ] = None


def plan(
    family: o.FamilyName,
    *,
    param: Annotated[
        list[str] | None, o.option("A parameter's value. Repeatable.", metavar="NAME=VALUE")
    ] = None,
    test: o.PlanOptions,
    removal_probability: Annotated[
        float | None, o.option("Binomial removals with this probability.", metavar="P")
    ] = None,
    optimize: Annotated[
        str | None,
        o.option(
            "Find the removals that minimise time, determinant, trace, or a B-life's variance "
            "such as B10.",
            metavar="CRITERION",
        ),
    ] = None,
    max_time: Annotated[
        float | None,
        o.option("With --optimize, the most that the expected time may be.", metavar="TIME"),
    ] = None,
    quantile: Annotated[
        list[float] | None,
        o.option("A quantile of the test time (default 0.05, 0.5, 0.95). Repeatable.", metavar="P"),
    ] = None,
    report: o.ReportPath = None,
) -> Outcome:
    """Work out how long a test will take, or choose its removals."""
    from .. import decisions
    from . import records

    values, levels = o.assignments(param, "--param"), quantile or (0.05, 0.5, 0.95)
    o.check_outputs([report], [])
    if optimize is None:
        if max_time is not None:
            raise o.refusal(
                "--max-time goes with --optimize. For a test that stops at a time, use --deadline."
            )
        result = decisions.duration(
            test.make(probability=removal_probability), family, values, quantiles=levels
        )
        return Outcome(o.written(result.report(), report), lambda: records.duration(result))
    if (
        test.units is None
        or test.failures is None
        or test.removals
        or removal_probability is not None
    ):
        raise o.refusal("--optimize needs --units and --failures, and chooses the removals itself.")
    deadlines = test.deadline or []
    if test.plan not in (None, "hybrid-i" if deadlines else "progressive") or deadlines[1:]:
        raise o.refusal(
            "--optimize plans a progressive test, or with one --deadline a hybrid-i test."
        )
    best = decisions.optimize_removals(
        family,
        values,
        test.units,
        test.failures,
        optimize,
        max_time=max_time,
        deadline=next(iter(deadlines), None),
    )
    best = replace(best, duration=decisions.duration(best.plan, family, values, quantiles=levels))
    return Outcome(o.written(best.report(), report), lambda: records.design(best))


def simulate(
    study: Annotated[str, o.argument("A study file.", "STUDY.toml")],
    *,
    out: Annotated[
        str | None, o.option("The folder for the results; by default STUDY-results.", metavar="DIR")
    ] = None,
    running: Running,
) -> Outcome:
    """Run a Monte Carlo study. Run it again to resume after an interruption."""
    from .. import studies

    folder = out or f"{Path(study).stem}-results"
    result = studies.simulate(study, folder, **vars(running))
    report = result.report()
    notes = [*report.notes, f"The CSV, LaTeX, plot and report are in {folder}."]
    notes += [f"Resumed from a checkpoint at {result.resumed:.0%}."] * bool(result.resumed)
    record = {
        "name": result.study.name,
        "replicates": result.study.replicates,
        "seed": result.study.seed,
    }
    return Outcome(
        replace(report, notes=notes), lambda: record | {"out": folder, "rows": result.rows}
    )
