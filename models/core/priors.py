"""Prior distributions, their improper limits, and their text form."""

# Each prior's methods name its own arguments, where the base class takes any number.
# pyright: reportIncompatibleMethodOverride=false

import math
import re
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import special

from ...numerics.point import POSITIVE, PROBABILITY, REAL, Point, Support
from ...support.errors import LifeBayesError, as_fraction, as_number, unknown
from ...support.namespace import NUMPY, Array, Namespace

Argument = float | str
"""A number, or the name of another parameter, which makes the model hierarchical."""


@dataclass(frozen=True)
class Prior:
    """A prior. Where it reaches beyond its parameter's range, it is cut to that range."""

    label: ClassVar[str]
    pymc: ClassVar[str]
    """The PyMC distribution that takes the same arguments in the same order."""
    least: ClassVar[tuple[float, ...]] = ()
    """The smallest value of each argument."""
    may_be_infinite: ClassVar[tuple[str, ...]] = ()
    _stated: ClassVar["Prior | None"] = None
    """The `Between` that this law stands for. It is shown and saved in that form."""

    def __post_init__(self) -> None:
        for field, least in zip(fields(self), self.least, strict=True):
            value, what = getattr(self, field.name), f"The {field.name} of a {self.label} prior"
            if isinstance(value, str) and value.isidentifier() and not isinstance(self, Uniform):
                continue
            if not (field.name in self.may_be_infinite and value in (-math.inf, math.inf)):
                value = as_number(value, what)
            if value < least:
                need = "positive" if least else "zero or more"
                raise LifeBayesError(f"{what} must be {need}, not {value:g}.")
            object.__setattr__(self, field.name, float(value))

    def __str__(self) -> str:
        if self._stated:
            return str(self._stated)
        shown = (a if isinstance(a, str) else f"{a:.10g}" for a in self.arguments)
        return f"{self.label}({', '.join(shown)})"

    def exact_text(self) -> str:
        """Text that `as_prior` reads back without rounding."""
        shown = self._stated or self
        return f"{shown.label}({', '.join(map(str, shown.arguments))})"

    def on(self, name: str, kind: Support) -> "Prior":
        """The law that this stands for, on a quantity that is real, positive or a probability."""
        return self

    @cached_property
    def arguments(self) -> tuple[Argument, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def hyperparameters(self) -> tuple[str, ...]:
        return tuple(a for a in self.arguments if isinstance(a, str))

    @property
    def support(self) -> Support:
        return POSITIVE

    @property
    def proper(self) -> bool:
        return all(isinstance(a, str) or 0 < a < math.inf for a in self.arguments)

    def log_density(self, point: Point, name: str) -> Array:
        """The log-density at `point[name]`, less any term that no parameter enters."""
        arguments = [point[a] if isinstance(a, str) else a for a in self.arguments]
        kernel = self.log_kernel(point, name, *arguments)
        if self.hyperparameters and self.proper:
            return kernel + self.log_constant(*arguments)
        return kernel

    def log_kernel(self, point: Point, name: str, /, *arguments: Array) -> Array:
        """The part of the log-density that depends on the value. Serves NumPy and PyTensor."""
        raise NotImplementedError

    def log_constant(self, *arguments: Array, xp: Namespace = NUMPY) -> Array:
        """What the kernel lacks of a proper prior's log-density."""
        a, b = arguments
        return a * xp.log(b) - xp.gammaln(a)

    def log_cdf(self, x: float, /, *arguments: float) -> float:
        """The log of a proper prior's probability below a value within its support."""
        raise NotImplementedError

    def _peak(self, *arguments: float) -> tuple[float, float] | None:
        return None

    @cached_property
    def peak(self) -> tuple[float, float] | None:
        """Where the prior peaks on the unconstrained scale of its support, and its spread there."""
        numeric = self.proper and not self.hyperparameters
        return self._peak(*map(float, self.arguments)) if numeric else None

    @property
    def informative(self) -> bool:
        """Whether it is anything but flat, or flat on the log scale."""
        return self not in (FLAT, LOG_FLAT)

    def log_height(self, point: Point, name: str) -> Array:
        """The log-density of that scale, at `point[name]`. A uniform prior has none."""
        total = self.log_density(point, name)
        total = total + point.log(name) if self.support.has_lower else total
        return total + point.log_complement(name) if self.support.has_upper else total

    def surprise(self, point: Point, name: str) -> Array:
        """How far that lies below its peak."""
        assert self.peak
        top = self.support.to_point(np.array(self.peak[0]))
        return self.log_height(top, "x") - self.log_height(point, name)


def _times(coefficient: Array, value: Array) -> Array:
    """Their product, which is zero for a coefficient of zero even if the value has overflowed."""
    return 0.0 if isinstance(coefficient, float) and coefficient == 0 else coefficient * value


@dataclass(frozen=True)
class Gamma(Prior):
    """x^(shape - 1) exp(-rate x). A zero makes it improper; gamma(0, 0) is flat on log x."""

    shape: Argument
    rate: Argument
    label, pymc, least = "gamma", "Gamma", (0, 0)

    def __str__(self) -> str:
        return "log-flat" if self.arguments == (0, 0) else super().__str__()

    def log_kernel(self, point: Point, name: str, a: Array, b: Array, /) -> Array:
        return (a - 1) * point.log(name) - _times(b, point[name])

    def log_cdf(self, x: float, a: float, b: float, /) -> float:
        return np.log(special.gammainc(a, b * x))

    def _peak(self, a: float, b: float, /) -> tuple[float, float]:
        return math.log(a) - math.log(b), a**-0.5


@dataclass(frozen=True)
class InverseGamma(Prior):
    """x^(-shape - 1) exp(-scale / x). A zero makes it improper."""

    shape: Argument
    scale: Argument
    label, pymc, least = "inverse-gamma", "InverseGamma", (0, 0)

    def log_kernel(self, point: Point, name: str, a: Array, b: Array, /) -> Array:
        return -(a + 1) * point.log(name) - _times(b, 1 / point[name])

    def log_cdf(self, x: float, a: float, b: float, /) -> float:
        return np.log(special.gammaincc(a, b / x))

    def _peak(self, a: float, b: float, /) -> tuple[float, float]:
        return math.log(b) - math.log(a), a**-0.5


@dataclass(frozen=True)
class Beta(Prior):
    """x^(a - 1) (1 - x)^(b - 1). A zero makes it improper; beta(0, 0) is flat on the logit."""

    a: Argument
    b: Argument
    label, pymc, least = "beta", "Beta", (0, 0)

    @property
    def support(self) -> Support:
        return PROBABILITY

    def log_kernel(self, point: Point, name: str, a: Array, b: Array, /) -> Array:
        return (a - 1) * point.log(name) + (b - 1) * point.log_complement(name)

    def log_constant(self, a: Array, b: Array, /, *, xp: Namespace = NUMPY) -> Array:
        return xp.gammaln(a + b) - xp.gammaln(a) - xp.gammaln(b)

    def log_cdf(self, x: float, a: float, b: float, /) -> float:
        return np.log(special.betainc(a, b, x))

    def _peak(self, a: float, b: float, /) -> tuple[float, float]:
        return math.log(a) - math.log(b), math.sqrt(1 / a + 1 / b)


@dataclass(frozen=True)
class Uniform(Prior):
    """Constant between two limits. An infinite limit makes it improper."""

    lower: float
    upper: float
    label, pymc, least = "uniform", "Uniform", (-math.inf, -math.inf)
    may_be_infinite = ("lower", "upper")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lower >= self.upper:
            raise LifeBayesError(f"The prior {self} needs its lower limit below its upper limit.")

    def __str__(self) -> str:
        return "flat" if self.arguments == (-math.inf, math.inf) else super().__str__()

    @property
    def support(self) -> Support:
        return Support(self.lower, self.upper)

    @property
    def proper(self) -> bool:
        return math.isfinite(self.upper - self.lower)

    def log_kernel(self, point: Point, name: str, a: Array, b: Array, /) -> Array:
        return 0.0


@dataclass(frozen=True)
class Normal(Prior):
    """Normal with mean mu and standard deviation sigma. An infinite sigma makes it flat."""

    mu: Argument
    sigma: Argument
    label, pymc, least = "normal", "Normal", (-math.inf, 1e-300)
    may_be_infinite = ("sigma",)

    @property
    def support(self) -> Support:
        return REAL

    @property
    def proper(self) -> bool:
        return self.sigma != math.inf

    def log_kernel(self, point: Point, name: str, a: Array, b: Array, /) -> Array:
        return -(((point[name] - a) / b) ** 2) / 2 if self.proper else 0.0

    def log_constant(self, a: Array, b: Array, /, *, xp: Namespace = NUMPY) -> Array:
        return -xp.log(b) - np.log(2 * np.pi) / 2

    def log_cdf(self, x: float, a: float, b: float, /) -> float:
        return special.log_ndtr((self.support.unconstrain(x) - a) / b)

    def _peak(self, a: float, b: float, /) -> tuple[float, float]:
        return a, b


@dataclass(frozen=True)
class LogNormal(Normal):
    """log x is normal(mu, sigma). An infinite sigma makes it flat on log x."""

    label, pymc = "lognormal", "LogNormal"

    @property
    def support(self) -> Support:
        return POSITIVE

    def log_kernel(self, point: Point, name: str, a: Array, b: Array, /) -> Array:
        log_x = point.log(name)
        return super().log_kernel(Point({name: log_x}), name, a, b) - log_x


@dataclass(frozen=True)
class _LogitNormal(Normal):
    """The logit of x is normal(mu, sigma)."""

    label, pymc = "logit-normal", "LogitNormal"

    @property
    def support(self) -> Support:
        return PROBABILITY

    def log_kernel(self, point: Point, name: str, a: Array, b: Array, /) -> Array:
        log_x, log_rest = point.log(name), point.log_complement(name)
        return super().log_kernel(Point({name: log_x - log_rest}), name, a, b) - log_x - log_rest


@dataclass(frozen=True)
class HalfNormal(Prior):
    """The size of a normal variate with mean zero. An infinite sigma makes it flat."""

    sigma: Argument
    label, pymc, least = "half-normal", "HalfNormal", (1e-300,)
    may_be_infinite = ("sigma",)

    def log_kernel(self, point: Point, name: str, a: Array, /) -> Array:
        return -((point[name] / a) ** 2) / 2 if self.proper else 0.0

    def log_constant(self, a: Array, /, *, xp: Namespace = NUMPY) -> Array:
        return np.log(2 / np.pi) / 2 - xp.log(a)

    def log_cdf(self, x: float, a: float, /) -> float:
        return np.log(special.erf(x / a / math.sqrt(2)))

    def _peak(self, a: float, /) -> tuple[float, float]:
        return math.log(a), math.sqrt(0.5)


@dataclass(frozen=True)
class HalfCauchy(Prior):
    """1 / (1 + (x / scale)^2), for x > 0. Its median is the scale, and it has no mean."""

    scale: Argument
    label, pymc, least = "half-cauchy", "HalfCauchy", (1e-300,)

    def log_kernel(self, point: Point, name: str, a: Array, /) -> Array:
        z = 2 * (point.log(name) - np.log(a))  # this form holds where the square would overflow
        return -(z + abs(z)) / 2 - np.log1p(np.exp(-abs(z)))

    def log_constant(self, a: Array, /, *, xp: Namespace = NUMPY) -> Array:
        return np.log(2 / np.pi) - xp.log(a)

    def log_cdf(self, x: float, a: float, /) -> float:
        return np.log(2 / np.pi * np.arctan(x / a))

    def _peak(self, a: float, /) -> tuple[float, float]:
        return math.log(a), 1.0


@dataclass(frozen=True)
class Between(Prior):
    """A share `level` of the mass lies between two limits, and the rest in two equal tails.

    It is lognormal for a positive quantity, normal for a real one, and logit-normal for a
    probability.
    """

    low: float
    high: float
    level: float = 0.95
    label = "between"

    def __post_init__(self) -> None:
        vars(self).update(
            low=as_number(self.low, "The low limit of a between prior"),
            high=as_number(self.high, "The high limit of a between prior"),
            level=as_fraction(self.level, "The level of a between prior (0.95 for 95%)"),
        )
        if self.low >= self.high:
            raise LifeBayesError(
                f"The prior {self} needs its low limit first, and below its high limit."
                + " To hold a parameter at one value, use `fix` (--fix)." * (self.low == self.high)
            )

    def __str__(self) -> str:
        return super().__str__().replace(", 0.95)", ")")

    @property
    def proper(self) -> bool:
        return True

    def on(self, name: str, kind: Support) -> Prior:
        if not kind.lower < self.low < self.high < kind.upper:
            what = "a probability" if kind.has_upper else "positive"
            where = "strictly between 0 and 1" if kind.has_upper else "above zero"
            raise LifeBayesError(f"{name} is {what}, so the limits of {self} must lie {where}.")
        low, high = map(float, kind.unconstrain(np.array([self.low, self.high])))
        sigma = (high - low) / (2 * math.sqrt(2) * float(special.erfinv(self.level)))
        law = _LogitNormal if kind.has_upper else LogNormal if kind.has_lower else Normal
        prior = law((low + high) / 2, as_number(sigma, f"The spread of {self}"))
        vars(prior)["_stated"] = self
        return prior


FLAT = Uniform(-math.inf, math.inf)
LOG_FLAT = Gamma(0, 0)
SPREAD = Normal(0, 1)
"""The default for the standard deviation of groups, whose range cuts it at zero."""

_NAMED = {"flat": FLAT, "log-flat": LOG_FLAT}
_KINDS = {
    kind.label: kind
    for kind in (
        Between, Gamma, InverseGamma, Beta, Uniform, Normal, LogNormal, HalfNormal, HalfCauchy
    )
}  # fmt: skip
_ALIASES = {"invgamma": "inverse-gamma", "inversegamma": "inverse-gamma", "logflat": "log-flat"}
_ALIASES |= {"inv-gamma": "inverse-gamma", "log-normal": "lognormal"}
_ALIASES |= {"halfnormal": "half-normal", "halfcauchy": "half-cauchy"}


def as_prior(prior: Any) -> Prior:
    """A `Prior` as it is, or the one that text such as "gamma(2, 0.5)" or "flat" names."""
    if isinstance(prior, Prior):
        return prior
    match = isinstance(prior, str) and re.fullmatch(r"\s*([\w-]+)\s*(?:\(([^()]*)\))?\s*", prior)
    if not match:
        raise LifeBayesError(
            f"Cannot read the prior {prior!r}. Write it as in between(1.5, 3) or gamma(2, 0.5). To "
            "hold a parameter at one value, use `fix` (--fix)."
        )
    label = match[1].lower().replace("_", "-")
    label = _ALIASES.get(label, label)
    texts = [text.strip() for text in match[2].split(",")] if (match[2] or "").strip() else []
    if label in _NAMED and not texts:
        return _NAMED[label]
    if label not in _KINDS:
        raise unknown("prior", prior.strip(), [*_KINDS, *_NAMED])
    kind = _KINDS[label]
    if kind is Between and len(texts) not in (2, 3):
        raise LifeBayesError(
            f"The prior {prior!r} needs two limits, and may have a level: between(1000, 20000) or "
            "between(1000, 20000, 0.99). Write numbers without commas in them."
        )
    if kind is not Between and len(texts) != len(names := [x.name for x in fields(kind)]):
        count = "two arguments" if names[1:] else "one argument"
        raise LifeBayesError(f"The prior {prior!r} needs {count}: {label}({', '.join(names)}).")
    arguments: list[Any] = [_argument(text) for text in texts]
    return kind(*arguments)


def _argument(text: str) -> Argument:
    try:
        return float(text)
    except ValueError:
        return text
