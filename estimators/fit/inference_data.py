"""A fit in the form that ArviZ reads."""

import warnings
from typing import Any

import numpy as np

from ...likelihoods.sample import Sample
from ...models.description import Posterior
from ...support.errors import LifeBayesWarning
from ...support.namespace import Array
from ..answers import arviz_adapter as az
from ..answers.marginal import Solution

_MAX_TERMS = 10**8


def to_inference_data(
    posterior: Posterior, u: Array, solution: Solution, attrs: dict[str, str]
) -> Any:
    groups, dims = arviz_groups(posterior, u, solution, _MAX_TERMS)
    if "log_likelihood" not in groups:
        warnings.warn(
            f"The log_likelihood group is left out: units x draws is above {_MAX_TERMS:,}. "
            "`rank(..., loo=True)` works from the counts.",
            LifeBayesWarning,
            stacklevel=4,
        )
    return az.inference_data(groups, dims, attrs, labels(posterior))


def labels(posterior: Posterior) -> dict[str, list[str]]:
    """The coordinates of the vectors' dimensions."""
    return {vector.dimension: list(vector.labels) for vector in posterior.vectors}


def arviz_groups(
    posterior: Posterior, u: Array, solution: Solution, most_terms: int
) -> tuple[dict[str, dict[str, Array]], dict[str, list[str]]]:
    """The groups and their dimensions. The log-likelihood has a term per unit, for LOO."""
    point = posterior.point(u)
    names = [*posterior.variables, *(quantity.name for quantity in posterior.derived)]
    groups: dict[str, dict[str, Array]] = {
        "posterior": {name: np.array(posterior.values_of(name, u)) for name in names}
    }
    if stats := getattr(solution, "stats", None):
        groups["sample_stats"] = stats
    size = u[..., 0].size * sum(term.sample.units for term in posterior.life_terms)
    dims = {vector.name: [vector.dimension] for vector in posterior.vectors}
    for term in posterior.life_terms if size <= most_terms else ():
        sample, prefix = term.sample, f"{term.label}_" * (len(posterior.life_terms) > 1)
        assert isinstance(sample, Sample)
        terms = sample.unit_terms(term.family, term.values(point))
        time, limits = sample.times_and_limits()
        for group, name, values in (
            ("log_likelihood", "time", np.broadcast_to(terms, (*u.shape[:-1], len(time)))),
            ("observed_data", "time", time),
            ("constant_data", "failed", sample.failed.astype(np.int8)),
            *(("constant_data", name, x) for name, x in limits.items()),
        ):
            groups.setdefault(group, {})[prefix + name] = np.repeat(values, sample.counts, axis=-1)
            dims[prefix + name] = [f"{prefix}unit"]
    return groups, dims
