"""Where a search over a regression's parameters begins."""

import itertools

import numpy as np

from ...likelihoods.populations.stretch import time_powers
from ...numerics.point import Point, move
from ...support.namespace import NUMPY, Array
from ..life.likelihood import Lifetimes
from .likelihood import Regression
from .predictor import Predictor


def regression_starts(term: Regression) -> list[dict[str, Array]]:
    """Least squares on the log failure times, and the usual rough fit to the exposure."""
    guess = {name: term.known.get(name, 0.0) for name in term.coefficients}
    for each in term.predictors:
        if each.for_a_life and each.moves(term.family) and not term.steps:
            guess |= _slopes(term, each)
    point, found = Point(guess), _rough(term, term.for_life, Point(guess))
    for each in term.predictors:
        if each.part and each.cause is not None:
            own = _rough(term, each, point)[0]
            found = [x | {name: own[name] for name in each.part.names.values()} for x in found]
    for values in found:
        for anchor in term.anchors:
            offsets = term.offsets(NUMPY, point, term.rows_at(term.anchored_at or {}))
            with np.errstate(all="ignore"):
                stretch = np.exp(offsets.pop("", 0.0))
                age = anchor.age(term.moved(NUMPY, Point(values), offsets))
            values[anchor.parameter] = age * stretch
        if term.shares_threshold:
            values[term.family.threshold or ""] = np.array(0.5)
    return [{term.names[name]: x for name, x in values.items()} | guess for values in found]


def _slopes(term: Regression, each: Predictor) -> dict[str, float]:
    logs, counts, cells = term.seen_by(each).log_lives()
    x, given = each.matrix[cells], np.array([term.known.get(n, 0.0) for n in each.names])
    free = np.array([name not in term.known for name in each.names])
    if len(logs) and free.any():
        z = ((x - np.average(x, 0, counts)) * each.units)[:, free]
        weighted, ridge = z.T * counts, 1e-2 * np.eye(free.sum())
        slopes = np.linalg.solve(weighted @ z + ridge, weighted @ (logs - x @ given))
        given[free] = slopes * each.units[free]
    return dict(zip(each.names, given.tolist(), strict=True))


def _rough(term: Regression, each: Predictor | None, point: Point) -> list[dict[str, Array]]:
    """Guesses at the family's parameters, if every unit wore as this predictor says."""
    stretch, powers = np.zeros(len(term.covariates.seen)), time_powers(term.family)
    if each:
        stretch = each.at(NUMPY, point, (each.matrix - each.centre).ravel())
        stretch = np.repeat(stretch, 1 if each.for_a_life else term.data.step_count)
    middle, own = float(stretch.mean()) * bool(powers), {n: n for n in term.family.parameters}
    found = [
        Point(x)
        for x in Lifetimes("", term.family, term.data.in_exposure(stretch - middle), own).starts
    ]
    with np.errstate(all="ignore"):
        for values, (name, power) in itertools.product(found, powers.items()):
            move(NUMPY, values, name, term.family.parameters[name], -power.at(values) * middle)
    return list(map(dict, found))
