"""Loss functions, and the Bayes estimate under each."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...numerics.point import Point
from ...support.errors import LifeBayesError, as_number, unknown
from ...support.namespace import Array
from ...support.words import Unasked


class Loss:
    """The Bayes estimate is `invert(E[kernel(x, centre)], centre)`.

    `centre` is any typical value of x; it cancels, and only keeps the kernel from overflowing.
    """

    averaged: ClassVar[bool] = True
    """If not, it has no kernel, and the estimate is read off the posterior's quantiles."""
    needs_positive: ClassVar[str] = ""
    """Its name, if it is undefined for a quantity that can be negative."""

    @property
    def order(self) -> float | None:
        """k, if the Bayes estimate is E[x^k]^(1/k)."""
        return None

    def kernel(self, x: Point, centre: Array) -> Array:
        """What is averaged, from a point whose one entry is "x"."""
        raise NotImplementedError

    def invert(self, average: Array, centre: Array) -> Array:
        raise NotImplementedError

    def __call__(self, estimate: Array, truth: Array) -> Array:
        """The loss itself."""
        raise NotImplementedError

    def describe(self) -> str:
        """What the Bayes estimate is called."""
        raise NotImplementedError

    def exact_text(self) -> str:
        """Text that `as_loss` reads back without rounding."""
        return str(self)


@dataclass(frozen=True)
class SquaredError(Loss):
    """(estimate - x)^2. The Bayes estimate is the posterior mean."""

    @property
    def order(self) -> float:
        return 1.0

    def kernel(self, x: Point, centre: Array) -> Array:
        return x["x"]

    def invert(self, average: Array, centre: Array) -> Array:
        return average

    def __call__(self, estimate: Array, truth: Array) -> Array:
        return (estimate - truth) ** 2

    def describe(self) -> str:
        return "posterior mean"

    def __str__(self) -> str:
        return "squared"


@dataclass(frozen=True)
class AbsoluteError(Loss):
    """|estimate - x|. The Bayes estimate is the posterior median, so it has no kernel."""

    averaged = False

    def __call__(self, estimate: Array, truth: Array) -> Array:
        return np.abs(estimate - truth)

    def describe(self) -> str:
        return "posterior median"

    def __str__(self) -> str:
        return "absolute"


@dataclass(frozen=True)
class ZeroOne(Loss):
    """1 unless the estimate is x. The Bayes estimate is the mode of x's own marginal density."""

    averaged = False

    def __call__(self, estimate: Array, truth: Array) -> Array:
        return 1.0 * (estimate != truth)

    def describe(self) -> str:
        return "posterior mode"

    def __str__(self) -> str:
        return "zero-one"


@dataclass(frozen=True)
class Precautionary(Loss):
    """(estimate - x)^2 / estimate, which dreads underestimates. The estimate is sqrt(E[x^2])."""

    needs_positive = "Precautionary"

    @property
    def order(self) -> float:
        return 2.0

    def kernel(self, x: Point, centre: Array) -> Array:
        return np.exp(2 * (x.log("x") - np.log(centre)))

    def invert(self, average: Array, centre: Array) -> Array:
        return centre * np.sqrt(average)

    def __call__(self, estimate: Array, truth: Array) -> Array:
        return (estimate - truth) ** 2 / estimate

    def describe(self) -> str:
        return "Bayes estimate under precautionary loss"

    def __str__(self) -> str:
        return "precautionary"


@dataclass(frozen=True)
class _Asymmetric(Loss):
    c: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "c", as_number(self.c, "The constant of a loss"))
        if self.c == 0:
            raise LifeBayesError("The constant of a general entropy or LINEX loss cannot be 0.")

    def exact_text(self) -> str:
        return f"{str(self).partition(':')[0]}:{self.c!r}"


@dataclass(frozen=True)
class GeneralEntropy(_Asymmetric):
    """r^c - c log r - 1, with r = estimate / x. The Bayes estimate is E[x^-c]^(-1/c).

    A positive c makes overestimates costlier; c = -1 gives the posterior mean.
    """

    needs_positive = "General entropy"

    @property
    def order(self) -> float:
        return -self.c

    def kernel(self, x: Point, centre: Array) -> Array:
        return np.exp(-self.c * (x.log("x") - np.log(centre)))

    def invert(self, average: Array, centre: Array) -> Array:
        return centre * average ** (-1 / self.c)

    def __call__(self, estimate: Array, truth: Array) -> Array:
        log_ratio = self.c * np.log(estimate / truth)
        return np.expm1(log_ratio) - log_ratio

    def describe(self) -> str:
        return f"Bayes estimate under general entropy loss (c = {self.c:g})"

    def __str__(self) -> str:
        return f"entropy:{self.c:g}"


@dataclass(frozen=True)
class Linex(_Asymmetric):
    """exp(c d) - c d - 1, with d = estimate - x. The Bayes estimate is -log(E[exp(-c x)]) / c.

    A positive c makes overestimates costlier. c is in units of 1 / x.
    """

    def kernel(self, x: Point, centre: Array) -> Array:
        return np.exp(-self.c * (x["x"] - centre))

    def invert(self, average: Array, centre: Array) -> Array:
        return centre - np.log(average) / self.c

    def __call__(self, estimate: Array, truth: Array) -> Array:
        return np.expm1(self.c * (estimate - truth)) - self.c * (estimate - truth)

    def describe(self) -> str:
        return f"Bayes estimate under LINEX loss (c = {self.c:g})"

    def __str__(self) -> str:
        return f"linex:{self.c:g}"


USUAL_LOSS: str = Unasked("squared")
"""The default. A report can tell it from a request for posterior means."""
_NAMED = {str(x): x for x in (SquaredError(), AbsoluteError(), Precautionary(), ZeroOne())}


def as_loss(loss: Any) -> Loss:
    """A `Loss` as it is, or the one that text such as "squared" or "linex:0.5" names."""
    if isinstance(loss, Loss):
        return loss
    kind, colon, constant = (part.strip() for part in str(loss).lower().partition(":"))
    if kind in _NAMED and not colon:
        return _NAMED[kind]
    if kind in ("entropy", "linex") and constant:
        c = as_number(constant, f"The constant in {loss!r}")
        return GeneralEntropy(c) if kind == "entropy" else Linex(c)
    raise unknown("loss", loss, [*_NAMED, "entropy:C", "linex:C"])
