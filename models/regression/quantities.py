"""The quantities that a formula adds, and which of them a summary shows."""

import re
from collections.abc import Sequence

import numpy as np

from ...likelihoods.populations.stretch import STRETCH, time_powers
from ...numerics.point import POSITIVE, REAL, Point
from ...support.namespace import NUMPY, Array
from ..core.life import life_names
from ..core.parameters import Space
from ..core.quantities import Quantity
from ..life.quantities import life_quantity, part_names
from .conditions import Condition, as_text
from .likelihood import Regression

INTERCEPT = "intercept"
EFFECT = "effect"


def regression_quantity(term: Regression, name: str) -> Quantity | None:
    """Those of lifetimes; a family's parameter that the model holds in another form; the
    intercept; an acceleration factor; or the effect of the group asked about.
    """
    if name in term.family.parameters and term.local and name in moved(term):
        return Quantity(
            f"{name} at {as_text(term.require_conditions(name))}",
            term.depends,
            term.family.support(name),
            lambda point: term.parameters_at(NUMPY, point, local=True)[name],
            latent=term.asks_effect,
        )
    if term.names.get(name, name) != name:
        support = term.family.support(name)
        return Quantity(name, term.depends, support, lambda p: term.parameters_at(NUMPY, p)[name])
    if name == INTERCEPT and (scale := _scale(term)):
        power = time_powers(term.family)[scale].factor
        return Quantity(
            name, term.depends, REAL, lambda p: term.parameters_at(NUMPY, p)[scale] / power
        )
    if match := re.fullmatch(r"acceleration\((.*)\)", name, re.DOTALL):
        return life_ratio(term, name, term.covariates.condition(match[1]), 0.5)
    if name == EFFECT and term.asks_effect:
        return Quantity(name, term.depends, REAL, term.effect, latent=True)
    if found := life_quantity(term, name):
        term.require_conditions(name)
    return found


def summary(
    term: Regression,
    space: Space,
    shown: list[str],
    times: Sequence[float],
    percentages: Sequence[float],
) -> tuple[list[str], list[str]]:
    """Life has rows of its own only if it needs no conditions."""
    life = life_names(times, percentages)
    life += part_names(term.family, life, times, ()) if term.family.parts else []
    life += [name.removesuffix("_at_use") for name in space.names if name.endswith("_at_use")]
    for name in (name for name in life if name not in ("B10", "mean_life")):  # refuse a bad one
        life_quantity(term, name)
    return model_names(term, space.names) + (life if term.asked == {} else []), life


def life_ratio(term: Regression, name: str, other: Condition, fraction: float) -> Quantity:
    """A B-life at the conditions asked over that at some others, in the same group."""
    asked = term.require_conditions("An acceleration factor")
    here, there = (term.at(term.covariates.without_group(x)) for x in (asked, other))

    def log_life(each: Regression, point: Point) -> Array:
        values = each.values(point)
        return np.log(each.life.family.ppf(fraction, values)) if term.varying else values[STRETCH]

    return Quantity(name, term.depends, POSITIVE, lambda p: log_life(here, p) - log_life(there, p))


def _scale(term: Regression) -> str | None:
    """The parameter whose log gives the intercept, unless it is the intercept already."""
    name, kinds = term.family.scale_parameter or "", term.family.parameters
    power = time_powers(term.family).get(name)
    has = (
        term.for_life
        and len(time_powers(term.family)) == 1
        and power
        and not power.times
        and kinds[name] == "positive"
    )
    return name if has else None


def moved(term: Regression) -> list[str]:
    """The family's parameters that differ between conditions."""
    stretches = time_powers(term.family) if term.for_life or term.covariates.group else ()
    return [name for name in term.family.parameters if name in stretches or name in term.varying]


def model_names(term: Regression, free: tuple[str, ...]) -> list[str]:
    """What a summary shows of the model itself, given the parameters that are `free`."""
    own = [name for name, ours in term.names.items() if ours in free]
    shares = [term.threshold] if term.shares_threshold else []
    rest = [name for name in free if name not in term.names.values()]
    intercept = [INTERCEPT] * ((scale := _scale(term)) in own)
    far = intercept and any(np.abs(each.centre) @ each.units > 3 for each in term.predictors)
    if far and abs(term.parameters_at(NUMPY, Point(term.start()))[scale or ""]) > 200:
        own.remove(scale or "")  # so far from the data, only its log can be written down
    return [*own, *intercept, *(n for n in shares if n in free), *rest]


def local_names(term: Regression, life: Sequence[str]) -> tuple[str, ...]:
    """A stress, which has acceleration factors, is a column of numbers in the formula for life."""
    variables = term.for_life.design.variables if term.for_life else {}
    stresses = [v.column for v, category in variables.items() if not category]
    return (*[EFFECT] * term.asks_effect, *moved(term), *life, *term.factor_names(stresses))
