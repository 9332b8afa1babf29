"""What a decision takes over from its fit: the uncertainty of the parameters, and the doubts."""

from dataclasses import replace

from ..diagnostics.doubts import doubts, misfits
from ..estimators.fit.normalised import normalised
from ..estimators.methods.mle import MaximumLikelihood
from ..estimators.results.result import Fit
from ..support.errors import LifeBayesError
from ..support.progress import task
from ..support.quiet import warn


def uncertain(fit: Fit, plug_in: bool) -> tuple[Fit, Fit]:
    """The fit, with any check that the second has failed; and the fit to average over.

    A pooled maximum comes with draws of its own.
    """
    at_a_point = isinstance(fit.solution, MaximumLikelihood) and not needs_effects(fit)
    if plug_in and (fit.how.bayesian or needs_effects(fit)):
        raise LifeBayesError("--plug-in (plug_in=) takes an mle fit that pools no groups.")
    if plug_in or not at_a_point:
        return fit, fit
    with task("Weighing the parameters by their likelihood"):
        basis = normalised(fit)
    return replace(fit, problems=basis.problems) if basis.problems else fit, basis


def needs_effects(fit: Fit) -> bool:
    """Whether its forecasts are about groups, and not about a life with their effects within it."""
    term = fit.posterior.latent
    return term is not None and not term.life_has_effects


def carried(fit: Fit) -> list[str]:
    """The fit's doubts. Those that fitting did not look for are raised as warnings now."""
    warn(misfits(fit), stacklevel=3)
    return doubts(fit)
