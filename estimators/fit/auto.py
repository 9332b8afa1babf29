"""The `auto` method: the quickest of the others whose answer passes its check."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ...models.core.compression import exact_enough
from ...models.core.posterior import Posterior
from ...support.errors import LifeBayesError, NoEstimateError
from ..answers.chains import Sampling
from ..results import weibayes
from ..results.result import Fit
from .references import grid_is_affordable, has_slow_effects

AUTO = "auto"
SEED = 1
"""Unless another is given, so that the same command gives the same answer, plots and draws."""
_COARSEST = 5e-3
"""A grid whose error in probability is larger than this is worse than a sampler."""
_MOST_WEIGHED = 16
"""With more parameters, the weights of importance sampling are seldom even enough."""


def grid_is_quick(posterior: Posterior) -> bool:
    if grid_is_affordable(posterior):
        return True
    sketch = None if has_slow_effects(posterior) else posterior.remembered(exact_enough)
    return sketch is not None and grid_is_affordable(sketch)


def candidates(posterior: Posterior, bound: str | None, settings: Sampling) -> list[str]:
    """The methods to try, in order. Whoever sets the length of chains wants a sampler."""
    if bound and not posterior.proper_priors and weibayes.applies(posterior):
        return ["mle"]
    sampled = any(x is not None for x in (settings.draws, settings.tune, settings.chains))
    on_a_grid = ["quadrature"] if not sampled and grid_is_quick(posterior) else []
    suited = posterior.traits.suits_importance and len(posterior.names) <= _MOST_WEIGHED
    weighted = ["importance"] if suited and not sampled else []
    return [*on_a_grid, *weighted, "nuts", "mh"]


def first_that_passes(methods: Sequence[str], attempt: Callable[[str, bool], Fit]) -> Fit:
    """If none passes, the first answer, with the problems of all.

    `attempt` takes a method, and whether quadrature may still be trusted as its check.
    """
    fits: list[Fit] = []
    errors: list[LifeBayesError] = []
    for k, method in enumerate(methods):
        try:
            fit = attempt(method, "quadrature" not in methods[:k])
        except NoEstimateError:  # no method can mend the posterior
            raise
        except LifeBayesError as error:
            errors.append(error)
            continue
        if not (fit.problems or _is_coarse(fit)):
            fit.solution.notes += [
                f"{method} answered, because {other} gave no answer that passed its check."
                for other in methods[:k]
            ]
            return fit
        fits.append(fit)
    if not fits:
        raise errors[0]
    problems = tuple(problem for fit in fits for problem in fit.problems)
    return next((fit for fit in fits if not fit.problems), replace(fits[0], problems=problems))


def _is_coarse(fit: Fit) -> bool:
    if "error" not in fit.diagnostics:
        return False
    errors = (fit.marginal(name).error or 0.0 for name in fit.reporting.names)
    return max(fit.diagnostics["error"], *errors) > _COARSEST
