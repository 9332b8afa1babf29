"""The log-likelihood as a PyTensor graph. Importing this module imports PyTensor."""

from collections.abc import Mapping

import numpy as np

from ...numerics.point import Point, constrained
from ...support.namespace import Array, Namespace, Numbers
from ...support.opaque import NumPyOp
from ...support.tensor import XP
from ..families.anchor import Anchor
from ..families.family import Family
from ..samples.factors import FORMULAS, Factor
from ..samples.observations import Observations


def factor_terms(factor: Factor, family: Family, values: Numbers, xp: Namespace = XP) -> Array:
    times = tuple(map(XP.as_float, factor.times))
    arguments = {name: XP.as_float(x) for name, x in values.items()}
    return Factor(factor.kind, times, None).terms(xp, family, arguments)


def weighted_sum(factor: Factor, family: Family, values: Numbers, xp: Namespace = XP) -> Array:
    """A factor's part of the log-likelihood."""
    return (XP.as_float(factor.weights) * factor_terms(factor, family, values, xp)).sum()


def numbers_of(data: Observations) -> dict[str, Array]:
    """Every number that a sample's graph holds.

    Density and survival are there even if empty, so that all plain samples share one graph.
    """
    empty = np.zeros(0)
    found = {kind: Factor(kind, (empty,), empty) for kind in ("density", "survival")}
    found |= {factor.kind: factor for factor in data.factors}
    return {
        f"{kind}:{i}": array
        for kind in dict.fromkeys([*FORMULAS, *sorted(found)])
        if kind in found
        for i, array in enumerate([found[kind].weights, *found[kind].times])
    }


def log_likelihood(held: Numbers, family: Family, values: Numbers, xp: Namespace = XP) -> Array:
    """From what `numbers_of` gave, or from tensors that stand for it."""
    total = XP.as_float(0.0)
    for kind in (name.removesuffix(":0") for name in held if name.endswith(":0")):
        weights, *times = (x for name, x in held.items() if name.startswith(f"{kind}:"))
        if not (isinstance(weights, np.ndarray) and weights.size == 0):
            total = total + weighted_sum(Factor(kind, tuple(times), weights), family, values, xp)
    return total


def anchored_values(anchor: Anchor, given: Point) -> Point:
    """`Anchor.values` for tensors."""
    values = Point(given)
    values[anchor.parameter] = _anchored_parameter(anchor, given)
    values.logs.pop(anchor.parameter, None)
    return values


def _anchored_parameter(anchor: Anchor, given: Mapping[str, Array]) -> Array:
    given = {name: given[anchor.prefix + name] for name in anchor.family.parameters}
    anchor = anchor.alone
    family, others = anchor.family, {name: XP.as_float(x) for name, x in given.items()}
    if family.scale_at:
        coordinate = family.scale_at(XP, others.pop(anchor.parameter), anchor.hazard, **others)
    else:
        coordinate = _Solved(anchor).make_node(*(others[n] for n in family.parameters)).outputs[0]
    return constrained(XP, coordinate, family.parameters[anchor.parameter])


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
