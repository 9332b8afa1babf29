"""Running every method on one posterior, and judging whether they agree."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..estimators.answers import agreement
from ..estimators.answers.chains import Chains
from ..estimators.answers.estimate import PAPERS_INTERVAL, Estimate, check_interval
from ..estimators.answers.losses import USUAL_LOSS, Loss
from ..estimators.fit import fitting
from ..estimators.fit.default_family import with_default_family
from ..estimators.fit.population_checks import require_no_ties
from ..estimators.fit.references import find_reference, grid_is_affordable
from ..estimators.methods.registry import METHODS, applicable, get_method
from ..estimators.results.reporting import reporting
from ..estimators.results.result import Fit
from ..likelihoods.families.family import Family
from ..likelihoods.samples.sample import Sample
from ..models import general
from ..models.core.assemble import Fixed, Priors
from ..models.core.posterior import Posterior
from ..models.core.term import Term
from ..models.general import ByMode, Formulas
from ..support.errors import LifeBayesError
from ..support.output import PathLike
from ..support.progress import showing
from ..support.words import as_key, listing

if TYPE_CHECKING:
    import pandas as pd

    from ..reports.core.document import Report


_TOO_EXPENSIVE = {"quadrature": "Its grid would take too long on these data: ask for it by name."}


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
    """

    fits: Mapping[str, Fit]
    skipped: Mapping[str, str]
    reference: tuple[str, ...]
    distances: Mapping[str, list[agreement.Distance]]
    limit: float
    problems: tuple[str, ...]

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
        return list(dict.fromkeys([*self.problems, *each]))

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
    modes: ByMode = False,
    **options: Any,
) -> Comparison:
    """Run every method that applies. The options are those of `compare_posterior`."""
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
    posterior: Posterior,
    *,
    methods: Iterable[str] | None = None,
    others: Mapping[str, Any] | None = None,
    seed: int | None = None,
    loss: Loss | str = USUAL_LOSS,
    level: float = 0.95,
    interval: str | None = None,
    bound: str | None = None,
    at: float | Iterable[float] = (),
    b_lives: float | Iterable[float] = (10,),
    draws: int | None = None,
    tune: int | None = None,
    chains: int | None = None,
    proposal: str | None = None,
    progress: bool = True,
) -> Comparison:
    """Compare methods on any `Posterior`. Other options are as in `lifebayes.fit_posterior`,
    but the interval is by default the HPD.

    Args:
        methods: The methods to run besides quadrature and exact; all by default.
        others: Your own samplers' output, by a label: what `pm.sample` returns, or a mapping from
            each parameter to an array of shape (chains, draws). They are judged like the rest.
    """
    shown = reporting(posterior, True, loss, level, interval or PAPERS_INTERVAL, bound, at, b_lives)
    settings = fitting.sampling(seed, draws, tune, chains, proposal)
    require_no_ties(posterior)
    possible = applicable(posterior)
    expensive = (
        {} if grid_is_affordable(posterior) or "quadrature" not in possible else _TOO_EXPENSIVE
    )
    possible = [name for name in possible if name not in expensive]
    wanted = [methods] if isinstance(methods, str) else possible if methods is None else methods
    chosen = {name: get_method(name, posterior) for name in wanted}
    chosen = {name: METHODS[name] for name in ("exact", "quadrature") if name in possible} | chosen
    skipped = {
        name: f"It does not apply: {m.obstacle(posterior)}."
        for name, m in METHODS.items()
        if name not in possible and name not in chosen
    } | {name: reason for name, reason in expensive.items() if name not in chosen}
    fits: dict[str, Fit] = {}
    problems: list[str] = []
    with showing(progress):
        truth = find_reference(posterior)
        external = {
            str(label): _as_chains(posterior, label, x) for label, x in (others or {}).items()
        }
        for name, method in chosen.items():
            own = replace(settings, proposal=proposal if proposal in method.proposals else None)
            checked = truth if method.checked else None
            try:
                style = replace(shown, interval=check_interval(shown.interval, method.bayesian))
                fits[name] = fitting.run(posterior, name, method, style, own, checked)
            except LifeBayesError as error:
                skipped[name] = str(error)
                problems += [f"{name} failed: {error}"] * (method.kind == "sampler")
    if not fits:
        raise LifeBayesError(next(iter(skipped[name] for name in chosen)))
    for label, run in external.items():
        faults = fitting.not_converged(label, run)
        fits[label] = Fit(posterior, label, run, shown, settings.seed, 0.0, truth, faults)
    if "exact" in fits:  # the other methods cover what it leaves out
        fits["exact"].solution.warnings.clear()
    return _judge(fits, skipped, problems)


def _judge(fits: dict[str, Fit], skipped: dict[str, str], problems: list[str]) -> Comparison:
    samplers = [name for name in fits if fits[name].how.kind == "sampler"]
    reference = [name for name in ("exact", "quadrature") if name in fits]
    if "quadrature" not in fits:
        sound = [name for name in samplers if not fits[name].problems]
        lead = next(iter(fits.values()))
        weighted = "importance" in sound and (lead.regression or lead.posterior.latent)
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


def _as_chains(posterior: Posterior, label: str, output: Any) -> Chains:
    if label in METHODS:
        raise LifeBayesError(f"{label!r} is the name of a method: give your own sampler another.")
    draws, stats = getattr(output, "posterior", output), getattr(output, "sample_stats", {})
    try:
        arrays = {
            name: np.asarray(draws[as_key(name)], dtype=float) for name in posterior.variables
        }
        for vector in posterior.vectors:
            arrays |= zip(vector.elements, np.moveaxis(arrays[vector.name], -1, 0), strict=True)
        values = np.stack([np.atleast_2d(arrays[name]) for name in posterior.names], axis=-1)
    except (KeyError, TypeError, ValueError, IndexError):
        values = np.zeros((0, 0))
    if values.ndim != 3 or values.shape[1] < 100:
        raise LifeBayesError(
            f"{label} needs an array of shape (chains, draws), with 100 draws or more, for each of "
            f"{', '.join(posterior.variables)}."
        )
    if np.isnan(u := posterior.unconstrain(values)).any():
        raise LifeBayesError(
            f"{label} has draws that are missing or outside their parameter's range."
        )
    return Chains(
        posterior, u, {"diverging": np.asarray(stats["diverging"])} if "diverging" in stats else {}
    )
