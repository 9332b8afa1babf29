"""The unknowns of a model, their priors, and their unconstrained coordinates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.point import Point, Support
from ...support.namespace import Array
from .priors import Prior, Uniform


@dataclass(frozen=True, eq=False)
class Parameter:
    """An unknown. `possible` is the range that the model and the data allow it.

    Its `kind` is a key of `SUPPORTS`. An `alias` is another name under which its prior is stated.
    """

    name: str
    prior: Prior
    possible: Support
    kind: str
    alias: str = ""

    @property
    def stated_as(self) -> str:
        """The name that a user knows it by."""
        return self.alias or self.name

    @cached_property
    def support(self) -> Support:
        """The part of that range which the prior allows too."""
        return self.possible & self.prior.support

    @property
    def proper(self) -> bool:
        bounded = self.support.has_lower and self.support.has_upper
        return self.prior.proper or (bounded and isinstance(self.prior, Uniform))

    @property
    def cut(self) -> bool:
        """Whether the prior reaches beyond the parameter's range."""
        ours, whole = self.support, self.prior.support
        return bool(ours.lower != whole.lower or ours.upper != whole.upper)

    @property
    def log_share(self) -> float:
        """The log of the mass that a proper prior, given in numbers, has within the range."""
        prior, ours, whole = self.prior, self.support, self.prior.support
        numbers = list(map(float, prior.arguments))
        with np.errstate(all="ignore"):
            low = prior.log_cdf(ours.lower, *numbers) if ours.lower > whole.lower else -np.inf
            high = prior.log_cdf(ours.upper, *numbers) if ours.upper < whole.upper else 0.0
            return float(high + np.log(-np.expm1(low - high)) if low < high else -np.inf)

    def log_prior(self, point: Point) -> Array:
        """The log prior density of the value, normalised if the prior is proper."""
        prior, kernel = self.prior, self.prior.log_density(point, self.name)
        if not self.proper or prior.hyperparameters:
            return kernel
        if isinstance(prior, Uniform):
            return -np.log(self.support.upper - self.support.lower)
        share = self.log_share
        return kernel + prior.log_constant(*prior.arguments) - (share if share > -np.inf else 0)

    def describe_prior(self) -> str:
        lower, upper = float(self.support.lower), float(self.support.upper)
        if isinstance(self.prior, Uniform) and self.proper:
            return str(Uniform(lower, upper))
        return f"{self.prior} on ({lower:g}, {upper:g})" if self.cut else str(self.prior)


@dataclass(frozen=True)
class Vector:
    """Parameters that share a name and a prior, one for each label along a named dimension.

    To the terms and the methods, each element is a scalar parameter called name[label].
    """

    name: str
    dimension: str
    labels: tuple[str, ...]

    @cached_property
    def elements(self) -> tuple[str, ...]:
        return tuple(f"{self.name}[{label}]" for label in self.labels)


@dataclass(frozen=True, eq=False, kw_only=True)
class Space:
    """The free parameters, and the values of the `fixed` ones.

    Methods work on unconstrained coordinates `u`, an array whose last axis runs over the
    parameters. If the data are a batch, the axis before it runs over the batch.
    """

    parameters: tuple[Parameter, ...]
    fixed: Mapping[str, Array]
    vectors: tuple[Vector, ...] = ()
    batch_shape: tuple[int, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def proper_priors(self) -> bool:
        return all(parameter.proper for parameter in self.parameters)

    @cached_property
    def variables(self) -> dict[str, Vector | None]:
        """The parameters as users see them, each vector in the place of its elements."""
        owners = {element: vector for vector in self.vectors for element in vector.elements}
        return {owners[n].name if n in owners else n: owners.get(n) for n in self.names}

    def parameter(self, name: str) -> Parameter:
        return self.parameters[self.names.index(name)]

    @property
    def loose(self) -> list[Parameter]:
        """Those whose priors are improper."""
        return [parameter for parameter in self.parameters if not parameter.proper]

    def lead(self, variable: str) -> Parameter:
        """A scalar variable's parameter, or a vector's first element."""
        vector = self.variables[variable]
        return self.parameter(vector.elements[0] if vector else variable)

    def stated_as(self, name: str) -> str:
        """The name under which a user gives a variable its prior."""
        return self.lead(name).alias or name

    def describe_priors(self) -> dict[str, str]:
        """Each parameter's prior or fixed value, as text."""
        free = {self.stated_as(name): self.lead(name).describe_prior() for name in self.variables}
        return free | {name: f"fixed at {value:.10g}" for name, value in self.fixed.items()}

    def point(self, u: Array) -> Point:
        """The values, fixed ones included, at the coordinates `u`."""
        with np.errstate(all="ignore"):
            return self._place([u[..., i] for i in range(len(self.parameters))])[0]

    def log_prior(self, point: Point) -> Array:
        """The log prior density of the values themselves, up to a constant."""
        return sum(p.prior.log_density(point, p.name) for p in self.parameters)

    def near(self, guesses: Mapping[str, Array]) -> Array:
        """The coordinates of some values; zero for one that is missing or out of range."""
        u = np.zeros((*self.batch_shape, len(self.parameters)))
        for i, parameter in enumerate(self.parameters):
            if parameter.name in guesses:
                u[..., i] = parameter.support.starting_at(guesses[parameter.name])
        return u

    def constrain(self, u: Array) -> Array:
        """The values of the parameters, along the last axis."""
        return self._each(Support.constrain, u)

    def unconstrain(self, x: Array) -> Array:
        return self._each(Support.unconstrain, x)

    def log_slopes(self, u: Array) -> Array:
        """The log of the derivative of each value in its coordinate."""
        return self._each(Support.log_slope, u)

    def columns(self, block: "Space") -> list[int]:
        """Where the parameters of `block` stand among these."""
        return [self.names.index(name) for name in block.names]

    def _each(self, function: Callable[[Support, Array], Array], array: Array) -> Array:
        result = np.empty(np.shape(array))
        for i, parameter in enumerate(self.parameters):
            result[..., i] = function(parameter.support, array[..., i])
        return result

    def _place(self, columns: list[Array]) -> tuple[Point, list[Array]]:
        """The point, and the log of each parameter's Jacobian."""
        point = Point(self.fixed)
        slopes = [
            p.support.place(point, p.name, x) for p, x in zip(self.parameters, columns, strict=True)
        ]
        return point, slopes
