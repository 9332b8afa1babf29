"""Saying why a posterior has no peak, or no finite mass."""

from ...likelihoods.sample import Sample
from ...likelihoods.shortcomings import remedy, shortcoming
from ...models.description import Posterior
from ...support.errors import NoEstimateError


def improper(posterior: Posterior) -> NoEstimateError:
    loose = [posterior.stated_as(p.name) for p in posterior.parameters if not p.proper]
    if not loose:
        return NoEstimateError(
            f"The posterior has no peak that can be located: {weakness(posterior)}. Check that "
            "the priors suit the unit of the data, or make them more informative."
        )
    return NoEstimateError(
        f"The posterior is improper under the priors given: {weakness(posterior)}. A proper prior "
        f"is needed for {' and '.join(loose)}, or a known value (--fix). "
        f"{_ranges_to_state(posterior)}{_more_data(posterior)}"
    )


def no_maximum(posterior: Posterior) -> NoEstimateError:
    return NoEstimateError(
        f"There is no finite maximum likelihood estimate: {weakness(posterior)}. A proper prior "
        "is needed, with a Bayesian method, or a known value for a parameter (--fix). "
        f"{_ranges_to_state(posterior)}{_more_data(posterior)}"
        + " With every parameter but the scale fixed, --bound lower gives the classical bound."
        * (len(posterior.terms) == 1 and not any(t.sample.failures for t in posterior.life_terms))
    )


def _ranges_to_state(posterior: Posterior) -> str:
    """The simplest priors that would do, with B10 in the place of the scale."""
    names = [posterior.stated_as(p.name) for p in posterior.parameters if not p.proper]
    if (regression := posterior.regression) and (
        scale := regression.family.scale_parameter
    ) in names:
        names = [name for name in names if name != scale] + ["B10"]
    elif len(posterior.life_terms) == 1 and not posterior.replaced:
        scale = (term := posterior.life_terms[0]).names.get(term.family.scale_parameter or "")
        names = [name for name in names if name != scale] + ["B10"] * (scale in names)
    priors = " ".join(f"--prior '{name}=between(LOW,HIGH)'" for name in names)
    meaning = ", where B10 is the age by which 10% fail" * ("B10" in names)
    meaning += " under the conditions of --use" * bool(
        meaning and regression and regression.covariates.needed
    )
    return f"Say what is plausible, as in {priors}{meaning}."


def weakness(posterior: Posterior) -> str:
    """What these data lack, as far as can be told from them."""
    several = len(posterior.life_terms) > 1
    for term in posterior.life_terms:
        where = f" in the {term.label} sample" * several
        if isinstance(term.sample, Sample) and (found := shortcoming(term.sample, where)):
            return found
    if posterior.pooled and posterior.pooled.failures.max() < 2:
        return "no group has two failures, so the spread within a group is undetermined"
    if posterior.regression:
        return (
            f"the {posterior.family_name} likelihood does not fall away in every direction, which "
            "often means that there are too few failures for the formula's terms"
        )
    if not posterior.life_terms:
        return "every removal, or none, was made at the first chance"
    return (
        f"the {posterior.family_name} likelihood does not fall away as a parameter goes to zero or "
        "infinity, which often means that the family does not suit these data or their unit"
    )


def _more_data(posterior: Posterior) -> str:
    samples = [term.sample for term in posterior.life_terms if isinstance(term.sample, Sample)]
    return next((f" It would also help to have {x}." for x in map(remedy, samples) if x), "")
