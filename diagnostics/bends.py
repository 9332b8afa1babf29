"""Whether a plain fit's probability plot levels off or bends, and the model to try if it does.

A quick screen comes first: the fitted hazard may take a different factor in each of five ranges of
age. Only if that fits much better are other models fitted, and one is named only if its gain in
log-likelihood is more than data from one population give about once in a thousand.
"""

import contextlib
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..estimators.fit.result import Fit
from ..estimators.methods import mle
from ..likelihoods.families import FAMILIES, competing, limited, mixture
from ..likelihoods.family import Family
from ..likelihoods.fewer_rows import rounded
from ..likelihoods.sample import Sample
from ..models.assemble import posterior
from ..models.description import Posterior
from ..numerics.newton import maximize
from ..support.errors import LifeBayesError
from ..support.namespace import Array, Namespace

_LEAST_FAILURES = 6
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


def bend(fit: Fit) -> Bend | None:
    """For a fit of one family that has no parts, with no formula and no fixed value; else None."""
    return fit.posterior.remembered(_bend)


def _bend(model: Posterior) -> Bend | None:
    (term, *others), found = model.life_terms, None
    sample = term.sample
    if others or model.regression or model.combined or model.fixed:
        return None
    if isinstance(sample, Sample) and sample.failures >= _LEAST_FAILURES:
        with contextlib.suppress(LifeBayesError), np.errstate(all="ignore"):
            found = bend_of(sample, term.family)
    return found


def bend_of(sample: Sample, family: Family) -> Bend | None:
    sample = rounded(sample)
    base = mle.solve(posterior(sample, family, removals="fixed"))
    height, simple = float(base.mode.value), [] if sample.all_exact else [limited(family)]
    gains = {each: _highest(sample, each) - height for each in simple}
    if max(gains.values(), default=0.0) > _NEEDED["limited"] or _screen(sample, base) < _SCREEN:
        others = [FAMILIES[name] for name in ("weibull", "lognormal", "weibull3")]
        others += [competing(family, family), mixture(family, family)]
        gains |= {each: _highest(sample, each) - height for each in others if each is not family}
    named = [x for x, gain in gains.items() if gain > _NEEDED[getattr(x, "operation", "plain")]]
    if not named:
        return None
    price = max(math.log(sample.failures), 3) / 2
    best = max(named, key=lambda each: gains[each] - price * len(each.parameters))
    levels_off = any(each in named and gains[each] > gains[best] / 2 for each in simple)
    return Bend(levels_off, best.name, gains[best])


def _highest(sample: Sample, family: Family) -> float:
    with contextlib.suppress(LifeBayesError):
        return float(mle.solve(posterior(sample, family, removals="fixed")).mode.value)
    return -math.inf


def _screen(sample: Sample, base: mle.MaximumLikelihood) -> float:
    """The p-value of the likelihood ratio for a factor on the hazard in each range of age."""
    likelihood, (_, ages, counts) = base.posterior, sample.failure_limits()
    cuts = np.quantile(ages, _CUTS, weights=counts, method="inverted_cdf")
    cuts = np.unique(cuts[(cuts > 0) & (cuts < sample.last_time)]) * (1 + 1e-9)
    if not len(cuts):
        return 1.0
    family, d = _in_ranges(likelihood.life_terms[0].family, cuts), len(likelihood.names)

    def height(u: Array) -> Array:
        point = likelihood.point(u[..., :d])
        point.update({f"factor {j}": u[..., d + j] for j in range(len(cuts))})
        return np.fmax(sample.log_likelihood(family, point), -np.inf)

    frame = 0.2 * np.eye(d + len(cuts))
    frame[:d, :d] = base.mode.frame + np.diag(1e-9 * mle.pinned(base.mode))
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
