"""Saying why a posterior has no peak, or no finite mass. The terms supply the reasons."""

from ...models.core.posterior import Posterior
from ...models.core.term import Term
from ...support.errors import NoEstimateError


def require_identified(posterior: Posterior, bayesian: bool = True) -> None:
    for term in posterior.terms:
        term.require_identified(posterior, bayesian)


def improper(posterior: Posterior) -> NoEstimateError:
    term, weakness = _weakest(posterior)
    if not (loose := [p.stated_as for p in posterior.loose]):
        return NoEstimateError(
            f"The posterior has no peak that can be located: {weakness}. Check that the priors "
            "suit the unit of the data, or make them more informative."
        )
    return NoEstimateError(
        f"The posterior is improper under the priors given: {weakness}. A proper prior is needed "
        f"for {' and '.join(loose)}, or a known value (--fix). {term.remedy(posterior)}"
    )


def no_maximum(posterior: Posterior) -> NoEstimateError:
    term, weakness = _weakest(posterior)
    return NoEstimateError(
        term.why_no_maximum(posterior)
        or f"There is no finite maximum likelihood estimate: {weakness}. A proper prior is needed, "
        "with a Bayesian method, or a known value for a parameter (--fix). "
        + term.remedy(posterior)
    )


def _weakest(posterior: Posterior) -> tuple[Term, str]:
    """The first term whose data lack something, and what that is."""
    for term in posterior.terms:
        if found := term.weakness(posterior):
            return term, found
    return posterior.terms[0], (
        f"the {posterior.title} likelihood does not fall away as a parameter goes to zero or "
        "infinity, which often means that the model does not suit these data or their unit"
    )
