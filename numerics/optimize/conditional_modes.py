"""Where a density peaks in its inner coordinates, for many values of the outer ones at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from ...support.namespace import Array
from .line_peaks import line_peaks
from .newton import Function, Mode, maximize

DEPTH = 50.0
"""A point whose log-weight lies this far below the largest is of no account."""


@dataclass(frozen=True)
class Integrand:
    """A log-density, and what a grid should know about it.

    Attributes:
        order: Of its coordinates, from the outermost axis inwards.
        cost: In evaluations of a formula. An `expensive` one is of no batch, and is spared work.
        ridge: Guesses where the density peaks along the innermost axis, and its spread there.
        along: A quicker way to the density at points u, with each of x for their coordinate i.
    """

    log_density: Function
    order: list[int]
    cost: int
    expensive: bool = False
    ridge: Callable[[Array], tuple[Array, Array]] | None = None
    batch_axes: int = 0
    along: Callable[[Array, int, Array], Array] | None = None

    @cached_property
    def restore(self) -> Array:
        """The index that takes coordinates from the `order` back to the density's own."""
        return np.argsort(self.order)

    def joint(self, outer: Array, inner: Array) -> Array:
        """The log-density at the first coordinates of the `order`, and the rest of them."""
        k = outer.shape[-1]
        points = np.empty((*inner.shape[:-1], len(self.order)))
        points[..., self.order[:k]], points[..., self.order[k:]] = outer, inner
        return self.log_density(points)

    def on_lines(self, outer: Array, x: Array) -> Array:
        """The same for values x of the innermost coordinate alone, along a first axis."""
        if not (self.along and outer.shape[-1]):
            return self.joint(outer, x[..., None])
        u = np.concatenate([outer, x[0, ..., None]], axis=-1)
        return self.along(u[..., self.restore], self.order[-1], x)


def on_ridge(integrand: Integrand, u: Array, step: Array, frame: Array) -> tuple[Array, Array]:
    """Starts and frames for the innermost lines: the integrand's own, wherever they are higher."""
    k = u.shape[-1] - 1
    if integrand.ridge is None:
        return near_ridge(integrand, u, step, k), frame
    guess = u.copy()
    guess[..., k], spread = integrand.ridge(u[..., integrand.restore])
    tangent, own = integrand.on_lines(u[..., :k], np.array([u[..., k], guess[..., k]]))
    if (better := (own > tangent - 1) & (spread > 0)).all():
        return guess, spread[..., None, None]
    return (
        np.where(better[..., None], guess, near_ridge(integrand, u, step, k)),
        np.where(better[..., None, None], spread[..., None, None], frame),
    )


def near_ridge(integrand: Integrand, u: Array, step: Array, k: int) -> Array:
    """The best of three guesses at where a ridge lies, after a `step` along its tangent to `u`.

    The coordinates from k on may be linear in the one before, or, as that is often a logarithm, in
    its exponential or the inverse of that. Newton's method can fail from the wrong guess.
    """
    along = step[..., :1]
    guesses = np.array([u, u, u])
    guesses[1:, ..., k:] += step[..., 1:] * (special.exprel(np.array([along, -along])) - 1)
    if k + 1 == u.shape[-1]:
        heights = integrand.on_lines(u[..., :k], guesses[..., k])
    else:
        heights = integrand.joint(u[..., :k], guesses[..., k:])
    heights[0] += 1e3  # the tangent stays unless it is hopeless, because the frame suits it
    best = np.where(heights < np.inf, heights, -np.inf).argmax(axis=0)
    return np.take_along_axis(guesses, best[None, ..., None], axis=0)[0]


def conditional_mode(integrand: Integrand, u: Array, k: int, frame: Array) -> Mode:
    """The peak in all but the first k coordinates of `u`, which are in the integrand's order."""
    shape, free = u.shape[:-1], u.shape[-1] - k
    flat = (-1, *shape[len(shape) - integrand.batch_axes :])
    u = u.reshape(*flat, k + free)
    frame = (frame + np.zeros((*shape, 1, 1))).reshape(*flat, free, free)
    peak = _peaks(integrand, u[..., :k], u[..., k:], frame)
    return Mode(*(x.reshape(shape + x.shape[len(flat) :]) for x in vars(peak).values()))


def _peaks(integrand: Integrand, outer: Array, inner: Array, frame: Array) -> Mode:
    """The same for arrays with one axis of lines, and then any batch."""
    batch = integrand.batch_axes

    # Any centre gives a line's sum. Only one sample's grid is also interpolated across its lines.
    def climb(outer: Array, inner: Array, frame: Array, iterations: int) -> Mode:
        f, tolerance = partial(integrand.joint, outer), 0.05 if batch else 1e-6
        return maximize(f, inner, frame, iterations=iterations, tolerance=tolerance)

    # Only one sample's grid, if it is cheap, follows a slow tail far below the peak.
    sparing = integrand.expensive or batch
    rounds, floor = (
        ((3, 2, 3, 4, 8, 15, 25), 4 * DEPTH) if sparing else ((6, 6, 12, 36), 15 * DEPTH)
    )
    if inner.shape[-1] == 1:
        start = inner[..., 0], np.abs(frame[..., 0, 0])
        first, gain = line_peaks(integrand.on_lines, outer, *start, 0.5 if batch else 0.03)
        if first.converged.all():
            return first
        # A line that is not of the usual form goes to the general search, from where it began.
        value, converged, gain = first.value, first.converged, gain if sparing else np.inf
        going = ~converged & ~(value + 10 * gain <= value.max(axis=0) - floor)
        inner = np.where(going[..., None], inner, first.u)
        frame = np.where(going[..., None, None], frame, first.frame)
        value, gain = np.where(going, -np.inf, value), np.inf
    else:
        first, gain, rounds = climb(outer, inner, frame, rounds[0]), np.inf, rounds[1:]
        inner, value, frame, converged = (x.copy() for x in vars(first).values())
        going = ~converged
    for iterations in rounds:
        # A search is given up once it is negligible, and would stay so at its present pace.
        going &= ~converged & ~(value + 10 * gain <= value.max(axis=0) - floor) & (gain != 0)
        if not going.any():
            break
        some = going.any(axis=-1) if batch else going
        end, before = climb(outer[some], inner[some], frame[some], iterations), value.copy()
        inner[some], frame[some], value[some] = end.u, end.frame, end.value
        converged[some] |= end.converged
        gain = np.where(value == before, 0.0, value - before)
    return Mode(inner, value, frame, converged)


def triangular(frame: Array) -> Array:
    """The Cholesky factor of frame @ frame.T, without forming that ill-conditioned product."""
    if frame.shape[-1] == 1:
        return np.abs(frame)
    if frame.shape[-1] == 2:  # one rotation
        a, b, c, d = (frame[..., i, j] for i in (0, 1) for j in (0, 1))
        lower, length = np.zeros(frame.shape), np.hypot(a, b)
        cos, sin = a / np.maximum(length, 1e-300), b / np.maximum(length, 1e-300)
        lower[..., 0, 0], lower[..., 1, 0] = length, cos * c + sin * d
        lower[..., 1, 1] = np.abs(cos * d - sin * c)
        return np.where(np.isnan(lower), 0.0, lower)
    lower = np.linalg.qr(np.nan_to_num(frame).swapaxes(-1, -2), mode="r").swapaxes(-1, -2)
    return lower * np.sign(np.diagonal(lower, axis1=-2, axis2=-1))[..., None, :]
