"""Each prior against its posterior."""

from typing import Any

import numpy as np
from scipy import special

from ...estimators.results.result import Fit
from ...models.core.parameters import Parameter
from ...models.core.priors import SPREAD
from ...numerics.point import Point
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..core.style import MOST_PANELS, colour, figure_or_new, finish, grid_size, panel_grid
from ..core.units import quantity_label


def priors(fit: Fit, figure: Any = None) -> Any:
    """A panel for each parameter. An improper prior has no height, so only its shape is shown."""
    if not fit.how.bayesian:
        raise LifeBayesError("An mle fit uses no priors.")
    parameters = [p for p in fit.posterior.parameters if fit.solution.covers(p.name)]
    if parameters[MOST_PANELS:]:
        parameters = sorted(parameters, key=lambda p: not p.prior.informative)[:MOST_PANELS]
    figure, legend = figure_or_new(figure, grid_size(len(parameters))), {}
    for parameter, ax in zip(parameters, panel_grid(figure, len(parameters)), strict=True):
        _panel(fit, parameter, ax)
        ax.set_yticks([])
        title = quantity_label(parameter.name, fit.time_unit)
        finish(ax, parameter.describe_prior(), title=title).spines["left"].set_visible(False)
        legend |= zip(*ax.get_legend_handles_labels()[::-1], strict=True)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _panel(fit: Fit, parameter: Parameter, ax: Any) -> None:
    support, solution = parameter.support, fit.reference or fit.solution
    p = special.ndtr(np.linspace(-3.2, 3.2, 41 if hasattr(solution, "ess") else 201))
    x = np.clip(solution.marginal(parameter.name).quantile(p), -1e150, 1e150)
    logged = support.lower >= 0 and not (support.has_upper and support.upper < 30 * x[len(x) // 2])
    logged = logged and not (fit.posterior.latent and parameter.prior == SPREAD)
    x = np.maximum(x, 1e-150) if logged else x
    scale, back = (np.log, np.exp) if logged else (np.asarray, np.asarray)
    distinct = np.diff(x, prepend=-np.inf) > 0
    if distinct.sum() < 3:
        return
    y = scale(x[distinct])
    density = np.gradient(p[distinct], y)
    ax.set_xscale("log" if logged else "linear")
    ax.fill_between(back(y), density, color=colour(0), alpha=0.45, linewidth=0, label="posterior")
    top = np.quantile(density, 0.95)
    if not parameter.prior.hyperparameters:
        ends = scale(_prior_range(parameter, x[0], x[-1], logged))
        width = y[-1] - y[0]
        ends = np.clip(ends, y[0] - 8 * width, y[-1] + 8 * width)
        values = back(np.linspace(ends[0], ends[1], 401))
        heights = _prior_density(parameter, values) * (values if logged else 1)
        if parameter.proper:
            ax.plot(values, heights, color=colour(1), label="prior")
        else:
            heights *= top / 4 / np.interp(x[len(x) // 2], values, heights)
            ax.plot(values, heights, "--", color=colour(1), label="improper prior")
        top = max(top, min(np.nanmax(heights), 2 * top))
    ax.set_ylim(0, 1.12 * top)


def _prior_range(parameter: Parameter, low: float, high: float, logged: bool) -> Array:
    """From `low` to `high`, widened to hold the prior's bulk."""
    prior, support, ends = parameter.prior, parameter.support, [low, high]
    if prior.peak:
        ends += prior.support.constrain(prior.peak[0] + prior.peak[1] * np.array([-3, 3])).tolist()
    elif parameter.proper:
        ends += [float(support.lower), float(support.upper)]
    least = max(support.lower, 1e-150) if logged else support.lower
    return np.clip([min(ends), max(ends)], least, min(support.upper, 1e150))


def _prior_density(parameter: Parameter, values: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.exp(parameter.log_prior(Point({parameter.name: values})) + 0 * values)
