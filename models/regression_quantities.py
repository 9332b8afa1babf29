"""The quantities that a formula adds, and which of them a summary shows."""

import re

import numpy as np

from ..likelihoods.point import POSITIVE, REAL, Point
from ..likelihoods.stretch import STRETCH, time_powers
from ..support.namespace import Array
from .conditions import Condition, as_text
from .pooling import PooledTerm
from .quantities import Quantity
from .regression import NUMPY, RegressionTerm

INTERCEPT = "intercept"
EFFECT = "effect"
_MOST_FACTORS = 8


def regression_quantity(term: RegressionTerm, name: str) -> Quantity | None:
    """A family's parameter that the model holds in another form, the intercept, an acceleration
    factor, or a group's effect. None for any other name.
    """
    if name in term.family.parameters and term.local and name in moved(term):
        return Quantity(
            f"{name} at {as_text(term.require_conditions(name))}",
            term.depends,
            term.family.support(name),
            lambda point: term.parameters_at(NUMPY, point, local=True)[name],
            latent=term.latent,
        )
    if term.names.get(name, name) != name:
        return Quantity(
            name,
            term.depends,
            term.family.support(name),
            lambda p: term.parameters_at(NUMPY, p)[name],
        )
    if name == INTERCEPT and (scale := _scale(term)):
        power = time_powers(term.family)[scale].factor
        return Quantity(
            name, term.depends, REAL, lambda p: term.parameters_at(NUMPY, p)[scale] / power
        )
    if match := re.fullmatch(r"acceleration\((.*)\)", name, re.DOTALL):
        return _acceleration(term, name, term.covariates.condition(match[1]))
    if not isinstance(term, PooledTerm):
        return None
    if name == EFFECT and term.latent:
        return Quantity(name, term.depends, REAL, term.effect, latent=True)
    if name.startswith(f"{term.effects}[") and name[len(term.effects) + 1 : -1] in term.labels:
        index = term.index_of(name[len(term.effects) + 1 : -1])
        return Quantity(
            name, term.depends, REAL, lambda p: p[term.effects][..., index], latent=True
        )
    return None


def _acceleration(term: RegressionTerm, name: str, tested: Condition) -> Quantity:
    """The median life at the conditions asked over that at those tested, in the same group."""
    asked = term.require_conditions("An acceleration factor")
    here, there = (term.at({n: x[n] for n in term.covariates.needed}) for x in (asked, tested))

    def log_life(each: RegressionTerm, point: Point) -> Array:
        values = each.values(point)
        return np.log(each.life.ppf(0.5, values)) if term.varying else values[STRETCH]

    return Quantity(name, term.depends, POSITIVE, lambda p: log_life(here, p) - log_life(there, p))


def _scale(term: RegressionTerm) -> str | None:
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


def moved(term: RegressionTerm) -> list[str]:
    """The family's parameters that differ between conditions."""
    stretches = time_powers(term.family) if term.for_life or isinstance(term, PooledTerm) else ()
    return [name for name in term.family.parameters if name in stretches or name in term.varying]


def model_names(term: RegressionTerm, free: tuple[str, ...]) -> list[str]:
    """What a summary shows of the model itself, given the parameters that are `free`."""
    own = [name for name, ours in term.names.items() if ours in free]
    shares = [term.names[term.family.threshold or ""]] if term.shares_threshold else []
    rest = [name for name in free if name not in term.names.values()]
    intercept = [INTERCEPT] * ((scale := _scale(term)) in own)
    far = intercept and any(np.abs(each.centre) @ each.units > 3 for each in term.predictors)
    if far and abs(term.parameters_at(NUMPY, Point(term.start()))[scale or ""]) > 200:
        own.remove(scale or "")  # so far from the data, only its log can be written down
    return [*own, *intercept, *(n for n in shares if n in free), *rest]


def factor_names(term: RegressionTerm) -> list[str]:
    """The acceleration factor of each condition tested, or of a stress's two ends if they are many.

    There are none without a stress, that is, a column of numbers in the formula for life.
    """
    covariates, asked = term.covariates, term.require_conditions()
    variables = term.for_life.design.variables if term.for_life else {}
    if not (stresses := [v.column for v, category in variables.items() if not category]):
        return []
    here = {name: asked[name] for name in covariates.needed}
    tested = list(covariates.tested(_MOST_FACTORS).values())
    if not tested:
        ends = [b for b in covariates.beyond(asked) if b.column in stresses]
        tested = [here | {b.column: b.tested[side] for b in ends} for side in (0, 1)]
    texts = dict.fromkeys(as_text(each) for each in tested if each != here)
    return [f"acceleration({text})" for text in texts]
