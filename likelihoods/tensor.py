"""The log-likelihood as a PyTensor graph. Importing this module imports PyTensor."""

from collections.abc import Mapping

import numpy as np

from ..support.namespace import Array
from ..support.tensor import XP, TensorNamespace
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
        for kind in FORMULAS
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
    for kind in FORMULAS:
        arrays = [x for name, x in held.items() if name.startswith(f"{label}:{kind}:")]
        if arrays and not (isinstance(arrays[0], np.ndarray) and arrays[0].size == 0):
            factor = Factor(kind, tuple(arrays[1:]), arrays[0])
            total = total + weighted_sum(factor, family, values, xp)
    return total
