"""A maximum's uncertainty as a distribution, over which a prediction can be averaged.

It is the likelihood, normalised over the logs and logits of the parameters. A normal law about the
maximum would not do: with few failures the likelihood is a long, bent ridge. Very wide priors about
the maximum keep the mass finite where the likelihood levels off. A spread between groups, whose
maximum may be zero, keeps its prior.
"""

from dataclasses import replace

import numpy as np

from ...models.core.parameters import Parameter
from ...models.core.posterior import Posterior
from ...models.core.priors import LogNormal, Normal
from ..answers.chains import Sampling
from ..methods.mle import maximum_likelihood
from ..results.reporting import reporting
from ..results.result import Fit
from . import auto, fitting

_WIDTH = 8.0
"""Of those priors, in standard errors. They take under 1% from the length of an interval."""


def normalised(fit: Fit) -> Fit:
    """An `mle` fit with that distribution in the place of its maximum."""
    whole = fit._whole or fit
    found = whole.posterior.remembered(_normalised)
    return found.at(fit.condition) if fit._whole else found


def _normalised(posterior: Posterior) -> Fit:
    likelihood = posterior.remembered(Posterior.without_priors)
    mode = likelihood.remembered(maximum_likelihood)
    errors = np.linalg.norm(mode.frame, axis=-1)
    parameters = map(_about, likelihood.parameters, mode.u.tolist(), errors.tolist())
    parameters = (
        posterior.parameter(p.name) if p.name in posterior.spreads else p for p in parameters
    )
    wide = replace(likelihood, parameters=tuple(parameters))
    shown, settings = reporting(wide, b_lives=()), Sampling(auto.SEED)
    shown = replace(shown, names=wide.names)
    grid_first = ["quadrature"] if auto.grid_is_quick(wide) else []
    return auto.first_that_passes(
        [*grid_first, "importance", "mh"],
        lambda method, grid: fitting.checked(wide, method, shown, settings, grid),
    )


def _about(parameter: Parameter, u: float, error: float) -> Parameter:
    support, spread = parameter.possible, _WIDTH * (error or 1.0)
    if support.has_upper or not np.isfinite(u):
        return parameter
    if support.has_lower:
        return replace(parameter, prior=LogNormal(u, spread))
    return replace(parameter, prior=Normal(u * support.unit, spread * support.unit))
