"""PyTensor graphs as NumPy functions. Importing this module imports PyMC."""

import math
import threading
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.configdefaults import config
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.replace import clone_replace, vectorize_graph
from pytensor.graph.rewriting.basic import in2out, node_rewriter
from pytensor.graph.traversal import ancestors
from pytensor.scalar import Add, Cast, Log1mexp, Mul, Softplus
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.elemwise import Elemwise
from pytensor.tensor.random.op import RandomVariable
from pytensor.tensor.sharedvar import TensorSharedVariable
from pytensor.tensor.variable import TensorConstant

from .namespace import NUMPY, Array
from .quiet import EXCLUSIVE

_AT_ONCE = 2_000_000
_CALLING = threading.RLock()
"""A function serves one thread at a time. nutpie's threads call one while `EXCLUSIVE` is held."""


_BY_NUMPY: dict[type, Any] = {Softplus: NUMPY.softplus, Log1mexp: NUMPY.log1mexp, Cast: np.asarray}
_BY_NUMPY |= {Add: lambda *x: reduce(np.add, x), Mul: lambda *x: reduce(np.multiply, x)}
"""PyTensor's interpreter would loop over the elements for these, which is fifty times slower."""


class _ByNumPy(Op):
    __props__ = ("kind", "output")

    def __init__(self, kind: type, output: Any) -> None:
        self.kind, self.output = kind, output

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, inputs, [self.output()])

    def perform(self, node: Any, inputs: Any, output_storage: Any) -> None:
        output_storage[0][0] = np.array(_BY_NUMPY[self.kind](*inputs), self.output.dtype)


@node_rewriter([Elemwise])
def _by_numpy(graph: Any, node: Any) -> Any:
    if (kind := type(node.op.scalar_op)) in _BY_NUMPY:
        return [_ByNumPy(kind, node.outputs[0].type)(*node.inputs)]


INTERPRETED = (
    Mode("py", "fast_run")
    .excluding("fusion", "inplace", "BlasOpt", "cxx_only")
    .register((in2out(_by_numpy), 99))
)
"""Each node is a NumPy call on many points at once. That is quick, and takes no compiler."""


class Vectorised:
    """`outputs` as a function of `inputs`, whose values may have any further leading axes."""

    def __init__(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        self._ranks = [x.ndim for x in inputs]
        plain = {x: x.type() for x in inputs}
        many = {x: pt.tensor(dtype=x.dtype, shape=(None, *x.type.shape)) for x in plain.values()}
        with EXCLUSIVE, config.change_flags(cxx=""):
            graph: Any = clone_replace(list(outputs), plain)
            self._outputs = [x.ndim for x in graph]
            self._width = max([1, *map(np.size, _held_arrays(graph))])
            self._function: Any = pm.compile(
                list(many.values()),
                vectorize_graph(graph, many),  # pyright: ignore[reportArgumentType]
                mode=INTERPRETED,
                on_unused_input="ignore",
                allow_input_downcast=True,
            )

    @property
    def cost(self) -> int:
        """For one point, in evaluations of a family's formula. A `Blockwise` loops in Python."""
        nodes = self._function.maker.fgraph.apply_nodes
        loops = sum(isinstance(node.op, Blockwise) for node in nodes)
        return 40 + self._width * len(nodes) // 20 + 200 * loops

    def __call__(self, *values: Array) -> list[Array]:
        lead = np.shape(values[0])[: np.ndim(values[0]) - self._ranks[0]]
        count, step = math.prod(lead), max(_AT_ONCE // self._width, 1)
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
    constants = [x.data for x in ancestors(graph) if isinstance(x, TensorConstant)]
    return constants + [x.get_value(borrow=True) for x in data_in(*graph)]


def evaluated(tensor: Array) -> Array:
    """The value of a graph that has no inputs. Its draws are always the same."""
    with EXCLUSIVE, config.change_flags(cxx=""), np.errstate(all="ignore"):
        return pm.draw(tensor, random_seed=1, mode=INTERPRETED)


def is_random(x: Array) -> bool:
    return bool(x.owner) and isinstance(x.owner.op, RandomVariable | pm.SymbolicRandomVariable)


def model_variables(*tensors: Array) -> list[Array]:
    """The random variables of a model that they depend on, or are. A bare `dist` has no name."""
    return [x for x in ancestors(tensors) if x.name and is_random(x)]


def data_in(*tensors: Array) -> list[Array]:
    """The shared variables that they depend on: a model's `pm.Data`, and its dimensions."""
    return [x for x in ancestors(tensors) if isinstance(x, TensorSharedVariable)]


def distribution_name(variable: Array) -> str:
    op = variable.owner.op
    return str(getattr(op, "_print_name", [getattr(op, "name", op)])[0])
