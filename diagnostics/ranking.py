"""Ordering families by how well they fit one sample."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from ..estimators.answers.weighted import LARGEST_K
from ..estimators.entry import fit
from ..estimators.fit.fitting import UNCHECKED_IMPORTANCE, fit_posterior
from ..estimators.fit.references import grid_is_affordable
from ..estimators.results.result import Fit
from ..estimators.results.shape_check import shape_findings
from ..likelihoods.families import FAMILIES
from ..likelihoods.families.family import Family
from ..likelihoods.populations.causes import Modes
from ..likelihoods.populations.combination import nodes
from ..likelihoods.populations.stretch import time_powers
from ..likelihoods.populations.views import scales
from ..likelihoods.samples.sample import Sample
from ..models.core.assemble import Fixed, Priors
from ..models.core.posterior import Posterior
from ..models.core.priors import as_prior
from ..models.general import ByMode, Formulas, family_for, posterior
from ..models.life.b_life_priors import split_b_life
from ..models.life.likelihood import require_sample
from ..models.regression.duty import with_duty
from ..models.regression.quantities import INTERCEPT, model_names
from ..models.regression.step_stress import Steps
from ..models.regression.terms import RegressionTerm
from ..support.errors import LifeBayesError, LifeBayesWarning, NoEstimateError, as_count, unknown
from ..support.progress import task
from ..support.quiet import quietly
from ..support.words import listing
from .goodness import distance
from .loo import Loo, leave_one_out

if TYPE_CHECKING:
    import pandas as pd

CRITERIA = {
    "aic": ("aic", 1),
    "bic": ("bic", 1),
    "log-likelihood": ("log_likelihood", -1),
    "loo": ("elpd_loo", -1),
}
USUAL_FAMILIES = ("weibull", "lognormal", "log-logistic", "gamma")
"""Among more, a small sample's winner is mostly chance, and its intervals hold too seldom."""
_THRESHOLD = "AIC's penalty is too small for a threshold, which can sit on the first failure"
_NO_SCALE = "with no scale parameter, the likelihood changes with the unit of time"


@dataclass
class Ranked:
    """One family's row. `reason` says why a value is None, or is in doubt.

    `ks` is the largest gap between Kaplan-Meier and the fit, for a plain life test. BIC counts all
    units. `elpd_dse` is the standard error of the gap between this family's `elpd_loo` and the
    highest. `threshold` names an estimated threshold, for which LOO refits. `lives` has B10 at
    each of the conditions of use. `apart` says why its score cannot be set against the others'.
    """

    family: str
    log_likelihood: float | None = None
    aic: float | None = None
    bic: float | None = None
    ks: float | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    elpd_loo: float | None = None
    elpd_se: float | None = None
    elpd_dse: float | None = None
    pareto_k: float | None = None
    priors: dict[str, str] = field(default_factory=dict)
    reason: str = ""
    threshold: str = field(default="", repr=False)
    lives: dict[str, float] = field(default_factory=dict, repr=False)
    apart: str = field(default="", kw_only=True)


class Ordered:
    """Rows, best first, and their `mle` fits."""

    loo: bool
    families: list[Ranked]
    fits: dict[str, Fit]

    @property
    def best(self) -> str:
        return self.families[0].family

    @property
    def warnings(self) -> list[str]:
        """Why any row has no value, and whether even the best family does not fit."""
        found = [f"{row.family}: {row.reason}" for row in self.families if row.reason]
        best = self.fits.get(self.best)
        return [*(shape_findings(best.posterior) if best else ()), *found]

    @property
    def notes(self) -> list[str]:
        """Which scores are not comparable, and where LOO is not by importance sampling alone."""
        reasons = dict.fromkeys(row.apart for row in self.families if row.apart)
        apart = [
            f"The score of {listing(x.family for x in self.families if x.apart == why)} is not "
            f"comparable with the others': {why}."
            for why in reasons
        ]
        return apart + [
            f"{row.family}: importance sampling is invalid for the first failure, which limits the "
            f"threshold {row.threshold}. Its LOO term comes from a refit without it."
            for row in self.families
            if row.threshold
        ]

    def records(self) -> list[dict[str, Any]]:
        absent = () if self.loo else ("elpd_loo", "elpd_se", "elpd_dse", "pareto_k", "priors")
        absent += ("threshold", *["lives"] * (not any(row.lives for row in self.families)))
        return [{k: v for k, v in asdict(row).items() if k not in absent} for row in self.families]

    def summary(self) -> "pd.DataFrame":
        from ..support.frames import frame

        empty = [k for k in ("reason", "apart") if not any(getattr(x, k) for x in self.families)]
        absent = ("family", "parameters", "priors", "lives", *empty)
        rows = [{k: v for k, v in row.items() if k not in absent} for row in self.records()]
        rows = [each | row.lives for each, row in zip(rows, self.families, strict=True)]
        return frame(rows, [row.family for row in self.families])


@dataclass(frozen=True)
class Ranking(Ordered):
    """The result of `lifebayes.rank`: a row per family, best first, and their `mle` fits."""

    sample: Sample
    by: str
    loo: bool
    families: list[Ranked]
    fits: dict[str, Fit]
    formulas: tuple[str, ...] = field(default=(), kw_only=True)
    all: bool = field(default=False, kw_only=True)


def rank(
    sample: Sample,
    families: Iterable[str | Family] | None = None,
    *,
    all: bool = False,
    by: str | None = None,
    loo: bool = False,
    priors: Priors = None,
    fix: Fixed = None,
    seed: int = 0,
    formula: Formulas = None,
    profile: Any = None,
    use: Any = None,
    duty: Any = None,
    modes: ByMode = False,
) -> Ranking:
    """Fit each family by maximum likelihood, and order them.

    Args:
        families: Names or `Family` objects; by default weibull, lognormal, log-logistic and gamma.
        all: Rank every family that ships. Those whose scores are not comparable come last.
        by: "aic", "bic", "log-likelihood" or "loo". The default is aic, or loo if `loo` is set.
        loo: Add PSIS-LOO, from each family's posterior.
        priors: For LOO. A key is a B-life or a parameter's name, in every family that has it, or
            FAMILY.NAME.
        fix: Known values, with the same keys.
        seed: For the draws behind LOO.
        formula, profile: As in `fit`, for every family. In a pooled model the likelihood has the
            effects integrated out, and LOO leaves out one unit, not one group.
        use: Conditions at which each family's B10 is shown, and that a prior on a B-life is about.
        duty: A file or table of a duty cycle, which adds one entry to `use`.
        modes: As in `fit`. Each family in turn is that of every mode which has none of its own.
    """
    listed = [families] if isinstance(families, str | Family) else families
    if all:
        listed = [*FAMILIES, *(listed or ())]
    listed = USUAL_FAMILIES if listed is None else listed
    chosen: dict[str, Family] = {}
    for family in (family_for(sample, each, modes) for each in listed):
        if chosen.setdefault(family.name, family) is not family:
            raise LifeBayesError(f"Two different families are called {family.name}: rename yours.")
    if not chosen:
        raise LifeBayesError("No family was given.")
    (by, loo), seed = criterion(by, loo, priors), as_count(seed, "The seed", 0)
    require_sample(sample)
    priors = {key: as_prior(prior) for key, prior in (priors or {}).items()}
    keys = [f"{f.name}.{name}" for f in chosen.values() for name in _names(f)]
    model = {
        "formula": formula,
        "profile": None if profile is None else Steps.of(profile),
        "use": with_duty(use, duty) or None,
    }
    term = _checked_term(sample, chosen.values(), model)
    terms = (
        [] if term is None else [name for name in term.depends if name not in term.names.values()]
    )
    terms += [
        block.name for each in (term.predictors if term else ()) for block in each.design.blocks
    ]
    for key in [*(key for key in priors if not _is_b_life(key, chosen)), *(fix or {})]:
        if key not in terms and not any(key in (each, each.rpartition(".")[2]) for each in keys):
            raise unknown("parameter", key, dict.fromkeys([*keys, *terms]))
    rows, fits, scored = [], {}, []
    with task("Ranking families", len(chosen)) as advance, quietly(LifeBayesWarning):
        for name, family in chosen.items():
            rows.append(row := Ranked(name))
            options = {"fix": _own(fix, family, terms), "removals": "fixed", **model}
            row.apart = _why_apart(family, options["fix"], by) if len(chosen) > 1 else ""
            try:
                fits[name] = _fill(row, fit(sample, family, "mle", seed=seed, **options))
            except LifeBayesError as error:
                row.reason = str(error)
            try:
                if loo:
                    stated = posterior(
                        sample, family, priors=_own(priors, family, terms), **options
                    )
                    drawn = for_loo(stated, seed)
                    scored.append((row, fill_loo(row, drawn, leave_one_out(drawn))))
            except LifeBayesError as error:
                row.reason = row.reason or f"LOO failed. {error}"
            advance(1)
    put_in_order(rows, scored, by)
    if all:
        rows.sort(key=lambda row: (getattr(row, CRITERIA[by][0]) is None, bool(row.apart)))
    fits = {row.family: fits[row.family] for row in rows if row.family in fits}
    sample = term.sample if term and isinstance(term.sample, Sample) else sample
    return Ranking(sample, by, loo, rows, fits, formulas=term.formulas if term else (), all=all)


def criterion(by: str | None, loo: bool, priors: Priors) -> tuple[str, bool]:
    """What to order by, and whether LOO is needed."""
    by = by or ("loo" if loo else "aic")
    if by not in CRITERIA:
        raise unknown("criterion", by, CRITERIA)
    if priors and not (loo or by == "loo"):
        raise LifeBayesError("Priors matter only to LOO: add --loo.")
    return by, loo or by == "loo"


def put_in_order(rows: list[Ranked], scored: list[tuple[Ranked, Loo]], by: str) -> None:
    highest = max((found for _, found in scored), key=lambda found: found.elpd, default=None)
    for row, found in scored:
        row.elpd_dse = found.standard_error(highest)
    key, sign = CRITERIA[by]
    rows.sort(key=lambda row: math.inf if getattr(row, key) is None else sign * getattr(row, key))
    if getattr(rows[0], key) is None:
        raise NoEstimateError(f"No family can be fitted. {rows[0].family}: {rows[0].reason}")


def _why_apart(family: Family, fixed: Mapping[str, Any], by: str) -> str:
    leaves = [node for node in nodes(family) if not node.family.parts]
    if not all(time_powers(leaf.family) or leaf.family.per_time for leaf in leaves):
        return _NO_SCALE
    thresholds = [x.prefix + x.family.threshold for x in leaves if x.family.threshold]
    return _THRESHOLD if by != "loo" and set(thresholds) - fixed.keys() else ""


def _checked_term(
    sample: Sample, families: Iterable[Family], model: Mapping[str, Any]
) -> RegressionTerm | None:
    """The term for the first family that takes the formula. If none does, it is at fault."""
    if all(x is None for x in model.values()):
        return None
    errors = []
    for family in families:
        try:
            return posterior(sample, family, removals="fixed", **model).term(RegressionTerm)
        except LifeBayesError as error:
            errors.append(error)
    raise errors[0]


def for_loo(stated: Posterior, seed: int) -> Fit:
    """Compiling a model for each family would take too long, so a large one is weighted instead."""
    if grid_is_affordable(stated):
        return fit_posterior(stated, "quadrature", seed=seed)
    result = fit_posterior(stated, "importance", seed=seed)
    result.solution.warnings[:] = [x for x in result.solution.warnings if x != UNCHECKED_IMPORTANCE]
    return result


def _own(settings: Mapping[str, Any] | None, family: Family, terms: list[str]) -> dict[str, Any]:
    settings = settings or {}
    prefixes = {prefix for each in scales(family) for prefix in (each.leaf.prefix, each.view)}
    bare = [key.removeprefix(f"{family.name}.") for key in settings]
    b_lives = [key for key in bare if (found := split_b_life(key)) and found[0] in prefixes]
    names = [*_names(family), *b_lives, *terms]
    keys = ((name, key) for name in names for key in (name, f"{family.name}.{name}"))
    return {name: settings[key] for name, key in keys if key in settings}


def _names(family: Family) -> list[str]:
    """Those that take a prior or a value. With modes, a name without one stands for all."""
    shared = family.parts if isinstance(family, Modes) else ()
    return [*family.parameters, *(name for part in shared for name in part.names)]


def _is_b_life(key: str, families: Iterable[str]) -> bool:
    return any(split_b_life(key.removeprefix(f"{name}.")) for name in families)


def _fill(row: Ranked, result: Fit) -> Fit:
    term = result.lifetimes
    fill_scores(row, result, result.sample.units)
    if result.sample.plain and not result.regression:
        point = result.solution.nodes(term.depends)[0]
        row.ks = distance(result.sample, term.family, point.with_new_axis()).item()
    regression, names = result.regression, result.posterior.names
    names = model_names(regression, names) if regression else names
    row.parameters = {name: result.median(name) for name in names if name != INTERCEPT}
    row.lives = {each.label_at("B10"): each.median("B10") for each in result.conditions}
    return result


def fill_scores(row: Ranked, result: Fit, size: int) -> None:
    """From an `mle` fit to so many observations."""
    free = len(result.posterior.names)
    row.log_likelihood = height = result.diagnostics["log_likelihood"]
    row.aic, row.bic = 2 * free - 2 * height, free * math.log(size) - 2 * height
    row.reason = " ".join(result.solution.warnings)


def fill_loo(row: Ranked, result: Fit, found: Loo) -> Loo:
    row.elpd_loo, row.elpd_se = found.elpd, found.standard_error()
    row.pareto_k, row.priors = found.pareto_k, result.priors
    row.threshold = found.threshold
    said = [*result.problems, *result.solution.warnings, row.reason]
    if found.pareto_k > LARGEST_K:
        said[-1] = (
            f"LOO is unreliable: Pareto k is {found.pareto_k:.2f} after {found.refits} refits."
        )
    row.reason = " ".join(dict.fromkeys(filter(None, said)))
    return found
