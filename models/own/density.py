"""A PyMC model's density over one vector of coordinates. Importing this module imports PyMC."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
from pytensor.graph.replace import graph_replace

from ...support.errors import LifeBayesError
from ...support.graphs import Vectorised, data_in
from ...support.namespace import Array
from ...support.quiet import EXCLUSIVE
from ...support.tensor import XP
from ...support.words import listing


class Density:
    """The coordinates are PyMC's own transformed values, laid end to end.

    Attributes:
        columns: Where each free variable's coordinates stand.
    """

    def __init__(self, model: Any) -> None:
        if not isinstance(model, pm.Model):
            raise LifeBayesError(f"The model must be a pm.Model, not {type(model).__name__}.")
        self.model: Any = model.root
        self.variables: list[Array] = list(self.model.free_RVs)
        if not self.variables:
            raise LifeBayesError("The model has no free variables, so there is no posterior.")
        self.values = [self.model.rvs_to_values[x] for x in self.variables]
        with EXCLUSIVE:
            first = self.model.initial_point(random_seed=1)
        self._starts = [first[value.name] for value in self.values]
        self.start = np.concatenate([np.ravel(x) for x in self._starts], dtype=float)
        edges = np.cumsum([0, *map(np.size, self._starts)]).tolist()
        self.columns = {x.name: slice(*edges[i : i + 2]) for i, x in enumerate(self.variables)}

    @property
    def discrete(self) -> list[str]:
        return [x.name for x in self.variables if not x.dtype.startswith("float")]

    def at(self, graphs: Sequence[Array], pieces: Sequence[Array]) -> list[Array]:
        """Graphs of the transformed values, with a flat tensor in the place of each.

        Any `pm.Data` keeps the value that it has now.
        """
        shaped = {
            value: piece.reshape(np.shape(first)).astype(value.dtype)
            for value, piece, first in zip(self.values, pieces, self._starts, strict=True)
        }
        shaped |= {x: x.type.filter_variable(XP.constant(x.get_value())) for x in data_in(*graphs)}
        return graph_replace(list(graphs), shaped, strict=False)

    def function(self, graphs: Sequence[Array]) -> Vectorised:
        """Of the coordinates, from graphs of the transformed values."""
        u = XP.tensor(dtype="float64", shape=self.start.shape)
        return Vectorised([u], self.at(graphs, [u[part] for part in self.columns.values()]))

    def of_coordinates(self, tensors: Sequence[Array]) -> Vectorised:
        """The same from graphs of the variables."""
        return self.function(self.model.replace_rvs_by_values(list(tensors)))

    @cached_property
    def natural(self) -> Vectorised:
        return self.of_coordinates(self.variables)

    @cached_property
    def shapes(self) -> list[tuple[int, ...]]:
        return [x.shape for x in self.natural(self.start)]

    @cached_property
    def log_density(self) -> Vectorised:
        return self.function([self.model.logp()])

    def draws_in(self, posterior: Any, what: str) -> list[Array]:
        """Each free variable's draws, as (chains, draws, ...), from a mapping of them."""
        if missing := [x.name for x in self.variables if x.name not in posterior]:
            raise LifeBayesError(
                f"{what} has no draws of {listing(missing)}. It is from another model, or was "
                "sampled with `var_names` that left those out."
            )
        found = [np.asarray(posterior[x.name]) for x in self.variables]
        for x, drawn, shape in zip(self.variables, found, self.shapes, strict=True):
            if drawn.ndim < 2 or math.prod(drawn.shape[2:]) != math.prod(shape):
                raise LifeBayesError(
                    f"{what} is from another model: its {x.name} has the shape {drawn.shape}, and "
                    f"this model's would have {('chains', 'draws', *shape)}."
                )
        return [x.reshape(x.shape[:2] + s) for x, s in zip(found, self.shapes, strict=True)]

    def coordinates(self, draws: Sequence[Array]) -> Array:
        """NaN for a draw outside its variable's range."""
        transforms = map(self.model.rvs_to_transforms.get, self.variables)
        forward = [
            transform.forward(x, *x.owner.inputs) if transform else x
            for x, transform in zip(self.variables, transforms, strict=True)
        ]
        found = Vectorised(self.variables, forward)(*draws)
        return np.concatenate([x.reshape(*x.shape[:2], -1) for x in found], axis=-1, dtype=float)
