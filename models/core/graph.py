"""Turning a `Posterior` into a PyMC model. Importing this module imports PyMC."""

from typing import Any

import numpy as np
import pymc as pm

from ...numerics.point import Point
from ...support.marks import mark
from ...support.namespace import Array, Numbers
from ...support.opaque import OPAQUE
from ...support.tensor import XP
from ...support.words import as_key
from .centring import centring, location
from .effects import GroupEffects
from .posterior import Posterior
from .priors import Uniform
from .pymc_priors import FromPyMC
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
        held |= {f"{name}:unit": support.unit} if support.unit != 1 else {}
    for term in posterior.terms:
        own = {
            **term.numbers,
            **(posterior.remembered(centring) if term is posterior.latent else {}),
        }
        held |= {f"{term.label}::{name}": x for name, x in own.items()}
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
    terms = [(term.label, term.depends, term.structure) for term in posterior.terms]
    graphs = [p.prior for p in posterior.parameters if isinstance(p.prior, FromPyMC)]
    return repr((parameters, posterior.vectors, list(numbers(posterior)))), *terms, *graphs


class Variables:
    """Called with a name, it adds that parameter to the open model, under its prior, and gives it.

    A fixed parameter is its value, and one that a prior has replaced is a deterministic. With
    `held` in the place of the posterior's `numbers`, the variables are its coordinates.
    """

    def __init__(self, posterior: Posterior, held: Numbers | None = None) -> None:
        self.posterior, self._held, self._start = posterior, held, posterior.start()
        self.model: Any = pm.Model.get_context(error_if_none=False) or pm.Model()
        """The model that is open, or else a new one."""
        self._earlier = set(self.model.potentials)
        fixed = {n: held[f"{n}:fixed"] if held else x for n, x in posterior.fixed.items()}
        self.point = Point({name: XP.as_float(x) for name, x in fixed.items()})
        self.point.logs.update({name: XP.log(x) for name, x in self.point.items()})

    def __call__(self, name: str) -> Array:
        if name in self.point:
            return self.point[name]
        if name not in self.posterior.variables:
            return self.complete()[name]
        lead, vector = self.posterior.lead(name), self.posterior.variables[name]
        for hyperparameter in lead.prior.hyperparameters:
            self(hyperparameter)
        dims = as_key(vector.dimension) if vector else None
        if self._held:
            add_for_sampling(name, lead, self.point, self._held, dims)
        else:
            add_ordinary(name, lead, self.point, self.posterior.values_of(name, self._start), dims)
        for i, element in enumerate(vector.elements if vector else ()):
            place(self.point, element, self.point[name][i])
        return self.point[name]

    def complete(self) -> Point:
        for name in self.posterior.variables:
            self(name)
        for term in () if self._held else self.posterior.terms:
            if not self.point.keys() >= set(term.replaced.values()):
                for name, x in term.deterministics(XP, self.point).items():
                    self.point[name] = pm.Deterministic(as_key(name), x)
        return self.point

    def rest(self) -> None:
        """Add each term that has no potential yet, and tell every potential which units it has."""
        every, ordinary = self._held or numbers(self.posterior), self._held is None
        model = pm.modelcontext(None)
        for term in self.posterior.terms:
            point, prefix = self.complete(), f"{term.label}::"
            own = {k.removeprefix(prefix): x for k, x in every.items() if k.startswith(prefix)}
            potential = model.named_vars.get(model.name_for(term.label))
            if potential is None or potential in self._earlier:
                if isinstance(term, GroupEffects):
                    point[term.effects] = _effects(term, point, own, ordinary)
                tensor = term.tensor(XP if ordinary else OPAQUE, point, own)
                potential = pm.Potential(term.label, tensor)
            if ordinary and len(term.counts):
                effects = [term.effects] if isinstance(term, GroupEffects) else []
                mark(potential, term, {name: point[name] for name in (*term.depends, *effects)})


def build(posterior: Posterior, held: Numbers | None = None, alone: bool = False) -> pm.Model:
    """An ordinary model: a variable per parameter, and a potential per term of the likelihood.

    `held` replaces `numbers(posterior)`, for instance by shared variables. The model is then for
    our own samplers. Such a model, or one that stands `alone`, never joins one that is open.
    """
    variables = Variables(posterior, held)
    with pm.Model(model=None) if held or alone else variables.model as model:
        model.add_coords(dict(posterior.dimensions))
        variables.rest()
        for quantity in posterior.derived:
            if quantity.formula:
                pm.Deterministic(quantity.name, XP.sigmoid(quantity.formula(XP, variables.point)))
    return model


def offsets_name(term: GroupEffects) -> str:
    return as_key(f"{term.effects}_offset")


def _effects(term: GroupEffects, point: Point, held: Numbers, ordinary: bool) -> Array:
    """The offsets have whatever prior makes the effects normal about zero."""
    middle, log_width = location(XP, term, point, {k: XP.as_float(x) for k, x in held.items()})
    name = offsets_name(term)
    dims = as_key(f"{term.effects}_dim")
    log_spread = point.log(term.spread)
    shrunk = XP.exp(log_width - log_spread)
    if ordinary:
        offsets = pm.Normal(name, -middle * XP.exp(-log_width), 1 / shrunk, dims=dims)
        return pm.Deterministic(
            as_key(term.effects), middle + XP.exp(log_width) * offsets, dims=dims
        )
    offsets = pm.Flat(name, dims=dims)
    scores = middle * XP.exp(-log_spread) + shrunk * offsets
    pm.Potential(f"{name}_prior", log_width - log_spread - scores**2 / 2)
    return middle + XP.exp(log_width) * offsets
