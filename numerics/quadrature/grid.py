"""An adaptive grid over a density, for any number of samples at once.

The axes are nested. The outermost runs over one parameter; at each of its nodes the next axis is
centred on the conditional mode and scaled by the conditional spread, and so on inwards. That
follows a curved ridge or a funnel. Along each axis the nodes are evenly spaced in z, where the
distance from the centre is 3 sinh(z / 3) standard deviations, so a few nodes reach a heavy tail.
The trapezoid rule then converges geometrically, and dropping every other node shows its error.

A density with several peaks has a centre for each along every line, and z is the average of the
values that each would give. The nodes then crowd about all of them.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...support.namespace import Array
from ..optimize.conditional_modes import (
    DEPTH,
    Integrand,
    conditional_mode,
    near_ridge,
    on_ridge,
    triangular,
)
from ..optimize.modes import log_mass
from ..optimize.newton import Mode
from ..products import product

CUTS = (DEPTH / 2, DEPTH * 3 / 4, DEPTH - 1)
"""A sum is taken down to the first of these depths at which its terms have died out."""
TOLERANCE = 1e-5
SMOOTH = 3e-3
"""A sum needs no finer grid if its aliasing is less than this share of it."""
MAX_DIMENSIONS = 4
REACH = 8.0
_MAX_NODES = 1_500_000
_MAX_EVALUATIONS = 2e9
_STRETCH = 3.0
_FARTHEST = 60.0


@dataclass(frozen=True)
class Axis:
    """Nodes from z = -below to z = above. An end that is `cut` stops at a valley."""

    step: float = 0.4
    below: float = REACH
    above: float = REACH
    cut: tuple[bool, bool] = (False, False)

    @cached_property
    def z(self) -> Array:
        return self.step * np.arange(
            -round(self.below / self.step), round(self.above / self.step) + 1
        )

    @cached_property
    def signs(self) -> Array:
        """What `aliasing` sums against: alternating signs, alone and times the position."""
        signs = np.array([np.ones(len(self.z)), self.z / 4])
        signs[:, 1::2] *= -1
        return signs


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes `u` and their log-weights, with an array axis per entry of `axes`, innermost first.

    `rivals` are one sample's peaks besides `mode`.
    """

    integrand: Integrand
    mode: Mode
    axes: tuple[Axis, ...]
    u: Array
    log_weights: Array
    rivals: tuple[Mode, ...] = ()

    @property
    def dimensions(self) -> tuple[int, ...]:
        return tuple(range(len(self.axes)))

    @cached_property
    def depth(self) -> Array:
        """How far each log-weight lies below the largest."""
        with np.errstate(invalid="ignore"):
            return self.log_weights.max(axis=self.dimensions) - self.log_weights

    @cached_property
    def weights(self) -> Array:
        weights = np.exp(-np.minimum(self.depth, 600.0)) * (self.depth < 600)  # subnormals are slow
        return weights / weights.sum(axis=self.dimensions)

    @cached_property
    def errors(self) -> Array:
        """For each axis, the error in probability of the rule with twice its step."""
        return aliasing(self.weights, self.axes)

    @cached_property
    def profiles(self) -> list[Array]:
        """For each axis of one sample's grid, the log of the mass at each of its nodes."""
        found = []
        for k, axis in enumerate(self.axes):
            logs = self.log_weights.swapaxes(0, k).reshape(len(axis.z), -1)
            top = logs.max(axis=1)
            with np.errstate(invalid="ignore"):
                gaps = np.fmax(logs - top[:, None], -600.0)
            found.append(top + np.log(np.exp(gaps).sum(axis=1)))
        return found

    @cached_property
    def edges(self) -> Array:
        """For each axis, the least depth on its first face and on its last."""
        inner = self.dimensions[:-1]
        faces = [
            [self.depth.take(end, k).min(axis=inner) for end in (0, -1)] for k in self.dimensions
        ]
        return np.array(faces)

    @cached_property
    def depth_for_sums(self) -> Array:
        """`depth`, but with each cut end beyond every cut in depth, so that it lies in the rim."""
        depth = self.depth
        for k, axis in enumerate(self.axes):
            for end in itertools.compress((0, -1), axis.cut):
                depth = depth.copy()
                depth.swapaxes(0, k)[end] = np.inf
        return depth

    def with_axes(self, axes: tuple[Axis, ...]) -> "Grid | None":
        """The grid on other axes, or None if that would be the same or too large."""
        nodes = math.prod(len(axis.z) for axis in axes)
        cost = nodes * self.integrand.cost
        total = nodes * self.mode.converged.size
        most = _MAX_EVALUATIONS / (5 if self.integrand.expensive else 1)
        if axes == self.axes or nodes > _MAX_NODES or cost > most or total > 2e7:
            return None
        old, new = self.axes[-1], axes[-1]
        longer = old.step == new.step and new.below >= old.below and new.above >= old.above
        if axes[:-1] == self.axes[:-1] and longer and len(new.z) > len(old.z) and not self.rivals:
            return self._lengthened(axes)
        return lay_grid(self.integrand, self.mode, axes, self.rivals)

    def _lengthened(self, axes: tuple[Axis, ...]) -> "Grid":
        """With more nodes at the ends of the outermost axis. Those between stay as they are."""
        k, z, old = len(axes) - 1, axes[-1].z, self.axes[-1].z
        before, more = np.count_nonzero(z < old[0]), z[(z < old[0]) | (z > old[-1])]
        ends = lay_grid(self.integrand, self.mode, axes, outermost=more)

        def joined(middle: Array, both: Array) -> Array:
            first, last = np.split(both, [before], axis=k)
            return np.concatenate([first, middle, last], axis=k)

        u, log_weights = joined(self.u, ends.u), joined(self.log_weights, ends.log_weights)
        return Grid(self.integrand, self.mode, axes, u, log_weights)

    def stops_short(self, depth: float) -> bool:
        """Whether an edge lies above `depth` only because a wider grid would be too large."""
        reaches = np.array([(axis.below, axis.above) for axis in self.axes])
        return bool(((self.edges <= depth) & (reaches < _FARTHEST)).any())

    def is_expensive(self, times: float = 1.0) -> bool:
        """Whether so many times its nodes take seconds. It is then refined only if it must be."""
        return (
            self.integrand.expensive and times * self.log_weights.size * self.integrand.cost > 2e7
        )

    def finer(self, which: tuple[bool, ...] | None = None) -> "Grid | None":
        """With a shorter step on every axis, or on some. It is laid once for all who ask."""
        which = which or (True,) * len(self.axes)
        if which not in self._finer and not self.is_expensive(2 ** sum(which) / 10):
            pairs, ratio = zip(self.axes, which, strict=True), 0.5 if len(which) < 3 else 0.7
            self._finer[which] = self.with_axes(
                tuple(replace(x, step=x.step * ratio**k) for x, k in pairs)
            )
        return self._finer.get(which)

    @cached_property
    def _finer(self) -> dict[tuple[bool, ...], "Grid | None"]:
        return {}


def aliasing(terms: Array, axes: tuple[Axis, ...]) -> Array:
    """For each axis, the gap between the sums over its even and its odd nodes, over all its lines.

    The rule is nested, so an axis meets only the sums over those within it. The same gap in the
    first moment is included, because the gap in mass vanishes by chance for a peak that lies midway
    between an even and an odd node.
    """
    found, batch = [], terms.shape[len(axes) :]
    for axis in axes:
        gaps = product(axis.signs, terms.reshape(len(terms), -1))
        found.append(np.abs(gaps).reshape(-1, *batch).sum(axis=0))
        terms = terms.sum(axis=0)
    return np.array(found)


def shells(depth: Array, d: int) -> list[tuple[Array, Array]]:
    """For each of the `CUTS`: the nodes above it with their rim of neighbours, and that rim."""
    return [shell(depth, cut, d) for cut in CUTS]


def shell(depth: Array, cut: float, d: int) -> tuple[Array, Array]:
    inside = depth < cut
    return (near := widened(inside, 1, d)), near & ~inside


def settled(rim: Array, whole: Array) -> Array:
    """Whether a sum exists, from the size of its terms at a cut in depth and within that cut."""
    return np.isfinite(whole) & (rim <= 2e-5 * whole)


def widened(inside: Array, steps: int, d: int) -> Array:
    """The nodes within so many steps of those `inside`, along any one of the first d axes."""
    near = inside.copy()
    for k, step in itertools.product(range(d), range(1, steps + 1)):
        ours, theirs = inside.swapaxes(0, k), near.swapaxes(0, k)
        theirs[step:] |= ours[:-step]
        theirs[:-step] |= ours[step:]
    return near


def adapt_grid(
    integrand: Integrand,
    mode: Mode,
    hopeless: Callable[[Grid], Array],
    trim: Callable[[Grid], Grid] = lambda grid: grid,
    rivals: tuple[Mode, ...] = (),
) -> Grid:
    """A grid that is widened until the tails have died out, then refined until it is accurate.

    The work stops early for a grid that is `hopeless`. `trim` may cut an end, which then stays.
    """
    d = mode.u.shape[-1]
    step = (0.4, 0.4, 0.5, 0.65)[d - 1] / min(1 + len(rivals), (6, 3, 2, 1)[d - 1])
    return adapt(lay_grid(integrand, mode, (Axis(step),) * d, rivals), hopeless, trim, DEPTH)


def adapt(
    grid: Grid, hopeless: Callable[[Grid], Array], trim: Callable[[Grid], Grid], depth: float
) -> Grid:
    """The same from a first `grid`, until its edges lie at `depth`."""
    mode, d = grid.mode, len(grid.axes)
    while True:
        laid, grid = grid, trim(grid)
        laid = laid if laid.axes == grid.axes else grid  # `trim` may also have changed the weights
        batch = tuple(range(2, grid.edges.ndim))
        short = ((grid.edges < depth) & mode.converged).any(axis=batch)
        short &= ~np.array([axis.cut for axis in grid.axes])
        reaches = np.array([(axis.below, axis.above) for axis in grid.axes])
        if short.any():
            edges = np.where(mode.converged, grid.edges, np.inf).min(axis=batch)
            reaches = np.where(short, _wider(reaches, edges, depth), reaches)
        axes = tuple(
            replace(axis, below=below, above=above)
            for axis, (below, above) in zip(grid.axes, reaches.tolist(), strict=True)
        )
        tolerance = TOLERANCE * (
            30 if grid.is_expensive() or (grid.integrand.expensive and d > 2) else 1
        )
        # With nothing of weight cut off, the errors can already be believed.
        whole = not batch and grid.edges.min() > 2 - math.log(tolerance)
        if axes == grid.axes or (whole and not grid.is_expensive(4)):
            rough = ((grid.errors > tolerance) & mode.converged).reshape(d, -1).any(axis=1)
            axes = tuple(
                replace(axis, step=axis.step * 0.6) if refine and axis.step > 0.01 else axis
                for axis, refine in zip(axes, rough, strict=True)
            )
        if np.all(hopeless(grid)) or (better := laid.with_axes(axes)) is None:
            return grid
        grid = better


def lay_grid(
    integrand: Integrand,
    mode: Mode,
    axes: tuple[Axis, ...],
    rivals: tuple[Mode, ...] = (),
    outermost: Array = None,
) -> Grid:
    """Each rival's ridge is followed as the mode's is, along the axis that a batch would have.

    `outermost` are the only z of that axis to lay.
    """
    order = integrand.order
    u, frame, log_width = mode.u, mode.frame, 0.0
    if rivals:
        u, frame = (
            np.array(x) for x in zip(*((m.u, m.frame) for m in (mode, *rivals)), strict=True)
        )
    u, frame = u[..., order], frame[..., order, :]
    with np.errstate(all="ignore"):
        for k, axis in enumerate(reversed(axes)):
            if k:
                peak = conditional_mode(integrand, u, k, frame)
                peak = _living(peak) if rivals else peak
                u, frame = np.concatenate([u[..., :k], peak.u], axis=-1), peak.frame
            lower = triangular(frame)
            if k and integrand.expensive and not rivals and outermost is None:
                lower[..., 0] *= _unspiked(lower[..., 0, 0])[..., None]
            z = axis.z if k or outermost is None else outermost
            z, spread = z.reshape(-1, *[1] * (u.ndim - 1)), lower[..., 0, 0]
            if rivals:
                distance, width = _among(z, u[..., k], spread)
            else:
                distance, width = _STRETCH * np.sinh(z / _STRETCH), spread * np.cosh(z / _STRETCH)
            step = distance[..., None] * lower[..., 0]
            u = u + np.zeros((*z.shape, 1))
            u[..., k:] += step
            log_width = log_width + np.log(width * axis.step)
            frame = lower[..., 1:, 1:]
            if k + 2 == len(axes) and not rivals:
                u, frame = on_ridge(integrand, u, step, frame)
            elif k + 1 < len(axes):
                u = near_ridge(integrand, u, step, k + 1)
        if rivals:
            u, log_width = u[..., 0, :], np.asarray(log_width)[..., 0]
        log_weights = integrand.on_lines(u[0, ..., :-1], u[..., -1]) + log_width
        u = u[..., integrand.restore]
    log_weights = np.where(log_weights < np.inf, log_weights, -np.inf)
    return Grid(integrand, mode, axes, u, log_weights, rivals)


def _unspiked(spreads: Array) -> Array:
    """The factor that brings each line's spread down to about its neighbours', if it stands out.

    Where two ridges meet, a line is flat on top, and its curvature overstates its width many times.
    """
    factors = np.ones(spreads.shape)
    for k in range(spreads.ndim):
        own, inner = spreads.swapaxes(0, k), factors.swapaxes(0, k)[1:-1]
        ratios = 1.1 * np.sqrt(own[:-2] * own[2:]) / own[1:-1]
        inner[...] = np.fmin(inner, np.maximum(ratios, 0.03))
    return factors


def _living(ridges: Mode) -> Mode:
    """On each line, the heaviest ridge takes the place of any that is lost or has died out."""
    mass = np.nan_to_num(log_mass(ridges), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
    found = np.asarray(ridges.converged)
    mass = np.where(found | ~found.any(-1, keepdims=True), mass, -np.inf)
    alive = mass > mass.max(axis=-1, keepdims=True) - DEPTH
    index = np.where(alive, np.arange(mass.shape[-1]), mass.argmax(axis=-1, keepdims=True))
    u = np.take_along_axis(ridges.u, index[..., None], -2)
    return replace(ridges, u=u, frame=np.take_along_axis(ridges.frame, index[..., None, None], -3))


def _among(z: Array, centres: Array, spreads: Array) -> tuple[Array, Array]:
    """Nodes among the centres on a last axis: their distance from each in its spread, and dx / dz.

    The usual range of z reaches as far beyond the outermost centres as it does beyond a single one.
    """
    scales = _STRETCH * spreads

    def score(x: Array) -> Array:
        return np.arcsinh((x - centres) / scales).mean(axis=-1, keepdims=True)

    def ends(scores: Array) -> tuple[Array, Array]:
        each = centres + scales * np.sinh(scores)
        return each.min(axis=-1, keepdims=True), each.max(axis=-1, keepdims=True)

    first, last = score(ends(-REACH / _STRETCH)[0]), score(ends(REACH / _STRETCH)[1])
    slope = (last - first) / (2 * REACH)
    wanted = first + slope * (z + REACH)
    low, high = ends(wanted)
    x, crowding = (low + high) / 2, 1.0
    for i in range(120):  # Newton's steps where they stay in the bracket, and else halving it
        gap = score(x) - wanted
        crowding = (1 / np.hypot(x - centres, scales)).mean(axis=-1, keepdims=True)
        going = np.abs(gap) > 1e-10 + 1e-15 * np.abs(x) * crowding
        if not going.any():
            break
        low, high, new = np.where(gap < 0, x, low), np.where(gap < 0, high, x), x - gap / crowding
        x = np.where(
            going, np.where((low < new) & (new < high) & (i % 4 < 3), new, (low + high) / 2), x
        )
    return (x - centres) / spreads, slope / crowding


def _wider(reaches: Array, edges: Array, depth: float) -> Array:
    """Far enough for a tail that falls exponentially, from the depth of its edge to `depth`."""
    needed = np.sinh(reaches / _STRETCH) * 1.25 * depth / np.fmax(edges, 1e-3)
    found = np.clip(_STRETCH * np.arcsinh(needed), 1.15 * reaches, 1.8 * reaches)
    return np.minimum(found, _FARTHEST)
