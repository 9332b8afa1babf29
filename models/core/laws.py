"""Conjugate distributions, and how a prior updates a likelihood that has the form of one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...numerics.point import Point
from ...numerics.quantiles.beta import beta_quantile
from ...support.namespace import Array
from .parameters import Parameter
from .priors import Beta, Gamma, InverseGamma, Normal, Prior, Uniform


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


def updated(likelihood: Law, parameter: Parameter, point: Point) -> Law | None:
    """The parameter's law under its prior, if the two are conjugate.

    As a likelihood, a law's shapes count from zero: `BetaLaw(a, b)` is p^a (1 - p)^b.
    """
    prior, support = parameter.prior, parameter.support
    if not isinstance(prior, Beta | Gamma | InverseGamma | Normal | Uniform):
        return None
    a, b = (point[x] if isinstance(x, str) else x for x in prior.arguments)
    if isinstance(likelihood, BetaLaw):
        if not (support.is_probability and isinstance(prior, Beta | Uniform)):
            return None
        a, b = (a, b) if isinstance(prior, Beta) else (1.0, 1.0)
        return BetaLaw(likelihood.a + a, likelihood.b + b)
    if isinstance(likelihood, NormalLaw):
        if support.has_lower or support.has_upper:
            return None
        mean, weight = (a, b**-2.0) if isinstance(prior, Normal) else (0.0, 0.0)
        precision = likelihood.sd**-2.0 + weight
        shift = (mean - likelihood.mean) * weight / precision
        return NormalLaw(likelihood.mean + shift, precision**-0.5)
    if support.has_upper or not support.starts_at_zero:
        return None
    if (update := _as_gamma(prior, [a, b], likelihood.power)) is None:
        return None
    with np.errstate(all="ignore"):
        log_rate = np.logaddexp(likelihood.log_rate, np.log(update[1]))
    return PowerOfGamma(likelihood.shape + update[0], log_rate, likelihood.power)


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


def _log_gamma_draws(shape: Array, size: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Logs of gamma variates, which for a tiny shape would themselves underflow."""
    return np.log(rng.standard_gamma(shape + 1.0, size)) - rng.standard_exponential(size) / shape


def _log_rising(a: Array, k: Array) -> Array:
    """log(Gamma(a + k) / Gamma(a)), without the cancellation of two large log-gammas."""
    with np.errstate(all="ignore"):
        direct = np.log(special.poch(a, k))
        return np.where(np.isfinite(direct), direct, special.gammaln(a + k) - special.gammaln(a))
