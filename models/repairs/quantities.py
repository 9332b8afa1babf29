"""What can be asked of a fit of repairs, such as "repairs(600)" or "mtbf(600) at site=B"."""

import re
from collections.abc import Sequence

import numpy as np

from ...likelihoods.populations.stretch import STRETCH, stretched
from ...likelihoods.repairs.process import State
from ...numerics.point import POSITIVE, Point
from ...support.errors import LifeBayesError, as_positive
from ...support.namespace import NUMPY, Array
from ..core.effects import GroupEffects
from ..core.life import Life
from ..core.parameters import Space
from ..core.quantities import Quantity
from ..regression.conditions import NEW, Condition, as_text
from .likelihood import RepairLikelihood

RATE_RATIO = "rate_ratio"
"""The rate of repairs at the oldest age in the log, over that at half of it."""
OFFERED = ["repairs(TIME)", "mtbf(TIME)"]
TIMED = re.compile(r"(repairs|mtbf)\(([^()]*)\)(?: at (.*))?", re.DOTALL)
_MOST_LEVELS = 6
_WORK = 6e6
"""The repairs that are simulated for one quantity, over all the values of the parameters."""
_PATHS = (64, 40_000)


def quantity(term: RepairLikelihood, name: str) -> Quantity | None:
    family = term.process.family
    if name == RATE_RATIO and term.process.is_rate:

        def log_ratio(point: Point) -> Array:
            late, early = (family.loghazard(term.log.oldest / k, point) for k in (1, 2))
            return late - early

        return Quantity(name, term.depends, POSITIVE, log_ratio)
    if not (match := TIMED.fullmatch(name)):
        return None
    age, condition = as_positive(match[2], f"The time in {name}"), _condition(term, name, match[3])
    group = condition.get(term.covariates.group or "") if term.covariates else None

    def coordinate(point: Point) -> Array:
        stretch = _stretch(term, point, condition, group)
        own = age * np.exp(-stretch)
        if not term.process.is_rate:
            mean, rate = _simulated(term, point, own)
            return np.log(mean) if match[1] == "repairs" else stretch - np.log(rate)
        if match[1] == "mtbf":
            return stretch - family.loghazard(own, point)
        xp, values = family.arguments(point)
        return family.log_cumulative(xp, own, values)

    latent = group is not None or not term.process.is_rate
    return Quantity(name, term.depends, POSITIVE, coordinate, latent=latent)


def first_repair(term: RepairLikelihood) -> Life:
    """The age at a system's first repair, at the conditions of use. Its values hold any q too.

    In a pooled fit it is a new system's, unless one is named.
    """
    if term.uses[1:]:
        raise LifeBayesError("This fit has several conditions of use. Give one with --use (use=).")
    condition = _condition(term, "life", None)
    pooled = term.covariates and term.covariates.group
    group = condition.get(pooled, NEW) if pooled else None

    def values(point: Point) -> Point:
        own = point.renamed({name: name for name in term.process.parameters})
        own[STRETCH] = np.asarray(_stretch(term, point, condition, group))
        return own

    return Life(stretched(term.process.family), term.depends, values, latent=bool(pooled))


def _condition(term: RepairLikelihood, name: str, text: str | None) -> Condition:
    if term.covariates is None:
        if text:
            raise LifeBayesError(f"This fit has no formula, so it has no {name}.")
        return {}
    if text is None and len(term.uses) == 1:
        return term.uses[0]
    return term.covariates.condition(text or {})


def _stretch(
    term: RepairLikelihood, point: Point, condition: Condition, group: str | None
) -> Array:
    stretch = 0.0
    if (predictor := term.predictor) and term.covariates:
        row = predictor.design.matrix(term.covariates.as_columns(condition), 1, lambda *_: "")
        stretch = predictor.at(NUMPY, point, row - predictor.centre)[..., 0]
    if group is not None and isinstance(term, GroupEffects):
        stretch = (
            stretch + point[term.effects][..., -1 if group == NEW else term.labels.index(group)]
        )
    return stretch


def _simulated(term: RepairLikelihood, point: Point, age: Array) -> tuple[Array, Array]:
    """The mean repairs of new systems by an age, and their rate then. The seed is fixed."""
    process, log = term.process, term.log
    values = point.renamed({name: name for name in process.parameters})
    shape = np.broadcast_shapes(np.shape(age), *map(np.shape, values.values()))
    values, age = values.flattened(shape), np.broadcast_to(age, shape).ravel()
    each = 1 + np.median(age) * log.total / log.watched
    paths = int(np.clip(_WORK / len(age) / each, *_PATHS))
    values = values.select(index := np.arange(len(age)).repeat(paths))
    new = State(np.zeros(len(index)), np.zeros(len(index)))
    _, hazards, state = process.run_on(values, new, age[index], np.random.default_rng(0))
    rates = np.exp(process.family.loghazard(state.now, values))
    mean, rate = (x.reshape(*shape, paths).mean(axis=-1) for x in (hazards, rates))
    return mean, rate


def summary(
    term: RepairLikelihood,
    space: Space,
    shown: list[str],
    times: Sequence[float],
    percentages: Sequence[float],
) -> tuple[list[str], list[str]]:
    """A rate is shown at the oldest age by default. The other models' must be simulated."""
    asked, conditions = bool(times or term.uses), shown_conditions(term)
    if asked and not conditions and term.covariates:
        term.covariates.condition({})  # which asks for them
    times = times or [float(f"{term.log.oldest:.6g}")] * (term.process.is_rate or asked)
    own = [
        f"{kind}({time:.10g})" + (f" at {as_text(condition)}" if condition else "")
        for condition in conditions
        for time in times
        for kind in ("repairs", "mtbf")
    ]
    return shown + own, own


def shown_conditions(term: RepairLikelihood) -> list[Condition]:
    """Those of use; or else those of the systems, if they are few."""
    if term.uses or not (term.covariates and term.covariates.needed):
        return list(term.uses) or [{}]
    return list(term.covariates.tested(_MOST_LEVELS).values())
