"""The report and plots of a planned test."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..decisions.design import Design
from ..decisions.timing import Duration, duration, ratio_curves
from ..likelihoods.plans import BinomialRemovals
from .document import Picture, Report, Table, show
from .plots.style import INK, axes_or_new, colour, finish

if TYPE_CHECKING:
    import pandas as pd


def plot_duration(result: Duration, ax: Any = None) -> Any:
    """The probability that the test has ended, against time."""
    ax = axes_or_new(ax)
    curve = duration(
        result.plan, result.family, result.values, quantiles=np.linspace(0.002, 0.99, 120)
    ).quantiles
    ax.plot(list(curve.values()), list(curve), color=colour(0))
    if result.expected_time:
        ax.axvline(result.expected_time, color=INK, linestyle=":", label="expected time")
    ax.set_ylim(0, 1)
    return finish(
        ax, "time", "probability that the test has ended", legend=bool(result.expected_time)
    )


def plot_ratio_curves(curves: "pd.DataFrame", ax: Any = None) -> Any:
    """What `ratio_curves` returned: a line for each number of units and removal probability."""
    ax, lines = axes_or_new(ax), {}
    for row in curves.dropna().to_dict("records"):
        lines.setdefault((row["units"], row["removal_probability"]), []).append(
            (row["failures"], row["ratio"])
        )
    sizes, chances = (list(dict.fromkeys(key[i] for key in lines)) for i in (0, 1))
    for (n, p), points in lines.items():
        label = f"p = {p:g}" if n == sizes[0] else None
        ax.plot(
            *zip(*points, strict=True),
            marker=".",
            color=colour(chances.index(p)),
            linewidth=1.2,
            label=label,
        )
    ax.set_ylim(0, 1.03)
    ax.locator_params(axis="x", integer=True)
    title = f"{' and '.join(map(str, sizes))} units"
    return finish(ax, "failures", "expected time / uncensored test's", title, legend=bool(lines))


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
        Picture(
            "When the test ends", lambda figure: plot_duration(result, figure.subplots()), (8, 4)
        ),
    ]
    facts = {"Plan": plan.describe()}
    if isinstance(plan, BinomialRemovals):
        facts["Removal probability"] = f"{plan.probability:g}"
        if result.complete_time and plan.units <= 200:
            chances = sorted({0, 0.1, 0.5, plan.probability or 0})

            def curves(figure: Any) -> None:
                plot_ratio_curves(
                    ratio_curves(result.family, result.values, plan.units, chances),
                    figure.subplots(),
                )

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
