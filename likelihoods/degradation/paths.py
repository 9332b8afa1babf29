"""Smooth paths that are read with error: straight in u, or levelling off.

A unit's levels are a + R g + noise, where g is known given its pace, and its start a is normal.
Let its n levels have the mean y, and g the mean x, the sum of squares S and the least-squares
slope b, which leaves the sum of squares Q. With a integrated out, -2 log L is

    n log(2 pi noise^2) - log(weight noise^2 / n) + (Q + S (R - b)^2) / noise^2
        + weight (y - start - R x)^2,        weight = n / (noise^2 + n start_sd^2)

That is a parabola in R. A straight path has g = u and R = rate exp(v). One that levels off has
g = 1 - exp(-m), and its R is the unit's normal limit, which is integrated out too.
"""

from typing import NamedTuple

import numpy as np

from ...support.namespace import NUMPY, Array, Namespace, Numbers
from .law import (
    LOG_TWO_PI,
    TINY,
    ByPace,
    Law,
    Own,
    first_score,
    square_law,
    square_law_peak,
    start_spread,
)


class _Line(NamedTuple):
    """n, y, x, S, b and Q."""

    count: Array
    level: Array
    middle: Array
    squares: Array
    slope: Array
    rest: Array

    @classmethod
    def of(cls, xp: Namespace, table: Numbers, g: Array) -> "_Line":
        count, level, centred = _centred(table)
        middle = g.sum(axis=-1) / (count + TINY)
        g = (g - middle[..., None]) * table["used"]
        squares = xp.weighted_sum(g, g) + TINY
        slope = xp.weighted_sum(g, centred) / squares
        left = centred - slope[..., None] * g
        return cls(count, level, middle, squares, slope, xp.weighted_sum(left, left))

    def parabola(
        self, xp: Namespace, start: Array, start_sd: Array, noise: Array
    ) -> tuple[Array, Array, Array]:
        """The greatest log L, the R at which it is reached, and the curvature."""
        variance, gap = noise**2, self.level - start
        whole = variance + self.count * start_sd**2
        weight, within = self.count / whole, self.squares / variance
        curvature = within + weight * self.middle**2
        best = (within * self.slope + weight * self.middle * gap) / curvature
        misfit = within / curvature * weight * (gap - self.slope * self.middle) ** 2
        logs = self.count * LOG_TWO_PI + (self.count - 1) * xp.log(variance) + xp.log(whole)
        return -(logs + self.rest / variance + misfit) / 2, best, curvature

    def start(self, size: Array, values: Numbers, score: Array) -> Array:
        """A unit's own, given its R."""
        noise, spread = values["noise_sd"], values["start_sd"]
        shrunk = spread**2 / (noise**2 + self.count * spread**2)
        gap = self.level - values["start"] - size * self.middle
        return values["start"] + self.count * shrunk * gap + noise * np.sqrt(shrunk) * score


def _centred(table: Numbers) -> tuple[Array, Array, Array]:
    """n, y, and each level less y."""
    count = table["used"].sum(axis=-1)
    level = table["level"].sum(axis=-1) / (count + TINY)
    return count, level, (table["level"] - level[..., None]) * table["used"]


def _starts(values: Numbers) -> tuple[Array, Array, Array]:
    return values["start"], values["start_sd"], values["noise_sd"]


def _own(values: Numbers, start: Array, **more: Array) -> Own:
    distance = values["distance"] + values["start"] - start
    return Own({**values, "distance": distance, "start_sd": 0.0, **more}, 0 * start, start)


class Path(Law):
    name, parameters, noise = "path", ("noise_sd",), "noise_sd"

    def sums(self, xp: Namespace, table: Numbers, u: Array) -> dict[str, Array]:
        return _Line.of(xp, table, u)._asdict()

    def by_pace(self, xp: Namespace, sums: Numbers, values: Numbers) -> ByPace:
        line = _Line(*(sums[name] for name in _Line._fields))
        height, best, curvature = line.parabola(xp, *_starts(values))
        root = xp.sqrt(curvature)
        return ByPace(
            square_law, (height, root * values["rate"], root * best, 0), (), square_law_peak
        )

    def own(self, table: Numbers, change: Array, values: Numbers, scores: Array) -> Own:
        return _own(values, _Line.of(NUMPY, table, change).start(1.0, values, scores[0]))

    def draw(self, rng: np.random.Generator, change: Array, values: Numbers) -> Array:
        return rng.normal(change, values["noise_sd"])

    def residuals(self, table: Numbers, change: Array, values: Numbers) -> Array:
        own = self.own(table, change, values, np.zeros(2))
        limits = {name: np.asarray(x)[..., None] for name, x in own.values.items()}
        left = table["level"] - own.level[..., None] - self.mean(change, limits)
        return np.where(table["used"], left / limits["noise_sd"], np.nan)

    def score(self, change: Array, values: Numbers) -> Array:
        return (change - values["distance"]) / start_spread(values)

    def change_at(self, score: Array, values: Numbers) -> Array:
        return np.maximum(values["distance"] + score * values["start_sd"], 0.0)


class Saturating(Path):
    name, parameters, effort = "saturating", ("limit", "limit_sd", "noise_sd"), 1

    def sums(self, xp: Namespace, table: Numbers, u: Array) -> dict[str, Array]:
        count, level, centred = _centred(table)
        total = xp.weighted_sum(centred, centred)
        return {"count": count, "level": level, "total": total, "u": u, "centred": centred}

    def by_pace(self, xp: Namespace, sums: Numbers, values: Numbers) -> ByPace:
        own = *(sums[name] for name in ("count", "level", "total")), *_starts(values)
        each = *own, values["rate"], values["limit"], values["limit_sd"]
        return ByPace(_levelling, each, (sums["u"], sums["centred"]))

    def own(self, table: Numbers, change: Array, values: Numbers, scores: Array) -> Own:
        line = _Line.of(NUMPY, table, -np.expm1(-change))
        _, best, curvature = line.parabola(NUMPY, *_starts(values))
        variance = values["limit_sd"] ** 2 / (1 + curvature * values["limit_sd"] ** 2)
        limit = values["limit"] + curvature * variance * (best - values["limit"])
        limit = limit + np.sqrt(variance) * scores[1]
        return _own(values, line.start(limit, values, scores[0]), limit=limit, limit_sd=0.0)

    def mean(self, change: Array, values: Numbers) -> Array:
        return -values["limit"] * np.expm1(-change)

    def draw(self, rng: np.random.Generator, change: Array, values: Numbers) -> Array:
        limit = rng.normal(values["limit"], values["limit_sd"], np.shape(change))
        return super().draw(rng, self.mean(change, {"limit": limit}), values)

    def score(self, change: Array, values: Numbers) -> Array:
        g = -np.expm1(-change)
        spread = np.hypot(values["limit_sd"] * g, start_spread(values))
        return (values["limit"] * g - values["distance"]) / spread

    def last_score(self, values: Numbers) -> Array:
        return self.score(np.inf, values)

    def change_at(self, score: Array, values: Numbers) -> Array:
        """`score` squared is a quadratic in g. Each side takes the form of root that is exact."""
        limit, spread, distance = values["limit"], values["limit_sd"], values["distance"]
        room = distance**2 - (score * values["start_sd"]) ** 2
        root = score * np.sqrt((limit * values["start_sd"]) ** 2 + spread**2 * room)
        late = (limit * distance + root) / (limit**2 - (score * spread) ** 2)
        g = np.where(score > 0, late, room / (limit * distance - root))
        g = np.where(score < self.last_score(values), g, 1.0)
        return np.where(score > first_score(values), -np.log1p(-np.clip(g, 0, 1)), 0.0)


def _levelling(xp: Namespace, v: Array, *given: Array) -> Array:
    """It runs for every node of every integral, so Q comes from the sums, in fewer passes."""
    count, level, total, start, start_sd, noise, rate, limit, limit_sd, u, centred = given
    minus = xp.expm1(-(rate * xp.exp(v))[..., None] * u)
    middle, raw = -minus.sum(axis=-1) / (count + TINY), xp.weighted_sum(minus, minus)
    squares = raw * (1 + 1e-12) - count * middle**2 + TINY
    slope = -xp.weighted_sum(minus, centred) / squares
    line = _Line(count, level, middle, squares, slope, total - slope**2 * squares)
    height, best, curvature = line.parabola(xp, start, start_sd, noise)
    wider = 1 + curvature * limit_sd**2
    return height - (xp.log(wider) + curvature * (limit - best) ** 2 / wider) / 2
