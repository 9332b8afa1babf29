"""The modes of a fit, and the parts of a mixture. Each plot takes optional axes."""

from typing import Any

import numpy as np

from ...diagnostics import curves
from ...diagnostics.incidence import fitted_incidence, two_or_more
from ...estimators.results.result import Fit
from ...likelihoods.censored.recorded_modes import observed_incidence
from ...likelihoods.populations.blends import Mixture
from ...likelihoods.populations.views import views
from ...models.regression.conditions import as_text
from ...numerics.point import Point
from ...support.namespace import Array
from ..core.style import INK, axes_or_new, colour, finish, literal
from ..core.units import in_unit, per_unit
from . import lifetime
from .paper import some


def incidence(fit: Fit, ax: Any = None) -> Any:
    """The share of all units that each mode or part has failed by each age, with the others acting.

    Recorded modes have the data's own estimate beside them, as steps.
    """
    fit, times = _asked(fit)
    ax, parts, band = axes_or_new(ax), two_or_more(fit).parts, fitted_incidence(fit, times)
    seen = None if fit.regression else observed_incidence(fit.sample, len(parts))
    for k, part in enumerate(parts):
        lower, middle, upper = (100 * x[:, k] for x in band)
        ax.fill_between(times, lower, upper, color=colour(k), alpha=0.18, linewidth=0)
        ax.plot(times, middle, color=colour(k), label=literal(part.label))
        if seen:
            ages = np.append(0, some(seen[0], 2000))
            heights = np.append(0, some(seen[1][:, k], 2000))
            ages, heights = np.append(ages, fit.sample.last_time), np.append(heights, heights[-1])
            ax.step(ages, 100 * heights, where="post", color=colour(k), linewidth=0.8)
    ax.set(xlim=(0, times[-1]), ylim=(0, None))
    title = as_text(fit.condition)
    return finish(ax, in_unit("time", fit.time_unit), "percent failed", title, legend=True)


def parts(fit: Fit, ax: Any = None) -> Any:
    """What each part adds: to the density of a mixture, and else to the hazard."""
    fit, times = _asked(fit)
    ax, family, term = axes_or_new(ax), two_or_more(fit), fit.lifetimes
    kind = "density" if isinstance(family, Mixture) else "hazard"

    def logs(values: Point) -> Array:
        lives = [term.life_of(views(family)[part.prefix]) for part in family.parts]
        if isinstance(family, Mixture):
            pairs = zip(family.log_weights(values), lives, strict=True)
            each = [weight + life.family.logpdf(times, values) for weight, life in pairs]
        else:
            each = [life.family.loghazard(times, values) for life in lives]
        each = np.stack(np.broadcast_arrays(*each), axis=-1)
        return np.concatenate([each, np.logaddexp.reduce(each, axis=-1, keepdims=True)], axis=-1)

    lower, middle, upper = np.exp(np.minimum(curves.banded(fit, term, logs), 700))
    top = lifetime.height_for(curves.Band(lower[:, -1], middle[:, -1], upper[:, -1]))
    if kind == "density" and not fit.regression:
        top = max(top, lifetime.draw_histogram(ax, fit))
    for k, part in enumerate(family.parts):
        ax.fill_between(times, lower[:, k], upper[:, k], color=colour(k), alpha=0.18, linewidth=0)
        ax.plot(times, middle[:, k], color=colour(k), label=literal(part.label))
    ax.plot(times, middle[:, -1], "--", color=INK, linewidth=1.1, label="all")
    ax.set(xlim=(0, times[-1]), ylim=(0, 1.15 * top))
    label, title = per_unit(kind, fit.time_unit), as_text(fit.condition)
    return finish(ax, in_unit("time", fit.time_unit), label, title, legend=True)


def _asked(fit: Fit) -> tuple[Fit, Array]:
    """The fit at its conditions, if it has any, and the ages to draw it at."""
    two_or_more(fit)
    if not (term := fit.regression):
        return fit, lifetime.time_grid(fit.sample)
    fit = fit.at(term.require_conditions("This plot"))
    return fit, lifetime.whole_life(fit)
