"""A fit in the form that ArviZ reads."""

import json
import math
from collections.abc import Iterable, Mapping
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

MAX_TERMS = 10**8
_PREDICTIVE_SHARE = 5
"""Predictive draws are costlier than terms of the likelihood, so their limit is so much lower."""


@dataclass
class ArviZGroups:
    """Each group's variables with their dimensions, and its `warnings` attribute."""

    variables: dict[str, dict[str, tuple[list[str], Array]]] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)

    def add(self, group: str, name: str, values: Array, *dims: str) -> None:
        lead = [] if group.endswith("_data") else ["chain", "draw"]
        self.variables.setdefault(group, {})[as_key(name)] = [*lead, *map(as_key, dims)], values

    def datasets(self, labels: Mapping[str, list[str]]) -> dict[str, Any]:
        found = {group: az.dataset(own, labels) for group, own in self.variables.items()}
        for group, message in self.warnings.items():
            found[group].attrs["warning"] = message
        return found


def to_inference_data(run: Run) -> Any:
    groups = arviz_groups(run, MAX_TERMS)
    data = az.inference_data(groups.datasets(run.posterior.dimensions))
    attrs = {"family": run.family, "method": run.method, "seed": str(run.seed)}
    data.posterior.attrs.update(attrs, priors=json.dumps(run.priors))
    if "log_likelihood" not in groups.variables and any(len(x.counts) for x in run.posterior.terms):
        groups.warnings["log_likelihood"] = (
            "The log_likelihood and posterior_predictive groups are left out: units x draws is "
            f"above {MAX_TERMS:,}. `rank(..., loo=True)` works from the counts."
        )
    warn(groups.warnings.values(), 4)
    return data


def arviz_groups(run: Run, most_terms: int) -> ArviZGroups:
    """The log-likelihood and the predictive draws have an entry per unit, for LOO."""
    groups, posterior, u = ArviZGroups(), run.posterior, run.coordinates
    point, stats = posterior.point(u), getattr(run.solution, "stats", None)
    derived = [*posterior.replaced.values(), *(quantity.name for quantity in posterior.derived)]
    for name, vector in (posterior.variables | dict.fromkeys(derived)).items():
        dims = [vector.dimension] if vector else []
        groups.add("posterior", name, np.array(posterior.values_of(name, u)), *dims)
    if term := posterior.latent:
        point[term.effects] = effects = run.joint.point[term.effects]
        groups.add("posterior", term.effects, effects[..., :-1], f"{term.effects}_dim")
        stats = stats if getattr(run.solution, "effects", None) is not None else None  # or thinned
    for name, vector in () if posterior.traits.holds_priors else posterior.variables.items():
        with np.errstate(all="ignore"):
            each = [posterior.parameter(n).log_prior(point) for n in posterior.elements(name)]
        each = [x + np.zeros(u.shape[:-1]) for x in each]
        if vector:
            groups.add("log_prior", name, np.stack(each, axis=-1), vector.dimension)
        else:
            groups.add("log_prior", name, each[0])
    for name, x in (stats or {}).items():
        groups.add("sample_stats", name, x, *[f"{name}_dim_0"] * (x.ndim - 2))
    terms = [term for term in posterior.terms if len(term.counts)]
    parts = {f"{term.label}_" if terms[1:] else "": (term, point) for term in terms}
    thresholds = [x.threshold for x in life_terms(posterior) if x.threshold in posterior.names]
    add_observations(groups, parts, u.shape[:2], run.seed, most_terms, thresholds)
    return groups


def add_observations(
    groups: ArviZGroups,
    parts: Mapping[str, tuple[Term, Point]],
    shape: tuple[int, ...],
    seed: int,
    most_terms: int,
    thresholds: Iterable[str],
) -> None:
    """`parts` are terms with their draws, of that `shape`, by the prefix of their variables."""
    size = math.prod(shape) * sum(int(term.counts.sum()) for term, _ in parts.values())
    if not 0 < size <= most_terms:
        return
    kept, rng = np.zeros(shape, dtype=bool), np.random.default_rng([seed, 1])
    kept[:, :: (stride := math.ceil(size * _PREDICTIVE_SHARE / most_terms))] = True
    for prefix, (term, point) in parts.items():
        _add_units(groups, prefix, term, point, kept, rng)
    if stride > 1:
        groups.warnings["posterior_predictive"] = (
            f"The posterior_predictive group has one draw in {stride} of the posterior's, to save "
            "memory. Take the same of the other groups for a check that pairs them, like LOO-PIT."
        )
    for name in thresholds:
        groups.warnings["log_likelihood"] = (
            "LOO by importance sampling, as in ArviZ's loo, is invalid for this fit, whatever its "
            f"Pareto k: without the first failure, the threshold {name} could lie where no draw "
            "does. Use `rank(..., loo=True)`, which refits."
        )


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
        x = x.reshape(len(kept), -1, x.shape[-1])
        groups.add("posterior_predictive", prefix + name, x, f"{prefix}unit")
