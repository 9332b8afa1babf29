"""Stress-strength models: two samples, and the probability that the strength is the larger."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...likelihoods.families.family import Family
from ...likelihoods.populations.expression import get_family
from ...likelihoods.samples.observations import Observations
from ...support.errors import LifeBayesError, unknown
from ..core.assemble import Fixed, Priors, assemble
from ..core.posterior import Posterior
from ..life.interference import reliability
from ..life.terms import LifeTerm
from .terms import life_term

PAPERS_NAMES = {
    "stress_lam": "lam",
    "strength_lam": "alpha",
    "stress_mu": "mu1",
    "strength_mu": "mu2",
}


def stress_strength_posterior(
    stress: Observations,
    strength: Observations,
    family: str | Family,
    *,
    strength_family: str | Family | None = None,
    common: str | Iterable[str] = (),
    priors: Priors = None,
    fix: Fixed = None,
) -> Posterior:
    """The posterior of both samples' parameters, with the derived quantity "reliability".

    Parameters are called stress_NAME and strength_NAME, or NAME if they are common. In `priors`
    and `fix`, a plain NAME stands for both.

    Args:
        family: The family of the stress, and of the strength unless `strength_family` is given.
        common: Parameters that have one value in both samples.
    """
    families = get_family(family), get_family(strength_family or family)
    return two_samples((stress, strength), families, common, priors, fix, {})


def spread(settings: Mapping[str, Any] | None, terms: Sequence[LifeTerm]) -> dict[str, Any]:
    """`settings` under the model's names. A family's own name applies wherever no other does."""
    known = {name for term in terms for name in term.depends}
    general, specific = {}, {}
    rayleigh = all(term.family.name.startswith("rayleigh") for term in terms)
    aliases = {
        paper: ours for ours, paper in PAPERS_NAMES.items() if rayleigh and ours != "stress_lam"
    }
    for name, value in (settings or {}).items():
        targets = [term.names[name] for term in terms if name in term.names]
        if name in known or not targets:
            specific[name if name in known else aliases.get(name, name)] = value
        else:
            general |= dict.fromkeys(targets, value)
    return general | specific


def two_samples(
    samples: tuple[Observations, Observations],
    families: tuple[Family, Family],
    common: str | Iterable[str] | None,
    priors: Priors,
    fix: Fixed,
    renames: Mapping[str, str],
) -> Posterior:
    first, second = (family.parameters for family in families)
    both = [name for name in first if second.get(name) == first[name]]
    shared = {common} if isinstance(common, str) else set(common or ())
    for name in shared.difference(both):
        raise unknown("common parameter", name, both)
    # A plain name that is fixed has one value in both samples, unless one of them is fixed apart.
    apart = {name.partition("_")[2] for name in fix or {}} | {"lam"} & set(renames.values())
    apart |= {
        ours.partition("_")[2]
        for ours, paper in PAPERS_NAMES.items()
        if paper in (fix or {}) and paper not in first
    }
    shared |= set(fix or {}).intersection(both) - apart
    if families[0] is families[1] and shared == set(first):
        raise LifeBayesError("With every parameter common or fixed alike, the reliability is 1/2.")
    terms = []
    for label, family, sample in zip(("stress", "strength"), families, samples, strict=True):
        names = {own: own if own in shared else f"{label}_{own}" for own in family.parameters}
        terms.append(
            life_term(label, family, sample, {k: renames.get(v, v) for k, v in names.items()})
        )
    return assemble(terms, spread(priors, terms), spread(fix, terms), [reliability(*terms)])
