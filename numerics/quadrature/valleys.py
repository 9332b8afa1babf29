"""Where a density, having fallen from its peak, begins to gain mass again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...support.namespace import Array
from ..optimize.conditional_modes import DEPTH
from .grid import REACH, Grid, lay_grid


class Valley(NamedTuple):
    """It lies at `reach` from z = 0 on one `side` of an axis, 0 below or 1 above.

    Its `depth`, and the height of what lies `beyond` it, are logs of mass relative to the centre.
    The mass beyond ends `abruptly` if it is still rising where it vanishes within a step or two.
    """

    axis: int
    side: int
    reach: float
    depth: float
    beyond: float
    abruptly: bool


def valleys(grid: Grid, finite: Sequence[bool]) -> Iterator[Valley]:
    """The first valley on each side of each axis of one sample's grid, beyond all its peaks.

    Along an axis that is known to hold `finite` mass, one more hill does not make a valley.
    """
    for k, axis in enumerate(grid.axes):
        profile, (first, last) = grid.profiles[k], _span_of_peaks(grid, k)
        for side, outward in enumerate((slice(first, None, -1), slice(last, None))):
            heights = profile[outward] - profile[first : last + 1].max()
            lowest = np.minimum.accumulate(heights)
            risen = np.flatnonzero((heights > lowest + 0.5) & (lowest < -0.5))
            if len(risen):
                at = int(heights[: risen[0]].argmin())
                top = at + int(heights[at:].argmax())
                abruptly = bool((heights[top + 1 : top + 3] < heights[top] - DEPTH).any())
                reach = (2 * side - 1) * axis.z[outward][at]
                if abruptly or not (finite[k] and heights[-1] < heights[top] - 3):
                    yield Valley(k, side, reach, -heights[at], heights[top], abruptly)


def peaks_at_a_cliff(grid: Grid) -> Array:
    """For each axis: whether the mass is greatest within a step or two of where it ends."""
    found = []
    for k in grid.dimensions:
        mass = grid.weights.sum(axis=tuple(j for j in grid.dimensions if j != k))
        top = int((mass := np.pad(mass, 1)).argmax())
        found.append(mass[max(top - 2, 0) : top + 3].min() < mass[top] * np.exp(-DEPTH / 2))
    return np.array(found)


def _span_of_peaks(grid: Grid, k: int) -> tuple[int, int]:
    """The first and last nodes of an axis at which a peak may lie. Inner lines differ in that."""
    z = grid.axes[k].z
    if not grid.rivals:
        middle = int(np.abs(z).argmin())
        return middle, middle
    if k < len(grid.axes) - 1:
        places = 0.75 * REACH * np.array([-1, 1])
    else:
        outer = grid.integrand.order[0]
        nodes = grid.u[..., outer].reshape(-1, len(z))[0]
        places = np.interp([peak.u[outer] for peak in (grid.mode, *grid.rivals)], nodes, z)
    nearest = np.abs(z - places[:, None]).argmin(axis=1)
    return int(nearest.min()), int(nearest.max())


def cut_at_valleys(grid: Grid, least: float, finite: Sequence[bool]) -> Grid:
    """The grid without what lies beyond a valley that is at `least` so deep, if that has weight."""
    for valley in valleys(grid, finite):
        axes, axis = list(grid.axes), grid.axes[valley.axis]
        if valley.depth > least and valley.beyond > -DEPTH and not axis.cut[valley.side]:
            cut = (axis.cut[0] or valley.side == 0, axis.cut[1] or valley.side == 1)
            ends = {("below", "above")[valley.side]: valley.reach}
            axes[valley.axis] = replace(axis, cut=cut, **ends)
            shorter = lay_grid(grid.integrand, grid.mode, tuple(axes), grid.rivals)
            return cut_at_valleys(shorter, least, finite)
    return grid


def falls_steadily(grid: Grid) -> Array:
    """For each sample of a batch: whether its mass has no valley, and dies out at every edge."""
    steady = (grid.edges > DEPTH - 1).all(axis=(0, 1))
    for k in grid.dimensions:
        mass = grid.weights.sum(axis=tuple(j for j in grid.dimensions if j != k))
        outer = np.minimum(np.maximum.accumulate(mass), np.maximum.accumulate(mass[::-1])[::-1])
        steady &= (outer < 1.5 * mass + np.exp(-DEPTH)).all(axis=0)
    return steady
