"""A whole PyMC model as one `Term`. Importing this module imports PyMC.

A variable whose transform is a log, a logit or none is a parameter under its own name. For any
other, such as a simplex, the parameters are PyMC's transformed values, and the variable's elements
are quantities. So are the scalar deterministics.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...numerics.point import REAL, Point, Support
from ...support.errors import LifeBayesError
from ...support.graphs import Vectorised, distribution_name, model_variables
from ...support.marks import Censored
from ...support.namespace import NUMPY, Array, Namespace, Numbers
from ...support.words import listing, plural
from ..core.archive import Archive, Record
from ..core.assemble import assemble
from ..core.hooks import Traits
from ..core.parameters import Space, Vector
from ..core.posterior import Posterior
from ..core.priors import Prior
from ..core.pymc_priors import as_support
from ..core.quantities import Quantity
from ..core.term import Term
from .density import Density
from .potentials import censored_potentials

MAX_COORDINATES = 500
_MANY = 8
"""With more coordinates, one climb to the peak is all that there is time for."""


def as_posterior(model: Any) -> Posterior:
    density = Density(model)
    if density.discrete:
        raise LifeBayesError(
            f"The model has the discrete variable {listing(density.discrete)}, and these methods "
            "need continuous ones. Sum it out, or hold it at a value with pm.do."
        )
    if len(density.start) > MAX_COORDINATES:
        raise LifeBayesError(
            f"The model has {len(density.start):,} unknowns, above the limit of {MAX_COORDINATES}."
        )
    if not np.isfinite(density.log_density(density.start)[0]):
        raise LifeBayesError(
            "The model's log-density is not finite at its initial point. model.debug() shows why; "
            "an `initval` may mend it."
        )
    return assemble([ModelTerm(density)])


@dataclass(frozen=True)
class InTheModel(Prior):
    """It stands for a prior whose density is a part of the term."""

    title: str
    within: Support

    def __post_init__(self) -> None:
        pass

    def __str__(self) -> str:
        return self.title

    @cached_property
    def arguments(self) -> tuple[()]:
        return ()

    @property
    def support(self) -> Support:
        return self.within

    @property
    def proper(self) -> bool:
        return "flat" not in self.title.lower()

    @property
    def informative(self) -> bool:
        return False

    def log_kernel(self, point: Point, name: str, /, *arguments: Array) -> Array:
        return 0.0

    def log_constant(self, *arguments: Array, xp: Namespace = NUMPY) -> Array:
        return 0.0


class _Variable(NamedTuple):
    """A free variable as parameters. It is `natural` if they are its own values."""

    name: str
    vector: Vector | None
    support: Support
    natural: bool

    @property
    def elements(self) -> tuple[str, ...]:
        return self.vector.elements if self.vector else (self.name,)


@dataclass(frozen=True, eq=False)
class ModelTerm(Term):
    density: Density
    kind, label = "pymc-model", "model"

    @cached_property
    def _variables(self) -> list[_Variable]:
        density, found = self.density, []
        trials = density.start + np.random.default_rng(0).normal(size=(4, len(density.start)))
        far = np.repeat([[-800.0], [800.0]], len(density.start), axis=1)
        each = zip(density.variables, density.natural(np.vstack([far, trials])), strict=True)
        for (x, values), coordinate in zip(each, density.values, strict=True):
            u, flat = trials[:, density.columns[x.name]], values.reshape(len(values), -1)
            low, high = np.where(np.abs(flat[:2, 0]) == 800, [-np.inf, np.inf], flat[:2, 0])
            support = as_support(low, high) if low < high else REAL
            same = flat[2:].shape == u.shape and np.allclose(
                flat[2:], support.constrain(u), 1e-6, 0
            )
            name, shape = (x.name, values.shape[1:]) if same else (coordinate.name, u.shape[1:])
            labels = self._labels(name, shape) if shape and (same or x.ndim) else None
            vector = Vector(name, f"{name}_dim", labels) if labels else None
            found.append(_Variable(name, vector, support if same else REAL, same))
        return found

    def _labels(self, name: str, shape: tuple[int, ...]) -> tuple[str, ...]:
        model = self.density.model
        dims = model.named_vars_to_dims.get(name) or [None] * len(shape)
        axes = [model.coords.get(dim) or range(n) for dim, n in zip(dims, shape, strict=True)]
        labels = tuple(",".join(map(str, each)) for each in itertools.product(*axes))
        distinct = len(set(labels)) == len(labels) == np.prod(shape)
        return labels if distinct else tuple(map(str, range(np.prod(shape))))

    @cached_property
    def _supports(self) -> dict[str, Support]:
        return {name: x.support for x in self._variables for name in x.elements}

    @cached_property
    def kinds(self) -> Mapping[str, str]:
        return {n: "positive" if x.has_lower else "real" for n, x in self._supports.items()}

    def support(self, name: str) -> Support:
        return self._supports[name]

    @property
    def vectors(self) -> tuple[Vector, ...]:
        return tuple(x.vector for x in self._variables if x.vector)

    @property
    def default_priors(self) -> Mapping[str, Prior | str]:
        pairs = zip(self._variables, self.density.variables, strict=True)
        return {
            name: InTheModel(distribution_name(rv), x.support)
            for x, rv in pairs
            for name in x.elements
        }

    def start(self) -> dict[str, Array]:
        pairs = zip(self._supports.items(), self.density.start, strict=True)
        return {name: support.constrain(u) for (name, support), u in pairs}

    @cached_property
    def traits(self) -> Traits:
        return Traits(huge=len(self.depends) > _MANY, broadcasts_slowly=True, holds_priors=True)

    @property
    def size_given_effects(self) -> int:
        return self._log_density.cost

    # Its density

    @cached_property
    def _graph(self) -> Array:
        """The engine adds the Jacobians of the natural variables itself."""
        model, pairs = self.density.model, zip(self._variables, self.density.variables, strict=True)
        natural = [rv for x, rv in pairs if x.natural]
        rest = [x for x in (*model.basic_RVs, *model.potentials) if x not in natural]
        parts = ((natural, False), (rest, True))
        return sum(model.logp(each, jacobian=jacobian) for each, jacobian in parts if each)

    @cached_property
    def _log_density(self) -> Vectorised:
        return self.density.function([self._graph])

    def _coordinates(self, point: Point) -> Array:
        known = point.coordinates
        each = [
            known[n] if n in known else x.unconstrain(point[n]) for n, x in self._supports.items()
        ]
        return NUMPY.along(each)

    def log_likelihood(self, point: Point) -> Array:
        return self._log_density(self._coordinates(point))[0]

    def tensor(self, xp: Namespace, point: Point, held: Numbers) -> Array:
        pieces = [point.coordinates[x.name] for x in self._variables]
        return self.density.at([self._graph], pieces)[0]

    def remedy(self, space: Space) -> str:
        return "In a PyMC model, replace Flat or HalfFlat by a proper distribution."

    # Its quantities

    @cached_property
    def _derived(self) -> dict[str, tuple[Vectorised, int]]:
        """By name: a function of the coordinates, and which element of its value."""
        density, found = self.density, {}
        each = zip(self._variables, density.variables, density.shapes, strict=True)
        wanted = [(rv, shape) for x, rv, shape in each if not x.natural]
        for x in density.model.deterministics:
            if not x.ndim and x.dtype.startswith("float") and model_variables(x):
                wanted.append((x, ()))
        for x, shape in wanted:
            function = density.of_coordinates([x.ravel()])
            names = [f"{x.name}[{i}]" for i in self._labels(x.name, shape)] if shape else [x.name]
            found |= {name: (function, i) for i, name in enumerate(names)}
        return found

    @property
    def offered(self) -> list[str]:
        return list(self._derived)

    def quantity(self, name: str) -> Quantity | None:
        if name not in self._derived:
            return None
        function, i = self._derived[name]
        return Quantity(
            name, self.depends, REAL, lambda x: function(self._coordinates(x))[0][..., i]
        )

    def summary(
        self, space: Space, shown: list[str], times: Sequence[float], percentages: Sequence[float]
    ) -> tuple[list[str], list[str]]:
        return [*(n for x in self._variables if x.natural for n in x.elements), *self._derived], []

    # Its data are those of its censored potential, if it has just one

    @cached_property
    def _censored(self) -> dict[str, Censored]:
        return censored_potentials(self.density.model)[0]

    @cached_property
    def _sole(self) -> Censored | None:
        return next(iter(self._censored.values())) if len(self._censored) == 1 else None

    @cached_property
    def counts(self) -> Array:
        return self._sole.units.counts if self._sole else np.zeros(0, dtype=int)

    def _units_at(self, point: Point) -> tuple[Any, Point]:
        assert self._sole
        units, tensors = self._sole
        values = self._sole_parameters(self._coordinates(point))
        return units, Point(dict(zip(tensors, values, strict=True)))

    @cached_property
    def _sole_parameters(self) -> Vectorised:
        assert self._sole
        return self.density.of_coordinates(list(self._sole.tensors.values()))

    def pointwise(self, point: Point) -> Array:
        units, values = self._units_at(point)
        return units.pointwise(values)

    def replicate(self, point: Point, draws: int, rng: np.random.Generator) -> dict[str, Array]:
        units, values = self._units_at(point)
        return units.replicate(values, draws, rng)

    def observed(self) -> tuple[Numbers, Numbers]:
        assert self._sole
        return self._sole.units.observed()

    @property
    def title(self) -> str:
        return self.density.model.name or "PyMC model"

    def describe(self) -> str:
        model = self.density.model
        said = [f"{name} ({each.units.describe()})" for name, each in self._censored.items()]
        said += [f"{x.name} ({distribution_name(x)})" for x in model.observed_RVs]
        others = sum(x.name not in self._censored for x in model.potentials)
        return "; ".join([*said, *[plural(others, "other potential")] * bool(others)]) or "none"

    def record(self, archive: Archive) -> Record:
        raise LifeBayesError(
            "A fit of your own PyMC model cannot be saved, because the file holds no code. Keep "
            "its draws with fit.idata.to_netcdf."
        )
