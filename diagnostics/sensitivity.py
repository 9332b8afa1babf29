"""How much a fit's answer leans on the priors that were stated for it."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..estimators.answers import arviz_adapter as az
from ..estimators.answers.estimate import limit_levels
from ..estimators.fit.references import find_reference, weighted_reference
from ..estimators.results.result import Fit
from ..models.core.assemble import assemble
from ..models.core.parameters import Parameter
from ..models.core.posterior import Posterior
from ..models.core.priors import Uniform, as_prior
from ..support.errors import LifeBayesError, NoEstimateError
from ..support.namespace import Array

if TYPE_CHECKING:
    import pandas as pd

NOTICEABLE = 0.05
"""The power-scaling sensitivity that Kallioinen and others take as worth attention."""
_MOVED = 0.25
"""So is a limit or a median that moves by this share of the interval when the priors go."""

Points = tuple[float, float, float]
"""A lower limit, a median and an upper limit."""


@dataclass(frozen=True)
class Leaning:
    """One quantity's dependence on the priors.

    Attributes:
        prior, likelihood: Its power-scaling sensitivity to each.
        stated, default: Its median between equal-tailed limits, under the stated priors and under
            the default ones. The second is None if those give no answer.
        rests_on: "data", "priors" or "both".
    """

    prior: float
    likelihood: float
    stated: Points
    default: Points | None
    rests_on: str


@dataclass(frozen=True)
class Sensitivity:
    """The result of `prior_sensitivity`. `improper` says that the default priors give no answer."""

    rows: dict[str, Leaning]
    improper: bool

    def summary(self) -> "pd.DataFrame":
        from ..support.frames import frame

        rows = []
        for row in self.rows.values():
            cells = asdict(row)
            for key in ("stated", "default"):
                names = (f"{key}_{point}" for point in ("lower", "median", "upper"))
                cells |= zip(names, cells.pop(key) or [None] * 3, strict=True)
            rows.append(cells)
        return frame(rows, list(self.rows))


def stated_priors(posterior: Posterior) -> list[Parameter]:
    return [
        parameter
        for parameter in posterior.parameters
        if parameter.prior.informative and not _is_default(posterior, parameter)
    ]


def _is_default(posterior: Posterior, parameter: Parameter) -> bool:
    usual = (term.default_priors.get(parameter.name) for term in posterior.terms)
    return any(as_prior(prior) == parameter.prior for prior in usual if prior)


def prior_sensitivity(fit: Fit) -> Sensitivity:
    """Power-scaling sensitivity by ArviZ, and the answer that the default priors would give.

    The priors are scaled, and the quantities compared, on their log or logit scales, so the result
    does not depend on the unit of time. Power-scaling cannot see the hard limits of a uniform
    prior; the second fit can.
    """
    posterior = fit.posterior
    if not fit.how.bayesian or not stated_priors(posterior):
        raise LifeBayesError("This fit uses no stated prior, so it leans on none.")
    hyperparameters = {name for p in posterior.parameters for name in p.prior.hyperparameters}
    u, names = fit.coordinates, [n for n in fit.reporting.names if n not in hyperparameters]
    if (term := fit.askable) and len(term.uses) == 1 and not (term.asks_effect or term.local):
        names += [name for name in fit.reporting.life if name.startswith(("B", "reliability"))]
    names = [name for name in dict.fromkeys(names) if not posterior.quantity(name).latent]
    point = posterior.point(u)
    draws = {name: posterior.quantity(name)(point) + 0 * u[..., 0] for name in names}
    finite = {f"x{i}": x for i, x in enumerate(draws.values()) if np.isfinite(x).all()}
    of_prior = az.power_scaling(finite, _log_stated(posterior, u))
    of_data = az.power_scaling(finite, posterior.log_likelihood(u))
    improper, plain = False, None
    try:
        terms = [each.before_priors() for each in posterior.terms]
        usual = assemble(terms, None, posterior.fixed, posterior.derived)
        plain = find_reference(usual)
        plain = plain or (weighted_reference(usual, fit.seed) if term or not fit.samples else None)
    except NoEstimateError:
        improper = True
    low, high = limit_levels(fit.reporting.level, None)
    levels, rows = np.array([low, 0.5, high]), {}
    for i, name in enumerate(names):
        if (key := f"x{i}") not in finite:
            continue
        ours = fit.quantile(name, levels)
        theirs = plain and plain.marginal(name).quantile(levels)
        moved = improper
        if plain and theirs is not None:
            here, there = map(plain.posterior.quantity(name).support.unconstrain, (ours, theirs))
            moved = not np.abs(here - there).max() < _MOVED * (here[2] - here[0])
        leans = of_prior[key] >= NOTICEABLE or moved
        rests_on = "data" if not leans else "both" if of_data[key] >= NOTICEABLE else "priors"
        default = None if theirs is None else tuple(theirs.tolist())
        rows[name] = Leaning(of_prior[key], of_data[key], tuple(ours.tolist()), default, rests_on)
    return Sensitivity(rows, improper)


def _log_stated(posterior: Posterior, u: Array) -> Array:
    """The stated priors' log-density, each on the unconstrained scale of its own support."""
    point, total = posterior.point(u), np.zeros(u.shape[:-1])
    with np.errstate(all="ignore"):
        for parameter in stated_priors(posterior):
            prior, name = parameter.prior, parameter.name
            if not isinstance(prior, Uniform):
                total += prior.log_height(point, name)
    return total
