"""The peaks of one function, from climbs that begin at many places."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from ...support.namespace import Array
from .newton import Function, Mode, derivatives, falls_away, maximize

_ROUNDS = (10, 10, 20, 40)
"""Newton's steps in each round. A climb that has ended takes no part in the next."""
_WORTH = 15.0
"""A climb that stalls this far below a peak is not taken further."""


def find_modes(
    f: Function, starts: Array, widest: float, first: Mode | None = None
) -> tuple[list[Mode], list[Mode]]:
    """Each peak that a climb from one of `starts` reaches, and the ends of the other climbs.

    They are smooth, and have their exact curvature. But given the end of a `first` climb, f is a
    density whose mass is wanted: a peak may then lie on a kink, and has its true width.
    """
    widened = partial(_blunted, f) if first else lambda peak: peak
    found, frame = [widened(first)] if first and first.converged else [], None
    others = [first] if first and not first.converged else []
    for iterations in _ROUNDS:
        ends = maximize(f, starts, frame, iterations=iterations, widest=widest)
        going = ~ends.converged & _bounded(ends, widest) & (ends.u != starts).any(axis=-1)
        going &= iterations != _ROUNDS[-1]
        for end in (Mode(*(x[i] for x in vars(ends).values())) for i in np.flatnonzero(~going)):
            if any(coincide(end, peak) for peak in found):
                continue
            if end.converged and falls_away(f, end):
                found.append(widened(end))
            else:
                others.append(end)
        for peak in found:
            going &= ~coincide(ends, peak)
        if not going.any():
            break
        starts, frame = ends.u[going], ends.frame[going]
    if first and (stalled := [x for x in others if _bounded(x, widest) and not x.converged]):
        best = max(stalled, key=lambda end: end.value)
        if all(best.value > peak.value - _WORTH for peak in found):
            peak = _corner(f, best, widest)
            if peak.converged and not any(coincide(peak, other) for other in found):
                found.append(peak)
    return found, others


def _bounded(ends: Mode, widest: float) -> Array:
    return np.isfinite(ends.value) & (np.abs(ends.frame).max(axis=(-1, -2)) < widest)


def _corner(f: Function, end: Mode, widest: float) -> Mode:
    """A peak at a kink, where Newton's method stalls."""
    from scipy.optimize import minimize

    d = len(end.u)
    options = {"initial_simplex": np.eye(d + 1, d, -1), "maxfev": 100 * d, "xatol": 1e-3}
    with np.errstate(all="ignore"):
        top = minimize(
            lambda z: -f(end.u + end.frame @ z), np.zeros(d), method="Nelder-Mead", options=options
        )
    if not top.success:
        return end
    peak = _blunted(f, Mode(end.u + end.frame @ top.x, -top.fun, end.frame, np.True_))
    return replace(peak, converged=_bounded(peak, widest) & falls_away(f, peak))


def _blunted(f: Function, peak: Mode) -> Mode:
    """The peak with its true width, of which the curvature at a kink says nothing.

    A smooth peak stays as it is: over a whole standard deviation it falls about as it should.
    """
    frame, least = peak.frame, 0.25
    with np.errstate(all="ignore"):
        for _ in range(12):
            hessian = derivatives(f, peak.u, frame, np.ones(()))[2]
            if not np.isfinite(hessian).all():
                break
            curvature, axes = np.linalg.eigh(-hessian)
            # A bent ridge spoils the mixed differences, so the weakest axis is tried by itself.
            weakest = np.outer([-1, 1], frame @ axes[:, 0])
            bent = least < 0.5 and np.diag(-hessian).min() > least
            if curvature[0] > least or (bent and f(peak.u + weakest).mean() < peak.value - 0.02):
                return replace(peak, frame=frame)
            frame, least = frame @ (axes * np.clip(np.abs(curvature), 1e-3, 16) ** -0.5), 0.7
    return peak


def coincide(ends: Mode, peak: Mode) -> Array:
    """Whether each climb has ended within half a standard deviation of `peak`."""
    with np.errstate(all="ignore"):
        z = np.linalg.solve(peak.frame, (ends.u - peak.u)[..., None])[..., 0]
        return (z * z).sum(axis=-1) < 0.25


def log_mass(peak: Mode) -> Array:
    """Laplace's estimate of the mass about a peak, up to a constant."""
    return peak.value + np.linalg.slogdet(peak.frame)[1]


@cache
def evenly(count: int, d: int) -> Array:
    """Points that fill the unit cube evenly, by steps of the generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (d + 1))
    return (0.5 + np.outer(np.arange(1, count + 1), ratio ** -np.arange(1.0, d + 1))) % 1
