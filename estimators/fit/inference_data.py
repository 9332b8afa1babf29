"""A fit in the form that ArviZ reads."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...likelihoods.point import Point
from ...likelihoods.predictive import replicate_conditioned, replicate_units
from ...likelihoods.sample import Sample
from ...models.description import Posterior
from ...models.regression import RegressionTerm
from ...models.terms import LifeTerm
from ...support.namespace import Array
from ...support.quiet import warn
from ...support.words import as_key
from ..answers import arviz_adapter as az
from ..answers.marginal import Solution
from ..answers.sampled import Chains

_MAX_TERMS = 10**8
_PREDICTIVE_SHARE = 5
"""Predictive draws are dearer than terms of the likelihood, so their limit is so much lower."""


@dataclass
class Groups:
    """ArviZ's groups, the dimensions of their variables, and a `warnings` attribute by group."""

    variables: dict[str, dict[str, Array]] = field(default_factory=dict)
    dims: dict[str, list[str]] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)

    def add(self, group: str, name: str, values: Array, *dims: str) -> None:
        self.variables.setdefault(group, {})[as_key(name)] = values
        if dims:
            self.dims[as_key(name)] = list(map(as_key, dims))


def to_inference_data(
    posterior: Posterior, u: Array, solution: Solution, seed: int, attrs: dict[str, str]
) -> Any:
    groups = arviz_groups(posterior, u, solution, seed, _MAX_TERMS)
    data = az.inference_data(groups.variables, groups.dims, attrs, posterior.dimensions)
    for group, message in groups.warnings.items():
        data[group].attrs["warning"] = message
    missing = (
        "The log_likelihood and posterior_predictive groups are left out: units x draws is above "
        f"{_MAX_TERMS:,}. `rank(..., loo=True)` works from the counts."
    )
    warn([*groups.warnings.values(), *[missing] * ("log_likelihood" not in groups.variables)], 4)
    return data


def arviz_groups(
    posterior: Posterior, u: Array, solution: Solution, seed: int, most_terms: int
) -> Groups:
    """The log-likelihood and the predictive draws have an entry per unit, for LOO."""
    groups, point = Groups(), posterior.point(u)
    derived = [*posterior.replaced.values(), *(quantity.name for quantity in posterior.derived)]
    for name in [*posterior.variables, *derived]:
        groups.add("posterior", name, np.array(posterior.values_of(name, u)))
    if term := posterior.pooled:
        assert isinstance(solution, Chains) and solution.effects is not None
        point[term.effects] = solution.effects
        groups.add("posterior", term.effects, solution.effects[..., :-1], f"{term.effects}_dim")
    for name, vector in posterior.variables.items():
        with np.errstate(all="ignore"):
            each = [posterior.parameter(n).log_prior(point) for n in posterior.elements(name)]
        each = [x + np.zeros(u.shape[:-1]) for x in each]
        if vector:
            groups.add("log_prior", name, np.stack(each, axis=-1), vector.dimension)
        else:
            groups.add("log_prior", name, each[0])
    if stats := getattr(solution, "stats", None):
        groups.variables["sample_stats"] = stats
    size = u[..., 0].size * sum(term.sample.units for term in posterior.life_terms)
    stride, rng = math.ceil(size * _PREDICTIVE_SHARE / most_terms), np.random.default_rng([seed, 1])
    for term in posterior.life_terms if size <= most_terms else ():
        if isinstance(term, RegressionTerm):
            _add_conditioned(groups, term, point, u.shape[:2], stride, rng)
        else:
            _add_units(groups, posterior, term, u, stride, rng)
        if stride > 1:
            groups.warnings["posterior_predictive"] = (
                f"The posterior_predictive group has one draw in {stride} of the posterior's, to "
                "save memory. Take the same of the other groups for a check that pairs them, like "
                "LOO-PIT."
            )
        if (name := term.names.get(term.family.threshold or "")) in posterior.names:
            groups.warnings["log_likelihood"] = (
                "LOO by importance sampling, as in ArviZ's loo, is invalid for this fit, whatever "
                f"its Pareto k: without the first failure, the threshold {name} could lie where no "
                "draw does. Use `rank(..., loo=True)`, which refits."
            )
    return groups


def _add_units(
    groups: Groups,
    posterior: Posterior,
    term: LifeTerm,
    u: Array,
    stride: int,
    rng: np.random.Generator,
) -> None:
    """The predictive draws belong to one in `stride` of the posterior's."""
    sample, prefix = term.sample, f"{term.label}_" * (len(posterior.life_terms) > 1)
    assert isinstance(sample, Sample)
    terms = sample.unit_terms(term.family, term.values(posterior.point(u)))
    time, limits = sample.times_and_limits()
    for group, name, values in (
        ("log_likelihood", "time", np.broadcast_to(terms, (*u.shape[:-1], len(time)))),
        ("observed_data", "time", time),
        ("observed_data", "failed", sample.failed.astype(np.int8)),
        ("constant_data", "failed", sample.failed.astype(np.int8)),
        *(("constant_data", name, x) for name, x in limits.items()),
    ):
        groups.add(group, prefix + name, np.repeat(values, sample.counts, axis=-1), f"{prefix}unit")
    u = u[:, ::stride]
    values = term.values(posterior.point(u.reshape(-1, u.shape[-1])))
    drawn = replicate_units(sample, term.family, values, u[..., 0].size, rng)
    for name, x in zip(("time", "failed"), drawn, strict=True):
        groups.add("posterior_predictive", prefix + name, x.reshape(*u.shape[:2], -1))


def _add_conditioned(
    groups: Groups,
    term: RegressionTerm,
    point: Point,
    shape: tuple[int, ...],
    stride: int,
    rng: np.random.Generator,
) -> None:
    """The same for units that differ in their conditions, which go into the constant data."""
    data, seen = term.data, term.data.observed()
    covariates = {f"{name}_value": x[data.cell] for name, x in data.cells.items()}
    for group, name, values in (
        ("log_likelihood", "time", data.unit_terms(term.family, term.cells(point))),
        *(("observed_data", name, seen[name]) for name in ("time", "failed")),
        *(("constant_data", n, x) for n, x in (seen | covariates).items() if n != "time"),
    ):
        groups.add(group, name, np.repeat(values, data.counts, axis=-1), "unit")
    kept = np.zeros(shape, dtype=bool)
    kept[:, ::stride] = True
    some = Point({name: x[kept] if np.ndim(x) else x for name, x in point.items()})
    drawn = replicate_conditioned(data, term.family, term.cells(some), int(kept.sum()), rng)
    for name, x in zip(("time", "failed"), drawn, strict=True):
        groups.add("posterior_predictive", name, x.reshape(shape[0], -1, x.shape[-1]))
