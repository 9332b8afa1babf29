"""PyTensor graphs as NumPy functions, and notes pinned to them. Importing this imports PyMC."""

import math
import threading
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.configdefaults import config
from pytensor.graph.replace import clone_replace, vectorize_graph
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable

from .namespace import Array
from .quiet import EXCLUSIVE

INTERPRETED = Mode("py", "fast_run").excluding("fusion", "inplace", "BlasOpt", "cxx_only")
"""Each node is a NumPy call on many points at once. That is quick, and takes no compiler."""
_AT_ONCE = 2_000_000
_CALLING = threading.RLock()
"""A function serves one thread at a time. nutpie's threads call one while `EXCLUSIVE` is held."""


class Vectorised:
    """`outputs` as a function of `inputs`, whose values may have any further leading axes."""

    def __init__(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        self._ranks = [x.ndim for x in inputs]
        plain = {x: x.type() for x in inputs}
        many = {x: pt.tensor(dtype=x.dtype, shape=(None, *x.type.shape)) for x in plain.values()}
        with EXCLUSIVE, config.change_flags(cxx=""):
            graph: Any = clone_replace(list(outputs), plain)
            self._outputs = [x.ndim for x in graph]
            self.width = max([1, *map(np.size, _held_arrays(graph))])
            """The size of its largest array of data."""
            self._function: Any = pm.compile(
                list(many.values()),
                vectorize_graph(graph, many),  # pyright: ignore[reportArgumentType]
                mode=INTERPRETED,
                on_unused_input="ignore",
                allow_input_downcast=True,
            )

    def __call__(self, *values: Array) -> list[Array]:
        lead = np.shape(values[0])[: np.ndim(values[0]) - self._ranks[0]]
        count, step = math.prod(lead), max(_AT_ONCE // self.width, 1)
        flat = [np.reshape(x, (count, *np.shape(x)[len(lead) :])) for x in values]
        parts = []
        with _CALLING, np.errstate(all="ignore"):
            for first in range(0, max(count, 1), step):
                found = self._function(*(x[first : first + step] for x in flat))
                size, pairs = min(step, count - first), zip(found, self._outputs, strict=True)
                parts.append([np.broadcast_to(x, (size, *x.shape[x.ndim - n :])) for x, n in pairs])
        whole = map(np.concatenate, zip(*parts, strict=True))
        return [x.reshape((*lead, *x.shape[1:])) for x in whole]


def _held_arrays(graph: Sequence[Array]) -> list[Array]:
    roots: list[Any] = [x for x in ancestors(graph) if isinstance(x.type, pt.TensorType)]
    shared = [x.get_value(borrow=True) for x in roots if hasattr(x, "get_value")]
    return shared + [x.data for x in roots if hasattr(x, "data")]


def evaluated(tensor: Array) -> Array:
    """The value of a graph that has no inputs. Its draws are always the same."""
    with EXCLUSIVE, config.change_flags(cxx=""), np.errstate(all="ignore"):
        return pm.draw(tensor, random_seed=1, mode=INTERPRETED)


def is_random(x: Array) -> bool:
    return bool(x.owner) and isinstance(x.owner.op, RandomVariable | pm.SymbolicRandomVariable)


def model_variables(*tensors: Array) -> list[Array]:
    """The random variables of a model that they depend on, or are. A bare `dist` has no name."""
    return [x for x in ancestors(tensors) if x.name and is_random(x)]


def distribution_name(variable: Array) -> str:
    op = variable.owner.op
    return str(getattr(op, "_print_name", [getattr(op, "name", op)])[0])


class Censored(NamedTuple):
    """What a censored log-likelihood is of: its `units`, and each parameter's tensor.

    The units answer as a `Term` does to `counts`, `pointwise`, `observed` and `replicate`.
    """

    units: Any
    tensors: Mapping[str, Array]


def mark(tensor: Array, units: Any, tensors: Mapping[str, Array]) -> Array:
    """PyMC keeps a tag through `copy`, `do` and `observe`."""
    tensor.tag.censored = Censored(units, dict(tensors))
    return tensor


def mark_of(tensor: Array) -> Censored | None:
    return getattr(tensor.tag, "censored", None)
