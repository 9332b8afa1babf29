"""Turning a `Posterior` into a PyMC model. Importing this module imports PyMC."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm

from ..likelihoods.point import Point, Support
from ..likelihoods.tensor import log_likelihood, numbers_of
from ..support.namespace import Array
from ..support.tensor import XP
from .description import Parameter, Posterior
from .priors import Uniform
from .terms import LifeTerm, RemovalTerm, Term


def numbers(posterior: Posterior) -> dict[str, Array]:
    """Every number that the model's graph holds, by a unique name."""
    held: dict[str, Any] = {f"{name}:fixed": value for name, value in posterior.fixed.items()}
    for parameter in posterior.parameters:
        name, support = parameter.name, parameter.support
        if not isinstance(parameter.prior, Uniform):
            held |= {f"{name}:{i}": a for i, a in enumerate(parameter.prior.arguments)}
        held |= {f"{name}:lower": support.lower, f"{name}:upper": support.upper}
    for term in posterior.terms:
        if isinstance(term, RemovalTerm):
            held |= {f"{term.label}:removed": term.removed, f"{term.label}:spared": term.spared}
            continue
        held |= numbers_of(term.sample, term.label)
    return {k: np.asarray(v, dtype=float) for k, v in held.items() if not isinstance(v, str)}


def structure(posterior: Posterior) -> tuple[Any, ...]:
    """What the graph depends on besides its `numbers`: equal for models that can share code."""
    parameters = [
        (
            (p.name, type(p.prior), p.proper, _is_whole(p)),
            [a if isinstance(a, str) else None for a in p.prior.arguments],
            (p.support.has_lower, p.support.has_upper, p.support.starts_at_zero),
        )
        for p in posterior.parameters
    ]
    terms = [(term.label, term.depends) for term in posterior.terms]
    return repr((parameters, terms, posterior.vectors, list(numbers(posterior)))), *(
        term.family for term in posterior.life_terms
    )


def build(posterior: Posterior, held: Mapping[str, Array] | None = None) -> pm.Model:
    """An ordinary model: a variable per parameter, and a potential per term of the likelihood.

    `held` replaces `numbers(posterior)`, for instance by shared variables.
    """
    held = held or numbers(posterior)
    u = posterior.start()
    point = Point({name: held[f"{name}:fixed"] for name in posterior.fixed})
    point.logs.update({name: XP.log(value) for name, value in point.items()})
    leads = {name: posterior.parameter(posterior.elements(name)[0]) for name in posterior.variables}
    with pm.Model(coords={v.dimension: v.labels for v in posterior.vectors}) as model:
        for name in sorted(leads, key=lambda name: bool(leads[name].prior.hyperparameters)):
            vector, start = posterior.variables[name], posterior.values_of(name, u)
            options = (
                {"initval": start, "dims": vector.dimension}
                if vector
                else {"initval": float(start)}
            )
            _add_variable(name, leads[name], point, held, options)
            for i, element in enumerate(vector.elements if vector else ()):
                _place(point, element, point[name][i])
        for term in posterior.terms:
            pm.Potential(term.label, _log_likelihood(term, point, held))
        for quantity in posterior.derived:
            if quantity.formula:
                pm.Deterministic(quantity.name, XP.sigmoid(quantity.formula(XP, point)))
    return model


def _place(point: Point, name: str, x: Array) -> None:
    point[name], point.logs[name], point.complement_logs[name] = x, XP.log(x), XP.log1p(-x)


def _add_variable(
    name: str, p: Parameter, point: Point, held: Mapping[str, Array], options: dict[str, Any]
) -> None:
    """A variable with the prior and range of `p`, which for a vector is its first element."""
    prior, lower, upper = p.prior, held[f"{p.name}:lower"], held[f"{p.name}:upper"]
    arguments = [
        point[a] if isinstance(a, str) else held.get(f"{p.name}:{i}")
        for i, a in enumerate(prior.arguments)
    ]
    if isinstance(prior, Uniform) and p.proper:
        x = pm.Uniform(name, lower, upper, **options)
    else:
        if not (p.proper and _is_whole(p)):
            options["default_transform"] = _transform(p.support, lower, upper)
        if p.proper:
            x = getattr(pm, prior.pymc)(name, *arguments, **options)
        else:
            x = (pm.HalfFlat if p.support.lower >= 0 else pm.Flat)(name, **options)
    _place(point, name, x)
    if not p.proper and not isinstance(kernel := prior.log_kernel(point, name, *arguments), float):
        pm.Potential(f"{name}_prior", kernel)


def _is_whole(parameter: Parameter) -> bool:
    """Whether the parameter ranges over all of its prior's support."""
    ours, priors = parameter.support, parameter.prior.support
    return bool(ours.lower == priors.lower and ours.upper == priors.upper)


def _transform(support: Support, lower: Array, upper: Array) -> Any:
    transforms = pm.distributions.transforms
    if not support.has_upper and (support.starts_at_zero or not support.has_lower):
        return transforms.log if support.has_lower else None
    bounds = (lower if support.has_lower else None, upper if support.has_upper else None)
    return transforms.Interval(bounds_fn=lambda *_: bounds)


def _log_likelihood(term: Term, point: Point, held: Mapping[str, Array]) -> Array:
    if isinstance(term, LifeTerm):
        values = {own: point[name] for own, name in term.names.items()}
        return log_likelihood(held, term.label, term.family, values)
    p, removed, spared = point[term.name], *(f"{term.label}:{n}" for n in ("removed", "spared"))
    return held[removed] * XP.log(p) + held[spared] * XP.log1p(-XP.as_float(p))
