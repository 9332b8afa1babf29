"""How far a posterior reaches: a grid that holds all of it, or the finding that none can."""

import numpy as np

from ...models.core.posterior import Posterior
from ...numerics.optimize.conditional_modes import Integrand
from ...numerics.quadrature.grid import Grid, adapt_grid
from ...numerics.quadrature.valleys import cut_at_valleys, peaks_at_a_cliff, valleys
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from .peaks import require_peaks
from .propriety import improper

CLOSED = 13.0
"""The least depth at a grid's edge, a billion standard deviations out, for a tail to have ended."""
_FAR = 100.0
"""Mass at this distance from the mode, in the log of a parameter, has run away."""


class GridTooCoarseError(LifeBayesError):
    """Quadrature cannot resolve this posterior, though it may be proper."""


def checked_grid(block: Posterior) -> Grid:
    """A grid that holds the whole of a proper posterior.

    A likelihood can level off far from its peak, so
    that flat priors give it infinite mass there. Behind a valley as deep as a closed tail, any
    sensible prior would remove that mass and leave the peak as it is: the grid stops at the valley.
    """
    may_level_off = block.traits.may_level_off and not block.proper_priors

    def hopeless(grid: Grid) -> bool:
        rises = (may_level_off and _levels_off(block, grid)) or _rises_to_the_end(block, grid)
        return bool(rises or _peaks_at_overflow(block, grid) or runs_away(block, grid))

    def trim(grid: Grid) -> Grid:
        return cut_at_valleys(grid, CLOSED, _bounded(block)) if may_level_off else grid

    mode, *rivals = require_peaks(block)
    grid = adapt_grid(integrand(block), mode, hopeless, trim, tuple(rivals))
    open_ended = hopeless(grid) or not grid.edges.min() > CLOSED
    if block.traits.expensive and not hopeless(grid) and grid.stops_short(CLOSED):
        raise GridTooCoarseError("This posterior's tails are too long for quadrature. Use nuts.")
    if open_ended and not block.proper_priors:
        raise improper(block)
    if open_ended or not grid.errors.max() < 0.02:
        if not block.proper_priors and _spread(grid) > 30:
            raise improper(block)
        raise GridTooCoarseError(
            "Quadrature cannot resolve this posterior: it is extremely diffuse or has several "
            "peaks. Give more informative priors."
        )
    return grid


def _levels_off(block: Posterior, grid: Grid) -> bool:
    """Whether the density has a plateau that no deep valley parts from the peak.

    The nodes spread out ever faster, so on a plateau their weights rise. They come to outweigh the
    peak, unless the formulas first overflow. So under an improper prior it is enough that they rise
    far, or until they end abruptly.
    """
    loose = [not block.parameters[i].proper for i in nesting(block)[::-1]]
    for valley in valleys(grid, _bounded(block)):
        rises = valley.abruptly or valley.depth + valley.beyond > 2
        if valley.depth <= CLOSED and (valley.beyond > 0 or (rises and loose[valley.axis])):
            return True
    return bool(((_strays(block, grid) > _FAR) & (grid.edges.min(axis=1) == 0)).any())


def _rises_to_the_end(block: Posterior, grid: Grid) -> bool:
    """Whether the mass is greatest far out, where the formulas give out or the ridge is lost."""
    far = _strays(block, grid) > _FAR / 3
    return bool(far.any() and (far & peaks_at_a_cliff(grid)).any())


def _strays(block: Posterior, grid: Grid) -> Array:
    """For each axis under an improper prior, how far the heaviest node lies from the mode."""
    heaviest = np.unravel_index(grid.log_weights.argmax(), grid.log_weights.shape)
    loose = [not parameter.proper for parameter in block.parameters]
    return np.where(loose, np.abs(grid.u[heaviest] - grid.mode.u), 0.0)[nesting(block)[::-1]]


def _bounded(block: Posterior) -> list[bool]:
    """For each axis of a grid, whether its parameter has a proper prior between two limits."""
    parameters = [block.parameters[i] for i in nesting(block)[::-1]]
    return [p.proper and p.support.has_lower and p.support.has_upper for p in parameters]


def valley_notes(block: Posterior, grid: Grid) -> list[str]:
    """What a user should know about a grid that stops at a valley."""
    outward = [block.names[i] for i in nesting(block)][::-1]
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


def _spread(grid: Grid) -> float:
    """The mean distance of the coordinates from the mode."""
    return float((grid.weights * np.nan_to_num(np.abs(grid.u - grid.mode.u)).max(axis=-1)).sum())


def _peaks_at_overflow(block: Posterior, grid: Grid) -> bool:
    """Whether the density rose until a parameter under an improper prior was the largest float."""
    loose = [not p.proper and p.support.has_lower for p in block.parameters]
    largest = np.abs(grid.mode.u - np.log(np.finfo(float).max)) < 0.01
    return bool((loose & largest).any() and grid.errors.max() > 0.02)  # a true peak is smooth


def runs_away(posterior: Posterior, grid: Grid) -> Array:
    """Whether improper priors leave mass e^100 times away from the mode of a parameter's scale.

    Only the outermost parameter is judged so: an inner one may rightly spread that far in a funnel.
    The other axes give themselves away by tails that never die out.
    """
    if posterior.proper_priors:
        return np.zeros(posterior.batch_shape, dtype=bool)
    outer = nesting(posterior)[0]
    support = posterior.parameters[outer].support
    if not support.has_lower or posterior.parameters[outer].proper:
        return np.zeros(posterior.batch_shape, dtype=bool)
    far = np.abs(grid.u[..., outer] - grid.mode.u[..., outer]) > _FAR
    return (grid.weights * far).sum(axis=grid.dimensions) > 0.05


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
