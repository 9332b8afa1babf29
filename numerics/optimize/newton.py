"""Maximising smooth functions by Newton's method, any number of them at once.

Unless the derivatives are `Exact`, they come from finite differences, in a frame that the search
keeps matched to the function's curvature. There every problem looks like a standard normal, so one
step size suits any unit of time and any correlation, and no family has to supply a derivative.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs

from ...support.namespace import Array

Function = Callable[[Array], Array]
"""From points, whose last axis is the coordinate, to values. It must accept extra leading axes."""

_MULTIPLES = np.array([1.0, 1 / 2, 1 / 8, 1 / 64, 1 / 1024, 2.0, 6.0, 24.0, 200.0])
_LONGEST_STEP = 30.0
# For a few unknowns, LAPACK's own routines are ten times quicker than NumPy's checks around them.
_LAPACK: Any = get_lapack_funcs(("posv", "potrf", "trtri"), dtype=float)
_SOLVE, _FACTOR, _INVERT = _LAPACK


class Exact(NamedTuple):
    """One function, as its value, gradient and Hessian at a point; and where to `stop` early."""

    derivatives: Callable[[Array], tuple[float, Array, Array]]
    stop: Callable[[Array], bool] = lambda u: False


@dataclass(frozen=True)
class Mode:
    """Where each function peaks. frame @ frame.T is the inverse of minus its Hessian there."""

    u: Array
    value: Array
    frame: Array
    converged: Array


def apply(frame: Array, z: Array) -> Array:
    """frame @ z, over any leading axes."""
    if frame.ndim == 2:
        return z @ frame.T
    total = frame[..., 0] * z[..., :1]
    for k in range(1, z.shape[-1]):  # NumPy is slow to sum along a short last axis
        total += frame[..., k] * z[..., k : k + 1]
    return total


def embedded(whole: Array, free: Array, inner: Array) -> Array:
    """`whole`, with `inner` in its `free` columns."""
    u = np.broadcast_to(whole, (*inner.shape[:-1], whole.shape[-1])).copy()
    u[..., free] = inner
    return u


def derivatives(f: Function, u: Array, frame: Array, step: Array) -> tuple[Array, Array, Array]:
    """The value, gradient and Hessian of z -> f(u + frame @ z) at zero, by central differences."""
    d = u.shape[-1]
    offsets, to_gradient, to_hessian = _stencil(d)
    step = np.asarray(step)[..., None]
    values = f(u + step * apply(frame, offsets.reshape(-1, *[1] * (u.ndim - 1), d)))
    changes = (values - values[0]).transpose(*range(1, values.ndim), 0)
    if to_hessian is None:
        hessian = _hessian(changes, d) / step[..., None] ** 2
    else:
        hessian = (changes @ to_hessian / step**2).reshape(*values.shape[1:], d, d)
    return values[0], changes @ to_gradient / step, hessian


def gradient(f: Function, u: Array, frame: Array, step: Array) -> tuple[Array, Array]:
    """The same without the Hessian, which takes d times as many values."""
    d, step = u.shape[-1], np.asarray(step)[..., None]
    offsets = np.concatenate([np.zeros((1, d)), np.eye(d), -np.eye(d)])
    values = f(u + step * apply(frame, offsets.reshape(-1, *[1] * (u.ndim - 1), d)))
    return values[0], np.moveaxis(values[1 : d + 1] - values[d + 1 :], 0, -1) / (2 * step)


def difference_step(value: Array) -> Array:
    """A step, in standard deviations, clear of the rounding error of a function of this size."""
    return np.minimum(6e-4 * (np.abs(value) + 100) ** 0.25, 0.5)


def maximize(
    f: Function | Exact,
    u: Array,
    first_frame: Array | None = None,
    *,
    iterations: int = 150,
    widest: float = np.inf,
    tolerance: float = 1e-9,
) -> Mode:
    """Newton's method with a line search, from the points `u`.

    A search is given up when its standard deviation passes `widest`: the function is flat there.
    `tolerance` bounds the squared distance from the peak, in standard deviations.
    """
    if isinstance(f, Exact):
        return _by_exact_steps(f, u, iterations, tolerance)
    d = u.shape[-1]
    frame: Array = np.broadcast_to(
        0.1 * np.eye(d) if first_frame is None else first_frame, (*u.shape, d)
    )
    with np.errstate(all="ignore"):
        u, value = _finite_start(f, u, frame)
        converged = np.zeros(u.shape[:-1], dtype=bool)
        done, stalls = ~np.isfinite(value), np.zeros(u.shape[:-1])
        for _ in range(iterations):
            size = difference_step(value)
            value, slopes, hessian = derivatives(f, u, frame, size)
            usable = np.abs(hessian).sum(axis=(-1, -2)) < 1e150
            if not usable.all():  # shrink the frame until the stencil is clear of overflow
                slopes = np.where(usable[..., None], slopes, 0.0)
                hessian = np.where(usable[..., None, None], hessian, -1e4 * np.eye(d))
            curvature, axes = _eigen(-hessian)
            slope = (slopes[..., None] * axes).sum(axis=-2)
            safe = np.maximum(np.maximum(np.abs(curvature), 1e-4), np.abs(slope) / _LONGEST_STEP)
            scale = safe**-0.5
            turned = frame if d == 1 else frame @ axes
            # Across a wall, differences overstate the curvature by any number of powers of ten.
            resized = turned * np.maximum(scale, 1e-3)[..., None, :]
            frame = np.where(done[..., None, None], frame, resized)
            z = np.where(done[..., None], 0.0, slope * scale)
            distance = (z * z).sum(axis=-1)
            matched = (np.abs(curvature - 1) < 0.6).all(axis=-1)
            noise = (1e-14 * value / size) ** 2
            converged |= matched & (distance < tolerance + noise) & ~done
            step = apply(turned, z * scale)
            trusted = done | ((distance < 0.1) & (curvature > 0.1).all(axis=-1))
            if not trusted.all():
                trials = f(u + _MULTIPLES.reshape(-1, *[1] * u.ndim) * step)
                best = trials.max(axis=0)
                multiple = np.where(
                    trusted, 1.0, _MULTIPLES[trials.argmax(axis=0)] * (best > value)
                )
                step = step * multiple[..., None]
                stalls = stalls + ((multiple == 0) & (distance > 1e-6))
                value = np.maximum(best, value)
            u = u + step
            done = done | converged | (stalls > 4) | ~(np.abs(frame).max(axis=(-1, -2)) < widest)
            if done.all():
                break
    return Mode(u, value, frame, converged & (np.abs(frame).max(axis=(-1, -2)) < widest))


def _by_exact_steps(f: Exact, u: Array, iterations: int, tolerance: float) -> Mode:
    """Exact steps need no frame, whose upkeep would cost more than they do. NaN marks a failure."""
    value, slopes, hessian = f.derivatives(u)
    for _ in range(iterations):
        if not math.isfinite(value + hessian.sum()):
            break
        _, step, not_concave = _SOLVE(-hessian, slopes)
        if not_concave:
            curvature, axes = _eigen(hessian)
            step = axes @ (slopes @ axes / np.maximum(np.abs(curvature), 1e-300))
            step /= max(np.abs(step).max() / 2, 1.0)
        elif (rise := float(slopes @ step)) < tolerance:
            return Mode(u + step, value + rise / 2, _INVERT(_FACTOR(-hessian)[0])[0], np.True_)
        trials = ((u + step / 3**k, f.derivatives(u + step / 3**k)) for k in range(12))
        if not (higher := next((x for x in trials if x[1][0] > value - 1e-13 * abs(value)), None)):
            break
        u, (value, slopes, hessian) = higher
        if f.stop(u):
            return Mode(u, value, hessian, np.False_)
    return Mode(u, np.nan, hessian, np.False_)


def falls_away(f: Function, mode: Mode) -> Array:
    """Whether f drops on both sides of each peak, as it does not where it creeps up to a plateau.

    A tenth of a standard deviation should cost 0.005. A column of zeros in the frame is skipped.
    """
    steps = 0.1 * np.moveaxis(mode.frame, -1, 0)
    steps = np.concatenate([steps, -steps])
    with np.errstate(all="ignore"):
        return ((f(mode.u + steps) < mode.value - 5e-4) | ~steps.any(axis=-1)).all(axis=0)


def _finite_start(f: Function, u: Array, frame: Array) -> tuple[Array, Array]:
    """`u`, moved along the frame's axes wherever the function is not finite at it."""
    value = f(u)
    if np.isfinite(value).all():
        return u, value
    d = u.shape[-1]
    z = np.multiply.outer([s * 4.0**k for k in range(6) for s in (1, -1)], np.eye(d))
    points = u + apply(frame, z.reshape(-1, *[1] * (u.ndim - 1), d))
    trials = f(points)
    best = np.take_along_axis(points, trials.argmax(axis=0)[None, ..., None], axis=0)[0]
    keep = np.isfinite(value)
    return np.where(keep[..., None], u, best), np.where(keep, value, trials.max(axis=0))


def _eigen(matrix: Array) -> tuple[Array, Array]:
    if matrix.shape[-1] == 1:
        return matrix[..., 0], np.ones_like(matrix)
    if matrix.shape[-1] > 2 or matrix.size < 100:
        return np.linalg.eigh(matrix)
    a, b, c = matrix[..., 0, 0], matrix[..., 0, 1], matrix[..., 1, 1]  # LAPACK takes one at a time
    angle = np.arctan2(2 * b, a - c) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    values = [a * x * x + 2 * b * x * y + c * y * y for x, y in ((cos, sin), (-sin, cos))]
    return np.stack(values, -1), np.stack([cos, -sin, sin, cos], -1).reshape(matrix.shape)


def _hessian(changes: Array, d: int) -> Array:
    """From the changes of value at the stencil's offsets, along a last axis."""
    forward, backward = np.split(changes[..., 1:], 2, axis=-1)
    both, (i, j) = forward + backward, np.triu_indices(d, 1)
    hessian = np.empty((*both.shape[:-1], d, d))
    hessian[..., range(d), range(d)] = both[..., :d]
    hessian[..., i, j] = hessian[..., j, i] = (both[..., d:] - both[..., i] - both[..., j]) / 2
    return hessian


@cache
def _stencil(d: int) -> tuple[Array, Array, Array | None]:
    """Offsets, and the weights that turn changes of value there into a gradient and a Hessian.

    The second are d^4 numbers, so they are kept only while a product with them is the quicker way.
    """
    eye = np.eye(d)
    pairs = list(itertools.combinations(range(d), 2))
    directions = np.array([*eye, *(eye[i] + eye[j] for i, j in pairs)])
    first = np.eye(len(directions), d) / 2
    size = 1 + 2 * len(directions)
    return (
        np.concatenate([np.zeros((1, d)), directions, -directions]),
        np.concatenate([np.zeros((1, d)), first, -first]),
        _hessian(np.eye(size), d).reshape(size, -1) if d <= 8 else None,
    )
