"""The family when none is named: the Weibull, unless the check of its shape rejects it."""

import shlex
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ...likelihoods.samples.sample import Sample
from ...models import general
from ...models.core.posterior import Posterior
from ...models.core.term import Term
from ...support.errors import LifeBayesError, NoEstimateError
from ..results.shape_check import find_bend, sign_of, ties_advice

USUAL_FAMILY = "weibull"
INSIST = f"To have the Weibull all the same, pass -f {USUAL_FAMILY}."
T = TypeVar("T")


def with_default_family(
    sample: Sample | Term, model: Mapping[str, Any], work: Callable[[Posterior], T]
) -> tuple[T, list[str]]:
    """What `work` makes of the posterior, and a note if that is not the Weibull's.

    `model` has the other arguments of `posterior`. Priors are stated for the Weibull, so they are
    not carried over to a family in which they would mean something else.
    """
    usual = general.posterior(sample, None if isinstance(sample, Term) else USUAL_FAMILY, **model)
    if isinstance(sample, Term) or (found := usual.remembered(find_bend)) is None:
        return work(usual), []
    why = (
        f"The probability plot {sign_of(found, USUAL_FAMILY)}. {found.family} fits better, by "
        f"{found.gain:,.1f} in log-likelihood"
    )
    option, rest = f"-f {shlex.quote(found.family)}", f"{ties_advice(found, sample)} {INSIST}"
    if model.get("priors"):
        raise NoEstimateError(f"{why}. Add {option}, with priors for that family.{rest}")
    try:
        result = work(general.posterior(sample, found.family, **model))
    except LifeBayesError as error:
        text, _, priors = str(error).partition(" --prior ")
        if text.endswith("what you know:"):
            text = f"It needs a prior for each part. Add these wide ones, or narrower: {option}"
            raise NoEstimateError(f"{why}. {INSIST} {text} --prior {priors}") from None
        raise NoEstimateError(f"{why}, but {option} is refused. {error}{rest}") from None
    return result, [f"No family was named. {why}, so it was fitted.{rest}"]
