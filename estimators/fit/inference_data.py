"""A fit in the form that ArviZ reads."""

import warnings
from typing import Any

import numpy as np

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
    return az.inference_data(groups, dims, attrs)


def arviz_groups(
    posterior: Posterior, u: Array, solution: Solution, most_terms: int
) -> tuple[dict[str, dict[str, Array]], dict[str, list[str]]]:
    """The groups and their dimensions. The log-likelihood has a term per unit, for LOO."""
    point = posterior.point(u)
    names = [*posterior.names, *(quantity.name for quantity in posterior.derived)]
    groups: dict[str, dict[str, Array]] = {
        "posterior": {name: posterior.quantity(name).value(point) for name in names}
    }
    if stats := getattr(solution, "stats", None):
        groups["sample_stats"] = stats
    size = u[..., 0].size * sum(term.sample.units for term in posterior.life_terms)
    dims: dict[str, list[str]] = {}
    for term in posterior.life_terms if size <= most_terms else ():
        times, failed, counts = term.sample.rows()
        prefix = f"{term.label}_" * (len(posterior.life_terms) > 1)
        terms = term.family.log_unit(times, failed, term.values(posterior.point(u)).with_new_axis())
        for group, name, values in (
            ("log_likelihood", "time", np.broadcast_to(terms, (*u.shape[:-1], len(times)))),
            ("observed_data", "time", times),
            ("constant_data", "failed", failed.astype(np.int8)),
        ):
            groups.setdefault(group, {})[prefix + name] = np.repeat(values, counts, axis=-1)
            dims[prefix + name] = [f"{prefix}unit"]
    return groups, dims
