"""A fit against its data. Each plot takes a fit and optional axes, and returns them."""

from typing import Any

import numpy as np

from ...diagnostics import curves
from ...diagnostics.product_limit import kaplan_meier
from ...estimators.fit.result import Fit
from ...likelihoods.sample import Sample
from ...models.terms import LifeTerm
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from .style import INK, axes_or_new, colour, finish, literal

_MOST_POINTS = 400


def survival(fit: Fit, ax: Any = None) -> Any:
    """The fitted survival function and its band, over the Kaplan-Meier estimate."""
    ax, several = axes_or_new(ax), len(fit.samples) > 1
    times = time_grid(*fit.samples.values())
    for i, term in enumerate(fit.posterior.life_terms):
        sample = fit.samples[term.label]
        band = curves.Band(*np.exp(-np.array(curves.cumulative_hazard(fit, term, times))))
        _draw_band(ax, fit, times, band, f"{term.label}: " * several + term.family.name, colour(i))
        draw_kaplan_meier(ax, sample, colour(i) if several else INK, "Kaplan-Meier" * (i == 0))
    lowest = min(float(kaplan_meier(s).survival.min(initial=1)) for s in fit.samples.values())
    ax.set_xlim(0, times[-1])
    if lowest < 0.6:
        ax.set_ylim(0, 1.02)
    ax.ticklabel_format(axis="y", useOffset=False)
    return finish(ax, "time", "survival", legend=True)


def draw_kaplan_meier(ax: Any, sample: Sample, shade: str, label: str) -> None:
    estimate, ticks = kaplan_meier(sample), _some(sample.censored_times)
    steps = np.concatenate([[0], _some(estimate.times, 2000), sample.rows()[0][-1:]])
    ax.step(steps, estimate(steps), where="post", color=shade, linewidth=1.1, label=label)
    ax.plot(ticks, estimate(ticks), "+", color=shade, markersize=7)


def pp(fit: Fit, ax: Any = None) -> Any:
    """The fitted against the observed fraction failed, at each failure."""
    ax, (times, observed) = axes_or_new(ax), _positions(fit.sample)
    fitted = -np.expm1(-curves.cumulative_hazard(fit, _term(fit), times).middle)
    top = min(1.0, 1.1 * max(observed.max(), fitted.max()))
    ax.plot([0, top], [0, top], color=colour(0))
    ax.plot(observed, fitted, "o", color=INK, markersize=3.5)
    return finish(ax, "observed fraction failed", "fitted fraction failed", "P-P plot")


def probability_paper(fit: Fit, ax: Any = None) -> Any:
    """The fraction failed on Weibull paper, where a Weibull distribution is a straight line."""
    ax, (times, observed) = axes_or_new(ax), _positions(fit.sample)
    times, observed = times[times > 0], observed[times > 0]
    if not len(times):
        raise LifeBayesError("Probability paper needs a failure after time 0.")
    grid = np.geomspace(times[0] / 1.3, times[-1] * 1.3, 120)
    heights = -np.log1p(-observed)
    low, high = heights[0] / 3, heights[-1] * 2
    band = curves.Band(
        *np.clip(curves.cumulative_hazard(fit, _term(fit), grid), low / 100, high * 100)
    )
    _draw_band(ax, fit, grid, band, fit.family, colour(0))
    ax.plot(times, heights, "o", color=INK, markersize=3.5)
    ax.set(xscale="log", yscale="log", ylim=(low, high), xlim=grid[[0, -1]])
    finish(ax, "time", "percent failed", "Weibull probability paper")
    percents = np.array([*10.0 ** np.arange(-10, 1), 3, 10, 25, 50, 75, 90, 99])
    marks = -np.log1p(-percents / 100)
    inside = (marks >= low) & (marks <= high)
    ax.set_yticks(marks[inside], [f"{p:g}" for p in percents[inside]])
    ax.set_yticks([], minor=True)
    return ax


def density(fit: Fit, ax: Any = None) -> Any:
    """The fitted density over a histogram of the Kaplan-Meier mass, which allows for censoring."""
    ax, sample = axes_or_new(ax), fit.sample
    estimate, times = kaplan_meier(sample), time_grid(sample)
    edges = np.linspace(
        0, sample.rows()[0][-1] or 1.0, int(np.clip(2 * sample.failures ** (1 / 3), 3, 30)) + 2
    )
    mass = np.histogram(estimate.times, edges, weights=estimate.before - estimate.survival)[0]
    ax.stairs(mass / np.diff(edges), edges, fill=True, color="#d5dbe1")
    band = curves.density(fit, _term(fit), times)
    _draw_band(ax, fit, times, band, fit.family, colour(0))
    ax.set(xlim=(0, times[-1]), ylim=(0, 1.15 * max(mass.max() / edges[1], _height(band))))
    return finish(ax, "time", "density", "Density")


def hazard(fit: Fit, ax: Any = None) -> Any:
    """The fitted hazard rate and its band."""
    ax, times = axes_or_new(ax), time_grid(fit.sample)
    band = curves.hazard(fit, _term(fit), times)
    _draw_band(ax, fit, times, band, fit.family, colour(0))
    ax.set(xlim=(0, times[-1]), ylim=(0, 1.15 * _height(band)))
    return finish(ax, "time", "hazard", "Hazard")


def _term(fit: Fit) -> LifeTerm:
    return fit.posterior.life_terms[0]


def _draw_band(ax: Any, fit: Fit, times: Array, band: curves.Band, label: str, shade: str) -> None:
    ax.fill_between(times, band.lower, band.upper, color=shade, alpha=0.2, linewidth=0)
    with_band = f", {100 * fit.reporting.level:g}% band" * bool(np.any(band.lower != band.upper))
    ax.plot(times, band.middle, color=shade, label=literal(label + with_band))


def _height(band: curves.Band) -> float:
    """How high to draw a curve, ignoring a pole at zero and a band that runs away."""
    middle, upper = (np.nan_to_num(curve[len(curve) // 6 :], posinf=0).max() for curve in band[1:])
    return float(min(upper, 3 * middle)) or 1.0


def time_grid(*samples: Sample) -> Array:
    last = max(sample.rows()[0][-1] for sample in samples) or 1.0
    return 1.05 * last * np.linspace(0.01, 1, 160) ** 1.8


def _positions(sample: Sample) -> tuple[Array, Array]:
    """Failure times, and the middle of the Kaplan-Meier step at each."""
    if not sample.failures:
        raise LifeBayesError("This plot needs a failure.")
    estimate = kaplan_meier(sample)
    return _some(estimate.times), _some(1 - (estimate.before + estimate.survival) / 2)


def _some(values: Array, most: int = _MOST_POINTS) -> Array:
    return (
        values if len(values) <= most else values[np.linspace(0, len(values) - 1, most).astype(int)]
    )
