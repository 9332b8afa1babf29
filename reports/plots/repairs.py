"""Plots of a log of repairs, and of a fit to one."""

from typing import Any

import numpy as np

from ...diagnostics.repairs.look import Look, look
from ...diagnostics.repairs.own_rates import OwnRate, own_rates
from ...estimators.repairs import repairs_of, residuals_of
from ...estimators.results.result import Fit
from ...likelihoods.repairs.log import RepairLog, some
from ...likelihoods.repairs.mcf import Curve, mean_cumulative
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..core.style import INK, axes_or_new, colour, figure_or_new, finish, is_narrow, literal
from ..core.units import in_unit
from ..core.wording import exactly
from .paper import short

MOST_SYSTEMS = 45
_MOST_POINTS = 1500
_GREY = "#aab4be"


def _as_look(subject: RepairLog | Look | Fit) -> Look:
    if isinstance(subject, Fit):
        return look(repairs_of(subject.posterior).log, level=subject.reporting.level)
    return subject if isinstance(subject, Look) else look(subject)


def _steps(ax: Any, curve: Curve, log: RepairLog, end: float, band: bool, **line: Any) -> None:
    """Grouped counts are joined by straight lines, as they came at no one time."""
    curve, step = curve.thinned(_MOST_POINTS), None if log.grouped.any() else "post"
    ages = np.concatenate([[0], curve.time, [end]])
    middle, lower, upper = (curve.at(ages, key) for key in ("estimate", "lower", "upper"))
    if band:
        ax.fill_between(ages, lower, upper, step=step, color=line["color"], alpha=0.17, linewidth=0)
    ax.plot(ages, middle, drawstyle="steps-post" if step else "default", linewidth=1.4, **line)


def _age_label(log: RepairLog) -> str:
    return in_unit("age", log.time_unit)


def mcf(subject: RepairLog | Look | Fit, ax: Any = None, cost: bool = False) -> Any:
    """The mean cumulative function of repairs or of `cost`, with its band; or each group's.

    A fit adds what its model expects of the same systems.
    """
    found, ax = _as_look(subject), axes_or_new(ax)
    if cost and found.cost_mcf is None:
        raise LifeBayesError("The log has no costs.")
    parts = found.groups or {f"the log, with its {exactly(found.level)} band": found}
    for k, (label, each) in enumerate(parts.items()):
        if curve := each.cost_mcf if cost else each.mcf:
            line = {"color": colour(k), "label": literal(short(label) if found.groups else label)}
            _steps(ax, curve, each.log, each.log.oldest, len(parts) < 5, **line)
    if isinstance(subject, Fit) and not cost:
        ax.plot(
            *expected_curve(subject), color=colour(1), linewidth=1.6, label=literal(subject.family)
        )
    ax.set(xlim=(0, 1.01 * found.log.oldest), ylim=(0, None))
    ax.yaxis.set_major_formatter("{x:,.10g}")
    what = "cost" if cost else "repairs"
    label = f"mean {what} of a system" if found.log.systems[1:] else f"{what} so far"
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return finish(ax, _age_label(found.log), label)


def expected_curve(fit: Fit) -> tuple[Array, Array]:
    """The mean cumulative function that the hazards of the watched systems would give."""
    found = residuals_of(fit.posterior)
    log = found.term.log
    ages = np.union1d(np.linspace(0, log.oldest, 100), log.oldest * np.geomspace(1e-3, 0.1, 15))
    start, end = np.sort(log.windows.start), np.sort(log.windows.end)
    opens = start[start > np.append(0, end)[:-1]]  # no system was watched just before these
    ages = np.union1d(ages, [opens, end[start.searchsorted(opens) - 1]])
    ages = np.union1d([0, log.oldest], log.spells.stop) if log.grouped.any() else ages
    expected = found.by_age(ages[1:-1])[1]
    since, until = (
        (k := x.searchsorted(ages)) * ages - np.append(0, x.cumsum())[k] for x in (start, end)
    )
    watched = np.diff(since - until) / np.diff(ages)
    rises = np.where(watched > 1e-9, expected / np.maximum(watched, 1e-9), 0.0)
    return ages, np.append(0, rises.cumsum())


def mcf_difference(found: Look, ax: Any = None, cost: bool = False) -> Any:
    """Each group's mean cumulative function less the first group's, with its band."""
    if not (gaps := found.cost_differences if cost else found.differences):
        raise LifeBayesError("A difference needs a look by groups, and for cost their costs.")
    ax, labels = axes_or_new(ax), list(found.groups)
    for label, each in gaps.items():
        end = min(found.groups[x].log.oldest for x in (label, labels[0]))
        line = {"label": literal(f"{short(label)} less {short(labels[0])}")}
        line["color"] = colour(labels.index(label))
        _steps(ax, each.curve, found.log, end, len(gaps) < 4, **line)
    ax.axhline(0, color=INK, linewidth=0.8, linestyle=":")
    ax.set_xlim(left=0)
    label = f"difference in mean {'cost' if cost else 'repairs'}"
    return finish(ax, _age_label(found.log), label, legend=True)


def events(log: RepairLog, ax: Any = None) -> Any:
    """A line for each window, and a mark for each repair. Of many systems, an even choice."""
    ax, size = axes_or_new(ax), len(log.systems)
    shown = np.arange(size)
    if size > MOST_SYSTEMS:
        shown = np.argsort(-log.ends)[np.linspace(0, size - 1, MOST_SYSTEMS).round().astype(int)]
    height = np.full(size, -1)
    height[shown] = np.arange(len(shown))
    windows, repairs = (some(x, height[x.system] >= 0) for x in (log.windows, log.repairs))
    repairs = some(repairs, slice(None, None, len(repairs.age) // 20_000 + 1))
    ax.hlines(height[windows.system], windows.start, windows.end, color=_GREY, linewidth=2.2)
    middle, y = (repairs.since + repairs.age) / 2, height[repairs.system]
    ax.plot(middle, y, "|", color=colour(1), markersize=7, markeredgewidth=1.3)
    many = np.flatnonzero(repairs.number > 1)
    for k in many if len(many) <= 80 else ():
        place = {"xytext": (2, 1), "textcoords": "offset points", "fontsize": 7, "color": INK}
        ax.annotate(f"{repairs.number[k]:g}", (middle[k], y[k]), **place)
    ax.set_yticks(range(len(shown)), [literal(short(log.systems[k])) for k in shown], fontsize=8)
    ax.set(xlim=(0, 1.02 * log.oldest), ylim=(len(shown) - 0.4, -0.8))
    return finish(ax, _age_label(log), f"{len(shown)} of {size:,} systems" * (size > len(shown)))


def duane(fit: Fit, ax: Any = None) -> Any:
    """The MTBF so far against age, on log scales, where a power law is a straight line."""
    term, ax = repairs_of(fit.posterior), axes_or_new(ax)
    if (
        not term.process.is_rate
        or (term.covariates and term.covariates.needed)
        or not term.log.total
    ):
        raise LifeBayesError("A Duane plot needs repairs, and one rate for all the systems.")
    seen = mean_cumulative(term.log).thinned(_MOST_POINTS)
    ax.plot(
        seen.time,
        seen.time / seen.estimate,
        "o",
        color=INK,
        markersize=3.5,
        label="so far, in the log",
    )
    ages = np.geomspace(seen.time[0] / 1.2, term.log.oldest, 9)
    names = [[f"{kind}({x:.6g})" for x in ages] for kind in ("repairs", "mtbf")]
    ax.plot(ages, ages / list(map(fit.median, names[0])), color=colour(0), label="so far, fitted")
    lower, upper = np.transpose(
        [
            [fit.bound(x, side, (1 + fit.reporting.level) / 2) for side in ("lower", "upper")]
            for x in names[1]
        ]
    )
    label = f"at that age, with its {exactly(fit.reporting.level)} band"
    ax.plot(ages, list(map(fit.median, names[1])), color=colour(1), label=label)
    ax.set(xscale="log", yscale="log")
    low, high = ax.get_ylim()
    ax.fill_between(ages, lower, upper, color=colour(1), alpha=0.15, linewidth=0)
    ax.set_ylim(min(low, lower[-1] / 1.1), max(high, min(upper[-1] * 1.1, 100 * high)))
    return finish(ax, _age_label(term.log), in_unit("MTBF", term.log.time_unit), legend=True)


def repair_residuals(fit: Fit, figure: Any = None) -> Any:
    """On the transformed time scale: the repairs' excess by age, and the law of the gaps."""
    figure, found = figure_or_new(figure, (10, 3.8)), residuals_of(fit.posterior)
    log, exact = found.term.log, not found.term.log.grouped.any()
    axes = figure.subplots(
        *((1 + exact, 1) if is_narrow(figure) else (1, 1 + exact)), squeeze=False
    ).ravel()
    ages = (
        np.linspace(0, log.oldest, 120) if exact else np.union1d([0, log.oldest], log.spells.stop)
    )
    seen, expected, variance = (np.append(0, x.cumsum()) for x in found.by_age(ages[1:-1]))
    # The fit makes the totals agree, so the excess is tied to zero at both ends.
    spread = 2 * np.sqrt(np.maximum(variance * (1 - variance / variance[-1]), 0) * log.clumping)
    axes[0].fill_between(ages, -spread, spread, color=_GREY, alpha=0.3, linewidth=0)
    axes[0].plot(ages, seen - expected, color=colour(0))
    axes[0].axhline(0, color=INK, linewidth=0.8, linestyle=":")
    finish(axes[0], _age_label(log), "repairs so far, less those expected", "By age")
    if exact:
        order = found.hazards.argsort()
        gaps, ended, left = (
            found.hazards[order],
            log.spells.number[order],
            np.arange(len(order), 0, -1),
        )
        hazard, error = (ended / left).cumsum(), np.sqrt((1 / left**2 * ended).cumsum())
        kept = np.flatnonzero(ended)
        kept = kept[np.unique(np.linspace(0, len(kept) - 1, _MOST_POINTS).round().astype(int))]
        x, spread = gaps[kept], 2 * error[kept]
        axes[1].fill_between(
            x, (x - spread).clip(0), x + spread, color=_GREY, alpha=0.3, linewidth=0
        )
        axes[1].plot(x, hazard[kept], "o", color=colour(0), markersize=2.5)
        axes[1].axline((0, 0), slope=1, color=INK, linewidth=0.8, linestyle=":")
        finish(axes[1], "gap, in expected repairs", "its cumulative hazard", "Gaps between repairs")
    return figure


def worst(fit: Fit, ax: Any = None, rates: dict[str, OwnRate] | None = None) -> Any:
    """Each system's own rate over a typical one's, the worst on top; or of many, the worst."""
    rates, ax = rates or own_rates(fit), axes_or_new(ax)
    shown = list(rates)[:MOST_SYSTEMS]
    middle, lower, upper = np.transpose([rates[x].rate_ratio or rates[x].pace for x in shown])
    ax.hlines(range(len(shown)), lower, upper, color=colour(0), linewidth=2)
    ax.plot(middle, range(len(shown)), "o", color=INK, markersize=4)
    ax.axvline(1, color=INK, linewidth=0.8, linestyle=":")
    ax.set_yticks(range(len(shown)), [literal(short(x)) for x in shown], fontsize=8)
    ax.set(xscale="log", ylim=(len(shown) - 0.4, -0.8))
    what = "rate of repairs" if rates[shown[0]].rate_ratio else "pace of ageing"
    label = f"{what} over a typical one's, with its {exactly(fit.reporting.level)} interval"
    return finish(
        ax, label, f"the worst {len(shown)} of {len(rates):,}" * (len(rates) > len(shown))
    )
