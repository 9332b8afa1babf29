"""The report of a planned test."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...decisions.design import Design
from ...decisions.timing import Duration, ratio_curves
from ...likelihoods.plans import BinomialRemovals
from .. import plots
from ..core.document import Picture, Report, Table, show


def duration_report(result: Duration) -> Report:
    plan = result.plan
    rows = [
        ["expected time", result.expected_time],
        ["expected time if all units ran to failure", result.complete_time],
        ["ratio", result.ratio],
        ["expected failures", result.expected_failures],
        *([f"{100 * q:g}% of tests end by", time] for q, time in result.quantiles.items()),
    ]
    parts: list[Table | Picture] = [
        Table("Test time", ["", "value"], rows),
        Picture.of("When the test ends", plots.duration, result, (8, 4)),
    ]
    facts = {"Plan": plan.describe()}
    if isinstance(plan, BinomialRemovals):
        facts["Removal probability"] = f"{plan.probability:g}"
        if result.complete_time and plan.units <= 200:
            chances = sorted({0, 0.1, 0.5, plan.probability or 0})

            def curves(figure: Any) -> None:
                ratios = ratio_curves(result.family, result.values, plan.units, chances)
                plots.ratio_curves(ratios, figure.subplots())

            parts.append(Picture("Ratio of expected times", curves, (8, 4)))
    values = ", ".join(f"{name} = {value:.6g}" for name, value in result.values.items())
    return Report(
        "Test plan",
        {"Family": f"{result.family.name}, {values}"} | facts,
        parts,
        warnings=result.warnings,
    )


def design_report(result: Design) -> Report:
    base = duration_report(result.duration)
    total = (
        f"{result.candidates:,}"
        if result.candidates < 10**12
        else f"about 10^{int(result.candidates.bit_length() * np.log10(2))}"
    )
    how = f"exhaustive: all {total} plans were tried"
    if not result.exhaustive:
        how = f"a search of {result.evaluated:,} of {total} plans, which may have missed the best"
    names = {"time": "expected time", "determinant": "determinant of the inverse information"}
    names["trace"] = "trace of the inverse information"
    name = names.get(result.criterion, f"variance of {result.criterion}")
    values = f"{show(result.value)}, against {show(result.type_ii_value)} with every removal last"
    return replace(
        base,
        title="Optimal test plan",
        facts={**base.facts, "Criterion": f"{name}: {values}", "Method": how},
        notes=result.notes,
    )
