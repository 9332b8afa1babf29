"""Parameters in which the likelihood of lifetimes has the form of a conjugate law."""

from dataclasses import replace

import numpy as np

from ...numerics.point import Point
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ..core.laws import Law, NormalLaw, PowerOfGamma, updated
from ..core.parameters import Space
from ..core.priors import Gamma
from .likelihood import Lifetimes


def conjugate(term: Lifetimes, name: str, point: Point) -> Law | None:
    if not term.direct:
        return None
    if term.sample.all_exact and term.names.get(term.family.location or "") == name:
        return _normal(term, name, point)
    return _rate_likelihood(term, name, point)


def _normal(term: Lifetimes, name: str, point: Point) -> NormalLaw:
    """Three points fix a parabola."""
    middle = term.start()[name]
    low, at, high = (term.log_likelihood(Point(point | {name: middle + x})) for x in (-1, 0, 1))
    precision = 2 * at - low - high
    return NormalLaw(middle + (high - low) / (2 * precision), precision**-0.5)


def _rate_likelihood(term: Lifetimes, name: str, point: Point) -> PowerOfGamma | None:
    """A and B of a likelihood r^A exp(-B r), where r is a power of the parameter `name`.

    B is read off the family's own formulas, so no sufficient statistic is written a second time.
    """
    family, sample = term.family, term.sample
    own = next(own for own, shared in term.names.items() if shared == name)
    rate = family.rates.get(own)
    if (
        rate is None
        or sample.beyond("late_entries")
        or (rate.complete_only and not sample.all_exact)
    ):
        return None
    trial = Point(point)
    trial.logs.pop(name, None)
    # A rate of order one keeps the sums finite whatever the unit and the other parameters.
    trial[name] = base = term.start()[name] if callable(rate.power) or rate.complete_only else 1.0
    values = term.values(trial)
    power = rate.power_at(values)
    shape = sample.failures * (values[rate.weight] if isinstance(rate.weight, str) else rate.weight)
    with np.errstate(all="ignore"):
        if rate.complete_only:
            trial[name] = base * 2 ** (1 / power)
            doubled = sample.log_likelihood(family, term.values(trial))
            exposure = shape * np.log(2) - doubled + sample.log_likelihood(family, values)
        else:
            exposure = sample.exposure(family, values)
        return PowerOfGamma(shape, np.log(exposure) - power * np.log(base), power)


def paper_proposal(
    term: Lifetimes, space: Space, size: tuple[int, ...], rng: np.random.Generator
) -> tuple[Array, Array]:
    """The inverted exponential paper's.

    lam is drawn from its posterior as if alpha were 1, gamma(N + a2, b2 + sum of 1 / x), and alpha
    from its exact distribution given lam.
    """
    sample, prior = term.sample, space.parameters[-1].prior
    if space.names == ("alpha", "lam") and term.family.name == "gie" and isinstance(prior, Gamma):
        sample.require_plain("The paper's importance proposal")
        rate = prior.rate + sample.sum_over_failures(np.reciprocal)
        lam = PowerOfGamma(sample.failures + prior.shape, np.log(rate), 1.0)
        log_lam, laws = lam.draw(size, rng), []
        for piece in np.array_split(log_lam, min(log_lam.size * term.size // 50_000 + 1, size[0])):
            point = Point({"lam": np.exp(piece)})
            given = _rate_likelihood(term, "alpha", point)
            laws.append(given and updated(given, space.parameter("alpha"), point))
        if all(laws):
            alpha = replace(laws[0], log_rate=np.concatenate([law.log_rate for law in laws]))
            u = np.stack([alpha.draw(size, rng), log_lam], axis=-1)
            return u, _log_density(alpha, u[..., 0]) + _log_density(lam, log_lam)
    raise LifeBayesError(
        "The paper's importance proposal is for the gie family with gamma priors on alpha and lam."
    )


def _log_density(law: PowerOfGamma, log_x: Array) -> Array:
    """The density of the log of a gamma variate, up to a constant that depends on its shape."""
    return law.shape * (log_x + law.log_rate) - np.exp(log_x + law.log_rate)
