"""The likelihood of a `RegressionTerm` as a graph. Importing this module imports PyMC."""

from collections.abc import Mapping

import pymc as pm

from ..likelihoods.anchor import Anchor
from ..likelihoods.point import Point
from ..likelihoods.tensor import anchored_parameter
from ..support.namespace import Array
from ..support.tensor import XP, TensorNamespace
from ..support.words import as_key
from .centring import centring, location
from .description import Posterior
from .pooling import PooledTerm
from .regression import RegressionTerm


def numbers_of(posterior: Posterior, term: RegressionTerm) -> dict[str, Array]:
    held = term.numbers | (posterior.remembered(centring) if posterior.pooled else {})
    return {f"{term.label}:{name}": x for name, x in held.items()}


def structure_of(term: RegressionTerm) -> tuple[object, ...]:
    predictors = [(each.parameter, each.names) for each in term.predictors]
    groups = len(term.labels) if isinstance(term, PooledTerm) else 0
    return predictors, term.data.step_count, groups, [a.hazard for a in term.anchors]


def offsets_name(term: PooledTerm) -> str:
    return as_key(f"{term.effects}_offset")


def log_likelihood(
    term: RegressionTerm, point: Point, held: Mapping[str, Array], xp: TensorNamespace
) -> Array:
    """In an ordinary model, it also adds the quantities that users see, as deterministics."""
    ordinary, prefix = xp is XP, f"{term.label}:"
    held = {k.removeprefix(prefix): XP.as_float(x) for k, x in held.items() if k.startswith(prefix)}
    state = term.state(xp, point, held, _solve)
    if isinstance(term, PooledTerm):
        state = term.with_effects(state, held, _effects(term, point, held, ordinary))
    for name, u in term.parameters_at(xp, point, _solve).items() if ordinary else ():
        if term.names[name] != name:
            support = term.family.support(name)
            pm.Deterministic(
                as_key(name),
                XP.sigmoid(u) if support.has_upper else XP.exp(u) if support.has_lower else u,
            )
    return term.summed.log_likelihood(xp, held, term.family, state)


def _effects(term: PooledTerm, point: Point, held: Mapping[str, Array], ordinary: bool) -> Array:
    """The offsets have whatever prior makes the effects normal about zero."""
    middle, log_width = location(XP, term, point, held)
    dimension, shrunk = as_key(f"{term.effects}_dim"), XP.exp(log_width - point.logs[term.spread])
    if ordinary:
        offsets = pm.Normal(
            offsets_name(term), -middle * XP.exp(-log_width), 1 / shrunk, dims=dimension
        )
        return pm.Deterministic(
            as_key(term.effects), middle + XP.exp(log_width) * offsets, dims=dimension
        )
    offsets = pm.Flat(offsets_name(term), dims=dimension)
    scores = middle * XP.exp(-point.logs[term.spread]) + shrunk * offsets
    pm.Potential(f"{offsets_name(term)}_prior", log_width - point.logs[term.spread] - scores**2 / 2)
    return middle + XP.exp(log_width) * offsets


def _solve(anchor: Anchor, given: Point) -> Point:
    values = Point(given)
    values[anchor.parameter] = anchored_parameter(anchor, given)
    values.logs.pop(anchor.parameter, None)
    return values
