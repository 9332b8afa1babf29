"""Plots of forecasts and of demonstration tests."""

from typing import Any

import numpy as np

from ...decisions.demonstration import Demonstration
from ...decisions.forecasts import Failures, Forecast
from ...support.errors import LifeBayesError
from ..core.style import INK, axes_or_new, colour, figure_or_new, finish, is_narrow, literal
from ..core.units import in_unit
from ..core.wording import age, exactly, limits_name
from .returns import by_calendar

_BAND = {"color": colour(0), "alpha": 0.25, "linewidth": 0}


def forecast(result: Forecast, figure: Any = None) -> Any:
    """The failures in each period and in total, with their bands; for one period, their law.

    A forecast of shipments shows the returns so far too.
    """
    figure, label = figure_or_new(figure, (10, 3.8)), limits_name(result.level, result.bound)
    if result.past:
        by_calendar(result, figure.subplots())
        return figure
    if len(result.periods) == 1:
        _distribution(result, figure.subplots(), label)
    else:
        left, right = figure.subplots(*(2, 1) if is_narrow(figure) else (1, 2))
        _by_period(result, left, right, label)
    figure.legend(loc="outside lower center", ncols=3 if is_narrow(figure) else 6, frameon=False)
    return figure


def _distribution(result: Forecast, ax: Any, label: str) -> None:
    """Over a wide range, each step is the average for several counts."""
    lower, upper = result.lower or 0, result.upper
    reach = max(result.median - lower, (upper or 0) - result.median, 2)
    first, last = max(result.median - 2 * reach, 0), result.median + 2 * reach
    ends = np.rint(np.linspace(first - 1, last, min(last - first + 2, 80)))
    below = [result.chance_of_at_most(k) if k >= 0 else 0.0 for k in ends]
    edges, chances = ends + 0.5, np.diff(below) / np.diff(ends)
    ax.stairs(chances, edges, color=colour(0), linewidth=1.3)
    inside = np.clip(edges, lower - 0.5, np.inf if upper is None else upper + 0.5)
    ax.stairs(chances, inside, fill=True, label=label, **_BAND)
    ax.axvline(result.expected, color=INK, linestyle=":", label="expected")
    ax.locator_params(axis="x", integer=True)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    finish(ax, f"{result.event}s", "probability")


def _by_period(result: Forecast, each: Any, total: Any, label: str) -> None:
    periods, nothing = result.periods, Failures(0.0, 0, 0, 0, 1.0)
    ends = np.array([0, *(period.end for period in periods)])
    expected, lower, upper = _columns([periods[0], *periods])
    each.fill_between(ends, lower, upper, step="pre", label=label, **_BAND)
    each.step(ends, expected, where="pre", color=colour(0), label="expected")
    expected, lower, upper = _columns([nothing, *(period.cumulative for period in periods)])
    total.fill_between(ends, lower, upper, **_BAND)
    total.plot(ends, expected, color=colour(0))
    for k, mode in enumerate(periods[0].modes, 1):
        own = [period.modes[mode] for period in periods]
        style = {"color": colour(k), "linewidth": 1}
        each.step(ends, [x.expected for x in (own[0], *own)], label=literal(mode), **style)
        total.plot(ends, [0, *(x.cumulative.expected for x in own)], **style)
    for title, ax in (("In each period", each), ("Cumulative", total)):
        ax.set(xlim=(0, ends[-1]), ylim=(0, max(ax.get_ylim()[1], 1)))
        ax.locator_params(axis="y", integer=True)
        ax.yaxis.set_major_formatter("{x:,.0f}")
        finish(ax, in_unit("time from now", result.fit.time_unit), f"{result.event}s", title)


def _columns(rows: list[Failures]) -> list[list[float]]:
    """The band of a lower bound reaches up to the expected count."""
    table = [(r.expected, r.lower or 0, r.expected if r.upper is None else r.upper) for r in rows]
    return np.transpose(table).tolist()


def trade_off(result: Demonstration, ax: Any = None) -> Any:
    """The fewest units against the test time."""
    if not any(option.units for option in result.trade_off):
        raise LifeBayesError("This plan has no trade-off between units and time to draw.")
    ax, known = axes_or_new(ax), {option.test_time: option for option in result.trade_off}
    times = np.geomspace(min(known), max(known), 12 if result.fit else 200)
    apart = (
        np.abs(np.log(times[:, None] / list(known))).min(axis=1) > np.log(times[1] / times[0]) / 2
    )
    options = [known.get(t) or result.option(t) for t in sorted([*times[apart].tolist(), *known])]
    ax.plot(
        [option.test_time for option in options],
        [option.units or np.nan for option in options],
        color=colour(0),
        marker="." if result.fit else "",
        label="fewest units",
    )
    if result.units and result.test_time:
        ax.plot(result.test_time, result.units, "o", color=colour(1), label="this test")
    label = "as hard as the target's age in use" if result.tested else "the target's age"
    ax.axvline(result.matching_time, color=INK, linestyle=":", linewidth=0.9, label=label)
    ax.set(xscale="log", yscale="log")
    finish(ax, in_unit("test time", result.time_unit), "units", legend=True)
    marks = [t for t in known if result.solved != "test_time" or t != result.test_time]
    ax.set_xticks(marks, [f"{t:,.6g}" for t in marks])
    ax.set_xticks([], minor=True)
    return ax


def operating_curve(result: Demonstration, ax: Any = None) -> Any:
    """The chance of passing against the true reliability."""
    if not result.operating_curve:
        raise LifeBayesError("This plan has no test whose chance of passing could be drawn.")
    ax, least = axes_or_new(ax), 0.0
    for truth in 1 - (1 - result.reliability) * 1.3 ** np.arange(1, 16):
        least = max(float(truth), 0.0)
        if not least or (result.chance_of_passing(least) or 0) < 0.02:
            break
    truths = 1 - (1 - least) * np.linspace(1e-3, 1 - 1e-6, 50) ** 2
    truths = truths[truths < 1]
    chances = np.array([result.chance_of_passing(truth) for truth in truths], float)
    ax.plot(100 * truths, 100 * chances, color=colour(0))
    label = literal(f"the target, {exactly(result.reliability)}")
    ax.axvline(100 * result.reliability, color=INK, linestyle=":", linewidth=0.9, label=label)
    ax.set(xlim=(100 * least, 100), ylim=(0, 101))
    ax.ticklabel_format(axis="x", useOffset=False)
    truth = f"true reliability at {age(result.at, result.time_unit)} (%)"
    return finish(ax, truth, "chance of passing (%)", legend=True)
