"""Plots of readings of degradation, of a fit to them, and of a unit's future."""

from typing import Any

import numpy as np
from scipy import special

from ...decisions.degradation import RemainingLives
from ...estimators.degradation import degradation_of, residuals_of
from ...estimators.results.result import Fit
from ...likelihoods.degradation.readings import Readings
from ...models.core.mode import peak_of
from ...models.degradation.terms import DegradationTerm
from ...models.regression.conditions import Condition, as_text
from ...models.regression.design import numbers
from ...support.errors import LifeBayesError, unknown
from ...support.namespace import Array
from ..core.style import INK, axes_or_new, colour, figure_or_new, finish, is_narrow, literal
from ..core.units import in_unit
from ..core.wording import exactly, rounded
from .paper import short

MOST_UNITS, _MOST_LEVELS, _MOST_POINTS = 60, 7, 4000
_GREY, _RED = "#aab4be", "#b2182b"
_FAR = 12.0
"""Where life lies so many times beyond the readings, time is drawn on a log scale."""


def _shown(count: int, most: int) -> Array:
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(int))


def _levels(term: DegradationTerm) -> tuple[dict[int, Condition], Array]:
    """The conditions tested, if they are few; and the place of each unit's among them."""
    tested = term.covariates.tested(_MOST_LEVELS) if term.predictor else {}
    places = {level: k for k, level in enumerate(tested)}
    return tested, np.array([places.get(x, 0) for x in term.covariates.level_of_step.tolist()])


def _life_axis(fit: Fit) -> tuple[Condition | None, Any, Any]:
    """The conditions whose life is drawn, and its family and values at the posterior's peak."""
    term = degradation_of(fit.posterior)
    there = term.asked if term.asked is not None else next(iter(term.uses), None)
    values = None if there is None else term.passage(peak_of(fit.posterior), there)
    return there, term.life.family, values


def _threshold(ax: Any, term: DegradationTerm) -> None:
    value = term.setup.threshold.value
    ax.axhline(value, color=_RED, linewidth=1, linestyle="--", label=f"threshold, {value:g}")


def _along_threshold(
    ax: Any, term: DegradationTerm, times: Array, heights: Array, label: str
) -> None:
    """A density that stands on the threshold, on the side away from the readings."""
    if not (top := np.nanmax(heights, initial=0.0)) > 0:
        return
    threshold, (low, high) = term.setup.threshold, ax.get_ylim()
    tops = threshold.value + (1 if threshold.rising else -1) * 0.2 * (high - low) * heights / top
    ax.fill_between(
        times, threshold.value, tops, color=_RED, alpha=0.25, linewidth=0, label=literal(label)
    )
    ax.set_ylim(
        min(low, 1.02 * tops.min() - 0.02 * high), max(high, 1.02 * tops.max() - 0.02 * low)
    )


def _frame(ax: Any, term: DegradationTerm, values: Array) -> None:
    ends = np.append(values, term.setup.threshold.value)
    margin = 0.05 * np.ptp(ends)
    ax.set_ylim(ends.min() - margin, ends.max() + margin)


def _labelled(ax: Any, readings: Readings) -> Any:
    finish(ax, in_unit("time", readings.time_unit), readings.measured)
    if ax.get_xscale() == "linear":
        ax.xaxis.set_major_formatter("{x:,.10g}")
        ax.locator_params(axis="x", nbins=4 if is_narrow(ax.figure) else 8)
    place = {"loc": "upper left", "bbox_to_anchor": (0, -0.16) if is_narrow(ax.figure) else (1, 1)}
    ax.legend(frameon=False, fontsize="small", ncols=1 + is_narrow(ax.figure), **place)
    return ax


def paths(fit: Fit, ax: Any = None) -> Any:
    """The readings, each unit's fitted path, the threshold, and the density of life along it."""
    term, ax = degradation_of(fit.posterior), axes_or_new(ax)
    readings, threshold, (tested, places) = term.readings, term.setup.threshold, _levels(term)
    there, family, values = _life_axis(fit)
    ends = np.zeros(0) if values is None else family.ppf(np.array([0.002, 0.1, 0.5, 0.99]), values)
    end = 1.05 * max(readings.oldest, *ends[np.isfinite(ends)], 0.0)
    logged = end > _FAR * readings.oldest
    first = readings.time[readings.time > 0].min()
    times = np.geomspace(first / 1.5, end, 300) if logged else np.linspace(end / 1000, end, 300)
    ax.set(xscale="log" if logged else "linear", xlim=(times[0] if logged else -end / 100, end))
    _frame(ax, term, readings.value)
    units = _shown(len(readings.units), _MOST_POINTS if readings.destructive else MOST_UNITS)
    rows = np.flatnonzero(np.isin(readings.unit, units))
    rows = rows[_shown(len(rows), _MOST_POINTS)]
    labels = [literal(short(as_text(x), 28)) for x in tested.values()] or ["readings"]
    for k, label in enumerate(labels):
        own = rows[places[readings.unit[rows]] == k]
        ax.plot(
            readings.time[own], readings.value[own], ".", markersize=4, color=colour(k), label=label
        )
    if readings.destructive:
        aged = np.flatnonzero(readings.time > 0)
        units = aged[
            np.unique(term.covariates.level_of_step[aged], return_index=True)[1][:MOST_UNITS]
        ]
    curves = threshold.value_of(residuals_of(fit.posterior).paths(times, units))
    for unit, curve in zip(units, curves, strict=True):
        last = readings.oldest if readings.destructive else readings.time[readings.last[unit]]
        ahead = (times > last) & ((curve < threshold.value) == threshold.rising)
        line = {"color": colour(places[unit]), "linewidth": 1.2 if readings.destructive else 0.7}
        ax.plot(times[times <= last], curve[times <= last], alpha=0.7, **line)
        ax.plot(times[ahead], curve[ahead], ":", alpha=0.6, **line)
    _threshold(ax, term)
    if values is not None:
        where = f" at {short(as_text(there), 28)}" if there else ""
        if there:
            level = term.mean_level(values, times)
            ax.plot(
                times, threshold.value_of(level), color=INK, label=literal(f"a typical unit{where}")
            )
        density = np.exp(family.logpdf(times, values)) * (times if logged else 1)
        _along_threshold(ax, term, times, density, f"life{where}")
    return _labelled(ax, readings)


def path_residuals(fit: Fit, figure: Any = None) -> Any:
    """Against time, and on normal paper; and the units' effects on normal paper, if they differ."""
    found, figure = residuals_of(fit.posterior), figure_or_new(figure, (10, 3.4))
    term, known = found.term, np.isfinite(found.scores)
    axes = figure.subplots(1, 2 + (pooled := "unit_sd" in term.depends))
    some = _shown(known.sum(), _MOST_POINTS)
    times, scores = found.times[known][some], found.scores[known][some]
    axes[0].axhspan(-2, 2, color=_GREY, alpha=0.25, linewidth=0)
    axes[0].plot(times, scores, ".", markersize=3.5, color=colour(0), alpha=0.7)
    edges = np.unique(np.quantile(times, np.linspace(0, 1, 13), method="nearest"))
    bins = np.unique(np.searchsorted(edges, times), return_inverse=True)[1]
    means = (np.bincount(bins, x) / np.bincount(bins) for x in (times, scores))
    axes[0].plot(*means, color=colour(1), linewidth=1.4)
    axes[0].locator_params(axis="x", nbins=5)
    what = "steps" if term.law.is_process else "readings"
    finish(axes[0], in_unit("time", term.readings.time_unit), "standard deviations", f"The {what}")
    _on_paper(axes[1], scores, "standard deviations", "Their distribution")
    if pooled:
        effects = (found.values["pace"] - found.log_paces) / found.values["power"]
        _on_paper(axes[2], effects, "effect on log life", "The units")
    return figure


def _on_paper(ax: Any, x: Array, label: str, title: str) -> None:
    scores = special.ndtri((np.arange(len(x)) + 0.625) / (len(x) + 0.25))
    ax.plot(scores, x.mean() + x.std() * scores, color=_GREY)
    ax.plot(scores, np.sort(x), ".", markersize=4, color=colour(0))
    finish(ax, "normal score", label, title)


def rate_stress(fit: Fit, ax: Any = None, column: str | None = None) -> Any:
    """Each unit's rate against a stress, with the model's line and band, as far as the use.

    Any other conditions are shifted to those of use, or else to the mildest that were tested.
    """
    whole = fit._whole or fit
    term, ax, found = (
        degradation_of(whole.posterior),
        axes_or_new(ax),
        residuals_of(whole.posterior),
    )
    stresses = term.covariates.numeric
    if not stresses:
        raise LifeBayesError("This plot needs a formula with a stress in it.")
    if (column := column or next(iter(stresses))) not in stresses:
        raise unknown("stress", column, stresses)
    aged, peak = np.flatnonzero(term.covariates.seen), peak_of(whole.posterior)
    stretches = -found.values["pace"] / found.values["power"]
    steady = [
        x for x in (*filter(None, [term.asked]), *term.uses) if not isinstance(x[column], tuple)
    ]
    base = steady[0] if steady else term.covariates.at_step(int(aged[stretches[aged].argmax()]))
    tested = term.covariates.columns[column][aged]
    ticks = np.unique([*np.unique(tested)[_shown(len(np.unique(tested)), 6)], base[column]])
    grid = np.linspace(ticks[0], ticks[-1], 40)

    def place(x: Array) -> Array:
        return numbers(stresses[column], {column: np.asarray(x, float)}, lambda *_: "")

    def log_rates(point: Any, values: Array) -> Array:
        return np.array([term.log_at(point, "rate", base | {column: x}) for x in values])

    if whole.how.gives_posterior:
        u, level = whole.solution.draws(np.random.default_rng(0)), fit.reporting.level
        drawn = log_rates(whole.posterior.point(u).broadcast(u.shape[:-1]), grid)
        band = np.exp(np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=(1, 2)))
        ax.fill_between(
            place(grid),
            *band,
            color=colour(0),
            alpha=0.17,
            linewidth=0,
            label=f"{exactly(level)} band",
        )
    ax.plot(place(grid), np.exp(log_rates(peak, grid)), color=colour(0), label="a typical unit")
    distinct, index = np.unique(tested, return_inverse=True)
    own = np.exp(log_rates(peak, distinct)[index] + found.own_paces[aged])
    ax.plot(place(tested), own, "o", markersize=4, color=colour(1), alpha=0.7, label="the readings")
    ax.set_yscale("log")
    ax.set_xticks(place(ticks), [f"{x:g}" for x in ticks])
    ax.xaxis.set_inverted(bool(place(ticks)[0] > place(ticks)[-1]))
    others = as_text({name: x for name, x in base.items() if name != column})
    return finish(ax, column, "rate" + f" at {short(others)}" * bool(others), legend=True)


def fan(result: RemainingLives, ax: Any = None, unit: str | None = None) -> Any:
    """One unit's readings, the fan of its futures, and when it will cross. By default it is the
    soonest of those that have not.
    """
    waiting = (name for name, x in result.each.items() if x.remaining_life.median != 0)
    unit = str(unit) if unit is not None else next(waiting, next(iter(result.each)))
    if unit not in result.each:
        raise unknown("unit", unit, list(result.each)[:30])
    ax, own, futures = axes_or_new(ax), result.each[unit], result.futures(unit)
    term, readings = futures.term, futures.term.readings
    threshold = term.setup.threshold
    with np.errstate(all="ignore"):
        left = futures.remaining()[:, 0]
        finite = left[np.isfinite(left)]
        span = (
            max(
                1.15 * np.quantile(finite, 0.97) if 4 * len(finite) > len(left) else 2 * own.age,
                0.3 * own.age,
            )
            or 1.0
        )
        further = np.linspace(0, span, 50)
        tail = (1 - result.level) / 2
        shares = [tail, 0.25, 0.5, 0.75, 1 - tail]
        bands = threshold.value_of(
            np.array([np.quantile(futures.levels(x), shares) for x in further])
        ).T
    ax.plot(
        readings.time,
        readings.value,
        ".",
        markersize=5,
        color=INK,
        label=literal(f"unit {short(unit)}"),
    )
    times = own.age + further
    for k, label in enumerate([f"{exactly(result.level)} of its futures", "half of them"]):
        ax.fill_between(
            times,
            bands[k],
            bands[-1 - k],
            color=colour(0),
            alpha=0.15 + 0.1 * k,
            linewidth=0,
            label=label,
        )
    ax.plot(times, bands[2], color=colour(0))
    _threshold(ax, term)
    _frame(ax, term, np.append(readings.value, bands[:, 0]))
    ax.set_xlim(-times[-1] / 100, times[-1])
    if (inside := finite[(finite > 0) & (finite < span)]).size > 50:
        counts, edges = np.histogram(inside, 30)
        heights = np.convolve(counts, [1, 2, 1])
        middles = own.age + edges[0] + (np.arange(len(heights)) - 0.5) * (edges[1] - edges[0])
        median = own.remaining_life.median
        label = "when it crosses" + (f": median {rounded(own.age + median)}" if median else "")
        _along_threshold(ax, term, middles, heights, label)
    return _labelled(ax, readings)


def remaining_lives(result: RemainingLives, ax: Any = None, most: int = 30) -> Any:
    """The median and the interval of the soonest units that have not crossed."""
    ax = axes_or_new(ax)
    lives = {name: x.remaining_life for name, x in result.each.items() if x.remaining_life.median}
    lives = dict(list(lives.items())[:most])
    end = 1.05 * max((x.upper or x.median or 0.0 for x in lives.values()), default=1.0)
    for k, life in enumerate(lives.values()):
        ax.plot([life.lower, life.upper or end], [k, k], color=colour(0))
        ax.plot(life.median, k, "o", markersize=4, color=colour(0))
    if result.within and result.within < end:
        ax.axvline(result.within, color=_RED, linewidth=1, linestyle="--")
    ax.set_yticks(range(len(lives)), [literal(short(name)) for name in lives])
    ax.set(ylim=(len(lives) - 0.4, -0.6), xlim=(0, end))
    ax.xaxis.set_major_formatter("{x:,.10g}")
    return finish(ax, in_unit("remaining life", result.readings.time_unit or result.fit.time_unit))
