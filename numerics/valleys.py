"""Where a density, having fallen from its peak, begins to gain mass again."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .grid import DEPTH, Grid, lay_grid


class Valley(NamedTuple):
    """It lies at |z| = `reach` on one `side` of an axis, 0 below or 1 above.

    Its `depth`, and the height of what lies `beyond` it, are logs of mass relative to the centre.
    The mass beyond ends `abruptly` if it is still rising where it vanishes within a step or two.
    """

    axis: int
    side: int
    reach: float
    depth: float
    beyond: float
    abruptly: bool


def valleys(grid: Grid) -> Iterator[Valley]:
    """The first valley on each side of each axis of one sample's grid, where there is one."""
    for k, axis in enumerate(grid.axes):
        others = tuple(j for j in grid.dimensions if j != k)
        with np.errstate(divide="ignore"):
            profile = np.asarray(special.logsumexp(grid.log_weights, axis=others))
        centre = int(np.abs(axis.z).argmin())
        for side, heights in enumerate((profile[centre::-1], profile[centre:])):
            heights = heights - heights[0]
            lowest = np.minimum.accumulate(heights)
            risen = np.flatnonzero((heights > lowest + 0.5) & (lowest < -0.5))
            if len(risen):
                at = int(heights[: risen[0]].argmin())
                top = at + int(heights[at:].argmax())
                abruptly = bool((heights[top + 1 : top + 3] < heights[top] - DEPTH).any())
                yield Valley(k, side, at * axis.step, -heights[at], heights[top], abruptly)


def cut_at_valleys(grid: Grid, least: float) -> Grid:
    """The grid without what lies beyond a valley that is at `least` so deep, if that has weight."""
    for valley in valleys(grid):
        axes, axis = list(grid.axes), grid.axes[valley.axis]
        if valley.depth > least and valley.beyond > -DEPTH and not axis.cut[valley.side]:
            cut = (axis.cut[0] or valley.side == 0, axis.cut[1] or valley.side == 1)
            ends = {("below", "above")[valley.side]: valley.reach}
            axes[valley.axis] = replace(axis, cut=cut, **ends)
            return cut_at_valleys(lay_grid(grid.integrand, grid.mode, tuple(axes)), least)
    return grid
