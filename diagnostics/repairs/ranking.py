"""Ordering models of repairs by how well they fit one log."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...estimators.fit.fitting import fit_posterior
from ...estimators.repairs import repairs_of
from ...estimators.results.result import Fit
from ...likelihoods.families import FAMILIES
from ...likelihoods.families.family import Family
from ...likelihoods.repairs.log import RepairLog, require_log, some
from ...likelihoods.repairs.process import MINIMAL, REPAIRS, Process
from ...likelihoods.repairs.rates import RATES
from ...models.core.assemble import Fixed, Priors
from ...models.repairs.assembly import repairs_posterior
from ...support.errors import LifeBayesError, LifeBayesWarning, as_count, unknown
from ...support.progress import task
from ...support.quiet import quietly
from ..loo import Loo, smoothed_scores
from ..ranking import Ordered, Ranked, criterion, fill_loo, fill_scores, for_loo, put_in_order

MOST_SPELLS = 20_000
"""LOO holds a term for each spell and each of 4,000 draws."""


@dataclass(frozen=True)
class RepairRanking(Ordered):
    """The result of `lifebayes.repairs.rank`: a row per model, best first, and their `mle` fits."""

    log: RepairLog
    by: str
    loo: bool
    families: list[Ranked]
    fits: dict[str, Fit]
    formula: str | None = None
    left_out: str = ""


def rank(
    log: RepairLog,
    families: str | Family | Iterable[str | Family] | None = None,
    *,
    repair: str | Iterable[str] | None = None,
    by: str | None = None,
    loo: bool = False,
    formula: str | None = None,
    priors: Priors = None,
    fix: Fixed = None,
    seed: int = 0,
) -> RepairRanking:
    """Fit each model by maximum likelihood, and order them. BIC counts the repairs.

    By default they are the three rates, and if the log has every gap since new, the Weibull with
    perfect repair and with each of Kijima's.

    Args:
        families: Rates, and lifetime families, each of which is tried with each kind of `repair`.
        by, loo, seed: As in `lifebayes.rank`. LOO leaves out one spell between repairs at a time.
        formula: For every model.
        priors, fix: By a parameter's name, in every model that has it. Priors are for LOO.
    """
    require_log(log)
    (by, loo), seed = criterion(by, loo, priors), as_count(seed, "The seed", 0)
    if loo and len(log.spells.stop) > MOST_SPELLS:
        raise LifeBayesError(
            f"LOO takes at most {MOST_SPELLS:,} spells. With more, AIC does as well."
        )
    processes, left_out = _candidates(log, families, repair)
    own = {name for process in processes for name in process.parameters}
    shared = (
        set(repairs_posterior(log, formula=formula).names) - RATES["power-law"].parameters.keys()
    )
    for name in {*(priors or {}), *(fix or {})} - own - shared:
        raise unknown("parameter", name, [*own, *shared])
    rows, fits, scored = [], {}, []
    with task("Ranking models", len(processes)) as advance, quietly(LifeBayesWarning):
        for process in processes:
            rows.append(row := Ranked(process.name))
            names = {*process.parameters, *shared}
            model = {"repair": process.repair, "formula": formula, "fix": _own(fix, names)}
            try:
                fit = fit_posterior(
                    repairs_posterior(log, process.family, **model), "mle", seed=seed
                )
                fill_scores(row, fit, log.total)
                row.parameters = {name: fit.median(name) for name in fit.posterior.names}
                fits[process.name] = fit
            except LifeBayesError as error:
                row.reason = str(error)
            try:
                if loo:
                    stated = repairs_posterior(
                        log, process.family, priors=_own(priors, names), **model
                    )
                    drawn = for_loo(stated, seed)
                    scored.append((row, fill_loo(row, drawn, _leave_one_out(drawn))))
            except LifeBayesError as error:
                row.reason = row.reason or f"LOO failed. {error}"
            advance(1)
    put_in_order(rows, scored, by)
    fits = {row.family: fits[row.family] for row in rows if row.family in fits}
    return RepairRanking(log, by, loo, rows, fits, formula, left_out)


def _own(settings: Mapping[str, Any] | None, names: set[str]) -> dict[str, Any]:
    return {name: x for name, x in (settings or {}).items() if name in names}


def _candidates(log: RepairLog, families: Any, repair: Any) -> tuple[list[Process], str]:
    """And why the usual ones that need a history are left out, if they are."""
    listed = [families] if isinstance(families, str | Family) else families
    kinds = [repair] if isinstance(repair, str) else repair
    named = [Process.of(x, None).family for x in listed or [*RATES, FAMILIES["weibull"]]]
    found = [
        Process.of(family, kind)
        for family in named
        for kind in ([MINIMAL] if family.name in RATES else kinds or REPAIRS[1:])
    ]
    found = list({process.name: process for process in found}.values())
    try:
        for process in found:
            process.require_history(log)
    except LifeBayesError as error:
        if listed or kinds:
            raise
        why = str(error).partition(" A model with")[0]
        return [x for x in found if x.is_rate], f"Renewal and Kijima models are left out. {why}"
    return found, ""


def _leave_one_out(fit: Fit) -> Loo:
    term, point = repairs_of(fit.posterior), fit.drawn_point()
    spells, ages = term.log.spells, term.virtual_ages(point)
    scores, shapes = smoothed_scores(
        lambda rows: term.over(point, some(spells, rows), ages[..., rows])[1], len(spells.stop)
    )
    return Loo(scores, term.counts, float(np.minimum(shapes.max(), 99)), 0)
