"""Running every method on one posterior, and judging whether they agree."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ..estimators.answers import agreement
from ..estimators.answers.chains import Chains
from ..estimators.answers.estimate import (
    BOOTSTRAPS,
    CHI_SQUARE,
    OF_A_MAXIMUM,
    PAPERS_INTERVAL,
    Estimate,
    check_interval,
)
from ..estimators.answers.losses import USUAL_LOSS, Loss, as_loss
from ..estimators.fit import fitting
from ..estimators.fit.default_family import with_default_family
from ..estimators.fit.population_checks import require_no_ties
from ..estimators.fit.references import find_reference, grid_is_affordable
from ..estimators.fit.spikes import require_no_spike
from ..estimators.methods.bootstrap import require_possible
from ..estimators.methods.registry import METHODS, Method, get_method
from ..estimators.results.reporting import Reporting, reporting
from ..estimators.results.result import Fit
from ..likelihoods.families.family import Family
from ..likelihoods.samples.sample import Sample
from ..models import general
from ..models.core.assemble import Fixed, Priors
from ..models.core.posterior import Posterior
from ..models.core.term import Term
from ..models.general import ByMode, Formulas
from ..models.regression.duty import with_duty
from ..support.errors import LifeBayesError
from ..support.output import PathLike
from ..support.progress import showing
from ..support.words import listing
from .by_loss import Line, lines, records
from .outside import as_chains, plain_runs, why_no_shape

if TYPE_CHECKING:
    import pandas as pd
    import pymc as pm

    from ..reports.core.document import Report


_TOO_EXPENSIVE = "Its grid would take too long on these data: ask for it by name."
_FOR_A_MODEL = ("nuts", "metropolis", "importance", "quadrature")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare_samplers`.

    Attributes:
        fits: Each method's `Fit`.
        skipped: Why any other method gave no answer.
        reference: The methods that the samplers are measured against.
        distances: Each sampler's distances from the reference, in its own Monte Carlo errors.
        limit: The distance beyond which a sampler disagrees.
        problems: Each disagreement or failure to converge, in words.
        losses, intervals: Those of `by_loss`; the second by each method that it shows.
    """

    fits: Mapping[str, Fit]
    skipped: Mapping[str, str]
    reference: tuple[str, ...]
    distances: Mapping[str, list[agreement.Distance]]
    limit: float
    problems: tuple[str, ...]
    losses: tuple[Loss, ...] = ()
    intervals: Mapping[str, list[str]] = field(default_factory=dict)

    @property
    def agree(self) -> bool:
        return not self.problems

    @property
    def verdict(self) -> str:
        if self.problems:
            return f"Do not rely on every method here. {' '.join(self.problems)}"
        samplers = [name for name, found in self.distances.items() if found]
        largest = agreement.worst(d for found in self.distances.values() for d in found)
        if largest is None:
            return "No sampler was run, so there is nothing to disagree."
        return (
            f"The methods agree. {listing(samplers)} converged and "
            f"{'match' if samplers[1:] else 'matches'} the {listing(self.reference)} answer: the "
            f"largest gap is {abs(largest.z):.1f} Monte Carlo errors, and chance allows "
            f"{self.limit:.1f}."
        )

    @property
    def warnings(self) -> list[str]:
        """The problems, and why any value is missing or doubtful."""
        each = [warning for fit in self.fits.values() for warning in fit.warnings]
        each += [reason for line in self.lines for reason in line.reasons] if self.several else []
        return list(dict.fromkeys([*self.problems, *each]))

    @property
    def several(self) -> bool:
        """Whether `by_loss` has more losses or intervals than the `summary`."""
        return len(self.losses) > 1 or any(kinds[1:] for kinds in self.intervals.values())

    def summary(self) -> "pd.DataFrame":
        """A row per quantity and method; z is the largest distance from the reference."""
        import pandas as pd

        from ..support.frames import frame

        rows = {}
        for (name, method), row in self.rows().items():
            numbers = {
                key: getattr(row, key) for key in ("estimate", "median", "lower", "upper", "mcse")
            }
            rows[name, method] = numbers | {"z": self.z(method, name)}
        return frame(
            list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["quantity", "method"])
        )

    def by_loss(self) -> "pd.DataFrame":
        """A paper's real-data table: each method's estimate under each loss, and its intervals."""
        from ..support.frames import frame

        return frame(records(self.lines))

    @cached_property
    def lines(self) -> list[Line]:
        return lines(self.fits, self.losses, self.intervals)

    def to_csv(self, path: PathLike | None = None) -> str:
        """`by_loss`, also written to `path` if that is given."""
        from ..reports.fits.comparison import exported

        return exported(self, path, latex=False)

    def to_latex(self, path: PathLike | None = None) -> str:
        """The same as a LaTeX table."""
        from ..reports.fits.comparison import exported

        return exported(self, path, latex=True)

    def rows(self) -> dict[tuple[str, str], Estimate]:
        """By quantity and method. A quantity at conditions of use has those in its name."""
        found = {method: dict(fit.labelled_rows()) for method, fit in self.fits.items()}
        names = dict.fromkeys([*self.names, *(name for rows in found.values() for name in rows)])
        return {(n, method): rows[n] for n in names for method, rows in found.items() if n in rows}

    @property
    def names(self) -> list[str]:
        return list(max((fit.reporting.names for fit in self.fits.values()), key=len))

    def z(self, method: str, name: str | None = None) -> float | None:
        """A sampler's largest distance from the reference, for one quantity or over all."""
        found = [d for d in self.distances.get(method, []) if name in (None, d.quantity)]
        return worst.z if (worst := agreement.worst(found)) else None

    def report(self) -> "Report":
        from ..reports.fits.comparison import comparison_report

        return comparison_report(self)

    def to_html(self, path: PathLike | None = None) -> str:
        """The report as one self-contained page, also written to `path` if that is given."""
        return self.report().to_html(path)

    def __str__(self) -> str:
        return str(self.report())

    def __repr__(self) -> str:
        return f"<Comparison: {self.verdict}>"


def compare_samplers(
    sample: Sample | Term,
    family: str | Family | None = None,
    *,
    priors: Priors = None,
    fix: Fixed = None,
    removals: str | None = None,
    formula: Formulas = None,
    profile: Any = None,
    use: Any = None,
    duty: Any = None,
    modes: ByMode = False,
    **options: Any,
) -> Comparison:
    """Run every method that applies. The options are those of `compare_posterior`."""
    if general.is_pymc(sample) and not (family or priors or fix or formula):
        return compare_posterior(cast("pm.Model", sample), **options)
    use = with_duty(use, duty) or None
    model = {"removals": removals, "formula": formula, "profile": profile, "use": use}
    model |= {"priors": priors, "fix": fix, "modes": modes}
    if family is not None:
        return compare_posterior(general.posterior(sample, family, **model), **options)
    result, notes = with_default_family(sample, model, partial(compare_posterior, **options))
    if not notes:
        return result
    fits = {method: replace(fit, remarks=tuple(notes)) for method, fit in result.fits.items()}
    return replace(result, fits=fits)


def compare_posterior(
    posterior: "Posterior | pm.Model",
    *,
    methods: Iterable[str] | None = None,
    others: Mapping[str, Any] | None = None,
    plain: bool = False,
    seed: int | None = None,
    loss: Loss | str | Iterable[Loss | str] = USUAL_LOSS,
    level: float = 0.95,
    interval: str | Iterable[str] | None = None,
    bound: str | None = None,
    at: float | Iterable[float] = (),
    b_lives: float | Iterable[float] = (10,),
    draws: int | None = None,
    tune: int | None = None,
    chains: int | None = None,
    proposal: str | None = None,
    progress: bool = True,
) -> Comparison:
    """Compare methods on any `Posterior`, or on a PyMC model with continuous variables.

    Other options are as in `lifebayes.fit_posterior`, but the interval is by default the HPD.

    Args:
        methods: The methods to run besides quadrature and exact. By default all; for a PyMC model,
            nuts, metropolis and importance.
        others: Your own samplers' output, by a label: what `pm.sample` returns, or a mapping from
            each parameter to an array of shape (chains, draws). They are judged like the rest.
        plain: Also run `pm.sample`, with PyMC's NUTS and Metropolis, on the model as it is built.
        loss: One, or several for `Comparison.by_loss`.
        interval: One or several kinds. Each method takes those that it can give.
    """
    posterior = general.from_pymc(posterior)
    losses, kinds = _listed(loss) or [USUAL_LOSS], _listed(interval)
    for kind in kinds:
        if check_interval(kind, bayesian=False) == CHI_SQUARE:
            raise LifeBayesError("Chi-square limits are no method to compare. Ask `fit` for them.")
    shown = reporting(posterior, True, losses[0], level, PAPERS_INTERVAL, bound, at, b_lives)
    losses = tuple(dict.fromkeys(map(as_loss, losses)))
    settings = fitting.sampling(seed, draws, tune, chains, proposal)
    require_no_ties(posterior)
    require_no_spike(posterior)
    asked = None if methods is None else _listed(methods)
    fits: dict[str, Fit] = {}
    problems: list[str] = []
    with showing(progress):
        outside = {
            str(label): as_chains(posterior, label, x) for label, x in (others or {}).items()
        }
        unshaped = why_no_shape(posterior)
        chosen, skipped = _chosen(posterior, asked, unshaped)
        intervals = _intervals(posterior, chosen, kinds, shown)
        truth = None if unshaped else find_reference(posterior)
        for name, method in chosen.items():
            own = replace(settings, proposal=proposal if proposal in method.proposals else None)
            style = replace(shown, interval=intervals[name][0], resamples=settings.draws)
            try:
                checked = truth if method.checked else None
                fits[name] = fitting.run(posterior, name, method, style, own, checked)
            except LifeBayesError as error:
                skipped[name] = str(error)
                problems += [f"{name} failed: {error}"] * (method.kind == "sampler")
        for name, run in plain_runs(posterior, settings) if plain or unshaped else ():
            if isinstance(run, Chains):
                outside[name] = run
            else:
                skipped[name] = str(run)
                problems += [f"{name} failed: {run}"] * isinstance(run, LifeBayesError)
    style = replace(shown, interval=(of_draws := _kinds(METHODS["nuts"], kinds, shown))[0])
    for label, run in outside.items():
        faults, seconds = fitting.not_converged(label, run), run.details.pop("seconds", 0.0)
        fits[label] = Fit(posterior, label, run, style, settings.seed, seconds, truth, faults)
    if not fits:
        raise LifeBayesError(skipped[next(iter(chosen or reversed(skipped)))])
    if "exact" in fits:  # the other methods cover what it leaves out
        fits["exact"].solution.warnings.clear()
    tabled = [*(asked or fits), *outside]
    intervals = {name: intervals.get(name, of_draws) for name in tabled if name in fits}
    return replace(_judge(fits, skipped, problems), losses=losses, intervals=intervals)


def _listed(given: Any) -> list[Any]:
    return [] if given is None else [given] if isinstance(given, str | Loss) else list(given)


def _chosen(
    posterior: Posterior, asked: list[str] | None, unshaped: str
) -> tuple[dict[str, Method], dict[str, str]]:
    """The methods to run, and why others are not."""
    usual = [name for name, method in METHODS.items() if method.compared]
    usual = _FOR_A_MODEL if posterior.traits.holds_priors else usual
    if unshaped:
        return {}, dict.fromkeys(usual, unshaped)
    reasons = {name: METHODS[name].obstacle(posterior) for name in usual}
    skipped = {name: f"It does not apply: {why}." for name, why in reasons.items() if why}
    if not grid_is_affordable(posterior):
        skipped.setdefault("quadrature", _TOO_EXPENSIVE)
    possible = [name for name in usual if name not in skipped]
    references = [name for name in ("exact", "quadrature") if name in possible]
    chosen = {
        n: get_method(n, posterior) for n in (*references, *(possible if asked is None else asked))
    }
    return chosen, {name: why for name, why in skipped.items() if name not in chosen}


def _intervals(
    posterior: Posterior, chosen: Mapping[str, Method], kinds: list[str], shown: Reporting
) -> dict[str, list[str]]:
    if set(kinds) & set(BOOTSTRAPS):
        points = {name: method for name, method in chosen.items() if method.gives_points}
        for name, method in reversed(list((points or chosen).items())):
            require_possible(posterior, name, method)
    return {name: _kinds(method, kinds, shown) for name, method in chosen.items()}


def _kinds(method: Method, asked: list[str], shown: Reporting) -> list[str]:
    """The intervals asked for that a method can give, or else its usual one."""
    own = (*(() if method.bayesian else OF_A_MAXIMUM), *BOOTSTRAPS)
    own = ("hpd", "equal-tailed") if method.gives_posterior else own
    own = [kind for kind in own if kind != "likelihood" or not method.interval]
    found = ["equal-tailed" if shown.bound and x == "hpd" else x for x in asked if x in own]
    usual = method.interval or check_interval(shown.interval, method.bayesian)
    return list(dict.fromkeys(found)) or [usual]


def _judge(fits: dict[str, Fit], skipped: dict[str, str], problems: list[str]) -> Comparison:
    samplers = [name for name in fits if fits[name].how.kind == "sampler"]
    reference = [name for name in ("exact", "quadrature") if name in fits]
    if "quadrature" not in fits:
        sound = [name for name in samplers if not fits[name].problems]
        lead = next(iter(fits.values()))
        weighted = "importance" in sound and (lead.askable or lead.posterior.latent)
        reference += ["importance"] if weighted else sound[:1]
        if len(sound) < 2:
            problems.append("Neither quadrature nor a second sampler could check the answer.")
    solutions = [fits[name].solution for name in reference]
    distances = {
        name: fitting.distances(fits[name], solutions) for name in samplers if name not in reference
    }
    limit = agreement.limit(sum(map(len, distances.values())))
    for name in samplers:
        problems += fits[name].problems
        farthest = agreement.worst(distances.get(name, []))
        if farthest and not abs(farthest.z) <= limit:
            problems.append(
                f"{name} disagrees with the {listing(reference)} answer: {farthest.describe()} "
                f"it, where chance allows {limit:.1f}."
            )
    if "exact" in fits and "quadrature" in fits:
        problems += _deterministic_gaps(fits["exact"], fits["quadrature"])
    return Comparison(fits, skipped, tuple(reference), distances, limit, tuple(problems))


def _deterministic_gaps(exact: Fit, quadrature: Fit) -> list[str]:
    """Each exact quantile must lie between quadrature's at 0.002 less and more in probability."""
    levels, problems = np.array([0.025, 0.5, 0.975]), []
    for name in exact.reporting.names:
        value = exact.quantile(name, levels)
        low, high = (quadrature.quantile(name, levels + shift) for shift in (-0.002, 0.002))
        if np.any((value < low - 1e-12) | (value > high + 1e-12)):
            problems.append(f"quadrature disagrees with the exact quantiles of {name}.")
    return problems
