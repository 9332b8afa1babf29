"""Parameter values, and the map between them and unconstrained coordinates."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, log_expit

from ..support.errors import LifeBayesError
from ..support.namespace import Array, Namespace


class Point(dict[str, Array]):
    """Values by parameter name; the arrays broadcast against each other.

    It also keeps log(x), and log(1 - x) for a probability, where they are known more exactly than
    the value itself, and the unconstrained coordinates that the values came from.
    """

    def __init__(self, values: Mapping[str, Array] | None = None) -> None:
        super().__init__(values or {})
        known = isinstance(values, Point)
        self.logs: dict[str, Array] = values.logs.copy() if known else {}
        self.complement_logs: dict[str, Array] = values.complement_logs.copy() if known else {}
        self.coordinates: dict[str, Array] = {}

    def log(self, name: str) -> Array:
        return self.logs[name] if name in self.logs else np.log(self[name])

    def log_complement(self, name: str) -> Array:
        known = self.complement_logs
        return known[name] if name in known else np.log1p(-self[name])

    def renamed(self, names: Mapping[str, str], *, new_axis: bool = False) -> "Point":
        """The point {new: self[old] for new, old in names}, optionally with a last axis of one."""
        index = (..., None) if new_axis else ...
        result = Point()
        for new, old in names.items():
            result[new] = np.asarray(self[old])[index]
            if old in self.logs:
                result.logs[new] = np.asarray(self.logs[old])[index]
        return result

    def flattened(self, shape: tuple[int, ...]) -> "Point":
        """The same point with every value broadcast to `shape` and laid along one axis."""
        return self._mapped(lambda x: np.broadcast_to(x, shape).ravel())

    def broadcast(self, shape: tuple[int, ...]) -> "Point":
        return self._mapped(lambda x: np.broadcast_to(x, shape))

    def along(self, size: int) -> "Point":
        """Points along a first axis of this size, with each fixed value repeated along it."""
        return self._mapped(lambda x: x if np.ndim(x) else np.full(size, x))

    def select(self, index: Any) -> "Point":
        """The point with `index` applied to every value."""
        return self._mapped(lambda x: x[index])

    def some(self, index: Array) -> "Point":
        """Some of the points along a first axis. A fixed value stays as it is."""
        return self._mapped(lambda x: x[index] if np.ndim(x) else x)

    def _mapped(self, function: Callable[[Array], Array]) -> "Point":
        result = Point({name: function(x) for name, x in self.items()})
        result.logs.update({name: function(x) for name, x in self.logs.items()})
        return result

    def with_new_axis(self) -> "Point":
        """The same point with a last axis of one, to broadcast against times."""
        return self.renamed({name: name for name in self}, new_axis=True)


@dataclass(frozen=True, eq=False)
class Support:
    """An interval of the real line, mapped onto the whole line by the identity, log or logit.

    The limits may be arrays with one entry per sample of a batch. Every map is increasing. On the
    whole line, a value is its coordinate times `unit`.
    """

    lower: Array = -np.inf
    upper: Array = np.inf
    unit: float = 1.0

    @cached_property
    def has_lower(self) -> bool:
        return _finite(self.lower)

    @cached_property
    def has_upper(self) -> bool:
        return _finite(self.upper)

    @property
    def is_whole_line(self) -> bool:
        scalar = isinstance(self.lower, float) and isinstance(self.upper, float)
        return scalar and self.lower == -math.inf and self.upper == math.inf

    @cached_property
    def starts_at_zero(self) -> bool:
        return bool(np.all(self.lower == 0))

    @cached_property
    def is_probability(self) -> bool:
        return self.starts_at_zero and bool(np.all(self.upper == 1))

    def __and__(self, other: "Support") -> "Support":
        if other is self or other.is_whole_line:  # keeps what has been worked out about this one
            return self
        lower, upper = np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper)
        return Support(lower, upper, self.unit)

    def require(self, name: str, value: float, ends: Sequence[float] = ()) -> float:
        """Refuse a value that is not inside, or at one of the `ends` that it may take."""
        if not (self.lower < value < self.upper or value in ends):
            raise LifeBayesError(
                f"{name} must lie between {self.lower:g} and {self.upper:g}, not {value:g}."
            )
        return value

    def select(self, rows: Array) -> "Support":
        """The limits for some samples of a batch."""
        lower, upper = (x[rows] if np.ndim(x) else x for x in (self.lower, self.upper))
        return Support(lower, upper, self.unit)

    def place(self, point: Point, name: str, u: Array) -> Array:
        """Set `point[name]` from the coordinate `u`, and return the log of the Jacobian."""
        point.coordinates[name] = u
        if self.unit != 1 and not (self.has_lower or self.has_upper):
            point[name] = self.unit * u
            return np.log(self.unit)
        if not self.has_lower:
            point[name] = self.upper - np.exp(-u) if self.has_upper else u
            return -u if self.has_upper else 0.0
        if self.has_upper:
            width, (share, log_share, log_rest) = self.upper - self.lower, _logistic(u)
            point[name] = np.minimum(self.lower + width * share, self.upper)
            log_excess = np.log(width) + log_share
            log_jacobian = log_excess + log_rest
            if self.is_probability:
                point.complement_logs[name] = log_rest
        else:
            point[name] = np.exp(u) if self.starts_at_zero else np.exp(u) + self.lower
            log_excess = log_jacobian = u
        if self.starts_at_zero:
            point.logs[name] = log_excess
        return log_jacobian

    def log_slope(self, u: Array) -> Array:
        """The log of the derivative of the value in its coordinate."""
        if self is POSITIVE:
            return u
        with np.errstate(all="ignore"):
            return self.place(Point(), "x", u) + np.zeros(np.shape(u))

    def to_point(self, u: Array) -> Point:
        """A point whose one entry, "x", is the value at the coordinate `u`."""
        point = Point()
        with np.errstate(all="ignore"):
            self.place(point, "x", u)
        return point

    def constrain(self, u: Array) -> Array:
        if self is POSITIVE and isinstance(u, float) and u < 700:
            return np.exp(u)
        if self is POSITIVE:
            with np.errstate(over="ignore"):
                return np.exp(u)
        if self is PROBABILITY:
            return expit(u)
        return u if self is REAL else self.to_point(u)["x"]

    def unconstrain(self, x: Array) -> Array:
        if not (self.has_lower or self.has_upper):
            return np.asarray(x, dtype=float) / self.unit
        with np.errstate(all="ignore"):
            u = np.log(x - self.lower) if self.has_lower else 0.0
            return u - np.log(self.upper - x) if self.has_upper else u

    def starting_at(self, x: Array) -> Array:
        """The coordinate of a rough value; zero for one that is not within the range."""
        return np.where(np.isfinite(u := self.unconstrain(x)), u, 0.0)


def _logistic(u: Array) -> tuple[Array, Array, Array]:
    """p, log p and log(1 - p) at a logit. For many, NumPy's vector instructions are quicker."""
    if np.size(u) < 200:
        return expit(u), log_expit(u), log_expit(-u)
    small = np.exp(-np.abs(u))
    log_sum = np.log1p(small)
    share = np.where(u < 0, small, 1.0) / (1 + small)
    return share, np.minimum(u, 0.0) - log_sum, np.minimum(-u, 0.0) - log_sum


def _finite(limit: Array) -> bool:
    return math.isfinite(limit) if isinstance(limit, float) else bool(np.isfinite(limit).all())


REAL = Support()
POSITIVE = Support(0.0)
PROBABILITY = Support(0.0, 1.0)


SUPPORTS = {"positive": POSITIVE, "real": REAL, "probability": PROBABILITY, "threshold": POSITIVE}
"""By the kind of a parameter. Data may limit a threshold from above."""


def coordinate(xp: Namespace, values: Point, name: str, kind: str) -> Array:
    """A parameter on the unconstrained scale of its kind."""
    if kind == "real":
        return values[name]
    log = values.logs[name] if name in values.logs else xp.log(values[name])
    return log - xp.log1p(-values[name]) if kind == "probability" else log


def move(xp: Namespace, values: Point, name: str, kind: str, distance: Array) -> None:
    """Move a parameter along that scale, in place."""
    u = coordinate(xp, values, name, kind) + distance
    if kind == "real":
        values[name] = u
        values.logs.pop(name, None)
        return
    values.logs[name] = -xp.softplus(-u) if kind == "probability" else u
    values[name] = xp.exp(values.logs[name])


def constrained(xp: Namespace, u: Array, kind: str) -> Array:
    """The inverse of `coordinate`."""
    return u if kind == "real" else xp.exp(-xp.softplus(-u) if kind == "probability" else u)
