"""The check of a family's shape: whether the probability plot levels off or bends.

A quick screen comes first: the fitted hazard may take a different factor in each of five ranges of
age. Only if that fits much better are other models fitted, and one is named only if its gain in
log-likelihood is more than data from one population give about once in a thousand.
"""

import contextlib
import math
import shlex
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...likelihoods.censored.compression import coarsened
from ...likelihoods.families import FAMILIES
from ...likelihoods.families.family import Family
from ...likelihoods.populations.expression import competing, limited, mixture
from ...likelihoods.samples.sample import Sample
from ...models.core.hooks import Hooks
from ...models.core.mode import find_mode, peak_of
from ...models.core.posterior import Posterior
from ...models.general import posterior
from ...models.life.terms import life_terms
from ...models.regression.terms import RegressionTerm
from ...numerics.optimize.newton import maximize
from ...support.errors import LifeBayesError
from ...support.namespace import Array, Namespace
from ...support.words import spelled
from ..methods import mle
from ..methods.mle_intervals import pinned
from .path_check import find_path_bend

LEAST_FAILURES = 6
_CUTS = np.array([0.12, 0.4, 0.7, 0.92])
_SCREEN = 0.03
_NEEDED = {"limited": 5.0, "plain": 6.0, "competing": 8.0, "mixture": 10.0}
"""The gain in log-likelihood at which each kind of model is named."""


@dataclass(frozen=True)
class Bend:
    """`family` fits better than the one that was fitted, by `gain` in log-likelihood."""

    levels_off: bool
    family: str
    gain: float


def find_bend(model: Posterior) -> Bend | None:
    """For one sample and a family that has no parts and no fixed value; else None."""
    if len(terms := life_terms(model)) != 1 or model.traits.composite or model.fixed:
        return None
    term, sample, found = terms[0], terms[0].sample, None
    if isinstance(sample, Sample) and sample.failures >= LEAST_FAILURES:
        with contextlib.suppress(LifeBayesError), np.errstate(all="ignore"):
            formula = model.term(RegressionTerm)
            found = (
                _with_formula(model, formula, sample) if formula else bend_of(sample, term.family)
            )
    return found


def shape_findings(model: Posterior) -> list[str]:
    """The warning, if the check finds anything."""
    if (found := model.remembered(find_bend)) is None:
        bends = map(str, filter(None, [model.remembered(find_path_bend)]))
        return [*model.remembered(_own_misfits), *bends]
    sample, two = life_terms(model)[0].one, found.family.startswith(("mixture", "competing"))
    text = (
        f"The probability plot {sign_of(found, model.title)}. Try -f "
        f"{shlex.quote(found.family)}{', which has two populations or causes' if two else ''}: its "
        f"log-likelihood is {found.gain:,.1f} higher."
    )
    if two and spelled("mode", sample.columns):
        text += " The data record modes, so try --modes first."
    return [text + ties_advice(found, sample)]


def _own_misfits(model: Posterior) -> list[str]:
    terms = [term for term in model.terms if type(term).misfits is not Hooks.misfits]
    if not (terms and model.remembered(find_mode).converged):
        return []
    return [text for term in terms for text in term.misfits(peak_of(model))]


def sign_of(found: Bend, family: str) -> str:
    if found.levels_off:
        return "levels off, as if only some of the units can fail"
    return f"bends away from the fitted {family} by more than chance allows"


def ties_advice(found: Bend, sample: Sample) -> str:
    if sample.plain and not found.levels_off and sample.distinct_failures < sample.failures / 2:
        return (
            " Many times are tied: if they are inspections or were rounded, give them as intervals."
        )
    return ""


def _with_formula(model: Posterior, term: RegressionTerm, sample: Sample) -> Bend | None:
    """Only the models whose maximum has exact derivatives are tried, as the rest take seconds."""
    family = term.family
    if model.latent or term.steps or term.predictors[1:] or not (term.for_life and family.standard):
        return None
    height = float(mle.solve(model).mode.value)
    simple = [] if sample.all_exact else [limited(family)]
    others = [x for x in (*simple, FAMILIES["weibull"], FAMILIES["lognormal"]) if x is not family]
    gains = {each: _highest(sample, each, term.parsed) - height for each in others}
    return _best(gains, simple, sample)


def bend_of(sample: Sample, family: Family) -> Bend | None:
    sample = coarsened(sample)
    base = mle.solve(posterior(sample, family, removals="fixed"))
    height, simple = float(base.mode.value), [] if sample.all_exact else [limited(family)]
    gains = {each: _highest(sample, each) - height for each in simple}
    if max(gains.values(), default=0.0) > _NEEDED["limited"] or _screen(sample, base) < _SCREEN:
        others = [FAMILIES[name] for name in ("weibull", "lognormal", "weibull3")]
        others += [competing(family, family), mixture(family, family)]
        gains |= {each: _highest(sample, each) - height for each in others if each is not family}
    return _best(gains, simple, sample)


def _best(gains: dict[Family, float], simple: list[Family], sample: Sample) -> Bend | None:
    """By BIC, of those that gain enough. `simple` is the limited population, if it was tried."""
    named = [x for x, gain in gains.items() if gain > _NEEDED[getattr(x, "operation", "plain")]]
    if not named:
        return None
    price = max(math.log(sample.failures), 3) / 2
    best = max(named, key=lambda each: gains[each] - price * len(each.parameters))
    levels_off = any(each in named and gains[each] > gains[best] / 2 for each in simple)
    return Bend(levels_off, best.name, gains[best])


def _highest(sample: Sample, family: Family, formula: Any = None) -> float:
    with contextlib.suppress(LifeBayesError):
        model = posterior(sample, family, removals="fixed", formula=formula)
        return float(mle.solve(model).mode.value)
    return -math.inf


def _screen(sample: Sample, base: mle.MaximumLikelihood) -> float:
    """The p-value of the likelihood ratio for a factor on the hazard in each range of age."""
    likelihood, (_, ages, counts) = base.posterior, sample.failure_limits()
    cuts = np.quantile(ages, _CUTS, weights=counts, method="inverted_cdf")
    cuts = np.unique(cuts[(cuts > 0) & (cuts < sample.last_time)]) * (1 + 1e-9)
    if not len(cuts):
        return 1.0
    family, d = _in_ranges(life_terms(likelihood)[0].family, cuts), len(likelihood.names)

    def height(u: Array) -> Array:
        point = likelihood.point(u[..., :d])
        point.update({f"factor {j}": u[..., d + j] for j in range(len(cuts))})
        return np.fmax(sample.log_likelihood(family, point), -np.inf)

    frame = 0.2 * np.eye(d + len(cuts))
    frame[:d, :d] = base.mode.frame + np.diag(1e-9 * pinned(base.mode))
    start = np.append(np.clip(base.mode.u, -30, 30), np.zeros(len(cuts)))
    top = maximize(height, start, frame, iterations=12, tolerance=1e-2)
    return float(special.chdtrc(len(cuts), max(2 * (top.value - base.mode.value), 0.0)))


def _in_ranges(base: Family, cuts: Array) -> Family:
    """Beyond cut j, the hazard is the base's times exp(factor j). It serves NumPy only."""
    names = [f"factor {j}" for j in range(len(cuts))]

    def log_survival(xp: Namespace, t: Array, **x: Array) -> Array:
        factors = [1.0, *(np.exp(x.pop(name)) for name in names)]
        whole = total = base.log_survival(xp, t, **x)
        for j, cut in enumerate(cuts):
            beyond = np.minimum(whole - base.log_survival(xp, np.array([cut]), **x), 0.0)
            total = total + (factors[j + 1] - factors[j]) * beyond
        return total

    def log_hazard(xp: Namespace, t: Array, **x: Array) -> Array:
        logs = [0.0, *(x.pop(name) for name in names)]
        steps = ((logs[j + 1] - logs[j]) * (t > cut) for j, cut in enumerate(cuts))
        return base.log_rate(xp, t, x) + sum(steps)

    return Family(
        base.name,
        {**base.parameters, **dict.fromkeys(names, "real")},
        lambda xp, t, **x: log_hazard(xp, t, **x) + log_survival(xp, t, **x),
        log_survival,
        log_hazard=log_hazard,
    )
