"""Conjugate parameters: their distribution given the data and all other parameters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...likelihoods.point import Point
from ...models.description import Posterior
from ...models.priors import Beta, Gamma, InverseGamma, Normal, Prior, Uniform
from ...models.terms import LifeTerm, RemovalTerm
from ...numerics.beta import beta_quantile
from ...support.namespace import Array


def _log_gamma_draws(shape: Array, size: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Logs of gamma variates, which for a tiny shape would themselves underflow."""
    return np.log(rng.standard_gamma(shape + 1.0, size)) - rng.standard_exponential(size) / shape


@dataclass(frozen=True)
class PowerOfGamma:
    """x such that x ** power is gamma with this shape and the rate exp(log_rate)."""

    shape: Array
    log_rate: Array
    power: Array

    @property
    def proper(self) -> Array:
        return (self.shape > 0) & np.isfinite(self.log_rate)

    def quantile(self, p: Array) -> Array:
        inverse = special.gammaincinv if np.all(self.power > 0) else special.gammainccinv
        with np.errstate(all="ignore"):
            return np.exp((np.log(inverse(self.shape, p)) - self.log_rate) / self.power)

    def log_moment(self, order: float) -> Array:
        """log E[x ** order]; infinite if that does not exist."""
        k = order / self.power
        value = _log_rising(self.shape, k) - k * self.log_rate
        return np.where(self.shape + k > 0, value, np.inf)

    def draw(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        """Draws of log x."""
        return (_log_gamma_draws(self.shape, size, rng) - self.log_rate) / self.power

    def __str__(self) -> str:
        if abs(self.power) == 1:
            kind = Gamma if self.power == 1 else InverseGamma
            return str(kind(float(self.shape), float(np.exp(self.log_rate))))
        return f"gamma({self.shape:g}, exp({self.log_rate:.7g})) to the power {1 / self.power:g}"


@dataclass(frozen=True)
class BetaLaw:
    a: Array
    b: Array

    @property
    def proper(self) -> Array:
        return (self.a > 0) & (self.b > 0)

    @property
    def has_mode(self) -> Array:
        """Whether the density peaks inside (0, 1), as a shortest interval needs."""
        return np.minimum(self.a, self.b) > 1

    def quantile(self, p: Array) -> Array:
        return beta_quantile(self.a, self.b, p)

    def log_moment(self, order: float) -> Array:
        value = _log_rising(self.a, order) - _log_rising(self.a + self.b, order)
        return np.where(self.a + order > 0, value, np.inf)

    def draw(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        """Draws of the logit."""
        return _log_gamma_draws(self.a, size, rng) - _log_gamma_draws(self.b, size, rng)

    def __str__(self) -> str:
        return str(Beta(float(self.a), float(self.b)))


@dataclass(frozen=True)
class OddsLaw:
    """R such that R / (1 - R) is the ratio of two independent gamma rates.

    With k the ratio of their rate parameters, kR / (kR + 1 - R) is a beta variate.
    """

    top: PowerOfGamma
    bottom: PowerOfGamma

    @property
    def proper(self) -> Array:
        return self.top.proper & self.bottom.proper

    def quantile(self, p: Array) -> Array:
        logit = special.logit(beta_quantile(self.top.shape, self.bottom.shape, p))
        return special.expit(logit - self.top.log_rate + self.bottom.log_rate)

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """Logits and weights along a first axis, from a trapezoid rule on the logit's density."""
        a, b = np.broadcast_arrays(self.top.shape, self.bottom.shape)
        z = np.linspace(-4.5, 4.5, 181).reshape(-1, *[1] * a.ndim)
        y = np.log(a / b) + 2 * np.sqrt(1 / a + 1 / b) * np.sinh(z)
        log_weights = a * special.log_expit(y) + b * special.log_expit(-y) + np.log(np.cosh(z))
        weights = special.softmax(log_weights, axis=0)
        y = np.where(weights > 0, y, np.log(a / b))
        return y - self.top.log_rate + self.bottom.log_rate, weights


@dataclass(frozen=True)
class NormalLaw:
    mean: Array
    sd: Array

    @property
    def proper(self) -> Array:
        return np.isfinite(self.mean)

    def quantile(self, p: Array) -> Array:
        return self.mean + self.sd * special.ndtri(p)

    def draw(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        return rng.normal(self.mean, self.sd, size)

    def __str__(self) -> str:
        return str(Normal(float(self.mean), float(self.sd)))


Law = PowerOfGamma | BetaLaw | NormalLaw


def _log_rising(a: Array, k: Array) -> Array:
    """log(Gamma(a + k) / Gamma(a)), without the cancellation of two large log-gammas."""
    with np.errstate(all="ignore"):
        direct = np.log(special.poch(a, k))
        return np.where(np.isfinite(direct), direct, special.gammaln(a + k) - special.gammaln(a))


def conditional(posterior: Posterior, name: str, point: Point) -> Law | None:
    """The law of `name` given the other values in `point`, if it has a closed form."""
    parameter = posterior.parameter(name)
    prior, support = parameter.prior, parameter.support
    terms = [term for term in posterior.terms if name in term.depends]
    if len(terms) != 1 or (isinstance(terms[0], LifeTerm) and not terms[0].direct):
        return None
    arguments = [point[a] if isinstance(a, str) else a for a in prior.arguments]
    if isinstance(term := terms[0], RemovalTerm):
        if not (support.is_probability and isinstance(prior, Beta | Uniform)):
            return None
        a, b = arguments if isinstance(prior, Beta) else (1.0, 1.0)
        return BetaLaw(term.removed + a, term.spared + b)
    whole_line = not (support.has_lower or support.has_upper) and term.sample.all_exact
    if whole_line and term.names.get(term.family.location or "") == name:
        return _normal(posterior, term, name, point)
    if support.has_upper or not support.starts_at_zero:
        return None
    likelihood = rate_likelihood(term, name, point)
    if likelihood is None or (update := _as_gamma(prior, arguments, likelihood.power)) is None:
        return None
    with np.errstate(all="ignore"):
        log_rate = np.logaddexp(likelihood.log_rate, np.log(update[1]))
    return PowerOfGamma(likelihood.shape + update[0], log_rate, likelihood.power)


def _normal(posterior: Posterior, term: LifeTerm, name: str, point: Point) -> NormalLaw:
    """On the whole line a prior is flat or normal, so three points fix the log-density."""
    middle, prior = term.start()[name], posterior.parameter(name).prior
    trials = [Point(point | {name: middle + step}) for step in (-1, 0, 1)]
    low, at, high = (
        term.log_likelihood(trial) + prior.log_density(trial, name) for trial in trials
    )
    precision = 2 * at - low - high
    return NormalLaw(middle + (high - low) / (2 * precision), precision**-0.5)


def rate_likelihood(term: LifeTerm, name: str, point: Point) -> PowerOfGamma | None:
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
    power = rate.power(values) if callable(rate.power) else rate.power
    shape = sample.failures * (values[rate.weight] if isinstance(rate.weight, str) else rate.weight)
    with np.errstate(all="ignore"):
        if rate.complete_only:
            trial[name] = base * 2 ** (1 / power)
            doubled = sample.log_likelihood(family, term.values(trial))
            exposure = shape * np.log(2) - doubled + sample.log_likelihood(family, values)
        else:
            exposure = sample.exposure(family, values)
        return PowerOfGamma(shape, np.log(exposure) - power * np.log(base), power)


def _as_gamma(prior: Prior, arguments: list[Array], power: Array) -> tuple[Array, Array] | None:
    """The shape and rate of the gamma kernel that `prior` puts on x ** power, if it is one."""
    if isinstance(prior, Uniform):
        return 1 / power, 0.0
    if not isinstance(prior, Gamma | InverseGamma):
        return None
    own_power = 1.0 if isinstance(prior, Gamma) else -1.0
    if prior.arguments[1] == 0 or np.all(power == own_power):
        return arguments[0] * own_power / power, arguments[1]
    return None


def closed_form(block: Posterior) -> Law | None:
    """The posterior of a block that is a single conjugate parameter."""
    if len(block.parameters) > 1:
        return None
    return conditional(block, block.names[0], Point(block.fixed))


def closed_forms(posterior: Posterior) -> dict[str, Law]:
    """The posterior of each parameter that is such a block."""
    return {block.names[0]: law for block in posterior.blocks if (law := closed_form(block))}
