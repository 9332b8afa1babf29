"""`extend_idata`: what PyMC leaves out of its result when the likelihood is a potential."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ...numerics.point import Point
from ...support.errors import LifeBayesError, as_count
from ...support.namespace import Array
from ...support.quiet import warn
from ..answers import arviz_adapter as az
from .inference_data import MAX_TERMS, ArviZGroups, add_observations

if TYPE_CHECKING:
    import pymc as pm

    from ...models.own.density import Density

_NAMES = {"time", "failed", "lower", "upper", "entry", "truncated_above", "unit"}
_TRIED, _MOST_SHIFTED = 200, 30
"""The draws, and the coordinates, on which the result is held against the model."""
_OTHER_STEPS = {"accepted", "nstep_in"}
"""After a step that has such a statistic, NUTS's `lp` is no longer that of the draw."""


def extend_idata(idata: Any, model: "pm.Model", *, seed: int = 1) -> Any:
    """The result of `pm.sample`, with the groups that ArviZ's LOO and predictive checks need.

    For every censored potential in the model it adds log_likelihood (a term for each unit),
    observed_data, constant_data and posterior_predictive, as `Fit.idata` has them. With several,
    each variable's name begins with its potential's. `idata` itself is left as it is.

    Args:
        model: The one that was sampled. Its potentials come from a builder, `censored_potential`
            or `censored_logp`.
        seed: Of the predictive draws.
    """
    from ...models.own.density import Density
    from ...models.own.potentials import censored_potentials
    from ...support.graphs import Vectorised, model_variables

    if not hasattr(idata, "posterior"):
        raise LifeBayesError(
            "extend_idata takes the result of pm.sample, which has a posterior group, and then its "
            f"model. This is a {type(idata).__name__} without one."
        )
    density = Density(model)
    model, (found, changed) = density.model, censored_potentials(density.model)
    left_out = [
        f"The potential {name} weighs or mixes a censored log-likelihood, so its terms are not "
        "those of its units. For a mixture, use the family mixture(F,G) or limited(F)."
        for name in changed
    ]
    if not found:
        raise LifeBayesError(
            " ".join(left_out)
            or "The model has no censored potential. Add its likelihood with "
            "lifebayes.censored_potential, or take a builder from lifebayes.models."
        )
    draws = density.draws_in(idata.posterior, "idata")
    shape, size = draws[0].shape[:2], sum(int(x.units.counts.sum()) for x in found.values())
    if size * math.prod(shape) > MAX_TERMS:
        raise LifeBayesError(
            f"{size:,} units times {math.prod(shape):,} draws is above the limit of {MAX_TERMS:,}. "
            "Thin the draws first, as in idata.isel(draw=slice(None, None, 10))."
        )
    _require_its_own(density, idata, draws)
    prefixed = len(found) > 1 or _NAMES & {*model.named_vars, *model.coords}
    parts, thresholds = {}, []
    for name, (units, tensors) in found.items():
        values = Vectorised(density.variables, list(tensors.values()))(*draws)
        prefix = f"{name.replace('::', '_')}_" if prefixed else ""
        parts[prefix] = units, Point(dict(zip(tensors, values, strict=True)))
        if (own := getattr(units, "threshold", "")) in tensors and model_variables(tensors[own]):
            thresholds.append(own)
    groups = ArviZGroups()
    add_observations(groups, parts, shape, as_count(seed, "The seed", 0), MAX_TERMS, thresholds)
    warn([*left_out, *groups.warnings.values()], 3)
    return az.extended(idata, groups.datasets({}))


def _require_its_own(density: "Density", idata: Any, draws: list[Array]) -> None:
    """Models of other families or data have the same names, so the draws themselves are tried.

    NUTS records each draw's log-density. And for any sampler, moving all the draws aside can only
    lower their mean log-density if they are the posterior's (Gibbs's inequality).
    """
    u = density.coordinates(draws)
    picks = np.linspace(0, u[..., 0].size - 1, min(_TRIED, u[..., 0].size), dtype=int)
    tried = u.reshape(-1, u.shape[-1])[picks]
    (ours,), stats = density.log_density(tried), getattr(idata, "sample_stats", {})
    usual = np.isfinite(ours)  # a draw can round to the end of its range
    if usual.mean() < 0.9:
        raise LifeBayesError("idata is from another model: this one rules out some of its draws.")
    tried, ours = tried[usual], ours[usual]
    recorded = [np.asarray(stats[name]) for name in ("lp", "logp") if name in stats]
    alone = not (density.discrete or any(name in stats for name in _OTHER_STEPS))
    for theirs in (x.ravel()[picks][usual] for x in recorded if alone and x.shape == u.shape[:2]):
        gaps = [np.ptp(np.quantile(ours - sign * theirs, [0.1, 0.9])) for sign in (1, -1)]
        if min(gaps) > 0.01 + 1e-6 * np.abs(ours).max():  # JAX's samplers record its negative
            raise LifeBayesError(
                "idata is from another model: the log-density that its sampler recorded is not "
                "this model's. The family, the priors or the data differ."
            )
        return
    for name, columns in density.columns.items():
        own = [] if name in density.discrete else range(u.shape[-1])[columns]
        for i in (i for i in own if i < _MOST_SHIFTED):
            shifts = np.multiply.outer(
                [-4, -1, -0.25, 0.25, 1, 4], tried.std(axis=0) * (np.arange(u.shape[-1]) == i)
            )
            with np.errstate(invalid="ignore"):
                gains = (density.log_density(tried + shifts[:, None])[0] - ours).mean(axis=-1)
            if (gains > 1).any():
                raise LifeBayesError(
                    f"The draws of {name} in idata are not from this model's posterior. They are "
                    "of another model or other data, or their chains are far from converged."
                )
