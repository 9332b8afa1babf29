"""Comparing the methods on a model of degradation, and ranking the models."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ..estimators.answers.weighted import LARGEST_K
from ..estimators.degradation import degradation_of, on_readings
from ..estimators.fit.fitting import fit_posterior
from ..estimators.results.result import Fit
from ..likelihoods.degradation.passage import LAWS, law_of
from ..likelihoods.degradation.readings import Readings
from ..likelihoods.degradation.threshold import NONE
from ..models.core.assemble import Fixed, Priors
from ..models.core.posterior import Posterior
from ..models.degradation.assembly import FIT, degradation_posterior
from ..support.errors import LifeBayesError, LifeBayesWarning, as_count, unknown
from ..support.namespace import Array
from ..support.progress import task
from ..support.quiet import quietly
from .comparison import Comparison, compare_posterior
from .loo import Loo, smoothed_scores
from .ranking import Ordered, Ranked, criterion, fill_loo, fill_scores, for_loo, put_in_order

_USUAL = [
    *itertools.product(LAWS, (1, FIT), [NONE]),
    *itertools.product(("path", "wiener"), [1], ("log", "inverse")),
]
_OF_ONE_SCALE = {"start", "start_sd", "rate", "limit", "limit_sd", "noise_sd", "diffusion"}
_MOST_REFITS = 4
_FEWER = "it takes the one reading at time 0 as the known start, and so scores one reading fewer"


def compare(
    readings: Readings, threshold: float | None = None, model: str = "path", **options: Any
) -> Comparison:
    """Run every method that applies, and judge whether they agree.

    The options are those of `lifebayes.models.degradation_posterior` and `compare_posterior`.
    """
    return on_readings(compare_posterior, readings, threshold, model, options)


@dataclass(frozen=True)
class DegradationRanking(Ordered):
    """The result of `lifebayes.degradation.rank`: a row per model, best first, and the `mle` fits.

    `left_out` has the reason for each of the usual models that cannot take these readings.
    """

    readings: Readings
    by: str
    loo: bool
    families: list[Ranked]
    fits: dict[str, Fit]
    left_out: dict[str, str]


def rank(
    readings: Readings,
    threshold: float | None = None,
    models: str | Iterable[str] | None = None,
    *,
    power: Any = None,
    transform: str | Iterable[str] | None = None,
    by: str | None = None,
    loo: bool = False,
    formula: str | None = None,
    use: Any = None,
    priors: Priors = None,
    fix: Fixed = None,
    seed: int = 0,
) -> DegradationRanking:
    """Fit each model by maximum likelihood, and order them. Every score is of the values as they
    were read, whatever the transform. BIC counts the readings.

    By default they are all five models, with the power at 1 and fitted, and a path and a Wiener
    process under each transform.

    Args:
        models, power, transform: One or several of each. Every combination is then tried.
        by, loo, seed: As in `lifebayes.rank`. LOO leaves out one unit at a time.
        formula, use: For every model.
        priors, fix: By a parameter's name, in every model that has it. Priors are for LOO.
    """
    (by, loo), seed = criterion(by, loo, priors), as_count(seed, "The seed", 0)
    common, stated = {"formula": formula, "use": use}, {**(priors or {}), **(fix or {})}
    asked = [_listed(models), _listed(power), _listed(transform)]
    degradation_posterior(
        readings, threshold, fix=_own(fix, "path"), **common
    )  # refuses what all would
    wanted = (
        itertools.product(asked[0] or LAWS, asked[1] or [1], asked[2] or [NONE])
        if any(asked)
        else _USUAL
    )
    if "power" in stated:
        wanted = [(model, None, scale) for model, _, scale in wanted]
    if not asked[2] and any(x for name, x in stated.items() if name in _OF_ONE_SCALE):
        wanted = [each for each in wanted if each[2] == NONE]
    posteriors, left_out = {}, {}
    for model, own_power, scale in dict.fromkeys(wanted):
        options = common | {"power": own_power, "transform": scale}
        options |= {"fix": _own(fix, model), "priors": _own(priors, model)}
        try:
            posterior = degradation_posterior(readings, threshold, model, **options)
            posteriors[posterior.title] = posterior
        except LifeBayesError as error:
            if asked[0] or asked[2] or (model, scale) == ("path", NONE):
                raise
            if model not in left_out and f"transform {scale}" not in left_out:
                left_out[model if scale == NONE else f"transform {scale}"] = str(error)
    own = {x for each in posteriors.values() for x in degradation_of(each).law.parameters}
    for name in (stated.keys() & {x for law in LAWS.values() for x in law.parameters}) - own:
        raise unknown("parameter", name, own)
    rows, fits, scored = [], {}, []
    most = max(degradation_of(each).setup.used.sum() for each in posteriors.values())
    with task("Ranking models", len(posteriors)) as advance, quietly(LifeBayesWarning):
        for name, posterior in posteriors.items():
            rows.append(row := Ranked(name))
            row.apart = _FEWER * bool(degradation_of(posterior).setup.used.sum() < most)
            try:
                fits[name] = _fill(row, posterior, int(most), seed)
                if loo:
                    drawn = for_loo(posterior, seed)
                    scored.append((row, fill_loo(row, drawn, _leave_one_out(drawn))))
            except LifeBayesError as error:
                row.reason = f"LOO failed. {error}" if name in fits else str(error)
            advance(1)
    put_in_order(rows, scored, by)
    fits = {row.family: fits[row.family] for row in rows if row.family in fits}
    return DegradationRanking(readings, by, loo, rows, fits, left_out)


def _listed(given: Any) -> list[Any]:
    return (
        []
        if given is None
        else list(given)
        if np.iterable(given) and not isinstance(given, str)
        else [given]
    )


def _own(settings: Any, model: str) -> dict[str, Any]:
    others = {x for law in LAWS.values() for x in law.parameters} - set(law_of(model).parameters)
    return {name: x for name, x in (settings or {}).items() if name not in others}


def _fill(row: Ranked, posterior: Posterior, size: int, seed: int) -> Fit:
    fit = fit_posterior(posterior, "mle", seed=seed)
    fill_scores(row, fit, size)
    row.reason = ""
    row.parameters = {x: fit.median(x) for x in fit.reporting.names if x not in fit.reporting.life}
    row.lives = {each.label_at("B10"): each.median("B10") for each in fit.conditions}
    row.lives |= {"B10": fit.median("B10")} if "B10" in fit.reporting.names else {}
    return fit


def _leave_one_out(fit: Fit) -> Loo:
    """The units whose weights are least reliable are refitted without."""
    term = degradation_of(fit.posterior)
    units = np.arange(len(term.counts))

    def heights(drawn: Fit, rows: Array) -> Array:
        u = drawn.solution.draws(np.random.default_rng(fit.seed))
        point = fit.posterior.point(u.reshape(-1, u.shape[-1]))
        return term.of_units(np.isin(units, rows)).at_draws(point)

    scores, shapes = smoothed_scores(partial(heights, fit), len(units))
    refitted = [k for k in np.argsort(-shapes)[:_MOST_REFITS] if shapes[k] > LARGEST_K]
    for k in refitted if len(units) > 2 else ():
        rest = for_loo(replace(fit.posterior, terms=(term.of_units(units != k),)), fit.seed)
        scores[k], shapes[k] = (
            special.logsumexp(found := heights(rest, k)) - np.log(found.size),
            0.0,
        )
    return Loo(scores, term.counts, float(np.minimum(shapes.max(), 99)), len(refitted))
