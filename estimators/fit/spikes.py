"""Refusing a posterior whose mass lies where a part has closed in on tied failures.

A part of width 1 / s on k failures that are tied multiplies the likelihood by s^k, over a range of
its location that shrinks as 1 / s. That can outgrow any lognormal prior on s, and no search finds
so narrow a peak. It says only that the times were rounded.
"""

from functools import partial

import numpy as np

from ...likelihoods.populations.combination import nodes
from ...likelihoods.populations.part import Part
from ...likelihoods.populations.views import unlabelled
from ...models.core.posterior import Posterior
from ...models.life.terms import LifeTerm, life_terms
from ...numerics.optimize.modes import log_mass
from ...numerics.optimize.newton import embedded, maximize
from ...support.errors import NoEstimateError
from ...support.namespace import Array
from ..geometry.peaks import require_peaks

_LOG_SHAPES = np.arange(7.0, 30.0)
"""From a part that is a thousandth of its age wide, to the end of floating point."""
_MATTERS = 4.0
"""A spike whose mass has a log this far below the heaviest peak's changes no interval."""
_TRIED = 3
"""The largest ties."""


def require_no_spike(posterior: Posterior) -> None:
    for term in life_terms(posterior) if not posterior.batch_shape else ():
        if type(term) is not LifeTerm or not term.traits.unlabelled:
            continue
        lower, upper, counts = term.sample.failure_limits()
        ages, index = np.unique(lower[lower == upper], return_inverse=True)
        counts = np.bincount(index, counts[lower == upper], len(ages))
        tied = [i for i in np.argsort(-counts)[:_TRIED] if counts[i] > 1]
        for leaf, i in ((leaf, i) for leaf in _narrowing(posterior, term) for i in tied):
            heaviest, tie = log_mass(require_peaks(posterior)[0]), (float(ages[i]), int(counts[i]))
            if _log_mass(posterior, term, leaf, *tie) > heaviest - _MATTERS:
                raise _refusal(leaf, *tie)


def _narrowing(posterior: Posterior, term: LifeTerm) -> list[Part]:
    """The unlabelled parts that are free to close in on any age."""
    leaves = {x for outer in unlabelled(term.family) for x in nodes(outer.family, outer.prefix)}
    return [
        leaf
        for leaf in nodes(term.family)
        if leaf in leaves
        and leaf.family.start
        and len(leaf.names) > 1
        and all(term.names[name] in posterior.names for name in leaf.names.values())
    ]


def _log_mass(posterior: Posterior, term: LifeTerm, leaf: Part, age: float, count: int) -> float:
    """As `log_mass` has it. The other parameters are at their best for the widest spike."""
    held = [posterior.names.index(term.names[name]) for name in leaf.names.values()]
    free = np.setdiff1d(np.arange(len(posterior.names)), held)
    with np.errstate(all="ignore"):
        u = np.array([_closed_in(posterior, term, leaf, age, np.exp(x)) for x in _LOG_SHAPES])
        if not (possible := np.isfinite(u).all(axis=1)).any():
            return -np.inf
        u, log_shapes, others = u[possible], _LOG_SHAPES[possible], 0.0
        if len(free):
            starts = np.array([peak.u for peak in require_peaks(posterior)[:2]] + [u[0]])[:, free]
            embed = partial(embedded, u[0], free)
            ends = maximize(
                lambda x: posterior.log_density(embed(x)), starts, iterations=15, tolerance=0.01
            )
            best = ends.value.argmax()
            u[:, free] = ends.u[best]
            others = np.log(np.minimum(np.linalg.svd(ends.frame[best])[1], 3.0)).sum()
        heights = posterior.log_density(u) - log_shapes - np.log(2 * np.pi * count) / 2
        return float(np.logaddexp.reduce(heights) + others)


def _closed_in(posterior: Posterior, term: LifeTerm, leaf: Part, age: float, shape: float) -> Array:
    """Coordinates at which the part is like a Weibull of that shape; NaN if a prior forbids it."""
    assert leaf.family.start
    own = leaf.family.start(np.array(shape), np.array(age))
    values = term.values(posterior.point(posterior.start()))
    values = {**values, **{leaf.names[name]: x for name, x in own.items()}}
    values |= {anchor.parameter: anchor.age(values) for anchor in term.anchors}
    u = posterior.start()
    for name in leaf.names.values():
        i = posterior.names.index(term.names[name])
        u[i] = posterior.parameters[i].support.unconstrain(values[name])
    return u


def _refusal(leaf: Part, age: float, count: int) -> NoEstimateError:
    bounded = {"shape": "uniform(0.1,20)", "alpha": "uniform(0.1,20)", "sigma": "uniform(0.05,10)"}
    options = [f"--prior '{leaf.prefix}{x}={bounded[x]}'" for x in leaf.names if x in bounded]
    return NoEstimateError(
        f"The posterior has a spike: {count:,} failures are tied at {age:g}, and the priors let "
        f"the part {leaf.label} close in on them. If the times were rounded or are inspections, "
        "give them as intervals. Or rule out so narrow a part with a prior that has limits"
        f"{', such as ' if options else ''}{' '.join(options[:1])}."
    )
