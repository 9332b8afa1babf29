"""A fit in the form that ArviZ reads."""

import json
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from ..likelihoods.errors import LifeBayesWarning
from ..likelihoods.namespace import Array
from ..likelihoods.point import Point
from ..likelihoods.sample import Sample
from ..models.terms import LifeTerm
from . import arviz_adapter as az

if TYPE_CHECKING:
    from .result import Fit

_MAX_TERMS = 10**8


def row_log_likelihood(term: LifeTerm, point: Point) -> Array:
    """The log-likelihood of one unit from each of the sample's `rows`, along a new last axis."""
    assert isinstance(term.sample, Sample)
    times, failed, _ = term.sample.rows()
    values = term.values(point).with_new_axis()
    terms = np.where(failed, term.family.logpdf(times, values), term.family.logsf(times, values))
    return np.where(~failed & (times == 0), 0.0, terms)


def to_inference_data(fit: "Fit") -> Any:
    """Draws, the data, and a log-likelihood term per unit, so that LOO leaves out one unit."""
    posterior, u = fit.posterior, fit.coordinates
    names = [*posterior.names, *(quantity.name for quantity in posterior.derived)]
    groups: dict[str, dict[str, Array]] = {"posterior": {name: fit.draws(name) for name in names}}
    if stats := getattr(fit.solution, "stats", None):
        groups["sample_stats"] = stats
    units = sum(sample.units for sample in fit.samples.values())
    if units * u[..., 0].size > _MAX_TERMS:
        warnings.warn(
            f"The log_likelihood group is left out: {units:,} units and {u[..., 0].size:,} draws "
            f"make more than {_MAX_TERMS:,} terms. `rank(..., loo=True)` works from the counts.",
            LifeBayesWarning,
            stacklevel=4,
        )
    dims: dict[str, list[str]] = {}
    for term in posterior.life_terms if units * u[..., 0].size <= _MAX_TERMS else ():
        times, failed, counts = fit.samples[term.label].rows()
        prefix = f"{term.label}_" * (len(posterior.life_terms) > 1)
        terms = row_log_likelihood(term, posterior.point(u))
        terms = np.broadcast_to(terms, (*u.shape[:-1], len(times)))
        for group, name, values in (
            ("log_likelihood", "time", terms),
            ("observed_data", "time", times),
            ("constant_data", "failed", failed.astype(np.int8)),
        ):
            groups.setdefault(group, {})[prefix + name] = np.repeat(values, counts, axis=-1)
            dims[prefix + name] = [f"{prefix}unit"]
    attrs = {"family": fit.family, "method": fit.method, "seed": str(fit.seed)}
    return az.inference_data(groups, dims, attrs | {"priors": json.dumps(fit.priors)})
