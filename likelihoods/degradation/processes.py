"""Levels that move by independent steps: Wiener, gamma and inverse Gaussian processes.

A step whose mean is dm has the variance d dm, where the dispersion d is `diffusion`^2 / `rate`.
The first column of a table is where each unit's steps begin: its known start, or its first reading.
That reading is taken as normal, with the mean and the variance that the start and the steps before
it give. For a reading at time 0, and for a Wiener process, that is exact.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from ...numerics.optimize.roots import root_near
from ...support.namespace import Array, Namespace, Numbers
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
from .scores import score_of

_LAGUERRE = np.polynomial.laguerre.laggauss(6)


def _steps(table: Numbers, u: Array) -> tuple[Array, Array, Array]:
    """Whether each is one, its du and its rise. Those that are none are 1, which has a log."""
    used = table["used"][..., 1:]
    du, rise = ((x[..., 1:] - x[..., :-1]) * used + (1 - used) for x in (u, table["level"]))
    return used, du, rise


def _dispersion(values: Numbers) -> Array:
    return values["diffusion"] ** 2 / values["rate"]


class Process(Law):
    parameters, noise, is_process = ("diffusion",), "diffusion", True

    def of_steps(self, xp: Namespace, used: Array, du: Array, rise: Array) -> dict[str, Array]:
        raise NotImplementedError

    def steps_by_pace(self, xp: Namespace, sums: Numbers, rate: Array, d: Array) -> ByPace:
        raise NotImplementedError

    def tails(self, mean: Array, d: Array, level: Array) -> tuple[Array, Array]:
        """The chances that a step of this mean is above a level, and that it is below."""
        raise NotImplementedError

    def crossed(self, change: Array, values: Numbers) -> tuple[Array, Array]:
        """The chances of having crossed and of not.

        A process that only rises has crossed if it is beyond. Its rise plus a normal start is taken
        as a shifted step of the same kind, with the same three moments.
        """
        d = _dispersion(values)
        variance = d * change + values["start_sd"] ** 2
        d = np.maximum(d * d * change / variance, 1e-4 * np.sqrt(variance))
        level = values["distance"] + (variance / d - change)
        return self.tails(variance / d, d, np.maximum(level, 1e-300))

    def sums(self, xp: Namespace, table: Numbers, u: Array) -> dict[str, Array]:
        used, du, rise = _steps(table, u)
        found = {"count": used.sum(axis=-1), "span": xp.weighted_sum(du, used) + TINY}
        found |= {"log_spans": xp.log(du).sum(axis=-1), "rise": xp.weighted_sum(rise, used)}
        if "first" in table:
            found |= {"first": table["first"], "first_u": u[..., 0]}
        return found | self.of_steps(xp, used, du, rise)

    def by_pace(self, xp: Namespace, sums: Numbers, values: Numbers) -> ByPace:
        steps = self.steps_by_pace(xp, sums, values["rate"], d := _dispersion(values))
        if "first" not in sums:
            return steps
        gap, change = sums["first"] - values["start"], values["rate"] * sums["first_u"]
        return ByPace(
            partial(_with_first, steps.formula),
            (gap, change, d, values["start_sd"] ** 2, *steps.each),
            steps.rows,
            lambda *each: (steps.peak or _no_peak)(*each[4:]),
        )

    def own(self, table: Numbers, change: Array, values: Numbers, scores: Array) -> Own:
        units = np.arange(len(table["level"]))
        last = np.broadcast_to(table["used"].sum(axis=-1).astype(int) - 1, units.shape)
        level, threshold = table["level"][units, last], values["start"] + values["distance"]
        highest = np.where(table["used"], table["level"], -np.inf).max(axis=-1)
        distance = np.where(highest < threshold, threshold - level, -1.0)
        since = np.broadcast_to(change, (*change.shape[:-2], *table["level"].shape))
        return Own(
            {**values, "distance": distance, "start_sd": 0.0}, since[..., units, last], level
        )

    def residuals(self, table: Numbers, change: Array, values: Numbers) -> Array:
        used, mean, rise = _steps(table, change)
        d = _dispersion(values)[..., None]
        scores = -score_of(*self.tails(mean, d, rise), (mean - rise) / np.sqrt(d * mean))
        return np.pad(np.where(used, scores, np.nan), ((0, 0), (1, 0)), constant_values=np.nan)

    def score(self, change: Array, values: Numbers) -> Array:
        change, distance = np.clip(change, 1e-200, 1e200), values["distance"]
        rough = (change - distance) / np.sqrt(
            _dispersion(values) * change + values["start_sd"] ** 2
        )
        found = score_of(*self.crossed(change, values), rough)
        return np.where((distance > 0) | (values["start_sd"] > 0), found, np.inf)

    def change_at(self, score: Array, values: Numbers) -> Array:
        """By a search, from where a normal level would have that score."""
        names = ("distance", "start_sd", "rate", "diffusion")
        score, *each = np.broadcast_arrays(score, *(values[name] for name in names))
        open_ = score > first_score(dict(zip(names, each, strict=True)))
        own, z = {name: x[open_] for name, x in zip(names, each, strict=True)}, score[open_]
        d, distance, spread = _dispersion(own), own["distance"], start_spread(own)
        guess = distance + z * (
            z * d / 2 + np.sqrt((z * d / 2) ** 2 + d * np.abs(distance) + spread**2)
        )
        guess = np.maximum(guess, 1e-3 * np.abs(distance) + 1e-100)

        def excess(log_change: Array, index: Array) -> Array:
            return self.score(np.exp(log_change), {n: x[index] for n, x in own.items()}) - z[index]

        found = np.zeros(score.shape)
        step = np.clip(np.sqrt(d * guess + spread**2) / guess, 1e-12, 2.0)
        found[open_] = np.exp(root_near(excess, np.log(guess), step))
        return found


def _no_peak(*each: Array) -> tuple[Array, Array]:
    return 0.0, 0.0


def _with_first(steps: Callable[..., Array], xp: Namespace, v: Array, *given: Array) -> Array:
    gap, change, d, variance, *rest = given
    change = change * xp.exp(v)
    variance = variance + d * change
    return (
        steps(xp, v, *rest) - (LOG_TWO_PI + xp.log(variance) + (gap - change) ** 2 / variance) / 2
    )


def _with_mirror(a: Array, b: Array) -> tuple[Array, Array]:
    """Phi(a) + exp((b^2 - a^2) / 2) Phi(-b), and one less that. Neither overflows."""
    mirror = special.erfcx(b / np.sqrt(2)) * np.exp(-a * a / 2) / 2
    return special.ndtr(a) + mirror, special.ndtr(-a) - mirror


class Wiener(Process):
    """With U the sum of du, r the mean slope and Q the sum of (rise - r du)^2 / du, -2 log L is

    n log(2 pi d R) + sum of log du + (Q + U (r - R)^2) / (d R),        R = rate exp(v)
    """

    name = "wiener"

    def of_steps(self, xp: Namespace, used: Array, du: Array, rise: Array) -> dict[str, Array]:
        slope = xp.weighted_sum(rise, used) / (xp.weighted_sum(du, used) + TINY)
        return {
            "slope": slope,
            "rest": xp.weighted_sum((rise - slope[..., None] * du) ** 2 / du, used),
        }

    def steps_by_pace(self, xp: Namespace, sums: Numbers, rate: Array, d: Array) -> ByPace:
        n, variance = sums["count"], d * rate
        height = -(n * (LOG_TWO_PI + xp.log(variance)) + sums["log_spans"]) / 2
        each = height, n, sums["rest"] / variance, sums["span"] / variance, sums["slope"], rate
        return ByPace(_wiener, each, (), _wiener_peak)

    def tails(self, mean: Array, d: Array, level: Array) -> tuple[Array, Array]:
        z = (mean - level) / np.sqrt(d * mean)
        return special.ndtr(z), special.ndtr(-z)

    def draw(self, rng: np.random.Generator, change: Array, values: Numbers) -> Array:
        return rng.normal(change, np.sqrt(_dispersion(values) * change))

    def crossed(self, change: Array, values: Numbers) -> tuple[Array, Array]:
        """The inverse Gaussian law of a first passage, averaged over the normal start.

        That average counts a unit which starts y beyond the threshold as 1 + exp(-2 y / d) S(y),
        where S is the chance of not having risen by y. The excess is taken off again.
        """
        d, distance, spread = _dispersion(values), values["distance"], start_spread(values)
        width = np.sqrt(d * change + spread**2)
        b = (change + distance + 2 * spread**2 / d) / width
        crossed, clear = _with_mirror((change - distance) / width, np.maximum(b, -20))
        if (near := np.broadcast_to(distance < 7 * spread, np.shape(crossed))).any():
            excess = np.zeros(near.shape)
            each = (np.broadcast_to(x, near.shape)[near] for x in (change, d, distance, spread))
            excess[near] = _excess(*each)
            return crossed - excess, clear + excess
        return crossed, clear


def _excess(change: Array, d: Array, distance: Array, spread: Array) -> Array:
    fall, total = 2 / d + np.abs(distance) / spread**2 + 1 / spread, np.zeros(change.shape)
    early = np.flatnonzero(change < 40 * d + 20 / fall)  # later, S(y) is nothing
    change, d, distance, spread, fall = (x[early] for x in (change, d, distance, spread, fall))
    for x, weight in zip(*_LAGUERRE, strict=True):
        y, width = x / fall, np.sqrt(d * change)
        density = np.exp(x - 2 * y / d - ((y + distance) / spread) ** 2 / 2 - LOG_TWO_PI / 2)
        short = _with_mirror((change - y) / width, (change + y) / width)[1]
        total[early] += weight * density * short / (fall * spread)
    return total


def _wiener(xp: Namespace, v: Array, *each: Array) -> Array:
    height, n, rest, span, slope, rate = each
    pace = xp.exp(v)
    return height - (n * v + (rest + span * (slope - rate * pace) ** 2) / pace) / 2


def _wiener_peak(*each: Array) -> tuple[Array, Array]:
    _, n, rest, span, slope, rate = each
    a, b = rest + span * slope**2 + TINY, span * rate**2
    pace = 2 * a / (n + np.sqrt(n * n + 4 * a * b))
    return np.log(pace), (a / pace + b * pace) / 2


class Gamma(Process):
    """A step has the shape dm / d and the scale d."""

    name, only_rises, effort = "gamma", True, 3

    def of_steps(self, xp: Namespace, used: Array, du: Array, rise: Array) -> dict[str, Array]:
        logs = xp.log(rise)
        found = {"log_rises": logs.sum(axis=-1), "weighted_logs": xp.weighted_sum(du, logs)}
        return found | {"du": du, "times": used}

    def condensed(self, sums: dict[str, Array]) -> dict[str, Array]:
        """Steps of one length share their gamma function."""
        du, times = np.broadcast_arrays(sums["du"], sums["times"])
        keys, first, index = np.unique(np.log(du[times > 0]).round(11), True, True)
        if not 0 < len(keys) < du.shape[-1]:
            return sums
        counts = np.zeros((len(du), len(keys)))
        np.add.at(counts, (np.nonzero(times)[0], index), 1)
        return sums | {"du": du[times > 0][first][None], "times": counts}

    def steps_by_pace(self, xp: Namespace, sums: Numbers, rate: Array, d: Array) -> ByPace:
        rise, slope = sums["rise"] / d, sums["weighted_logs"] - sums["span"] * xp.log(d)
        each = -sums["log_rises"] - rise, rate / d, slope, rise, sums["span"], sums["count"]
        return ByPace(_gamma, each, (sums["du"], sums["times"]), _gamma_peak)

    def tails(self, mean: Array, d: Array, level: Array) -> tuple[Array, Array]:
        shape, x = np.broadcast_arrays(mean / d, level / d)
        below = np.asarray(special.gammainc(shape, x))
        above = np.asarray(1 - below)
        far = above < 1e-3  # the upper function is several times slower
        above[far] = special.gammaincc(shape[far], x[far])
        return above, below

    def draw(self, rng: np.random.Generator, change: Array, values: Numbers) -> Array:
        return rng.gamma(change / (d := _dispersion(values)), d)


def _gamma(xp: Namespace, v: Array, *given: Array) -> Array:
    height, shape, slope, _, _, _, du, times = given
    shape = shape * xp.exp(v)
    return height + shape * slope - xp.weighted_sum(xp.gammaln(shape[..., None] * du), times)


def _gamma_peak(*each: Array) -> tuple[Array, Array]:
    """Where the shapes add up to the rise over d, less what digamma lacks of the log."""
    _, shape, _, rise, span, n = each
    return np.log((rise + TINY) / (shape * span)), rise + n / 2


class InverseGaussian(Process):
    """With A the sum of du^2 / rise, r = U / A and Q the sum of (rise - r du)^2 / rise, -2 log L is

    n log(2 pi d / R^2) + sum of log(rise^3 / du^2) + (Q + A (R - r)^2) / d
    """

    name, only_rises = "inverse-gaussian", True

    def of_steps(self, xp: Namespace, used: Array, du: Array, rise: Array) -> dict[str, Array]:
        squares = xp.weighted_sum(du**2 / rise, used) + TINY
        slope = xp.weighted_sum(du, used) / squares
        rest = xp.weighted_sum((rise - slope[..., None] * du) ** 2 / rise, used)
        return {
            "squares": squares,
            "slope": slope,
            "rest": rest,
            "log_rises": xp.log(rise).sum(axis=-1),
        }

    def steps_by_pace(self, xp: Namespace, sums: Numbers, rate: Array, d: Array) -> ByPace:
        n, root = sums["count"], xp.sqrt(sums["squares"] / d)
        logs = n * (LOG_TWO_PI + xp.log(d / rate**2)) + 3 * sums["log_rises"]
        height = sums["log_spans"] - (logs + sums["rest"] / d) / 2
        return ByPace(
            square_law, (height, root * rate, root * sums["slope"], n), (), square_law_peak
        )

    def tails(self, mean: Array, d: Array, level: Array) -> tuple[Array, Array]:
        width = np.sqrt(d * level)
        below, above = _with_mirror((level - mean) / width, (level + mean) / width)
        return above, below

    def draw(self, rng: np.random.Generator, change: Array, values: Numbers) -> Array:
        change = np.maximum(change, 1e-100)
        return rng.wald(change, change**2 / _dispersion(values))
