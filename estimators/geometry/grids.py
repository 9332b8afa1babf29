"""How far a posterior reaches: a grid that holds all of it, or the finding that none can."""

from functools import partial

import numpy as np

from ...models.core.posterior import Posterior
from ...numerics.optimize.conditional_modes import Integrand
from ...numerics.quadrature.grid import Grid, adapt_grid
from ...numerics.quadrature.valleys import cut_at_valleys, peaks_at_a_cliff, valleys
from ...support.errors import LifeBayesError
from .peaks import require_peaks
from .propriety import improper

CLOSED = 13.0
"""The least depth at a grid's edge, a billion standard deviations out, for a tail to have ended."""
_FAR = 100.0
"""Mass at this distance from the mode, in the log of a parameter, has run away."""
_LOG_LARGEST = np.log(np.finfo(float).max)
_ROUGHEST = 0.02
"""A grid with a larger error in probability has not resolved its posterior."""


class GridTooCoarseError(LifeBayesError):
    """Quadrature cannot resolve this posterior, though it may be proper."""


def checked_grid(block: Posterior) -> Grid:
    """A grid that holds the whole of a proper posterior.

    A likelihood can level off far from its peak, so that flat priors give it infinite mass there.
    Behind a valley as deep as a closed tail, any sensible prior would remove that mass and leave
    the peak as it is: the grid stops at the valley.
    """
    may_level_off = block.traits.may_level_off and not block.proper_priors

    def trim(grid: Grid) -> Grid:
        return cut_at_valleys(grid, CLOSED, _bounded(block)) if may_level_off else grid

    hopeless = partial(mass_escapes, block)
    mode, *rivals = require_peaks(block)
    grid = adapt_grid(integrand(block), mode, hopeless, trim, tuple(rivals))
    if hopeless(grid):
        raise improper(block)
    open_ended = not grid.edges.min() > CLOSED
    if block.traits.expensive and grid.stops_short(CLOSED):
        raise GridTooCoarseError("This posterior's tails are too long for quadrature. Use nuts.")
    if open_ended or not grid.errors.max() < _ROUGHEST:
        distance = (grid.weights * np.nan_to_num(np.abs(grid.u - mode.u)).max(axis=-1)).sum()
        if not block.proper_priors and (open_ended or distance > _FAR / 3):
            raise improper(block)
        raise GridTooCoarseError(
            "Quadrature cannot resolve this posterior: it is extremely diffuse or has several "
            "peaks. Give more informative priors."
        )
    return grid


def mass_escapes(block: Posterior, grid: Grid) -> bool:
    """Whether an improper prior leaves mass that does not die out away from the mode.

    The nodes spread out ever faster, so on a plateau their weights rise: behind a shallow valley,
    or all the way to where the grid or the formulas give out. The outermost parameter escapes
    too if it has mass far away, where an inner one may rightly spread in a funnel.
    """
    if block.proper_priors:
        return False
    order = nesting(block)[::-1]
    loose = [not block.parameters[i].proper for i in order]
    for valley in valleys(grid, _bounded(block)) if block.traits.may_level_off else ():
        rises = valley.abruptly or valley.depth + valley.beyond > 2
        if valley.depth <= CLOSED and (valley.beyond > 0 or (rises and loose[valley.axis])):
            return True
    heaviest = np.unravel_index(grid.log_weights.argmax(), grid.log_weights.shape)
    far = (np.abs(grid.u[heaviest] - grid.mode.u)[order] > _FAR / 3) & loose
    if far.any() and (far & peaks_at_a_cliff(grid)).any():
        return True
    overflows = (np.abs(grid.mode.u[order] - _LOG_LARGEST) < 0.01) & loose
    if overflows.any() and grid.errors.max() > _ROUGHEST:  # a true peak there would be smooth
        return True
    if not (loose[-1] and block.parameters[order[-1]].support.has_lower):
        return False
    distance = np.abs(grid.u[..., order[-1]] - grid.mode.u[order[-1]])
    return bool(grid.weights[distance > _FAR].sum() > 0.05)


def _bounded(block: Posterior) -> list[bool]:
    """For each axis of a grid, whether its parameter has a proper prior between two limits."""
    parameters = [block.parameters[i] for i in nesting(block)[::-1]]
    return [p.proper and p.support.has_lower and p.support.has_upper for p in parameters]


def valley_notes(block: Posterior, grid: Grid) -> list[str]:
    """What a user should know about a grid that stops at a valley."""
    outward = [block.parameters[i].stated_as for i in nesting(block)][::-1]
    for name, axis, depths in zip(outward, grid.axes, grid.edges, strict=True):
        if any(axis.cut):
            side = axis.cut.index(True)
            return [
                f"The likelihood levels off for extremely {('small', 'large')[side]} {name}, so "
                "strictly the posterior is improper under these priors. That region lies beyond a "
                f"valley where the density is {np.exp(-depths[side]):.0e} of its peak, and is left "
                "out. A sensible proper prior (--prior) would remove it too."
            ]
    return []


def nesting(posterior: Posterior) -> list[int]:
    """The parameters from the outermost axis inwards: shapes and thresholds, then scales."""
    rank = dict.fromkeys(posterior.names, 0.0)
    for term in posterior.terms:
        rank |= term.nesting()
    return sorted(range(len(posterior.names)), key=lambda i: rank[posterior.names[i]])


def integrand(posterior: Posterior) -> Integrand:
    expensive = posterior.traits.expensive and not posterior.batch_shape
    order = nesting(posterior)
    inner = posterior.names[order[-1]]
    terms = [term for term in posterior.terms if inner in term.depends]
    ridge = terms[0].ridge(posterior, inner) if order[1:] and len(terms) == 1 else None
    along = None if posterior.traits.broadcasts_slowly else posterior.log_density_along
    batch_axes = len(posterior.batch_shape)
    return Integrand(
        posterior.log_density, order, posterior.size, expensive, ridge, batch_axes, along
    )
