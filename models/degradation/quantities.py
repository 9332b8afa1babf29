"""What can be asked of a fit of degradation, and which of it a summary shows."""

import re
from collections.abc import Sequence

from ...likelihoods.degradation.law import first_score
from ...numerics.point import POSITIVE, PROBABILITY, Point
from ...support.namespace import NUMPY, Array
from ..core.life import EVER_FAILING, life_names
from ..core.parameters import Space
from ..core.quantities import Quantity
from ..regression.conditions import as_text
from .likelihood import PER_U, DegradationLikelihood

BEYOND = "beyond_at_start"
"""The share of units that start beyond the threshold."""
_ORDER = ("start", "start_sd", "rate", "power", "limit", "limit_sd", "unit_sd")


def quantity(term: DegradationLikelihood, name: str) -> Quantity | None:
    if term.local and term.predictor and name in moved(term):
        here = term.require_conditions()
        return Quantity(
            f"{name} at {as_text(here)}",
            term.depends,
            POSITIVE,
            lambda x: term.log_at(x, name, here),
        )
    if name in term.centred:
        return Quantity(name, term.depends, POSITIVE, lambda x: term.log_replaced(NUMPY, x, name))
    if name == BEYOND:

        def logit(point: Point) -> Array:
            score = first_score(term.passage(point, term.covariates.at_step(0)))
            return NUMPY.log_ndtr(score) - NUMPY.log_ndtr(-score)

        return Quantity(name, term.depends, PROBABILITY, logit)
    if match := re.fullmatch(r"acceleration\((.*)\)", name, re.DOTALL):
        here, there = (
            term.require_conditions("An acceleration factor"),
            term.covariates.condition(match[1]),
        )
        return Quantity(
            name,
            term.depends,
            POSITIVE,
            lambda x: term.stretch_at(x, here) - term.stretch_at(x, there),
        )
    if found := name not in term.depends and term.life.quantity(name):
        term.require_conditions(name)
    return found or None


def summary(
    term: DegradationLikelihood,
    space: Space,
    shown: list[str],
    times: Sequence[float],
    percentages: Sequence[float],
) -> tuple[list[str], list[str]]:
    """Life has rows of its own only if it needs no conditions."""
    life = life_names(times, percentages) + [EVER_FAILING] * bool(term.life.log_reach)
    for name in life:  # refuses a bad one
        term.life.quantity(name)
    own = [name for name in shown if name not in term.replaced]
    own.sort(key=lambda name: _ORDER.index(name) if name in _ORDER else len(_ORDER))
    return own + (life if term.asked == {} else []), life


def moved(term: DegradationLikelihood) -> list[str]:
    """The parameters that differ between conditions."""
    return [name for name in PER_U if name in ("rate", *term.law.parameters)]


def local_names(term: DegradationLikelihood, life: Sequence[str]) -> tuple[str, ...]:
    return (*moved(term), *life, *term.factor_names(list(term.covariates.numeric)))
