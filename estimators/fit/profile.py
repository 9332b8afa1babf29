"""Profile likelihoods."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ...numerics.optimize.newton import embedded, maximize
from ...support.errors import LifeBayesError, unknown
from ...support.namespace import Array
from ..methods.mle import MaximumLikelihood
from ..results.result import Fit

_MARGIN = 1.2


@dataclass(frozen=True)
class Profile:
    """The log-likelihood at each of a parameter's values, maximised over the other parameters."""

    name: str
    values: Array
    log_likelihood: Array


def profile_likelihood(fit: Fit, name: str, reach: float = 3.5) -> Profile:
    """The profile of a parameter over `reach` standard errors on each side of an `mle` fit.

    It goes further where the likelihood interval does.
    """
    solution = fit.solution
    if not isinstance(solution, MaximumLikelihood):
        raise LifeBayesError("A profile likelihood starts from a fit with the mle method.")
    likelihood, mode = solution.posterior, solution.mode
    if name not in likelihood.names:
        raise unknown("parameter", name, likelihood.names)
    index, z = likelihood.names.index(name), np.linspace(-reach, reach, 71)
    covariance = mode.frame @ mode.frame.T
    u = np.tile(mode.u, (len(z), 1))
    if name in solution.on_boundary:
        u[:, index] = 1.5 * z + np.nan_to_num(mode.u[index], posinf=0, neginf=0)
    else:
        error = np.sqrt(covariance[index, index])
        ends = solution.peak.limits(likelihood.quantity(name), ndtri(0.5 + fit.reporting.level / 2))
        low, high = np.fmax(_MARGIN * np.abs(ends - mode.u[index]) / error, reach) / reach
        u += (z * np.where(z < 0, low, high))[:, None] * covariance[index] / error
    free = [i for i in range(len(mode.u)) if i != index and np.isfinite(mode.u[i])]

    def at(inner: Array) -> Array:
        return likelihood.log_likelihood(embedded(u, free, inner))

    heights = at(maximize(at, u[:, free]).u if free else u[:, free])
    return Profile(name, likelihood.constrain(u)[:, index], heights)
