"""The report of a first look at a log, and of separate fits to its groups."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...diagnostics.repairs.direction import of_tests
from ...diagnostics.repairs.look import Look
from ...estimators.results.remarks import asides
from ...estimators.results.result import Fit
from ..core.document import Picture, Report, Table, show
from ..core.style import WIDE
from ..core.units import in_unit
from ..core.wording import age, exactly, rounded
from ..fits.estimates import calm, estimates_table
from ..fits.verdict import failed
from ..plots import repairs as plots
from . import parts
from .view import RepairView

_ROWS = 5
_SIGNIFICANT = 0.05


def look_report(found: Look) -> Report:
    log = found.log
    lead = Picture.of("Mean cumulative repairs", plots.mcf, found, WIDE, parts.mcf_caption(log))
    fits = {label: fit for label, fit in found.fits.items() if isinstance(fit, Fit)}
    tables = [
        *_fits_table(found, fits),
        *_mcf_table(found),
        *_differences(found),
        *parts.trend_table(found),
    ]
    warnings = [
        f"{found.by}={label}: {text}" for label, text in found.fits.items() if isinstance(text, str)
    ]
    own = list(log.reading.warnings if log.reading else ())
    for label, fit in fits.items():
        quiet = {*asides(fit), *own}
        warnings += [f"{found.by}={label}: {text}" for text in fit.warnings if text not in quiet]
    notes = [f"{found.by}={label}: {text}" for label, fit in fits.items() for text in fit.remarks]
    trend = parts.by_a_test(log, of_tests(found.trend))
    report = Report(
        f"Repairs: {log.name}" if log.name else "Repairs",
        parts.data_facts(log),
        [replace(lead, lead=True), *tables, *parts.log_pictures(found)],
        _between_groups(found) if found.groups else f"{trend} {_so_far(found)}".strip(),
        warnings=[*own, *warnings],
        notes=[*(log.reading.notes if log.reading else ()), *notes],
        inputs=log.sources,
        doubtful=bool(own or warnings),
        meaning=" ".join(
            f"{found.by}={x}: {RepairView(fit).trend()}" for x, fit in fits.items() if len(fits) < 5
        ),
    )
    problems = [f"{found.by}={x}: {text}" for x, fit in fits.items() for text in fit.problems]
    return failed(report, problems) if problems else report


def _so_far(found: Look) -> str:
    log, mcf = found.log, found.mcf
    if not (log.total and log.systems[1:]) or log.windows.start.min() > 0:
        return ""
    middle, lower, upper = (rounded(x[-1]) for x in (mcf.estimate, mcf.lower, mcf.upper))
    cost = f", costing {rounded(found.cost_mcf.estimate[-1])}" if found.cost_mcf else ""
    return (
        f"By {age(float(mcf.time[-1]), log.time_unit)} a system has had {middle} repairs on "
        f"average ({exactly(found.level)} interval: {lower} to {upper}){cost}."
    )


def _between_groups(found: Look) -> str:
    """Of several differences, the surest, whose p-value allows for that choice."""
    first, by = next(iter(found.groups)), found.by
    label, gap = min(
        found.differences.items(), key=lambda x: 1 if x[1].p_value is None else x[1].p_value
    )
    if gap.p_value is None or gap.statistic is None:
        return "The groups have too few repairs at the same ages to be compared."
    p, curve = min(gap.p_value * len(found.differences), 1.0), gap.curve
    lead = (
        f"{by}={label} needs {'more' if gap.statistic > 0 else 'fewer'} repairs than {by}={first}"
    )
    if p >= _SIGNIFICANT:
        other = f"{by}={label}" if len(found.differences) == 1 else "any other group"
        lead = f"The log does not show that {other} differs from {by}={first}"
    middle, lower, upper = (rounded(x[-1]) for x in (curve.estimate, curve.lower, curve.upper))
    return (
        f"{lead} ({parts.p_text(p)}). By {age(float(curve.time[-1]), found.log.time_unit)}, "
        f"{label} less {first} is {middle} repairs a system ({exactly(found.level)} interval: "
        f"{lower} to {upper})."
    )


def _fits_table(found: Look, fits: dict[str, Fit]) -> list[Table]:
    return [
        replace(calm(estimates_table(fit)), title=f"{found.by}={x}: {fit.family}")
        for x, fit in fits.items()
    ]


def _mcf_table(found: Look) -> list[Table]:
    rows = []
    for label, each in (found.groups or {"": found}).items():
        mcf, ages = each.mcf, each.log.oldest * np.arange(1, _ROWS + 1) / _ROWS
        for k in sorted(set(mcf.time.searchsorted(ages * (1 + 1e-12), "right") - 1) - {-1}):
            curves = [mcf, *([each.cost_mcf] if found.cost_mcf else [])]
            cells = [
                x and show(float(getattr(x, key)[k]), 4)
                for x in curves
                for key in ("estimate", "lower", "upper")
            ]
            rows.append(
                [*[label] * bool(found.groups), f"{mcf.time[k]:,.6g}", int(mcf.watched[k]), *cells]
            )
    header = [
        *filter(None, [found.by]),
        in_unit("age", found.log.time_unit),
        "watched",
        "repairs",
        "lower",
        "upper",
    ]
    header += ["cost", "lower", "upper"] * bool(found.cost_mcf)
    caption = f"For an average system. Interval: {exactly(found.level)}, pointwise."
    return [
        Table("Mean cumulative function", header, rows, caption, 1 + bool(found.groups))
    ] * bool(rows)


def _differences(found: Look) -> list[Table]:
    rows = [
        [
            label,
            what,
            f"{x.curve.time[-1]:,.6g}",
            *(show(float(y[-1]), 4) for y in (x.curve.estimate, x.curve.lower, x.curve.upper)),
            show(x.p_value, 2),
        ]
        for label in found.differences
        for what, gaps in (("repairs", found.differences), ("cost", found.cost_differences))
        if (x := gaps.get(label)) and len(x.curve.time)
    ]
    header = [found.by or "", "of", "by age", "difference", "lower", "upper", "p-value"]
    caption = "The test is of equal rates at all the ages that both groups reached."
    return [Table(f"Less {next(iter(found.groups), '')}", header, rows, caption, 2)] * bool(rows)


def look_rows(found: Look) -> list[dict[str, Any]]:
    """For a spreadsheet: the mean cumulative functions, at every age that JSON lists."""
    rows = []
    for label, each in (found.groups or {"": found}).items():
        costs = each.cost_mcf.records() if each.cost_mcf else []
        for k, row in enumerate(each.mcf.records()):
            cost = {
                f"cost_{key}": costs[k][key]
                for key in ("estimate", "se", "lower", "upper")
                if costs
            }
            rows.append(({"group": label} if found.groups else {}) | row | cost)
    return rows
