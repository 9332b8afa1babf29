"""Running a method on a posterior, and checking its answer."""

import secrets
import time
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...likelihoods.families.family import Family
from ...likelihoods.samples.sample import Sample
from ...models.core.assemble import Fixed, Priors
from ...models.core.posterior import Posterior
from ...models.general import from_pymc
from ...models.life.stress_strength import stress_strength_posterior
from ...numerics.quadrature.grid import MAX_DIMENSIONS
from ...support.errors import LifeBayesError, as_count
from ...support.progress import showing, task
from ...support.quiet import warn
from ..answers import agreement, arviz_adapter
from ..answers.chains import Chains, Sampling
from ..answers.estimate import BOOTSTRAPS, CHI_SQUARE, PAPERS_INTERVAL, check_interval
from ..answers.losses import USUAL_LOSS, Loss
from ..answers.marginal import Solution
from ..answers.weighted import Weighted
from ..geometry.conflict import cautions, other_readings
from ..methods import bootstrap
from ..methods.registry import Method, check_proposal, get_method, method_of
from ..results import chi_square
from ..results.conditions import solution_at
from ..results.remarks import too_narrow
from ..results.reporting import Reporting, reporting
from ..results.result import Fit
from ..results.weibayes import for_limits
from . import auto, population_checks
from .compression import on_compressed
from .references import find_reference, short_chains, weighted_reference
from .spikes import require_no_spike

if TYPE_CHECKING:
    import pymc as pm

MAX_DRAWS = 20_000_000
_NO_GRID = (
    "Quadrature cannot handle this posterior, so nothing has checked the sampler's answer, that "
    "the posterior is proper, or that its means exist."
)
_UNEVEN = (
    "Quadrature cannot handle this posterior, and importance sampling's weights were too uneven, "
    "so nothing has checked the sampler's answer."
)
UNCHECKED_IMPORTANCE = (
    "Quadrature cannot handle this posterior, so no second method has checked importance "
    "sampling's answer. With nuts, each checks the other."
)


def stress_strength(
    stress: Sample,
    strength: Sample,
    family: str | Family,
    method: str = "nuts",
    *,
    strength_family: str | Family | None = None,
    common: str | Iterable[str] = (),
    priors: Priors = None,
    fix: Fixed = None,
    **options: Any,
) -> Fit:
    """Estimate "reliability", the probability that the strength exceeds the stress.

    The model's arguments are those of `lifebayes.models.stress_strength_posterior`, and the options
    those of `fit_posterior`, but the interval is by default the paper's HPD.
    """
    model = {"strength_family": strength_family, "common": common, "priors": priors, "fix": fix}
    posterior = stress_strength_posterior(stress, strength, family, **model)
    options["interval"] = options.get("interval") or PAPERS_INTERVAL
    return fit_posterior(posterior, method, **options)


def fit_posterior(
    posterior: "Posterior | pm.Model",
    method: str = auto.AUTO,
    *,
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
) -> Fit:
    """Run a method on any `Posterior`, or on a PyMC model with continuous variables.

    An improper posterior is refused. A method that has not converged or that a second method
    contradicts, and a prior that conflicts with the data, raise a `LifeBayesWarning`. A fit that
    has `problems` is no answer.

    Args:
        method: "auto" is quadrature where that is quick, and else NUTS; for degradation,
            importance sampling comes between. If the answer fails its check, the next is tried.
        seed: Makes the run repeatable. Without one, auto and the bootstrap take 1, and the
            others draw a fresh one.
        loss: "squared", "absolute", "zero-one", "precautionary", "entropy:C", "linex:C" or a
            `Loss`.
        level: The probability within an interval.
        interval: "equal-tailed" (the default) or "hpd"; for mle and mps, "likelihood" (the
            default), "log-wald" or "wald"; for any point estimator, "bootstrap-percentile" or
            "bootstrap-t"; for an exponential, "chi-square", which adds MTBF and FIT.
        bound: "lower" or "upper", for one-sided limits at `level`; or "safe", for each quantity's
            cautious side. A posterior's are quantiles.
            With no failures and only the scale unknown, auto and mle give Weibayes's.
        at: Times at which the summary shows the reliability and the hazard.
        b_lives: Percentages failed for which the summary shows the time.
        draws: Per chain. By default a sampler runs until it has 1,000 effective draws. For
            bootstrap limits, the number of simulated tests.
        tune: Draws per chain that are discarded first.
        chains: The number of chains.
        proposal: For mh, "paper" or "log"; for importance, "adaptive" or "paper".
        progress: Whether long work reports on standard error.
    """
    posterior = from_pymc(posterior)
    method, interval = _with_its_limits(posterior, method, interval)
    shown = reporting(
        posterior, method_of(method).bayesian, loss, level, interval, bound, at, b_lives
    )
    automatic, resampled = method == auto.AUTO, shown.interval in BOOTSTRAPS
    seed = auto.SEED if seed is None and (automatic or resampled) else seed
    settings = sampling(seed, draws, tune, chains, proposal)
    if resampled:
        chosen = method_of(method) if automatic else get_method(method, posterior)
        bootstrap.require_possible(posterior, method, chosen)
        shown, settings = replace(shown, resamples=settings.draws), replace(settings, draws=None)
    methods = auto.candidates(posterior, bound, settings) if automatic else [method]
    taken = for_limits(methods[0], posterior, bound).settings
    for option, value in vars(settings).items():
        if value is not None and option not in ("seed", *taken):
            raise LifeBayesError(f"The {method} method does not take the option `{option}`.")
    check_proposal(methods[0], proposal)
    if method_of(methods[0]).bayesian:
        population_checks.require_no_ties(posterior)
        require_no_spike(posterior)
    with showing(progress):
        if automatic:
            population_checks.require_each_mode(posterior)
        result = auto.first_that_passes(
            methods, lambda name, grid: checked(posterior, name, shown, settings, grid)
        )
    warn((*result.problems, *result.solution.warnings, *too_narrow(result)), stacklevel=3)
    return result


def _with_its_limits(
    posterior: Posterior, method: str, interval: str | None
) -> tuple[str, str | None]:
    """Chi-square limits bring their method, and a method may bring its limits."""
    if interval == CHI_SQUARE:
        chi_square.require_possible(posterior, method := "mle" if method == auto.AUTO else method)
    if (own := method_of(method).interval) and interval == "likelihood":
        raise LifeBayesError(f"Likelihood limits lie about a maximum, so {method} has none.")
    return method, own if own and check_interval(interval, False) == "likelihood" else interval


def checked(
    posterior: Posterior, method: str, shown: Reporting, settings: Sampling, grid: bool = True
) -> Fit:
    """One method's answer, held against a second: quadrature if it may, and else importance."""
    chosen = for_limits(method, posterior, shown.bound)

    def on(each: Posterior) -> Fit:
        reference = find_reference(each) if grid and chosen.checked else None
        return run(each, method, chosen, shown, replace(settings), reference)

    result = on_compressed(posterior, method, on)
    second, checker = None, "quadrature" if result.reference else ""
    too_large = not grid or posterior.traits.expensive or len(posterior.names) > MAX_DIMENSIONS
    if too_large and isinstance(result.solution, Chains) and not checker:
        second = weighted_reference(result.solution.posterior, settings.seed)
        checker = "importance sampling" if second else ""
    elif (
        isinstance(result.solution, Weighted) and posterior.traits.suits_importance and not checker
    ):
        second = None if result.problems else short_chains(result.solution.posterior, settings.seed)
        checker = "short Metropolis chains" if second else ""
    with task(f"Checking the answer against {checker}") if checker else nullcontext():
        farthest = _disagreement(result, second)
        if farthest and isinstance(second, Chains):
            # Short chains that miss a tail also understate their error there.
            second = short_chains(result.solution.posterior, settings.seed, longer=4)
            farthest = _disagreement(result, second)
    if chosen.own_check:  # which `run` has made
        checker = chosen.own_check[0]
    result = replace(result, checked_by=checker) if checker else result
    if farthest:
        problem = f"{method} disagrees with {checker}: {farthest.describe()} it."
        result = replace(result, problems=(*result.problems, problem))
    if chosen.kind == "sampler" and not checker:
        own = UNCHECKED_IMPORTANCE if isinstance(result.solution, Weighted) else _UNEVEN
        result.solution.warnings.append(own if too_large else _NO_GRID)
    return result


def _disagreement(result: Fit, second: Solution | None) -> agreement.Distance | None:
    found = distances(result, [second] if second else [])
    farthest = agreement.worst(found)
    return farthest if farthest and abs(farthest.z) > agreement.limit(len(found)) else None


def run(
    posterior: Posterior,
    name: str,
    method: Method,
    shown: Reporting,
    settings: Sampling,
    reference: Solution | None,
) -> Fit:
    """One timed run of a method, with its own verdict on convergence."""
    if method.kind == "sampler":
        with task("Loading ArviZ"):
            arviz_adapter.load()
    started = time.perf_counter()
    with task("Integrating by quadrature") if method.rules else nullcontext():
        solution = method.run(posterior, settings)
        problems = not_converged(name, solution)
        seconds = time.perf_counter() - started - getattr(solution, "setup_seconds", 0.0)
        names = shown.names if method.quantiles else _without_effects(posterior, shown.names)
        if (names := tuple(filter(solution.covers, names))) != shown.names:
            shown = replace(shown, names=names)
        if method.own_check:
            problems += method.own_check[1](solution, _without_effects(posterior, shown.names))
    if method.bayesian:
        solution.warnings += posterior.remembered(cautions)
        solution.notes += other_readings(posterior)
    solution.warnings += [text for term in posterior.terms for text in term.cautions(posterior)]
    population_checks.check(solution)
    return Fit(posterior, name, solution, shown, settings.seed, seconds, reference, problems)


def not_converged(name: str, solution: Solution) -> tuple[str, ...]:
    faults = solution.faults()
    return (f"{name} has not converged: {'; '.join(faults)}.",) if faults else ()


def distances(result: Fit, references: Iterable[Solution] = ()) -> list[agreement.Distance]:
    """Each reported quantity's distances from the first reference that covers it."""
    found, references = [], list(references)
    for each in result.conditions:
        if not each.asks_effect:
            there = distances(each, [solution_at(x, each.condition) for x in references])
            suffix = each.label_at("")
            found += [replace(x, quantity=x.quantity.removesuffix(suffix) + suffix) for x in there]
    for name in _without_effects(result.posterior, result.reporting.names):
        for reference in (*references, result.reference):
            if reference and reference.covers(name):
                found += agreement.distances(
                    result.solution.marginal(name), reference.marginal(name)
                )
                break
    return found


def _without_effects(posterior: Posterior, names: Iterable[str]) -> list[str]:
    """The quantities that two methods can be compared on: a check integrates the effects out."""
    return [name for name in names if not posterior.quantity(name).latent]


def asked_about(result: Fit, at: Any, b_lives: Any) -> Fit:
    """The fit with other times and B-lives in its summary."""
    shown = result.reporting
    new = reporting(
        result.posterior, result.how.bayesian, interval=shown.interval, at=at, b_lives=b_lives
    )
    names = tuple(filter(result.solution.covers, new.names))
    return replace(result, reporting=replace(shown, names=names, life=new.life))


def sampling(
    seed: int | None, draws: int | None, tune: int | None, chains: int | None, proposal: str | None
) -> Sampling:
    settings = Sampling(
        secrets.randbelow(10**9) if seed is None else as_count(seed, "The seed", 0),
        None if draws is None else as_count(draws, "draws", 100, MAX_DRAWS),
        None if tune is None else as_count(tune, "tune", 0, 10**6),
        None if chains is None else as_count(chains, "chains", 1, 1000),
        proposal,
    )
    as_count((settings.draws or 4000) * (settings.chains or 16), "draws x chains", 1, MAX_DRAWS)
    return settings
