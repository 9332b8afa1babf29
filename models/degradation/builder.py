"""The models of degradation, written out in PyMC.

Unit i runs on its own clock, u = (t exp(-x'b - e_i))^power, where its effect e_i is normal with the
standard deviation unit_sd. Its level is its reading on the model's scale, with the sign that makes
it rise to the threshold.

    path                level ~ Normal(start_i + rate u, noise_sd)
    saturating          level ~ Normal(start_i + limit_i (1 - exp(-rate u)), noise_sd)
    wiener, gamma,      each step has the mean rate du and the variance diffusion^2 du
    inverse-gaussian

start_i and limit_i are normal between units.
"""

# pyright: reportOperatorIssue=false, reportIndexIssue=false, reportAttributeAccessIssue=false

from typing import TYPE_CHECKING, Any

import numpy as np

from ...likelihoods.degradation.readings import Readings
from ..core.assemble import Fixed, Priors
from ..general import variables
from .assembly import degradation_posterior

if TYPE_CHECKING:
    import pymc as pm


def degradation(
    readings: Readings,
    threshold: float | None = None,
    model: str = "path",
    *,
    power: float | str | None = None,
    transform: str | None = None,
    formula: str | None = None,
    priors: Priors = None,
    fix: Fixed = None,
) -> "pm.Model":
    """A model with a variable for each parameter and term, and for what is each unit's own.

    The arguments are those of `lifebayes.models.degradation_posterior`.
    """
    import pymc as pm
    import pytensor.tensor as pt

    options = {"power": power, "transform": transform, "formula": formula}
    stated = degradation_posterior(readings, threshold, model, priors=priors, fix=fix, **options)
    prior = variables(stated)  # prior(NAME) adds a variable under the prior that was stated for it
    term: Any = stated.terms[0]
    setup, kind = term.setup, term.law.name
    unit, time, level = (
        readings.unit[setup.used],
        readings.time[setup.used],
        setup.levels[setup.used],
    )

    def parameter(name: str) -> Any:
        return setup.known[name] if name in setup.known else prior(name)

    def of_each(name: str, mean: Any, spread: str) -> Any:
        if spread in setup.known:
            return mean + pt.zeros(len(readings.units))
        offsets = pm.Normal(f"{name}_offset", 0, 1, dims="unit_dim")
        return pm.Deterministic(name, mean + parameter(spread) * offsets, dims="unit_dim")

    with prior.model as built:  # a new pm.Model, or the one that is open
        built.add_coords({"unit_dim": readings.units})
        rate, start = parameter("rate"), setup.threshold.direction * parameter("start")

        stretch = prior.point["unit"] = of_each("unit", 0.0, "unit_sd")
        if predictor := term.predictor:
            stretch = stretch + pt.dot(
                predictor.matrix, pt.stack([prior(x) for x in predictor.names])
            )
        log_time = np.log(np.where(time > 0, time, 1.0))
        u = (time > 0) * pt.exp(parameter("power") * (log_time - stretch[unit]))

        if not term.law.is_process:
            change = rate * u
            if kind == "saturating":
                change = -of_each("unit_limit", parameter("limit"), "limit_sd")[unit] * pt.expm1(
                    -change
                )
            mean = of_each("unit_start", start, "start_sd")[unit] + change
            total = pm.logp(pm.Normal.dist(mean, parameter("noise_sd")), level).sum()
        else:
            diffusion, first = parameter("diffusion"), np.diff(unit, prepend=-1) > 0
            du = u - ~first * pt.roll(u, 1)
            step = level - np.where(
                first, setup.start if setup.starts_alike else 0, np.roll(level, 1)
            )
            k = np.flatnonzero(~first | setup.starts_alike)
            mean, sd = rate * du[k], diffusion * pt.sqrt(du[k])
            if kind == "inverse-gaussian":
                steps = pm.Wald.dist(mu=mean, lam=mean**3 / sd**2)
            else:
                steps = (pm.Gamma if kind == "gamma" else pm.Normal).dist(mu=mean, sigma=sd)
            total = pm.logp(steps, step[k]).sum()
            if not setup.starts_alike:  # a first reading holds the unit's start
                sd = pt.sqrt(parameter("start_sd") ** 2 + diffusion**2 * u[first])
                total += pm.logp(pm.Normal.dist(start + rate * u[first], sd), level[first]).sum()
        pm.Potential("likelihood", total + setup.log_slopes.sum())
        prior.rest()  # for extend_idata
    return built
