"""`Posterior`: what every general method takes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import and_
from typing import Any, TypeVar

import numpy as np

from ...numerics.point import Point
from ...support.errors import LifeBayesError, unknown
from ...support.namespace import Array, Numbers
from ...support.words import as_key, spelled
from .effects import GroupEffects
from .hooks import Symmetry, Traits
from .parameters import Space
from .priors import FLAT
from .quantities import Quantity
from .term import AT_ONCE, Term

T = TypeVar("T")


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior(Space):
    """Parameters with priors, the terms of the likelihood, and quantities derived from several."""

    terms: tuple[Term, ...]
    derived: tuple[Quantity, ...] = ()

    def term(self, kind: type[T]) -> T | None:
        """The first of that class."""
        return next((term for term in self.terms if isinstance(term, kind)), None)

    @cached_property
    def traits(self) -> Traits:
        each = [term.traits for term in self.terms]
        return Traits(*map(any, zip(*each, strict=True))) if each[1:] else each[0]

    @cached_property
    def latent(self) -> GroupEffects | None:
        """The term whose groups have effects."""
        return self.term(GroupEffects)

    @cached_property
    def spreads(self) -> list[str]:
        """The free parameters that are standard deviations between groups."""
        return [name for term in self.terms for name in term.spreads if name in self.names]

    @property
    def title(self) -> str:
        return ", ".join(dict.fromkeys(term.title for term in self.terms if term.title))

    @cached_property
    def size(self) -> int:
        """The evaluations of a formula that one value of the likelihood takes."""
        return sum(term.size for term in self.terms)

    @property
    def size_given_effects(self) -> int:
        return sum(term.size_given_effects for term in self.terms)

    @cached_property
    def replaced(self) -> dict[str, str]:
        return {name: own for term in self.terms for name, own in term.replaced.items()}

    @cached_property
    def symmetries(self) -> list[Symmetry]:
        return [each for term in self.terms for each in term.symmetries(self)]

    @property
    def dimensions(self) -> dict[str, list[str]]:
        """The labels along each named dimension, for PyMC and ArviZ."""
        found = {vector.dimension: vector.labels for vector in self.vectors}
        found |= {f"{self.latent.effects}_dim": self.latent.labels} if self.latent else {}
        return {as_key(name): list(labels) for name, labels in found.items()}

    def starts(self) -> Array:
        """Coordinates at which to begin searches, along a first axis, the likeliest first."""
        others = [guess for term in self.terms for guess in term.starts[1:]]
        return np.array([self.start(guess) for guess in ({}, *others)])

    def start(self, changes: Numbers | None = None) -> Array:
        usual = {name: x for term in self.terms for name, x in term.starts[0].items()}
        return self.near({**usual, **(changes or {})})

    # Quantities

    @cached_property
    def subject(self) -> Term | None:
        """The term that questions are put to, if only one takes any."""
        found = [term for term in self.terms if term.offered] or self.terms
        return found[0] if len(found) == 1 else None

    def quantity(self, name: str) -> Quantity:
        """A parameter or a function of them, by name."""
        if (key := ("quantity", name)) not in self._memory:
            self._memory[key] = self._quantity(str(name))
        return self._memory[key]

    def _quantity(self, name: str) -> Quantity:
        if self.subject and (found := self.subject.quantity(name)):
            return found
        if name in self.names:
            support = self.parameter(name).support
            return Quantity(name, (name,), support, lambda point: point.coordinates[name])
        if name in self.fixed:
            raise LifeBayesError(f"{name} is fixed at {self.fixed[name]:g}, not estimated.")
        derived = {quantity.name: quantity for quantity in self.derived}
        if name in derived:
            return derived[name]
        if own := spelled(name, self.names):
            return self.quantity(own)
        known = [*(p.stated_as for p in self.parameters), *self.replaced.values(), *derived]
        known += self.subject.offered if self.subject else []
        raise unknown("quantity", name, dict.fromkeys(known))

    def elements(self, name: str) -> tuple[str, ...]:
        """A vector's scalars; any other name stands for itself."""
        if self.latent and name == self.latent.effects:
            return tuple(self.latent.elements)
        return vector.elements if self.vectors and (vector := self.variables.get(name)) else (name,)

    def values_of(self, name: str, u: Array) -> Array:
        """A quantity at the coordinates `u`. A vector's elements lie along a last axis."""
        return self.values_at(name, self.point(u), u.shape[:-1])

    def values_at(self, name: str, point: Point, shape: tuple[int, ...]) -> Array:
        each = [np.broadcast_to(self.quantity(n).value(point), shape) for n in self.elements(name)]
        return each[0] if self.elements(name) == (name,) else np.stack(each, axis=-1)

    # The density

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

    @cached_property
    def _points_per_call(self) -> int:
        width = max((term.width for term in self.terms), default=1)
        return max(1, AT_ONCE // (width * math.prod(self.batch_shape)))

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

    # Its parts

    def without_priors(self) -> "Posterior":
        """The parameters of the likelihood alone, each over its whole range."""
        used = {name for term in self.terms for name in term.depends}
        parameters = [replace(p, prior=FLAT) for p in self.parameters if p.name in used]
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

    def _part(self, names: frozenset[str]) -> "Posterior":
        if names not in self._memory:
            parameters = tuple(p for p in self.parameters if p.name in names)
            terms = [(t,) if names.issuperset(t.depends) else t.apart for t in self.terms]
            terms = tuple(t for own in terms for t in own if names.intersection(t.depends))
            self._memory[names] = replace(self, parameters=parameters, terms=terms)
        return self._memory[names]

    def select(self, rows: Array) -> "Posterior":
        """Some samples of a batch; or, for an integer, the posterior of that one sample."""
        parameters = tuple(replace(p, possible=p.possible.select(rows)) for p in self.parameters)
        terms = tuple(term.select(rows) for term in self.terms)
        return replace(self, parameters=parameters, terms=terms, batch_shape=np.shape(rows))

    def with_terms(self, terms: Iterable[Term]) -> "Posterior":
        """The same parameters and priors on other data, which may allow them other ranges."""
        terms, parameters = tuple(terms), []
        for p in self.parameters:
            ranges = [term.support(p.name) for term in terms if p.name in term.depends]
            parameters.append(replace(p, possible=reduce(and_, ranges)) if ranges else p)
        batch = terms[0].batch_shape
        return replace(self, parameters=tuple(parameters), terms=terms, batch_shape=batch)

    def remembered(self, compute: Callable[["Posterior"], T]) -> T:
        """`compute(self)`, worked out once."""
        if compute not in self._memory:
            self._memory[compute] = compute(self)
        return self._memory[compute]

    def remember(self, compute: Callable[["Posterior"], T], found: T) -> None:
        """Take `found` for what `compute` gives."""
        self._memory[compute] = found

    @cached_property
    def _memory(self) -> dict[Any, Any]:
        return {}


def _columns(u: Array) -> list[Array]:
    """Each coordinate's values, side by side in memory, where vector instructions can take them."""
    return [u[..., i].copy() for i in range(u.shape[-1])]
