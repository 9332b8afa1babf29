"""Fitting readings of degradation."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from ..likelihoods.degradation.readings import Readings
from ..models.core.mode import peak_of
from ..models.core.posterior import Posterior
from ..models.degradation.assembly import degradation_posterior, posterior_of
from ..models.degradation.residuals import Residuals
from ..models.degradation.terms import DegradationTerm
from ..support.errors import LifeBayesError, NoEstimateError
from .fit.auto import AUTO, SEED
from .fit.fitting import fit_posterior
from .methods.registry import method_of
from .results.result import Fit

T = TypeVar("T")
_OF_THE_MODEL = ("power", "transform", "formula", "use", "priors", "fix")


def fit_degradation(
    readings: Readings,
    threshold: float | None = None,
    model: str = "path",
    method: str = AUTO,
    **options: Any,
) -> Fit:
    """Fit a model of degradation, and with it the time at which a unit reaches the threshold.

    The options are those of `lifebayes.models.degradation_posterior` (power, transform, formula,
    use, priors and fix) and of `lifebayes.fit_posterior`.
    """
    if options.get("seed") is None and method_of(method).kind != "sampler":
        options["seed"] = SEED  # so that what is simulated from it repeats too
    return on_readings(
        lambda posterior, **rest: fit_posterior(posterior, method, **rest),
        readings,
        threshold,
        model,
        options,
    )


def on_readings(
    work: Callable[..., T], readings: Readings, threshold: Any, model: str, options: dict[str, Any]
) -> T:
    """`work` on the posterior, with the options that are not the model's.

    A faint drift leaves the posterior improper under the usual prior on the rate, which is flat in
    its log. A flat one then gives the limits of least squares, cut at zero.
    """
    stated = {key: x for key, x in options.items() if key in _OF_THE_MODEL}
    rest = {key: x for key, x in options.items() if key not in stated}
    posterior = degradation_posterior(readings, threshold, model, **stated)
    try:
        return work(posterior, **rest)
    except NoEstimateError as error:
        if (term := degradation_of(posterior)).said.states("rate"):
            raise
        priors = {p.name: p.prior for p in posterior.parameters if p.name in term.said.priors}
        try:
            return work(
                posterior_of(replace(term, said=replace(term.said, flat_rate=True)), priors), **rest
            )
        except NoEstimateError:
            raise error from None


def degradation_of(posterior: Posterior) -> DegradationTerm:
    if (term := posterior.term(DegradationTerm)) is None:
        raise LifeBayesError(
            f"This needs a fit of degradation, and this one is of {posterior.title}."
        )
    return term


def residuals_of(posterior: Posterior) -> Residuals:
    """At the posterior's peak."""
    return posterior.remembered(_residuals)


def _residuals(posterior: Posterior) -> Residuals:
    return Residuals.of(degradation_of(posterior), peak_of(posterior))
