"""From terms, priors and fixed values to a checked `Posterior`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...numerics.point import REAL, SUPPORTS, Support
from ...support.errors import LifeBayesError, as_number, unknown
from .parameters import Parameter, Vector
from .posterior import Posterior
from .priors import FLAT, LOG_FLAT, Prior, as_prior
from .pymc_priors import prior_from
from .quantities import Quantity
from .term import Term

Priors = Mapping[str, Any] | None
"""By parameter: a `Prior`, text such as "gamma(2, 0.5)", or a PyMC distribution or variable."""
Fixed = Mapping[str, float] | None


def assemble(
    terms: Sequence[Term],
    priors: Priors = None,
    fix: Fixed = None,
    derived: Sequence[Quantity] = (),
    vectors: Sequence[Vector] = (),
) -> Posterior:
    """The posterior with these terms; a name that several terms use is one parameter."""
    chosen = {name: prior_from(prior) for name, prior in (priors or {}).items()}
    terms, fix = list(terms), dict(fix or {})
    for i, term in enumerate(terms):
        terms[i], chosen, fix = term.with_priors(chosen, fix)
    owners, ranges = _ranges(terms)
    vectors = tuple(dict.fromkeys([*vectors, *(x for term in terms for x in term.vectors)]))
    for vector in vectors:
        _check_vector(vector, ranges, {*chosen, *fix})
        if vector.name in chosen:
            chosen |= dict.fromkeys(vector.elements, chosen.pop(vector.name))
    hyper = [h for prior in chosen.values() for h in prior.hyperparameters if h not in ranges]
    for name in [*chosen, *fix]:
        if name not in ranges and name not in hyper:
            others = [x for term in terms for x in term.prior_names if name in chosen]
            raise unknown("parameter", name, dict.fromkeys([*ranges, *others]))
    fixed = {name: as_number(value, f"The fixed value of {name}") for name, value in fix.items()}
    _check_priors(chosen, fixed, hyper)
    chosen = {n: as_prior(x) for term in terms for n, x in term.default_priors.items()} | chosen
    parameters = []
    for name, possible in (ranges | dict.fromkeys(hyper, REAL)).items():
        if name not in fixed:
            term = owners.get(name)
            kind = term.kinds[name] if term else _kind_of_hyperparameter(name, chosen.values())
            prior = chosen.get(name) or (LOG_FLAT if kind == "positive" else FLAT)
            prior = _with_values(prior.on(name, SUPPORTS[kind]), fixed)
            alias = term.alias(name) if term else ""
            parameters.append(_checked(Parameter(name, prior, possible, kind, alias), ranges))
    if not parameters:
        raise LifeBayesError("Every parameter is fixed, so there is nothing to estimate.")
    for term in terms:
        term.check_fixed(fixed)
    return Posterior(
        parameters=tuple(parameters),
        fixed={name: value for name, value in fixed.items() if name in ranges},
        vectors=vectors,
        batch_shape=terms[0].batch_shape,
        terms=tuple(terms),
        derived=tuple(derived),
    )


def _ranges(terms: Sequence[Term]) -> tuple[dict[str, Term], dict[str, Support]]:
    """For each parameter, a term that has it, and the range that all such terms allow."""
    owners: dict[str, Term] = {}
    ranges: dict[str, Support] = {}
    for term in terms:
        if not term.kinds:
            raise LifeBayesError(f"{term.title} needs `parameters`, such as {{'a': 'positive'}}.")
        for kind in {*term.kinds.values(), *term.quantities.values()} - SUPPORTS.keys():
            raise unknown("kind of parameter", kind, SUPPORTS)
        for name in term.depends:
            owners[name], support = term, term.support(name)
            ranges[name] = support & ranges.get(name, support)
    return owners, ranges


def _check_priors(priors: Mapping[str, Prior], fixed: Collection[str], hyper: list[str]) -> None:
    if both := priors.keys() & set(fixed):
        raise LifeBayesError(f"{min(both)} has both a prior and a fixed value: give one of them.")
    for name in hyper:
        if name not in priors and name not in fixed:
            raise LifeBayesError(f"A prior refers to {name!r}, which needs a prior of its own.")
        if name in priors and priors[name].hyperparameters:
            raise LifeBayesError(
                f"The prior of the hyperparameter {name} must be given in numbers."
            )


def _kind_of_hyperparameter(name: str, priors: Iterable[Prior]) -> str:
    """It is positive if any prior needs it to be."""
    roles = (zip(prior.arguments, prior.least, strict=False) for prior in priors)
    return "positive" if any(a == name and x >= 0 for role in roles for a, x in role) else "real"


def _check_vector(vector: Vector, ranges: Mapping[str, Support], settled: set[str]) -> None:
    for name in vector.elements:
        if name not in ranges:
            raise unknown(f"element of {vector.name}", name, ranges)
        if name in settled:
            raise LifeBayesError(
                f"{name} has no prior or value of its own: give {vector.name} one."
            )
    if len({(float(ranges[n].lower), float(ranges[n].upper)) for n in vector.elements}) > 1:
        raise LifeBayesError(f"The elements of {vector.name} must have one range.")


def _checked(parameter: Parameter, own: Mapping[str, Support]) -> Parameter:
    name, prior, possible = parameter.name, parameter.prior, parameter.possible
    if np.count_nonzero(parameter.support.upper <= parameter.support.lower):
        raise LifeBayesError(
            f"The prior {prior} puts no weight where {name} can lie, between "
            f"{np.min(possible.lower):g} and {np.min(possible.upper):g}."
        )
    if any(h in own for h in prior.hyperparameters):
        raise LifeBayesError(f"The prior {prior} of {name} cannot refer to a family's parameter.")
    return parameter


def _with_values(prior: Prior, fixed: Mapping[str, float]) -> Prior:
    if not any(name in fixed for name in prior.hyperparameters):
        return prior
    return type(prior)(*(fixed.get(a, a) if isinstance(a, str) else a for a in prior.arguments))
