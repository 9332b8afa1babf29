"""The PyMC model of any lifetime family under any censoring plan."""

from typing import TYPE_CHECKING, Any

from ..likelihoods.family import Family
from ..likelihoods.sample import Sample
from .assemble import ByMode, Fixed, Formulas, Priors, posterior
from .description import Posterior

if TYPE_CHECKING:
    import pymc as pm


def lifetime(
    sample: Sample,
    family: str | Family,
    *,
    priors: Priors = None,
    fix: Fixed = None,
    removals: str | None = None,
    formula: Formulas = None,
    profile: Any = None,
    use: Any = None,
    modes: ByMode = False,
) -> "pm.Model":
    """A model with a variable for each of the family's parameters, under its own name.

    The arguments are those of `lifebayes.models.posterior`. With a formula there is a variable for
    each term too, and a parameter that it moves is a deterministic of NAME_centred.
    """
    model = {"removals": removals, "formula": formula, "profile": profile, "use": use}
    return to_pymc(posterior(sample, family, priors=priors, fix=fix, modes=modes, **model))


def to_pymc(description: Posterior) -> "pm.Model":
    """The PyMC model of a `Posterior`."""
    from .graph import build

    return build(description)
