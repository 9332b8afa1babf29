"""A fit in the form that ArviZ reads."""

import json
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from ..likelihoods.errors import LifeBayesWarning
from ..likelihoods.namespace import Array
from . import arviz_adapter as az

if TYPE_CHECKING:
    from .result import Fit

_MAX_TERMS = 10**8


def to_inference_data(fit: "Fit") -> Any:
    groups, dims = arviz_groups(fit, _MAX_TERMS)
    if "log_likelihood" not in groups:
        warnings.warn(
            f"The log_likelihood group is left out: units x draws is above {_MAX_TERMS:,}. "
            "`rank(..., loo=True)` works from the counts.",
            LifeBayesWarning,
            stacklevel=4,
        )
    attrs = {"family": fit.family, "method": fit.method, "seed": str(fit.seed)}
    return az.inference_data(groups, dims, attrs | {"priors": json.dumps(fit.priors)})


def arviz_groups(
    fit: "Fit", most_terms: int
) -> tuple[dict[str, dict[str, Array]], dict[str, list[str]]]:
    """The groups and their dimensions. The log-likelihood has a term per unit, for LOO."""
    posterior, u = fit.posterior, fit.coordinates
    names = [*posterior.names, *(quantity.name for quantity in posterior.derived)]
    groups: dict[str, dict[str, Array]] = {"posterior": {name: fit.draws(name) for name in names}}
    if stats := getattr(fit.solution, "stats", None):
        groups["sample_stats"] = stats
    size = u[..., 0].size * sum(sample.units for sample in fit.samples.values())
    dims: dict[str, list[str]] = {}
    for term in posterior.life_terms if size <= most_terms else ():
        times, failed, counts = fit.samples[term.label].rows()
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
