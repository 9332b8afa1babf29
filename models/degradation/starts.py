"""Rough values of the parameters, from a line through each unit's readings."""

from typing import NamedTuple

import numpy as np

from ...numerics.point import Point
from ...support.namespace import NUMPY, Array
from .likelihood import PER_U, DegradationLikelihood

_POWERS = (1.0, 0.3, 0.5, 0.7, 1.5, 2.2, 3.5)
_LIMITS = (1.1, 1.6, 3.0)
"""As multiples of the greatest change that was seen."""


class Lines(NamedTuple):
    """For each group of readings: its line in u, and the sum of squares that fixes the slope."""

    start: Array
    slope: Array
    squares: Array
    variance: float

    @classmethod
    def of(cls, term: DegradationLikelihood, power: float, levels: Array) -> "Lines":
        """A group is a unit; or in a destructive test, all those at one set of conditions."""
        setup, group = term.setup, groups(term)
        u = (term.readings.time / np.exp(setup.origin)) ** power
        count = np.bincount(group)
        middle, level = (np.bincount(group, x) / count for x in (u, levels))
        squares = np.bincount(group, (u - middle[group]) ** 2)
        free = (squares > 1e-12) & ("start" not in setup.known)
        start = level - middle * np.bincount(group, (u - middle[group]) * levels) / (
            squares + 1e-300
        )
        if "start" in setup.known:
            start = np.full(len(count), setup.start)
        elif setup.at_zero.any() and (term.readings.destructive or not free.any()):
            start, free = np.full(len(count), levels[setup.at_zero].mean()), free & False
        else:
            start = np.where(free, start, start[free].mean() if free.any() else levels[u.argmin()])
        rise, whole = levels - start[group], np.bincount(group, u * u)
        slope = np.bincount(group, u * rise) / (whole + 1e-300)
        left, spent = rise - slope[group] * u, free.sum() + np.count_nonzero(whole)
        variance = left @ left / max(setup.used.sum() - spent, 1) or (0.05 * setup.span) ** 2
        return cls(start, slope, np.where(free, squares, whole), float(variance))

    @property
    def drift(self) -> tuple[float, float]:
        """The mean slope, and its standard error from the readings' scatter."""
        total = self.squares.sum() + 1e-300
        return float(self.slope @ self.squares / total), float(np.sqrt(self.variance / total))


def groups(term: DegradationLikelihood) -> Array:
    readings = term.readings
    return term.covariates.level_of_step[readings.unit] if readings.destructive else readings.unit


def start(term: DegradationLikelihood) -> dict[str, Array]:
    setup, levels = term.setup, term.setup.levels
    powers = [setup.known["power"]] if "power" in setup.known else _POWERS
    if "limit" not in term.law.parameters:
        each = {power: Lines.of(term, power, levels) for power in powers}
        power = min(each, key=lambda power: each[power].variance)
        return _from_lines(term, power, each[power], each[power])
    found, group = [], groups(term)
    for power in powers[:3:2]:
        lines = Lines.of(term, power, levels)
        starts = lines.start if "start" in setup.known else _first_levels(term)
        rise = levels - starts[group]
        for limit in np.multiply(_LIMITS, max(rise.max(), setup.span / 10)):
            straight = Lines.of(term, power, starts[group] - np.log1p(-np.fmax(rise / limit, -1)))
            rest = lines._replace(start=starts, variance=straight.variance * (limit / 2) ** 2)
            found.append(_from_lines(term, power, straight, rest, limit=limit, limit_sd=limit / 10))
    return max(found, key=lambda guess: _height(term, guess))


def _first_levels(term: DegradationLikelihood) -> Array:
    readings, levels = term.readings, term.setup.levels
    earliest = levels[readings.time == readings.time.min()].mean()
    return (
        np.full(groups(term).max() + 1, earliest)
        if readings.destructive
        else levels[readings.first]
    )


def _height(term: DegradationLikelihood, guess: dict[str, Array]) -> float:
    with np.errstate(all="ignore"):
        return float(np.fmax(term.log_likelihood(Point({"unit_sd": 0.3} | guess)), -np.inf))


def _from_lines(
    term: DegradationLikelihood, power: float, paces: Lines, lines: Lines, **more: float
) -> dict[str, Array]:
    """The log slopes of `paces` are regressed on the terms. `lines` give the start and noise."""
    setup, errors = term.setup, np.sqrt(paces.variance / (paces.squares + 1e-300))
    slopes = np.maximum(paces.slope, errors / 2)
    weights, logs = 1 / ((errors / slopes) ** 2 + 0.05) * (paces.squares > 0), np.log(slopes)
    found: dict[str, Array] = {}
    x = np.ones((len(logs), 1))
    if predictor := term.predictor:
        first = term.readings.unit[np.unique(groups(term), return_index=True)[1]]
        x = np.column_stack([x, (predictor.matrix - predictor.centre)[first]])
    root = np.sqrt(weights)
    fitted = np.linalg.lstsq(x * root[:, None], logs * root)[0]
    found |= dict(zip(term.coefficients, -fitted[1:] / power, strict=True))
    scatter = np.sqrt(weights @ (logs - x @ fitted) ** 2 / weights.sum())
    noise = max(np.sqrt(lines.variance), 1e-7 * setup.span)
    found |= {"start": setup.threshold.direction * lines.start.mean(), "power": power, **more}
    found |= {"start_sd": max(lines.start.std(), noise / 3), "noise_sd": noise}
    found |= {"unit_sd": np.clip(scatter / power, 0.03, 2.0), "rate": np.exp(fitted[0])}
    if term.law.is_process:
        found["diffusion"] = np.sqrt(found["rate"] * _dispersion(term, power, slopes) or noise**2)
    found |= {name: x for name, x in term.said.fix.items() if name in term.coefficients}
    unit = term.log_unit(NUMPY, Point(found), term.held)
    for name in PER_U.keys() & found.keys():
        found[f"{name}_centred"], found[name] = (
            found[name],
            found[name] * np.exp(-PER_U[name] * unit),
        )
    return {name: np.asarray(x, float) for name, x in found.items() if name in term.depends}


def _dispersion(term: DegradationLikelihood, power: float, slopes: Array) -> float:
    readings = term.readings
    within = np.diff(readings.unit) == 0
    du = np.diff((readings.time / np.exp(term.setup.origin)) ** power)[within]
    mean = slopes[readings.unit[1:][within]] * du
    return float(np.sum((np.diff(term.setup.levels)[within] - mean) ** 2) / mean.sum())
