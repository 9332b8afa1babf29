"""The log-likelihood as a PyTensor graph. Importing this module imports PyTensor."""

import re
from collections.abc import Mapping

import numpy as np

from ..support.namespace import Array
from ..support.opaque import NumPyOp
from ..support.tensor import XP, TensorNamespace
from .anchor import Anchor
from .factors import FORMULAS, Factor
from .family import Family
from .observations import Observations


def weighted_sum(
    factor: Factor, family: Family, values: Mapping[str, Array], xp: TensorNamespace = XP
) -> Array:
    """A factor's part of the log-likelihood."""
    times = tuple(map(XP.as_float, factor.times))
    arguments = {name: XP.as_float(x) for name, x in values.items()}
    terms = Factor(factor.kind, times, None).terms(xp, family, arguments)
    return (XP.as_float(factor.weights) * terms).sum()


def numbers_of(data: Observations, label: str) -> dict[str, Array]:
    """Every number that a sample's graph holds, by a name that starts with `label`.

    Density and survival are there even if empty, so that all plain samples share one graph.
    """
    empty = np.zeros(0)
    found = {kind: Factor(kind, (empty,), empty) for kind in ("density", "survival")}
    found |= {factor.kind: factor for factor in data.factors}
    return {
        f"{label}:{kind}:{i}": array
        for kind in dict.fromkeys([*FORMULAS, *sorted(found)])
        if kind in found
        for i, array in enumerate([found[kind].weights, *found[kind].times])
    }


def log_likelihood(
    held: Mapping[str, Array],
    label: str,
    family: Family,
    values: Mapping[str, Array],
    xp: TensorNamespace = XP,
) -> Array:
    """From what `numbers_of` gave, or from tensors that stand for it."""
    total = XP.as_float(0.0)
    firsts = (re.fullmatch(rf"{re.escape(label)}:([a-z_]+(?:#\d+)?):0", name) for name in held)
    for kind in (match[1] for match in firsts if match):
        arrays = [x for name, x in held.items() if name.startswith(f"{label}:{kind}:")]
        if arrays and not (isinstance(arrays[0], np.ndarray) and arrays[0].size == 0):
            factor = Factor(kind, tuple(arrays[1:]), arrays[0])
            total = total + weighted_sum(factor, family, values, xp)
    return total


def anchored_parameter(anchor: Anchor, given: Mapping[str, Array]) -> Array:
    """`Anchor.values` for tensors: the parameter, from the age that stands in its place."""
    given = {name: given[anchor.prefix + name] for name in anchor.family.parameters}
    anchor = anchor.alone
    family, others = anchor.family, {name: XP.as_float(x) for name, x in given.items()}
    if family.scale_at:
        coordinate = family.scale_at(XP, others.pop(anchor.parameter), anchor.hazard, **others)
    else:
        coordinate = _Solved(anchor).make_node(*(others[n] for n in family.parameters)).outputs[0]
    support = family.support(anchor.parameter)
    if support.has_upper:
        return XP.sigmoid(coordinate)
    return XP.exp(coordinate) if support.has_lower else coordinate


class _Solved(NumPyOp):
    """An anchor's coordinate where the family has no formula for it."""

    __props__ = ("anchor",)

    def __init__(self, anchor: Anchor) -> None:
        self.anchor = anchor

    def evaluate(self, *inputs: Array) -> list[Array]:
        kinds, d = self.anchor.family.parameters, len(inputs)
        steps = [
            1e-5 * (np.abs(x) + (kind in ("real", "threshold")))
            for x, kind in zip(inputs, kinds.values(), strict=True)
        ]
        stencil = np.hstack([np.zeros((d, 1)), np.eye(d), -np.eye(d)])
        moved = [
            x + np.multiply.outer(s, h) for x, s, h in zip(inputs, stencil, steps, strict=True)
        ]
        f = self.anchor.coordinate(dict(zip(kinds, moved, strict=True)))
        return [f[0], *((f[1 + i] - f[1 + d + i]) / (2 * steps[i]) for i in range(d))]
