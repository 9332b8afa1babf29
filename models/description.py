"""The description of a posterior that every general method accepts."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..likelihoods.point import Point, Support
from ..likelihoods.populations.causes import Modes
from ..likelihoods.populations.combination import nodes
from ..support.errors import LifeBayesError, unknown
from ..support.heap import keep_freed_memory
from ..support.namespace import Array
from ..support.words import as_key, spelled
from .b_life_priors import as_stated
from .conditions import Condition
from .pooling import PooledTerm
from .priors import FLAT, Prior, Uniform
from .quantities import LIFE_QUANTITIES, Quantity, life_quantity
from .regression import RegressionTerm
from .regression_quantities import regression_quantity
from .terms import LifeTerm, Term

# Formula evaluations per call: few enough for the temporaries to stay in the processor's cache.
_CHUNK = 60_000
T = TypeVar("T")
keep_freed_memory()


@dataclass(frozen=True, eq=False)
class Parameter:
    """An unknown. `possible` is the range that the family and the data allow it."""

    name: str
    prior: Prior
    possible: Support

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
        a, b = map(float, prior.arguments)
        with np.errstate(all="ignore"):
            low = prior.log_cdf(ours.lower, a, b) if ours.lower > whole.lower else -np.inf
            high = prior.log_cdf(ours.upper, a, b) if ours.upper < whole.upper else 0.0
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


@dataclass(frozen=True, eq=False)
class Posterior:
    """Parameters with priors, the terms of the likelihood, and derived quantities.

    Methods work on unconstrained coordinates `u`, an array whose last axis runs over the
    parameters. If the samples are a batch, the axis before it runs over the batch.
    """

    parameters: tuple[Parameter, ...]
    terms: tuple[Term, ...]
    fixed: Mapping[str, Array] = field(default_factory=dict)
    derived: tuple[Quantity, ...] = ()
    batch_shape: tuple[int, ...] = ()
    vectors: tuple[Vector, ...] = field(default=(), kw_only=True)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @cached_property
    def life_terms(self) -> tuple[LifeTerm, ...]:
        return tuple(term for term in self.terms if isinstance(term, LifeTerm))

    @cached_property
    def replaced(self) -> dict[str, str]:
        """By name, what stands in the place of a parameter, as a B-life may, and that parameter."""
        if term := self.regression:
            return {name: own for own, name in term.names.items() if name != own}
        return {t.names[name]: name for t in self.life_terms for name in t.anchored_parameters}

    @cached_property
    def regression(self) -> RegressionTerm | None:
        return next((term for term in self.terms if isinstance(term, RegressionTerm)), None)

    @cached_property
    def pooled(self) -> PooledTerm | None:
        return self.regression if isinstance(self.regression, PooledTerm) else None

    def at(self, condition: Condition) -> "Posterior":
        """The same posterior, with its life quantities at these conditions."""
        assert self.regression
        return replace(self, terms=(self.regression.at(condition),))

    def using(self, use: Any) -> "Posterior":
        """The same posterior, whose summary shows life at other conditions."""
        if not self.regression:
            raise LifeBayesError("--use (use=) needs a fit with a formula.")
        return replace(self, terms=(self.regression.using(use),))

    def stated_as(self, name: str) -> str:
        """The name under which a user gives a parameter its prior."""
        if name not in self.replaced:
            return name
        return as_stated(name.removesuffix("_centred").removesuffix("_at_use"))

    @property
    def family_name(self) -> str:
        return ", ".join(dict.fromkeys(term.family.name for term in self.life_terms))

    @property
    def size(self) -> int:
        """The evaluations of a formula that one value of the likelihood takes."""
        return sum(term.size for term in self.terms)

    @property
    def plain(self) -> bool:
        """Whether every sample is a plain life test, under one set of conditions."""
        return not self.regression and all(term.sample.plain for term in self.life_terms)

    @cached_property
    def dear(self) -> bool:
        return any(term.dear for term in self.life_terms)

    @cached_property
    def combined(self) -> bool:
        """Whether any family is made of others."""
        return any(term.family.parts for term in self.life_terms)

    @cached_property
    def unlabelled(self) -> bool:
        """Whether two parts of a family share failures whose causes the data do not give."""
        parts = [node.family for term in self.life_terms for node in nodes(term.family)]
        return any(family.parts[1:] and not isinstance(family, Modes) for family in parts)

    @property
    def proper_priors(self) -> bool:
        return all(parameter.proper for parameter in self.parameters)

    @cached_property
    def variables(self) -> dict[str, Vector | None]:
        """The parameters as users see them, each vector in the place of its elements."""
        owners = {element: vector for vector in self.vectors for element in vector.elements}
        return {owners[n].name if n in owners else n: owners.get(n) for n in self.names}

    @property
    def dimensions(self) -> dict[str, list[str]]:
        """The labels along each named dimension, for PyMC and ArviZ."""
        found = {vector.dimension: vector.labels for vector in self.vectors}
        found |= {f"{term.effects}_dim": term.labels for term in filter(None, [self.pooled])}
        return {as_key(name): list(labels) for name, labels in found.items()}

    def elements(self, name: str) -> tuple[str, ...]:
        """A vector's scalars; any other name stands for itself."""
        if self.pooled and name == self.pooled.effects:
            return tuple(f"{name}[{label}]" for label in self.pooled.labels)
        return vector.elements if self.vectors and (vector := self.variables.get(name)) else (name,)

    def values_of(self, name: str, u: Array) -> Array:
        """A quantity at the coordinates `u`. A vector's elements lie along a last axis."""
        return self.values_at(name, self.point(u), u.shape[:-1])

    def values_at(self, name: str, point: Point, shape: tuple[int, ...]) -> Array:
        each = [np.broadcast_to(self.quantity(n).value(point), shape) for n in self.elements(name)]
        return each[0] if self.elements(name) == (name,) else np.stack(each, axis=-1)

    def parameter(self, name: str) -> Parameter:
        return self.parameters[self.names.index(name)]

    def describe_priors(self) -> dict[str, str]:
        """Each parameter's prior or fixed value, as text."""
        free = {n: self.parameter(self.elements(n)[0]).describe_prior() for n in self.variables}
        free = {self.stated_as(name): text for name, text in free.items()}
        return free | {name: f"fixed at {value:.10g}" for name, value in self.fixed.items()}

    def quantity(self, name: str) -> Quantity:
        """A parameter or a derived quantity, by name."""
        if (key := ("quantity", name)) not in self._memory:
            self._memory[key] = self._quantity(name)
        return self._memory[key]

    def _quantity(self, name: str) -> Quantity:
        if self.regression and (found := regression_quantity(self.regression, str(name))):
            return found
        if name in self.names:
            support = self.parameter(name).support
            return Quantity(name, (name,), support, lambda point: point.coordinates[name])
        if name in self.fixed:
            raise LifeBayesError(f"{name} is fixed at {self.fixed[name]:g}, not estimated.")
        derived = {quantity.name: quantity for quantity in self.derived}
        if name in derived:
            return derived[name]
        single = len(self.life_terms) == 1
        if single and (found := life_quantity(self.life_terms[0], str(name))):
            if self.regression:
                self.regression.require_conditions(name)
            return found
        if self.regression and (own := spelled(str(name), self.regression.coefficients)):
            return self.quantity(own)
        known = [
            *map(self.stated_as, self.names),
            *self.replaced.values(),
            *derived,
            *LIFE_QUANTITIES * single,
        ]
        raise unknown("quantity", name, dict.fromkeys(known))

    def point(self, u: Array) -> Point:
        """The values, fixed ones included, at the coordinates `u`."""
        with np.errstate(all="ignore"):
            return self._place([u[..., i] for i in range(len(self.parameters))])[0]

    def log_likelihood(self, u: Array) -> Array:
        return self._evaluate(u, with_prior=False)

    def log_density(self, u: Array) -> Array:
        """The log posterior density of the coordinates, up to a constant."""
        return self._evaluate(u, with_prior=True)

    def log_density_along(self, u: Array, i: int, x: Array) -> Array:
        """The same with each of `x`, along a first axis, in the place of the coordinate i.

        What a formula works out from the other parameters alone is then shared along each line.
        """
        batch = self.batch_shape
        lines, along = u.reshape(-1, *batch, u.shape[-1]), x.reshape(len(x), -1, *batch)
        step, parts = max(self._points_per_call // len(x), 1), []
        for first in range(0, len(lines), step):
            columns = _columns(lines[first : first + step])
            columns[i] = np.ascontiguousarray(along[:, first : first + step])
            parts.append(self._sum(columns, columns[i].shape, with_prior=True))
        return np.concatenate(parts, axis=1).reshape(x.shape)

    def log_density_of_values(self, x: Array) -> Array:
        """The log posterior density of the parameters themselves; minus infinity out of range."""
        point, inside = Point(self.fixed), True
        for i, parameter in enumerate(self.parameters):
            point[parameter.name] = value = x[..., i]
            inside = inside & (value > parameter.support.lower) & (value < parameter.support.upper)
        with np.errstate(all="ignore"):
            total = self.log_prior(point) + sum(term.log_likelihood(point) for term in self.terms)
            return np.where(inside & (total < np.inf), total, -np.inf)

    def log_prior(self, point: Point) -> Array:
        """The log prior density of the values themselves, up to a constant."""
        return sum(p.prior.log_density(point, p.name) for p in self.parameters)

    def start(self) -> Array:
        """Coordinates at which to begin a search."""
        return self._from(
            {name: value for term in self.terms for name, value in term.start().items()}
        )

    def starts(self) -> Array:
        """Along a first axis: that, and the other places that a combined family suggests."""
        usual = {name: value for term in self.terms for name, value in term.start().items()}
        others = [guess for term in self.life_terms for guess in term.starts[1:]]
        return np.array([self._from(usual | guess) for guess in ({}, *others)])

    def _from(self, guesses: Mapping[str, Array]) -> Array:
        u = np.zeros((*self.batch_shape, len(self.parameters)))
        for i, parameter in enumerate(self.parameters):
            if parameter.name in guesses:
                guess = parameter.support.unconstrain(guesses[parameter.name])
                u[..., i] = np.where(np.isfinite(guess), guess, 0.0)
        return u

    def constrain(self, u: Array) -> Array:
        """The values of the parameters, along the last axis."""
        return self._each(Support.constrain, u)

    def unconstrain(self, x: Array) -> Array:
        return self._each(Support.unconstrain, x)

    def log_slopes(self, u: Array) -> Array:
        """The log of the derivative of each value in its coordinate."""
        return self._each(Support.log_slope, u)

    def columns(self, block: "Posterior") -> list[int]:
        """Where the parameters of `block` stand among these."""
        return [self.names.index(name) for name in block.names]

    def without_priors(self) -> "Posterior":
        """The parameters of the likelihood alone, each over its whole range."""
        used = {name for term in self.terms for name in term.depends}
        parameters = [
            Parameter(p.name, FLAT, p.possible) for p in self.parameters if p.name in used
        ]
        return replace(self, parameters=tuple(parameters))

    def share_likelihood(self, other: "Posterior") -> None:
        """Take over what is found about the likelihood of `other`, which has the same data."""
        if self.names == other.names:
            self._memory[Posterior.without_priors] = other.remembered(Posterior.without_priors)

    @property
    def blocks(self) -> tuple["Posterior", ...]:
        """The independent factors of this posterior."""
        return self._factors or (self,)

    @cached_property
    def _factors(self) -> tuple["Posterior", ...]:
        """Empty for a single block: keeping `self` here would delay freeing a batch's arrays."""
        if len(self.terms) == 1 and set(self.names) <= set(self.terms[0].apart[0].depends):
            return ()
        groups = [{name} for name in self.names]
        links = [factor.depends for term in self.terms for factor in term.apart]
        links += [(p.name, *p.prior.hyperparameters) for p in self.parameters]
        for link in links:
            if joined := [group for group in groups if group.intersection(link)]:
                groups = [group for group in groups if group not in joined]
                groups.append(set().union(*joined))
        if len(groups) == 1:
            return ()
        groups.sort(key=lambda group: min(map(self.names.index, group)))
        return tuple(map(self._part, map(frozenset, groups)))

    def restricted(self, names: Iterable[str]) -> "Posterior":
        """The product of the blocks that hold any of `names`."""
        held = [block.names for block in self.blocks if set(names).intersection(block.names)]
        return self._part(frozenset().union(*held)) if 0 < len(held) < len(self.blocks) else self

    def select(self, rows: Array) -> "Posterior":
        """Some samples of a batch; or, for an integer, the posterior of that one sample."""
        parameters = tuple(replace(p, possible=p.possible.select(rows)) for p in self.parameters)
        terms = tuple(term.select(rows) for term in self.terms)
        return replace(self, parameters=parameters, terms=terms, batch_shape=np.shape(rows))

    def remembered(self, compute: Callable[["Posterior"], T]) -> T:
        """`compute(self)`, worked out once."""
        if compute not in self._memory:
            self._memory[compute] = compute(self)
        return self._memory[compute]

    @cached_property
    def _memory(self) -> dict[Any, Any]:
        return {}

    def _part(self, names: frozenset[str]) -> "Posterior":
        if names not in self._memory:
            parameters = tuple(p for p in self.parameters if p.name in names)
            terms = [(t,) if names.issuperset(t.depends) else t.apart for t in self.terms]
            terms = tuple(t for own in terms for t in own if names.intersection(t.depends))
            self._memory[names] = replace(self, parameters=parameters, terms=terms)
        return self._memory[names]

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

    @cached_property
    def _points_per_call(self) -> int:
        width = max((term.size for term in self.terms), default=1)
        return max(1, _CHUNK // (max(width, 1) * math.prod(self.batch_shape)))

    def _evaluate(self, u: Array, with_prior: bool) -> Array:
        inner = u.shape[u.ndim - 1 - len(self.batch_shape) :]
        count, step = math.prod(u.shape[: u.ndim - len(inner)]), self._points_per_call
        if count > step:
            flat = u.reshape(count, *inner)
            parts = [self._evaluate(flat[i : i + step], with_prior) for i in range(0, count, step)]
            return np.concatenate(parts).reshape(u.shape[:-1])
        return self._sum(_columns(u), u.shape[:-1], with_prior)

    def _sum(self, columns: list[Array], shape: tuple[int, ...], with_prior: bool) -> Array:
        """Minus infinity stands for NaN, so that no method has to check for both."""
        with np.errstate(all="ignore"):
            point, slopes = self._place(columns)
            total = np.zeros(shape)
            # Deep in a funnel a prior and its Jacobian are huge and opposite. They must cancel
            # before they meet the other terms, which they would round away.
            for p, slope in zip(self.parameters, slopes, strict=True) if with_prior else ():
                total += slope + p.prior.log_density(point, p.name)
            for term in self.terms:
                total += term.log_likelihood(point)
            return np.where(total < np.inf, total, -np.inf)


def _columns(u: Array) -> list[Array]:
    """Each coordinate's values, side by side in memory, where vector instructions can take them."""
    return [u[..., i].copy() for i in range(u.shape[-1])]
