"""Running a method on a posterior, and checking its answer."""

import secrets
import time
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from ...likelihoods.family import Family
from ...likelihoods.sample import Sample
from ...models.assemble import Fixed, Priors
from ...models.cautions import regression_cautions
from ...models.description import Posterior
from ...models.population_quantities import part_names
from ...models.regression_quantities import model_names
from ...models.stress_strength_model import stress_strength_posterior
from ...numerics.grid import MAX_DIMENSIONS
from ...support.errors import LifeBayesError, as_count, as_positive
from ...support.progress import showing, task
from ...support.quiet import warn
from ..answers import agreement, arviz_adapter
from ..answers.estimate import PAPERS_INTERVAL, check_bound, check_interval, check_level
from ..answers.losses import USUAL_LOSS, Loss, as_loss
from ..answers.marginal import Solution
from ..answers.sampled import Chains, Sampling
from ..geometry.conflict import cautions, other_readings
from ..geometry.existence import require_untied
from ..methods.guard import doubts
from ..methods.registry import Method, check_proposal, for_limits
from . import auto, population_checks
from .few_rows import on_few_rows
from .references import find_reference, weighted_reference
from .result import Fit, Reporting, label_at, too_narrow

MAX_DRAWS = 20_000_000
UNCHECKED = ("mle", "exact", "quadrature")
"""The methods that are not held against quadrature as they run."""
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
    posterior = stress_strength_posterior(
        stress,
        strength,
        family,
        strength_family=strength_family,
        common=common,
        priors=priors,
        fix=fix,
    )
    options["interval"] = options.get("interval") or PAPERS_INTERVAL
    return fit_posterior(posterior, method, **options)


def fit_posterior(
    posterior: Posterior,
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
    """Run a method on any `Posterior`.

    An improper posterior is refused. A method that has not converged or that a second method
    contradicts, and a prior that conflicts with the data, raise a `LifeBayesWarning`. A fit that
    has `problems` is no answer.

    Args:
        method: "auto" is quadrature where that is quick, and else NUTS. If the answer fails its
            check, another method is tried.
        seed: Makes the run repeatable. Without one, auto takes 1 and the others draw a fresh one.
        loss: "squared", "absolute", "entropy:C", "linex:C" or a `Loss`.
        level: The probability within an interval.
        interval: "equal-tailed" (the default) or "hpd"; for mle, "likelihood" (the default),
            "log-wald" or "wald".
        bound: "lower" or "upper", for one-sided limits at `level`. A posterior's are quantiles.
            With no failures and only the scale unknown, auto and mle give Weibayes's.
        at: Times at which the summary shows the reliability and the hazard.
        b_lives: Percentages failed for which the summary shows the time.
        draws: Per chain. By default a sampler runs until it has 1,000 effective draws.
        tune: Draws per chain that are discarded first.
        chains: The number of chains.
        proposal: For mh, "paper" or "log"; for importance, "adaptive" or "paper".
        progress: Whether long work reports on standard error.
    """
    shown = reporting_for(posterior, method, loss, level, interval, bound, at, b_lives)
    automatic = method == auto.AUTO
    settings = sampling(
        auto.SEED if automatic and seed is None else seed, draws, tune, chains, proposal
    )
    methods = auto.candidates(posterior, bound, settings) if automatic else [method]
    taken = for_limits(methods[0], posterior, bound).settings
    for option, value in vars(settings).items():
        if value is not None and option not in ("seed", *taken):
            raise LifeBayesError(f"The {method} method does not take the option `{option}`.")
    check_proposal(methods[0], proposal)
    if methods != ["mle"]:
        require_untied(posterior)
    with showing(progress):
        if automatic:
            population_checks.require_each_mode(posterior)
        result = auto.first_that_passes(
            methods, lambda name, grid: checked(posterior, name, shown, settings, grid)
        )
    warn((*result.problems, *result.solution.warnings, *too_narrow(result)), stacklevel=3)
    return result


def checked(
    posterior: Posterior, method: str, shown: Reporting, settings: Sampling, grid: bool = True
) -> Fit:
    """One method's answer, held against a second: quadrature if it may, and else importance."""
    chosen = for_limits(method, posterior, shown.bound)

    def on(each: Posterior) -> Fit:
        reference = find_reference(each) if grid and method not in UNCHECKED else None
        return run(each, method, chosen, shown, replace(settings), reference)

    result = on_few_rows(posterior, method, on)
    second, checker = None, "quadrature" * bool(result.reference)
    too_large = not grid or posterior.dear or len(posterior.names) > MAX_DIMENSIONS
    if too_large and isinstance(result.solution, Chains) and not checker:
        second = weighted_reference(result.solution.posterior, settings.seed)
        checker = "importance sampling" * bool(second)
    with task(f"Checking the answer against {checker}") if checker else nullcontext():
        found = distances(result, [second] if second else [])
    if method == "quadrature":  # `run` has held it against importance sampling
        checker = "importance sampling"
    result = replace(result, checked_by=checker) if checker else result
    farthest = agreement.worst(found)
    if farthest and abs(farthest.z) > agreement.limit(len(found)):
        problem = f"{method} disagrees with {checker}: {farthest.describe()} it."
        result = replace(result, problems=(*result.problems, problem))
    if chosen.kind == "sampler" and not checker:
        own = UNCHECKED_IMPORTANCE if method == "importance" else _UNEVEN
        result.solution.warnings.append(own if too_large else _NO_GRID)
    return result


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
    with task("Integrating by quadrature") if name == "quadrature" else nullcontext():
        solution = method.run(posterior, settings)
        problems = not_converged(name, solution)
        seconds = time.perf_counter() - started - getattr(solution, "setup_seconds", 0.0)
        if not all(map(solution.covers, shown.names)):
            shown = replace(shown, names=tuple(filter(solution.covers, shown.names)))
        if name == "quadrature":
            problems += doubts(solution, shown.names)
    if name != "mle":
        solution.warnings += posterior.remembered(cautions)
        solution.notes += other_readings(posterior)
    solution.warnings += regression_cautions(posterior)
    population_checks.check(solution)
    return Fit(posterior, name, solution, shown, settings.seed, seconds, reference, problems)


def not_converged(name: str, solution: Solution) -> tuple[str, ...]:
    faults = solution.faults()
    return (f"{name} has not converged: {'; '.join(faults)}.",) if faults else ()


def distances(result: Fit, references: Iterable[Solution] = ()) -> list[agreement.Distance]:
    """Each reported quantity's distances from the first reference that covers it."""
    found, references = [], list(references)
    for each in result.conditions:
        if not each.posterior.life_terms[0].latent:
            there = distances(each, [reference.at(each.condition) for reference in references])
            found += [
                replace(x, quantity=label_at(x.quantity.removesuffix(label_at("", each)), each))
                for x in there
            ]
    for name in result.reporting.names:
        for reference in (*references, result.reference):
            if reference and reference.covers(name):
                found += agreement.distances(
                    result.solution.marginal(name), reference.marginal(name)
                )
                break
    return found


def reporting_for(
    posterior: Posterior,
    method: str,
    loss: Loss | str = USUAL_LOSS,
    level: float = 0.95,
    interval: str | None = None,
    bound: str | None = None,
    at: Any = (),
    b_lives: Any = (10,),
) -> Reporting:
    return reporting(posterior, loss, level, check_interval(interval, method), at, b_lives, bound)


def asked_about(result: Fit, at: Any, b_lives: Any) -> Fit:
    """The fit with other times and B-lives in its summary."""
    shown = result.reporting
    new = reporting(result.posterior, shown.loss, shown.level, shown.interval, at, b_lives)
    names = tuple(filter(result.solution.covers, new.names))
    return replace(result, reporting=replace(shown, names=names, life=new.life))


def life_names(at: Any, b_lives: Any) -> list[str]:
    times = [as_positive(time, "A time") for time in np.atleast_1d(at).tolist()]
    percentages = [as_positive(p, "A B-life percentage") for p in np.atleast_1d(b_lives).tolist()]
    names = [*(f"B{p:.10g}" for p in percentages), "mean_life"]
    return names + [f"{kind}({time:.10g})" for time in times for kind in ("reliability", "hazard")]


def reporting(
    posterior: Posterior,
    loss: Loss | str,
    level: float,
    interval: str,
    at: Any,
    b_lives: Any,
    bound: str | None = None,
) -> Reporting:
    if posterior.batch_shape:
        raise LifeBayesError("A fit takes one Sample; index the batch, or run a study.")
    names = [quantity.name for quantity in posterior.derived]
    names += [
        *(posterior.replaced.get(name, name) for name in posterior.names),
        *posterior.replaced,
    ]
    single = len(posterior.life_terms) == 1
    life = [name for name in life_names(at, b_lives if single else ()) if single or "(" in name]
    if single and (own := posterior.life_terms[0]).family.parts:
        known = () if posterior.regression else posterior.fixed
        last = [] if posterior.regression else [float(own.sample.latest)]
        life += part_names(own.family, life, np.atleast_1d(at).tolist() or last, known)
    if term := posterior.regression:
        life += [n.removesuffix("_at_use") for n in posterior.names if n.endswith("_at_use")]
        names = model_names(term, posterior.names) + life * (term.asked == {})
    else:
        names += life
    for name in (name for name in life if name not in ("B10", "mean_life")):  # refuse a bad one
        (posterior.at(term.covariates.at_step(0)) if term else posterior).quantity(name)
    return Reporting(
        tuple(dict.fromkeys(names)),
        as_loss(loss),
        check_level(level),
        "equal-tailed" if bound and interval == "hpd" else interval,
        check_bound(bound),
        loss is not USUAL_LOSS,
        tuple(dict.fromkeys(life)),
    )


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
