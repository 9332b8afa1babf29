"""How far a function of the coordinates can go while a peaked function stays above a height.

The maximum of f - (g - target)^2 / (2 slack^2) is also the maximum of f among all points that share
its value of g. So moving the target traces the profile of f along g, and g needs no inverse.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...support.namespace import Array
from .newton import Function, Mode, maximize

_FARTHEST = 750.0
"""A log or logit this far above zero and its value at the peak is at the end of its range."""
_AHEAD = np.array([0, 0.25, 0.5, 1, 2, 4])[:, None]


class _UnboundedError(Exception):
    """g is infinite at a point within the contour."""


class Contour:
    """The region in which f is within depth^2 / 2 of its peak.

    `ends` has the points at which each coordinate is least and greatest; NaN if not known.
    """

    def __init__(self, f: Function, peak: Mode, depth: float, ends: Array = None) -> None:
        self.f, self.peak, self.depth, self.top = f, peak, depth, float(f(peak.u))
        d = len(peak.u)
        self._inside, self._ends = [peak], np.full((d, 2, d), np.nan) if ends is None else ends

    def greatest(self, g: Function, spread: float) -> float:
        """The greatest g in the region, or NaN if it cannot be found.

        `spread` is the standard deviation of g under the normal law that matches the peak. Where
        the region has several arms, the profile from the peak may follow the wrong one, so it is
        followed again from any known point that beats it.
        """
        known = self._explored
        values = np.nan_to_num(g(np.array([each.u for each in known])), nan=-np.inf, posinf=np.inf)
        if (best := values.max()) == np.inf:
            return math.inf
        found = self._walk(g, spread, self.peak)
        if found > best - 1e-4 * spread:
            return found
        return self._walk(g, spread, known[values.argmax()])

    @cached_property
    def _explored(self) -> list[Mode]:
        """Points on the way to both ends of every coordinate."""
        spreads = np.linalg.norm(self.peak.frame, axis=-1)
        for i, spread in enumerate(spreads) if len(spreads) > 1 else ():
            for sign, end in zip((-1, 1), self._ends[i], strict=True):
                if np.isfinite(end).all():
                    self._inside.append(replace(self.peak, u=end))
                else:
                    self._walk(lambda u, i=i, x=sign: x * u[..., i], spread, self.peak, False)
        return list(self._inside)

    def _walk(self, g: Function, spread: float, start: Mode, to_the_edge: bool = True) -> float:
        try:
            with np.errstate(all="ignore"):
                return self._follow(g, spread, start, to_the_edge)
        except _UnboundedError:
            return math.inf

    def _follow(self, g: Function, spread: float, at: Mode, to_the_edge: bool) -> float:
        y, z, heading = float(g(at.u)), self._depth_at(at.u), 0 * at.u
        end = max(float(g(self.peak.u)), 0.0) + _FARTHEST
        step = spread * min(self.depth, 0.7)
        lost = 0
        for _ in range(100):
            if y > end:
                return math.inf
            found, settled = self._visit(g, y + step, step / 6, at, heading * step)
            value, reached = float(g(found.u)), self._depth_at(found.u)
            if reached > self.depth and settled:
                return self._crossing(g, y, step, at, found.u - at.u) if to_the_edge else y
            if reached > self.depth or not value > y + step / 10:
                step, lost = step / 4, lost + 1
                if lost > 8:
                    break
                continue
            wanted = min(1.2 * (self.depth - reached) + 0.1, 0.7)
            step = min((value - y) * wanted / max(reached - z, 1e-300), 3 * step)
            heading = (found.u - at.u) / (value - y)
            at, y, z = found, value, reached
            self._inside.append(at)
        return math.nan

    def _crossing(self, g: Function, y: float, step: float, at: Mode, ahead: Array) -> float:
        from scipy import optimize

        points: dict[float, Array] = {}

        def excess(share: float) -> float:
            points[share] = self._visit(g, y + share * step, step / 6, at, share * ahead)[0].u
            return self._depth_at(points[share]) - self.depth

        try:
            optimize.brentq(excess, 0.0, 1.0, xtol=1e-7)
        except ValueError:
            return math.nan
        u = min(points.values(), key=lambda u: abs(self._depth_at(u) - self.depth))
        return float(g(u)) if abs(self._depth_at(u) - self.depth) < 1e-3 else math.nan

    def _visit(
        self, g: Function, target: float, slack: float, at: Mode, ahead: Array
    ) -> tuple[Mode, bool]:
        """A point of the profile near `target`, and whether the search came to rest there."""

        def held(u: Array) -> Array:
            height, value = self.f(u), g(u)
            if np.any((value == np.inf) & (height > self.top - self.depth**2 / 2)):
                raise _UnboundedError
            height = height - ((value - target) / slack) ** 2 / 2
            return np.where(height < np.inf, height, -np.inf)

        starts = at.u + _AHEAD * ahead
        found = maximize(held, starts[held(starts).argmax()], at.frame, iterations=25)
        if found.converged:
            return found, True
        again = maximize(held, found.u, at.frame, iterations=15)  # at a kink, or a range's end
        return Mode(again.u, again.value, at.frame, False), held(again.u) < held(found.u) + 1e-5

    def _depth_at(self, u: Array) -> float:
        return math.sqrt(2 * max(self.top - float(self.f(u)), 0.0))
