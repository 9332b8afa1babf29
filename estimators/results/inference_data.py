"""A fit in the form that ArviZ reads."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...models.core.term import Term
from ...models.life.terms import life_terms
from ...numerics.point import Point
from ...support.namespace import Array
from ...support.quiet import warn
from ...support.words import as_key
from ..answers import arviz_adapter as az
from .run import Run

_MAX_TERMS = 10**8
_PREDICTIVE_SHARE = 5
"""Predictive draws are costlier than terms of the likelihood, so their limit is so much lower."""


@dataclass
class ArviZGroups:
    """ArviZ's groups, the dimensions of their variables, and a `warnings` attribute by group."""

    variables: dict[str, dict[str, Array]] = field(default_factory=dict)
    dims: dict[str, list[str]] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)

    def add(self, group: str, name: str, values: Array, *dims: str) -> None:
        self.variables.setdefault(group, {})[as_key(name)] = values
        if dims:
            self.dims[as_key(name)] = list(map(as_key, dims))


def to_inference_data(run: Run) -> Any:
    groups = arviz_groups(run, _MAX_TERMS)
    attrs = {"family": run.family, "method": run.method, "seed": str(run.seed)}
    attrs["priors"] = json.dumps(run.priors)
    data = az.inference_data(groups.variables, groups.dims, attrs, run.posterior.dimensions)
    for group, message in groups.warnings.items():
        data[group].attrs["warning"] = message
    if "log_likelihood" not in groups.variables:
        groups.warnings["log_likelihood"] = (
            "The log_likelihood and posterior_predictive groups are left out: units x draws is "
            f"above {_MAX_TERMS:,}. `rank(..., loo=True)` works from the counts."
        )
    warn(groups.warnings.values(), 4)
    return data


def arviz_groups(run: Run, most_terms: int) -> ArviZGroups:
    """The log-likelihood and the predictive draws have an entry per unit, for LOO."""
    groups, posterior, u = ArviZGroups(), run.posterior, run.coordinates
    point, stats = posterior.point(u), getattr(run.solution, "stats", None)
    derived = [*posterior.replaced.values(), *(quantity.name for quantity in posterior.derived)]
    for name in [*posterior.variables, *derived]:
        groups.add("posterior", name, np.array(posterior.values_of(name, u)))
    if term := posterior.latent:
        point[term.effects] = effects = run.joint.point[term.effects]
        groups.add("posterior", term.effects, effects[..., :-1], f"{term.effects}_dim")
        stats = stats if getattr(run.solution, "effects", None) is not None else None  # or thinned
    for name, vector in posterior.variables.items():
        with np.errstate(all="ignore"):
            each = [posterior.parameter(n).log_prior(point) for n in posterior.elements(name)]
        each = [x + np.zeros(u.shape[:-1]) for x in each]
        if vector:
            groups.add("log_prior", name, np.stack(each, axis=-1), vector.dimension)
        else:
            groups.add("log_prior", name, each[0])
    if stats:
        groups.variables["sample_stats"] = stats
    terms = [term for term in posterior.terms if len(term.counts)]
    if (size := u[..., 0].size * sum(int(term.counts.sum()) for term in terms)) > most_terms:
        return groups
    kept, rng = np.zeros(u.shape[:2], dtype=bool), np.random.default_rng([run.seed, 1])
    kept[:, :: (stride := math.ceil(size * _PREDICTIVE_SHARE / most_terms))] = True
    for term in terms:
        _add_units(groups, f"{term.label}_" if terms[1:] else "", term, point, kept, rng)
    if stride > 1:
        groups.warnings["posterior_predictive"] = (
            f"The posterior_predictive group has one draw in {stride} of the posterior's, to save "
            "memory. Take the same of the other groups for a check that pairs them, like LOO-PIT."
        )
    for name in (x.threshold for x in life_terms(posterior) if x.threshold in posterior.names):
        groups.warnings["log_likelihood"] = (
            "LOO by importance sampling, as in ArviZ's loo, is invalid for this fit, whatever its "
            f"Pareto k: without the first failure, the threshold {name} could lie where no draw "
            "does. Use `rank(..., loo=True)`, which refits."
        )
    return groups


def _add_units(
    groups: ArviZGroups,
    prefix: str,
    term: Term,
    point: Point,
    kept: Array,
    rng: np.random.Generator,
) -> None:
    """The predictive draws belong to those of the posterior that are `kept`."""
    observed, constant = term.observed()
    terms = np.broadcast_to(term.pointwise(point), (*kept.shape, len(term.counts)))
    rows = {"log_likelihood": {next(iter(observed)): terms}, "observed_data": observed}
    for group, variables in (rows | {"constant_data": constant}).items():
        for name, x in variables.items():
            groups.add(group, prefix + name, np.repeat(x, term.counts, axis=-1), f"{prefix}unit")
    for name, x in term.replicate(point.some(kept), int(kept.sum()), rng).items():
        groups.add("posterior_predictive", prefix + name, x.reshape(len(kept), -1, x.shape[-1]))
