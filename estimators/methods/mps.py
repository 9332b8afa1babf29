"""The `mps` method: the maximum product of spacings (Cheng and Amin; Ranneby).

It agrees with maximum likelihood in large samples, and exists where a threshold makes the
likelihood unbounded. Its limits are the likelihood's, with that product in its place.
"""

from ...models.core.posterior import Posterior
from ...support.errors import NoEstimateError
from . import mle


def obstacle(posterior: Posterior) -> str | None:
    return next(filter(None, (term.why_no_spacings for term in posterior.terms)), None)


def solve(posterior: Posterior) -> mle.MaximumLikelihood:
    try:
        found = mle.solve(posterior.with_terms(term.spacings() for term in posterior.terms))
    except NoEstimateError:
        causes = [cause for term in posterior.terms if (cause := term.weakness(posterior))]
        raise NoEstimateError(
            "The product of spacings has no finite maximum: "
            f"{causes[0] if causes else 'it rises on as a parameter runs away'}. Use a Bayesian "
            "method with a proper prior, or a known value for a parameter (--fix)."
        ) from None
    found.details = {"log_spacings": found.details["log_likelihood"]}
    found.notes.append("For the limits of mps, the product of spacings is the likelihood.")
    return found
