"""Fitting a log of repairs."""

from dataclasses import replace
from typing import Any

from ..likelihoods.families.family import Family
from ..likelihoods.repairs.log import SYSTEM, RepairLog
from ..likelihoods.repairs.rates import LOG_LINEAR, POWER_LAW
from ..models.core.assemble import Fixed, Priors
from ..models.core.mode import find_mode, peak_of
from ..models.core.posterior import Posterior
from ..models.repairs.assembly import repairs_posterior
from ..models.repairs.residuals import Residuals
from ..models.repairs.terms import RepairTerm
from ..support.errors import LifeBayesError, NoEstimateError
from .fit.auto import AUTO, SEED
from .fit.fitting import fit_posterior
from .methods.registry import method_of
from .results.result import Fit

POOLED = f"(1|{SYSTEM})"
_WHY_POOLED = (
    "The systems differ by more than chance, so each has a rate of its own: the formula is "
    f"{POOLED}. For one rate that they all share, pass -f {{}}."
)
_LATE = (
    "No system was watched from new, and such a log cannot settle a power law, so the rate is "
    "log-linear. For a power law, pass --prior 'shape=between(0.5,3)' or a range of your own."
)


def fit_repairs(
    log: RepairLog,
    family: str | Family | None = None,
    method: str = AUTO,
    *,
    repair: str | None = None,
    formula: str | None = None,
    use: Any = None,
    priors: Priors = None,
    fix: Fixed = None,
    **options: Any,
) -> Fit:
    """Fit a process of repairs: by default a power law, pooled if the systems plainly differ.

    If they were watched too late in life to settle that, the rate is log-linear. With a family, a
    repair, a formula or a method, the model is fitted just as it is named.

    The model's arguments are those of `lifebayes.models.repairs_posterior`, and the options those
    of `lifebayes.fit_posterior`. `at` adds repairs(T) and mtbf(T).
    """
    if options.get("seed") is None and method_of(method).kind != "sampler":
        options["seed"] = SEED  # so that what is simulated from it repeats too
    model = {"repair": repair, "use": use, "priors": priors, "fix": fix}
    if method != AUTO or family or repair or formula:
        return fit_posterior(
            repairs_posterior(log, family, formula=formula, **model), method, **options
        )

    def by_default(family: Family, *remarks: str) -> Fit:
        posterior = repairs_posterior(log, family, **model)
        if _systems_differ(posterior):
            posterior = repairs_posterior(log, family, formula=POOLED, **model)
            remarks += (_WHY_POOLED.format(family.name),)
        return replace(fit_posterior(posterior, **options), remarks=remarks)

    try:
        return by_default(POWER_LAW)
    except NoEstimateError:
        if priors or fix or log.total < 2 or not log.windows.start.all():
            raise
        return by_default(LOG_LINEAR, _LATE)


def _systems_differ(posterior: Posterior) -> bool:
    if not (repairs_of(posterior).log.total and posterior.remembered(find_mode).converged):
        return False
    return bool((test := residuals_of(posterior).between_systems()) and test.finding)


def residuals_of(posterior: Posterior) -> Residuals:
    """At the posterior's peak."""
    return repairs_of(posterior).residuals(peak_of(posterior))


def repairs_of(posterior: Posterior) -> RepairTerm:
    if (term := posterior.term(RepairTerm)) is None:
        raise LifeBayesError(f"This needs a fit of repairs, and this one is of {posterior.title}.")
    return term
