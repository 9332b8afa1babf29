"""Posteriors and chains. Each plot takes a fit, or fits by label, and returns its figure."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from ...estimators.answers import arviz_adapter as az
from ...estimators.answers.chains import Chains, DrawMarginal
from ...estimators.answers.marginal import Marginal
from ...estimators.answers.weighted import WeightedMarginal
from ...estimators.methods.paired_grids import PairedMarginal
from ...estimators.results.result import Fit
from ...likelihoods.samples.sample import shared_unit
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..core.style import (
    INK,
    MOST_PANELS,
    axes_or_new,
    colour,
    figure_or_new,
    finish,
    grid_size,
    literal,
    panel_grid,
)
from ..core.units import quantity_label

Fits = Fit | Mapping[str, Fit]


def posteriors(fits: Fits, figure: Any = None) -> Any:
    """Each quantity's density by every method, overlaid."""
    fits = _by_label(fits)
    names = max((fit.reporting.names for fit in fits.values()), key=len)[:MOST_PANELS]
    figure = figure_or_new(figure, grid_size(len(names)))
    legend, unit = {}, shared_unit(x for fit in fits.values() for x in fit.samples.values())
    for name, ax in zip(names, panel_grid(figure, len(names)), strict=True):
        having = {label: fit for label, fit in fits.items() if name in fit.reporting.names}
        peak = next((fit for fit in having.values() if not fit.how.bayesian), None)
        if marginals := {k: x.marginal(name) for k, x in having.items() if x.how.gives_posterior}:
            _overlay(ax, marginals, [k for k, x in fits.items() if x.how.kind != "deterministic"])
        if peak and (value := peak.estimates()[name].estimate) is not None:
            limits = ax.get_xlim()
            ax.axvline(value, color=INK, linestyle=":", label="mle")
            ax.set_xlim(limits)
        ax.set_yticks([])
        finish(ax, title=quantity_label(name, unit)).spines["left"].set_visible(False)
        legend |= zip(*ax.get_legend_handles_labels()[::-1], strict=True)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=8, frameon=False)
    return figure


def _overlay(ax: Any, marginals: Mapping[str, Marginal], order: list[str]) -> None:
    sampled = DrawMarginal | WeightedMarginal
    smooth = [k for k, m in marginals.items() if m.error or not isinstance(m, sampled)]
    lead = smooth[0] if smooth else next(iter(marginals))
    p = special.ndtr(
        np.linspace(-2.9, 2.9, 81 if isinstance(marginals[lead], PairedMarginal) else 241)
    )
    x = marginals[lead].quantile(p)
    usable = np.isfinite(x) & (np.abs(x) < 1e150) & ((np.abs(x) > 1e-150) | (x.min() < 0))
    usable &= np.diff(np.nan_to_num(x), prepend=-np.inf) > 1e-12 * np.abs(x)
    if usable.sum() < len(p) // 4:
        ax.text(
            0.5, 0.5, "infinite, or at the end\nof its range", ha="center", transform=ax.transAxes
        )
        ax.set_xticks([])
        return
    x, p = x[usable], p[usable]
    logged = x[0] > 0 and x[-1] - x[len(x) // 2] > 8 * (x[len(x) // 2] - x[0])
    scale, back = (np.log, np.exp) if logged else (np.asarray, np.asarray)
    ax.set_xscale("log" if logged else "linear")
    if smooth:
        ax.fill_between(
            x, np.gradient(p, scale(x)), color="#c9d1d9", linewidth=0, label=literal(lead)
        )
    edges = np.linspace(scale(x[0]), scale(x[-1]), 41)
    for label, marginal in marginals.items():
        if label not in smooth and isinstance(marginal, DrawMarginal | WeightedMarginal):
            values = marginal.quantity.support.constrain(marginal.coordinates).ravel()
            weights = getattr(marginal, "weights", np.full(len(values), 1 / len(values)))
            heights = np.histogram(values, back(edges), weights=weights)[0] / np.diff(edges)
            shade = colour(order.index(label) if label in order else 0)
            ax.stairs(heights, back(edges), color=shade, linewidth=1.1, label=literal(label))
    ax.set_ylim(bottom=0)
    if not logged:
        ax.locator_params(axis="x", nbins=5)
        ax.ticklabel_format(axis="x", scilimits=(-3, 5))


def predictive(fit: Fit, ax: Any = None) -> Any:
    """Each observation of the first term against its posterior predictive median and interval.

    Where the model predicts much the same of all, each is compared with the draws of its own rank.
    """
    ax, term, level = axes_or_new(ax), fit.posterior.terms[0], fit.reporting.level
    name, seen = next(iter(term.observed()[0].items()))
    seen, point = np.repeat(1.0 * seen, term.counts), fit.drawn_point()
    size = len(point[fit.posterior.names[0]])
    picks = np.linspace(0, size - 1, min(max(10**7 // len(seen), 40), size), dtype=int)
    drawn = term.replicate(point.some(picks), len(picks), np.random.default_rng(fit.seed))
    drawn = np.asarray(drawn[name], float)
    shown, levels = slice(None, None, len(seen) // 2000 + 1), 0.5 + level * np.array([-0.5, 0, 0.5])
    low, middle, high = np.quantile(drawn[:, shown], levels, axis=0)
    if alike := np.ptp(middle) <= np.median(high - low) / 4:
        seen, drawn = np.sort(seen), np.sort(drawn)
        low, middle, high = np.quantile(drawn[:, shown], levels, axis=0)
    ax.vlines(middle, low, high, color=colour(0), alpha=0.35, label=f"{100 * level:g}% interval")
    ax.plot(middle, seen[shown], "o", color=INK, markersize=3.5, label="observed")
    ax.axline((middle[0], middle[0]), slope=1, color=colour(0), linewidth=0.8)
    ax.legend(loc="upper left", frameon=False, fontsize="small")
    return finish(ax, f"predicted {name}{', by rank' if alike else ''}", name)


def traces(fits: Fits, figure: Any = None) -> Any:
    def draw(ax: Any, chains: Array) -> None:
        steps = np.arange(0, chains.shape[1], max(chains.shape[1] // 500, 1))
        shown = np.clip(chains[:4, steps], -1e150, 1e150)
        for i, chain in enumerate(shown):
            ax.plot(steps, chain, color=colour(i), linewidth=0.4, alpha=0.8)
        if shown.min() > 1e-150 and shown.max() > 30 * np.median(shown):
            ax.set_yscale("log")

    return _panels(fits, figure, draw, "draw")


def ranks(fits: Fits, figure: Any = None) -> Any:
    def draw(ax: Any, chains: Array) -> None:
        tenths = np.searchsorted(np.quantile(chains, np.arange(1, 10) / 10, method="lower"), chains)
        shares = np.array([np.bincount(chain, minlength=10) / len(chain) for chain in tenths[:8]])
        for i, share in enumerate(shares):
            ax.stairs(share, np.linspace(0, 1, 11), baseline=None, color=colour(i), linewidth=0.8)
        ax.axhline(0.1, color=INK, linestyle="--", linewidth=0.8)
        ax.set_ylim(0, max(0.2, 1.05 * shares.max()))

    return _panels(fits, figure, draw, "rank")


def autocorrelations(fits: Fits, figure: Any = None) -> Any:
    def draw(ax: Any, chains: Array) -> None:
        order = np.searchsorted(np.sort(chains, axis=None), chains) / chains.size
        correlation = np.nan_to_num(az.autocorrelation(order), nan=1.0).mean(axis=0)[:41]
        ax.bar(np.arange(len(correlation)), correlation, color=colour(0), width=0.7)
        ax.set_ylim(min(-0.1, correlation.min() - 0.05), 1.05)

    return _panels(fits, figure, draw, "lag")


def _panels(fits: Fits, figure: Any, draw: Callable[[Any, Array], None], x: str) -> Any:
    """A row per parameter and a column per sampler."""
    fits = {
        label: fit for label, fit in _by_label(fits).items() if isinstance(fit.solution, Chains)
    }
    if not fits:
        raise LifeBayesError("This plot needs Markov chains: fit with nuts, metropolis or mh.")
    names = next(iter(fits.values())).posterior.names[:MOST_PANELS]
    figure = figure_or_new(figure, (10, 0.5 + 1.7 * len(names)))
    grid = figure.subplots(len(names), len(fits), squeeze=False, sharex="col")
    for j, (label, fit) in enumerate(fits.items()):
        for i, name in enumerate(names):
            draw(grid[i, j], fit.draws(name))
            finish(grid[i, j], x * (i == len(names) - 1), name * (j == 0), label * (i == 0))
    return figure


def _by_label(fits: Fits) -> Mapping[str, Fit]:
    return {fits.method: fits} if isinstance(fits, Fit) else fits
