"""What a lifetime family is, and everything that follows from its formulas."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ...numerics.optimize.roots import rising_root
from ...numerics.point import SUPPORTS, Point, Support
from ...support.errors import LifeBayesError, as_number, unknown
from ...support.namespace import Array, Namespace, NumPyNamespace
from .standard import Standard

Formula = Callable[..., Array]

NEVER = -1e300
"""Stands for the log of a hazard of zero, so that a difference of two has no NaN."""
_LOG_TIME_LIMIT = 705.0


def hazard_rule(step: float = 0.2) -> tuple[Array, Array]:
    """Nodes and weights for an integral over the cumulative hazard, from 0 to about 600.

    A trapezoid rule in x, where the hazard is exp(x - exp(-x)), converges geometrically even when
    the integrand is singular at zero.
    """
    x = np.arange(-3.4, 6.45, step)
    hazard = np.exp(x - np.exp(-x))
    return hazard, step * hazard * (1 + np.exp(-x))


@dataclass(frozen=True)
class Rate:
    """Declares that r = parameter ** power is a rate: the likelihood is r^A exp(-B r) in it.

    That holds for any sample when r multiplies the cumulative hazard, and for some other
    parameters when no unit is censored (`complete_only`). A is the number of failures times
    `weight`, which is a number or names a parameter.
    """

    power: Callable[[Mapping[str, Array]], Array] | float = 1.0
    complete_only: bool = False
    weight: str | float = 1.0

    def power_at(self, values: Mapping[str, Array]) -> Array:
        return self.power(values) if callable(self.power) else self.power


@dataclass(frozen=True, eq=False)
class Family:
    """A family of lifetime distributions.

    Formulas take the array namespace `xp` first and the parameters by name, and must use only
    arithmetic and functions of `xp`, so that the same lines serve NumPy and PyTensor.

    Attributes:
        name: How the family is shown.
        parameters: Each name's kind: "positive", "real", "probability", or "threshold" for a time
            before which nothing fails.
        log_density: `(xp, t, **parameters)`.
        log_survival: `(xp, t, **parameters)`, written directly, not as log(1 - F).
        log_cumulative_hazard: `(xp, t, **parameters)`, log(-log S). Optional: it keeps intervals
            exact where the chance of failing is too small for floating point.
        log_hazard: `(xp, t, **parameters)`, log(f / S). Optional: it keeps late entry exact where
            the chance of surviving is.
        quantile: `(xp, q, **parameters)`. Found numerically if neither it nor `inverse_hazard`
            is given.
        inverse_hazard: `(xp, h, **parameters)`, the time at which -log S reaches h. It does the
            quantile's job, and stays exact in the upper tail.
        mean: `(xp, **parameters)`. Found numerically if not given.
        log_ever_failing: `(xp, **parameters)`, the log of the share of units that ever fail, if
            that can be less than all.
        per_time: A real parameter that is per unit of time. Searches scale it by the data's ages.
        start: `(shape, scale)` of a rough Weibull fit, to rough values of the parameters.
        rates: The parameters that have a conjugate prior when the others are known.
        location: A parameter in which the log-likelihood of complete data is quadratic.
        innermost: The parameter that acts most like a scale; quadrature nests it last.
        outermost: The one that it nests first, given which the others have a simple posterior.
        scale_parameter: The parameter that sets the scale of time, whose prior gives way to one on
            a B-life. By default, the last that can put a B-life anywhere.
        scale_at: `(xp, t, h, **others)`, the log of that parameter (if it is real, its value) at
            which -log S(t) is the number h. Found numerically if not given.
        log_concave: Whether log time is a location and a scale away from one log-concave law.
            Without truncation the likelihood then has one peak, and no other is looked for.
        standard: That law, and how the parameters set its location and spread. Optional: its
            exact derivatives find a maximum several times sooner.
        effort: How many times slower its formulas are than the Weibull's. With a formula, that
            decides whether a grid is too large.
        priors: As text, default priors that differ from the usual ones for their kinds.
        unbounded: Whether the likelihood can have a pole. Its maximum is then taken to be the
            highest regular peak.
        below_zero: Whether it has mass below age 0, of which a fit then warns.
    """

    name: str
    parameters: Mapping[str, str]
    log_density: Formula = field(repr=False)
    log_survival: Formula = field(repr=False)
    log_cumulative_hazard: Formula | None = field(default=None, repr=False, kw_only=True)
    log_hazard: Formula | None = field(default=None, repr=False, kw_only=True)
    quantile: Formula | None = field(default=None, repr=False, kw_only=True)
    inverse_hazard: Formula | None = field(default=None, repr=False, kw_only=True)
    mean: Formula | None = field(default=None, repr=False, kw_only=True)
    log_ever_failing: Formula | None = field(default=None, repr=False, kw_only=True)
    per_time: str | None = field(default=None, repr=False, kw_only=True)
    start: Callable[..., Mapping[str, Array]] | None = field(default=None, repr=False, kw_only=True)
    rates: Mapping[str, Rate] = field(default_factory=dict, repr=False, kw_only=True)
    location: str | None = field(default=None, repr=False, kw_only=True)
    innermost: str | None = field(default=None, repr=False, kw_only=True)
    scale_parameter: str | None = field(default=None, repr=False, kw_only=True)
    scale_at: Formula | None = field(default=None, repr=False, kw_only=True)
    log_concave: bool = field(default=False, repr=False, kw_only=True)
    standard: Standard | None = field(default=None, repr=False, kw_only=True)
    effort: int = field(default=1, repr=False, kw_only=True)
    outermost: str | None = field(default=None, repr=False, kw_only=True)
    priors: Mapping[str, str] = field(default_factory=dict, repr=False, kw_only=True)
    unbounded: bool = field(default=False, repr=False, kw_only=True)
    below_zero: bool = field(default=False, repr=False, kw_only=True)
    parts: ClassVar[Sequence[Any]] = ()
    """A combination's families."""

    def __post_init__(self) -> None:
        if not isinstance(self.parameters, Mapping) or not self.parameters:
            raise LifeBayesError("A family's parameters are a mapping such as {'a': 'positive'}.")
        for kind in self.parameters.values():
            if kind not in SUPPORTS:
                raise unknown("kind of parameter", kind, SUPPORTS)
        if (self.scale_parameter or self.scale_at) and self.scale_parameter not in self.parameters:
            raise unknown("scale parameter", self.scale_parameter, self.parameters)
        for formula in (self.log_density, self.log_survival):
            try:
                inspect.signature(formula).bind(None, None, **self.parameters)
            except TypeError:
                raise LifeBayesError(
                    f"The log-density and log-survival of {self.name!r} must be functions of "
                    f"(xp, t, {', '.join(self.parameters)})."
                ) from None

    @property
    def threshold(self) -> str | None:
        """The name of the threshold parameter, if there is one."""
        return next((n for n, kind in self.parameters.items() if kind == "threshold"), None)

    def support(self, name: str) -> Support:
        return SUPPORTS[self.parameters[name]]

    def ends(self, name: str) -> tuple[float, ...]:
        """The ends of a parameter's range that it may take."""
        return (0.0,) * (self.parameters[name] == "threshold")

    def check_names(self, names: Mapping[str, Any]) -> None:
        """Refuse unless `names` are exactly this family's parameters."""
        for name in names:
            if name not in self.parameters:
                raise unknown(f"{self.name} parameter", name, self.parameters)
        if missing := [name for name in self.parameters if name not in names]:
            raise LifeBayesError(f"{self.name} needs a value for {' and '.join(missing)}.")

    def check_value(self, name: str, value: Any) -> float:
        """`value` as a float that the parameter `name` can take."""
        return self.support(name).require(name, as_number(value, name), self.ends(name))

    def point(self, values: Mapping[str, Any]) -> Point:
        """One checked value for every parameter."""
        self.check_names(values)
        return Point({name: self.check_value(name, values[name]) for name in self.parameters})

    def log_cumulative(self, xp: Namespace, t: Array, arguments: Mapping[str, Array]) -> Array:
        """log H(t) for t > 0, where H = -log S is the cumulative hazard."""
        if self.log_cumulative_hazard:
            return xp.maximum(self.log_cumulative_hazard(xp, t, **arguments), NEVER)
        hazard = -self.log_survival(xp, t, **arguments)
        return xp.where(hazard <= 0, NEVER, xp.log(xp.where(hazard <= 0, 1.0, hazard)))

    def log_rate(self, xp: Namespace, t: Array, arguments: Mapping[str, Array]) -> Array:
        """The log of the hazard rate, log f - log S.

        Where S is so small that this cancels, NumPy takes the slope of H instead. No sampler goes
        that far, so a tensor does without.
        """
        if self.log_hazard:
            return self.log_hazard(xp, t, **arguments)
        log_survival = self.log_survival(xp, t, **arguments)
        direct = self.log_density(xp, t, **arguments) - log_survival
        if not isinstance(xp, NumPyNamespace) or not np.any(log_survival < -1e7):
            return direct
        low, high = (self.log_cumulative(xp, t * (1 + s), arguments) for s in (-1e-5, 1e-5))
        slope = (low + high) / 2 + np.log((high - low) / (2e-5 * t))
        return np.where(log_survival < -1e7, np.where(high < np.inf, slope, np.inf), direct)

    def log_gain(self, xp: Namespace, a: Array, b: Array, arguments: Mapping[str, Array]) -> Array:
        """log(H(b) - H(a)) for 0 < a < b.

        It is log H(b) + log(1 - exp(-d)), where d = log H(b) - log H(a). A small d has lost its
        digits, but the hazard then barely changes, and Gauss's two-point rule integrates it over
        log time.
        """
        low, high = xp.both(lambda t: self.log_cumulative(xp, t, arguments), a, b)
        rise = high - low
        wide = high + xp.log1mexp(-xp.maximum(rise, 1e-13))

        def carefully(
            xp: Namespace, a: Array, b: Array, rise: Array, wide: Array, /, **x: Array
        ) -> Array:
            width = xp.log1p((b - a) / a)
            first, second = xp.both(
                lambda t: xp.maximum(self.log_rate(xp, t, x), NEVER) + xp.log(t),
                *(a * xp.exp(width * (0.5 + side / np.sqrt(12))) for side in (-1, 1)),
            )
            narrow = first + xp.softplus(second - first) + xp.log(width / 2)
            return xp.where((rise < 1e-12) | (xp.abs(second - first) < 0.01), narrow, wide)

        return xp.mended(wide, rise < 1e-3, carefully, a, b, rise, wide, **arguments)

    def gain(self, xp: Namespace, a: Array, b: Array, arguments: Mapping[str, Array]) -> Array:
        """H(b) - H(a), which need not keep its relative precision where it is tiny."""
        if not isinstance(xp, NumPyNamespace):
            return self._exact_gain(xp, a, b, **arguments)
        low, high = (self.log_cumulative(xp, t, arguments) for t in (a, b))
        rough = np.exp(high) * -np.expm1(np.minimum(fall := low - high, 0.0))
        return xp.mended(rough, (high > 5) & ~(fall < -1e-3), self._exact_gain, a, b, **arguments)

    def _exact_gain(self, xp: Namespace, a: Array, b: Array, /, **arguments: Array) -> Array:
        return xp.exp(self.log_gain(xp, a, b, arguments))

    def log_cause_rate(
        self, xp: Namespace, cause: int, t: Array, arguments: Mapping[str, Array]
    ) -> Array:
        """The log hazard of one cause. A family that has no modes makes no use of the cause."""
        return self.log_rate(xp, t, arguments)

    def log_cause_share(
        self, xp: Namespace, cause: int, a: Array, b: Array, arguments: Mapping[str, Array]
    ) -> Array:
        """The log of the chance that a failure within (a, b] has that cause."""
        return xp.zeros_like(b)

    @property
    def is_expensive(self) -> bool:
        """Whether its formulas take as long as a numerical integral."""
        return self.effort >= 100

    @property
    def has_cure_fraction(self) -> bool:
        """Whether some units may never fail."""
        return self.log_ever_failing is not None

    def log_reach(self, values: Mapping[str, Array]) -> Array:
        """The log of the share of units that ever fail."""
        return self._evaluate(self.log_ever_failing, values) if self.log_ever_failing else 0.0

    def loghazard(self, t: Array, values: Mapping[str, Array]) -> Array:
        """The log of the hazard rate in NumPy."""
        return self._evaluate(lambda xp, t, **given: self.log_rate(xp, t, given), values, t)

    def spent(self, t: Array, values: Mapping[str, Array]) -> Array:
        """The cumulative hazard in NumPy, at any time from zero to infinity."""
        inside = np.abs(self.logsf(t, values))
        return np.where(np.greater(t, 0), np.where(np.isinf(t), np.inf, inside), 0.0)

    def logpdf(self, t: Array, values: Mapping[str, Array]) -> Array:
        """log f(t) in NumPy; `t` and the values broadcast."""
        return self._evaluate(self.log_density, values, t)

    def logsf(self, t: Array, values: Mapping[str, Array]) -> Array:
        """log S(t) in NumPy."""
        return self._evaluate(self.log_survival, values, t)

    def cdf(self, t: Array, values: Mapping[str, Array]) -> Array:
        return -np.expm1(self.logsf(t, values))

    def ppf(self, q: Array, values: Mapping[str, Array]) -> Array:
        """The time by which a fraction `q` has failed."""
        return self.time_at(-np.log1p(-np.asarray(q, dtype=float)), values)

    def time_at(self, hazard: Array, values: Mapping[str, Array]) -> Array:
        """The time at which the cumulative hazard, -log S, reaches `hazard`."""
        if self.inverse_hazard:
            return self._evaluate(self.inverse_hazard, values, hazard)
        if self.quantile and np.all(np.asarray(hazard) < 15):  # beyond, q is too close to 1
            return self._evaluate(self.quantile, values, -np.expm1(-np.asarray(hazard)))
        return self.time_within(hazard, values, -np.inf, np.inf)

    def mean_life(self, values: Mapping[str, Array]) -> Array:
        """The mean lifetime; infinite where the tail is too heavy."""
        if self.mean:
            return self._evaluate(self.mean, values)
        hazard, weights = hazard_rule()
        with np.errstate(all="ignore"):
            terms = weights * np.exp(-hazard) * self.time_at(hazard, Point(values).with_new_axis())
            total = terms.sum(axis=-1)
            # Terms that have not died out at the last node mean an infinite mean, or all but.
            return np.where(terms[..., -1] <= 1e-6 * total, total, np.inf)

    def log_mean_life(self, values: Mapping[str, Array]) -> Array:
        """Its log, which for a mean that is itself a parameter never overflows."""
        if mean := self.mean:
            return self._evaluate(lambda xp, **given: xp.log(mean(xp, **given)), values)
        return np.log(self.mean_life(values))

    def time_within(
        self, hazard: Array, values: Mapping[str, Array], low: Array, high: Array
    ) -> Array:
        """`time_at` by a search between two log times."""
        shape = np.broadcast_shapes(
            np.shape(hazard), *(np.shape(values[name]) for name in self.parameters)
        )
        flat = Point(values).renamed({name: name for name in self.parameters}).flattened(shape)
        with np.errstate(all="ignore"):
            target, low, high = (
                np.broadcast_to(x, shape).ravel() for x in (np.log(hazard), low, high)
            )

            def excess(log_time: Array, index: Array) -> Array:
                xp, arguments = self.arguments(flat.select(index))
                return self.log_cumulative(xp, np.exp(log_time), arguments) - target[index]

            low, high = (np.clip(x, -_LOG_TIME_LIMIT, _LOG_TIME_LIMIT) for x in (low, high))
            root = rising_root(excess, low, high)
            root = np.where(np.abs(root) < _LOG_TIME_LIMIT, root, root * np.inf)
            return np.exp(np.where(target > -np.inf, root, target)).reshape(shape)

    def arguments(
        self, values: Mapping[str, Array], *, new_axis: bool = False
    ) -> tuple[NumPyNamespace, dict[str, Array]]:
        """What a formula takes in NumPy, optionally with a last axis of one to meet the times."""
        index, logs = (..., None) if new_axis else ..., getattr(values, "logs", {})
        arguments = {name: np.asarray(values[name], dtype=float)[index] for name in self.parameters}
        known = [(x, np.asarray(logs[n])[index]) for n, x in arguments.items() if n in logs]
        return NumPyNamespace(known), arguments

    def _evaluate(self, formula: Formula, values: Mapping[str, Array], *args: Array) -> Array:
        xp, arguments = self.arguments(values)
        with np.errstate(all="ignore"):
            return formula(xp, *(np.asarray(arg, dtype=float) for arg in args), **arguments)
