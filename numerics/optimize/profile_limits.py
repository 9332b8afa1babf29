"""The ends of many profile-likelihood intervals at once, by Newton's method.

Where g is greatest on a contour of f, their gradients are opposed (Venzon and Moolgavkar, 1988).
Each step goes across g's gradient to the profile of f, and then along the profile until the signed
root of the likelihood ratio, which is nearly linear in g, is as deep as the contour.
"""

from typing import NamedTuple

import numpy as np

from ...support.namespace import Array
from .newton import Function, Mode, apply, derivatives, difference_step, gradient

_STEPS = 40
_SETTLED = 1e-3
"""In standard deviations. The error that a step of this size leaves is about its square."""
_LONGEST = 1.5
"""The longest step across the profile, in standard deviations."""
MOST_FOR_HESSIANS = 5
"""With more coordinates, the curvature is learnt from the gradients, by BFGS."""


class Ends(NamedTuple):
    """Each greatest value, or NaN if it was not found; and the point at which its search ended."""

    values: Array
    u: Array


def greatest(
    f: Function, g: Function, count: int, peak: Mode, depth: float, expensive: bool = False
) -> Ends:
    """The greatest of each of `count` functions, where f is within depth^2 / 2 of its peak.

    `g` takes points whose second axis runs over the functions; the axes of a batch follow it.
    A coordinate whose column of the frame is zero stays where it is. An `expensive` f sums many
    rows, so it is nearly quadratic: the search starts at Wald's limit, and takes no Hessians.
    """
    d, frame = peak.u.shape[-1], peak.frame
    shape, eye = (count, *peak.u.shape[:-1]), np.eye(d)
    size, still = difference_step(peak.value) + np.zeros(shape), ~frame.any(axis=-2)

    def both(u: Array) -> Array:
        """f is spared the searches that have ended."""
        going, heights = ~done.reshape(count, -1).all(axis=1), np.zeros(u.shape[:-1])
        heights[:, going] = f(u[:, going])
        return np.stack([heights, g(u)], axis=1)

    with np.errstate(all="ignore"):
        top, u = f(peak.u), np.broadcast_to(peak.u, (*shape, d))
        rise = gradient(g, u, frame, size)[1]
        toward = _unit(rise)[0]
        step = (depth if expensive else min(depth, 1.0)) * toward
        bend = np.broadcast_to(eye, (*shape, d, d))
        z, slopes, values = step, np.stack([0 * toward, rise]), np.full(shape, np.nan)
        done, allowed = ~np.isfinite(toward).all(axis=-1), np.full(shape, depth + 3.0)
        for _ in range(_STEPS):
            if done.all():
                break
            u, before = peak.u + apply(frame, z), slopes
            if d <= MOST_FOR_HESSIANS and not expensive:
                (height, value), slopes, curves = derivatives(both, u, frame, size)
                bend = (
                    eye * still[..., None] - curves[0] - _multiplier(slopes)[..., None] * curves[1]
                )
            else:
                (height, value), slopes = gradient(both, u, frame, size)
                change = before - slopes
                bend = _learnt(bend, step, change[0] + _multiplier(slopes) * change[1])
            lost = ~(np.sqrt(2 * np.abs(top - height)) < allowed)
            lost |= ~np.isfinite(bend.sum(axis=(-1, -2)) + slopes.sum(axis=(0, -1)))
            bend = np.where(lost[..., None, None], eye, bend)
            ahead, gain, error = _step(top - height, np.nan_to_num(slopes), bend, depth)
            arrived = ~(done | lost) & (error < _SETTLED)
            values, done = np.where(arrived, value + gain, values), done | arrived
            lost = (lost | ~np.isfinite(ahead).all(axis=-1))[..., None]
            z = np.where(done[..., None], z, np.where(lost, z - 0.7 * step, z + ahead))
            step = np.where(lost, 0.3 * step, ahead)
    return Ends(values, u)


def _step(fall: Array, slopes: Array, bend: Array, depth: float) -> tuple[Array, Array, Array]:
    """From a point that is `fall` below the peak: a step, what it adds to g, and the distance left.

    `bend` is minus the Hessian of the Lagrangian.
    """
    normal, length = _unit(slopes[1])
    normal = np.nan_to_num(normal)
    along = normal[..., None] * normal[..., None, :]
    across = np.eye(normal.shape[-1]) - along
    curvatures, axes = np.linalg.eigh(across @ bend @ across + along)
    inverse = across @ (axes / np.maximum(np.abs(curvatures), 1e-6)[..., None, :]) @ axes.mT
    uphill = _times(inverse, slopes[0])
    distance = np.sqrt(np.abs(np.vecdot(uphill, slopes[0])))
    profile = normal - _times(inverse @ bend, normal)
    reached = np.sqrt(np.maximum(2 * fall - distance**2, 1e-12))
    descent = -np.vecdot(slopes[0], profile)
    far = np.clip(depth - reached, -1, 1) * reached / descent
    far = np.where((distance < 1) & (descent > 0), far, 0.0)
    step = uphill * np.minimum(_LONGEST / distance, 1)[..., None] + far[..., None] * profile
    regular = (curvatures[..., 0] > 0) & (descent > 0)
    return step, far * length, np.where(regular, distance + np.abs(depth - reached), np.inf)


def _multiplier(slopes: Array) -> Array:
    """Lagrange's, as a column."""
    return (-np.vecdot(*slopes) / np.vecdot(slopes[1], slopes[1]))[..., None]


def _learnt(bend: Array, step: Array, change: Array) -> Array:
    pushed = _times(bend, step)
    new, old = (
        x[..., None] * x[..., None, :] / np.vecdot(x, step)[..., None, None]
        for x in (change, pushed)
    )
    convex = np.vecdot(change, step) > 0.05 * np.vecdot(pushed, step)
    return np.where(convex[..., None, None], bend + new - old, bend)


def _unit(vector: Array) -> tuple[Array, Array]:
    length = np.sqrt(np.vecdot(vector, vector))
    return vector / length[..., None], length


def _times(matrix: Array, vector: Array) -> Array:
    return (matrix @ vector[..., None])[..., 0]
