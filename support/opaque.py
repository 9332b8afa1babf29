"""The tensor namespace of our own samplers. Importing it imports PyTensor.

Written out as a graph, the incomplete gamma functions take minutes to compile for a sample with
several kinds of row. Here each is one node, which NumPy evaluates. A user's model keeps the graph,
which has second derivatives and runs on every backend.
"""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.traversal import ancestors

from .namespace import NUMPY, Array
from .tensor import TensorNamespace

_STEP = 2.0**-16
_STENCIL = np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])


class NumPyOp(Op):
    """An elementwise function that NumPy evaluates, with its slope in each input."""

    def evaluate(self, *inputs: Array) -> list[Array]:
        """The value, and then the slopes."""
        raise NotImplementedError

    def make_node(self, *inputs: Any) -> Apply:
        given = pt.broadcast_arrays(*inputs)
        return Apply(self, given, [given[-1].type() for _ in range(1 + len(given))])

    def perform(self, node: Any, inputs: Any, output_storage: Any) -> None:
        with np.errstate(all="ignore"):
            value, *slopes = self.evaluate(*inputs)
        slopes = (np.where(np.isfinite(slope), slope, 0.0) for slope in slopes)
        for cell, each in zip(output_storage, (value, *slopes), strict=True):
            cell[0] = np.asarray(each)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [cotangents[0] * slope for slope in outputs[1:]]

    def L_op(self, inputs: Any, outputs: Any, output_grads: Any) -> list[Any]:
        """PyTensor 2's name for `pullback`."""
        return self.pullback(inputs, outputs, output_grads)


class _GammaFunction(NumPyOp):
    """A namespace's function of (shape, log x), and its two slopes by central differences."""

    __props__ = ("function",)

    def __init__(self, function: str) -> None:
        self.function = function

    def evaluate(self, *inputs: Array) -> list[Array]:
        a, log_x = inputs
        step = _STEP / np.sqrt(1 + a)
        across, along = np.multiply.outer(_STENCIL, step)
        f = getattr(NUMPY, self.function)(a * (1 + across), log_x + along)
        return [f[0], (f[1] - f[2]) / (2 * step * a), (f[3] - f[4]) / (2 * step)]


class OpaqueNamespace(TensorNamespace):
    def log_gammaincc(self, a: Array, log_x: Array) -> Array:
        return self._by_numpy("log_gammaincc", a, log_x)

    def cloglog_gammainc(self, a: Array, log_x: Array) -> Array:
        return self._by_numpy("cloglog_gammainc", a, log_x)

    def _by_numpy(self, function: str, a: Array, log_x: Array) -> Array:
        return _GammaFunction(function).make_node(self.as_float(a), self.as_float(log_x)).outputs[0]


OPAQUE = OpaqueNamespace()


def calls_to_numpy(output: Array) -> int:
    """How many such nodes a graph has."""
    nodes = {variable.owner for variable in ancestors([output]) if variable.owner}
    return sum(isinstance(node.op, NumPyOp) for node in nodes)
