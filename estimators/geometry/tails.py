"""Whether a posterior that no grid has covered falls away along each shape.

Weak data leave a plateau as a shape goes to zero or infinity. So each shape with an improper prior
is walked outwards, and the mass across the walk is taken by Laplace's method.
"""

import numpy as np

from ...models.core.posterior import Posterior
from ...numerics.optimize.conditional_modes import Integrand, conditional_mode, triangular
from ...numerics.optimize.modes import log_mass
from ...numerics.optimize.newton import Mode
from .grids import CLOSED
from .peaks import require_peaks
from .propriety import improper

_FARTHEST = 7.0
"""In the log of a shape."""
_LEVEL = 0.3
"""A tail whose log mass falls by less than this, for each unit of that log, has levelled off."""


def require_closed(posterior: Posterior) -> None:
    mode, shapes = require_peaks(posterior)[0], {x for term in posterior.terms for x in term.shapes}
    for i, parameter in enumerate(posterior.parameters if posterior.names[1:] else ()):
        walked = parameter.name in shapes and not parameter.proper
        if walked and any(_levels_off(posterior, mode, i, side) for side in (-1, 1)):
            raise improper(posterior)


def _levels_off(posterior: Posterior, mode: Mode, i: int, side: int) -> bool:
    order = [i, *(k for k in range(len(mode.u)) if k != i)]
    density = Integrand(posterior.log_density, order, posterior.size, expensive=True)
    lower = triangular(mode.frame[order])
    if lower[0, 0] < 0.03:  # so well determined that any plateau lies beyond a deep valley
        return False
    here = Mode(mode.u[order][None, 1:], mode.value[None], lower[None, 1:, 1:], np.ones(1, bool))
    top, step, distance, fall = log_mass(here)[0], min(3 * lower[0, 0], 0.7), 0.0, np.inf
    heading = side * lower[1:, 0] / lower[0, 0]
    while (distance := distance + step) <= _FARTHEST:
        outer = np.full((2, 1), mode.u[i] + side * distance)
        starts = here.u + np.outer([step, 0], heading)
        u = np.hstack([outer, starts])[None, density.joint(outer, starts).argmax()]
        there = conditional_mode(density, u, 1, here.frame)
        if not there.converged[0]:
            break
        if top - log_mass(there)[0] > CLOSED:
            return False
        fall, heading = (log_mass(here) - log_mass(there))[0] / step, (there.u - here.u)[0] / step
        here, step = there, min(1.2 * step, 0.7)
    return bool(fall < _LEVEL and distance > 2)
