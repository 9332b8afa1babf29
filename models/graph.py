"""Turning a `Posterior` into a PyMC model. Importing this module imports PyMC."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm

from ..likelihoods.point import Point
from ..likelihoods.tensor import anchored_parameter, log_likelihood, numbers_of
from ..support.namespace import Array
from ..support.opaque import OPAQUE
from ..support.tensor import XP, TensorNamespace
from ..support.words import as_key
from . import regression_graph
from .description import Posterior
from .priors import Uniform
from .regression import RegressionTerm
from .terms import LifeTerm, RemovalTerm, Term
from .variables import add_for_sampling, add_ordinary, place


def numbers(posterior: Posterior) -> dict[str, Array]:
    """Every number that the model's graph holds, by a unique name."""
    held: dict[str, Any] = {f"{name}:fixed": value for name, value in posterior.fixed.items()}
    for parameter in posterior.parameters:
        name, support = parameter.name, parameter.support
        if not isinstance(prior := parameter.prior, Uniform):
            # An improper prior's zero stays a constant: times an overflowed value it would be NaN.
            held |= {f"{name}:{i}": a for i, a in enumerate(prior.arguments) if a or prior.proper}
        held |= {f"{name}:lower": support.lower, f"{name}:upper": support.upper}
        held |= {f"{name}:unit": support.unit} if posterior.regression else {}
    for term in posterior.terms:
        if isinstance(term, RemovalTerm):
            held |= {f"{term.label}:removed": term.removed, f"{term.label}:spared": term.spared}
        elif isinstance(term, RegressionTerm):
            held |= regression_graph.numbers_of(posterior, term)
        else:
            held |= numbers_of(term.summed, term.label)
    return {k: np.asarray(v, dtype=float) for k, v in held.items() if not isinstance(v, str)}


def structure(posterior: Posterior) -> tuple[Any, ...]:
    """What the graph depends on besides its `numbers`: equal for models that can share code."""
    parameters = [
        (
            (p.name, type(p.prior), p.proper),
            [a if isinstance(a, str) else None for a in p.prior.arguments],
            (p.support.has_lower, p.support.has_upper, p.support.starts_at_zero),
            p.support.is_probability,
        )
        for p in posterior.parameters
    ]
    terms = [(term.label, term.depends) for term in posterior.terms]
    terms += [
        ("", regression_graph.structure_of(term)) for term in filter(None, [posterior.regression])
    ]
    return repr((parameters, terms, posterior.vectors, list(numbers(posterior)))), *(
        term.family for term in posterior.life_terms
    )


def build(posterior: Posterior, held: Mapping[str, Array] | None = None) -> pm.Model:
    """An ordinary model: a variable per parameter, and a potential per term of the likelihood.

    `held` replaces `numbers(posterior)`, for instance by shared variables. The model is then for
    our own samplers: its variables are the posterior's coordinates, and it never joins a model that
    the user has open.
    """
    ordinary, held = held is None, held or numbers(posterior)
    point = Point({name: held[f"{name}:fixed"] for name in posterior.fixed})
    point.logs.update({name: XP.log(value) for name, value in point.items()})
    leads = {name: posterior.parameter(posterior.elements(name)[0]) for name in posterior.variables}
    coords, start = posterior.dimensions, posterior.start()
    with pm.Model(coords=coords) if ordinary else pm.Model(coords=coords, model=None) as model:
        for name in sorted(leads, key=lambda name: bool(leads[name].prior.hyperparameters)):
            vector = posterior.variables[name]
            dims = as_key(vector.dimension) if vector else None
            if ordinary:
                add_ordinary(name, leads[name], point, posterior.values_of(name, start), dims)
            else:
                add_for_sampling(name, leads[name], point, held, dims)
            for i, element in enumerate(vector.elements if vector else ()):
                place(point, element, point[name][i])
        for term in posterior.terms:
            pm.Potential(term.label, _log_likelihood(term, point, held, XP if ordinary else OPAQUE))
        for quantity in posterior.derived:
            if quantity.formula:
                pm.Deterministic(quantity.name, XP.sigmoid(quantity.formula(XP, point)))
    return model


def _log_likelihood(
    term: Term, point: Point, held: Mapping[str, Array], xp: TensorNamespace
) -> Array:
    if isinstance(term, RegressionTerm):
        return regression_graph.log_likelihood(term, point, held, xp)
    if isinstance(term, LifeTerm):
        values = {own: point[name] for own, name in term.names.items()}
        for anchor in term.anchors:
            name = anchor.parameter
            values[name] = pm.Deterministic(as_key(name), anchored_parameter(anchor, values))
        return log_likelihood(held, term.label, term.family, values, xp)
    p, removed, spared = point[term.name], *(f"{term.label}:{n}" for n in ("removed", "spared"))
    return held[removed] * XP.log(p) + held[spared] * XP.log1p(-XP.as_float(p))
