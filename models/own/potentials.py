"""The censored log-likelihoods among a model's potentials. Importing this imports PyMC."""

from collections.abc import Iterator
from typing import Any

from pytensor.graph.replace import clone_replace, graph_replace
from pytensor.graph.traversal import ancestors
from pytensor.scalar.basic import Add, Identity, Sub
from pytensor.tensor.math import Sum

from ...support.marks import Censored, mark_of
from ...support.namespace import Array


def censored_potentials(model: Any) -> tuple[dict[str, Censored], list[str]]:
    """Those that the model adds up as they are, by name; and the potentials that change one.

    A weighted or mixed log-likelihood has other terms than its units' own.
    """
    found, changed = {}, []
    for potential in model.potentials:
        parts = list(_summands(potential))
        marks = list(filter(None, map(mark_of, parts)))
        for k, each in enumerate(marks, 1):
            found[f"{potential.name}_{k}" if marks[1:] else potential.name] = _within(model, each)
        if any(map(mark_of, ancestors([x for x in parts if not mark_of(x)]))):
            changed.append(potential.name)
    return found, changed


def _summands(x: Array) -> Iterator[Array]:
    op = x.owner and x.owner.op
    scalar = getattr(op, "scalar_op", None)
    if mark_of(x) or not (isinstance(op, Sum) or isinstance(scalar, Add | Sub | Identity)):
        yield x
    elif isinstance(scalar, Sub):
        yield from (*_summands(x.owner.inputs[0]), -x.owner.inputs[1])
    else:
        for each in x.owner.inputs:
            yield from _summands(each)


def _within(model: Any, censored: Censored) -> Censored:
    """In a copy of a model, a mark still has the original's variables. Their names lead to ours."""
    tensors, named = list(censored.tensors.values()), model.named_vars
    known = [x for x in ancestors(tensors) if x.name in named]
    if twins := {x: named[x.name] for x in known if x is not named[x.name]}:
        stand_ins = {x: x.type() for x in twins}
        tensors = clone_replace(tensors, stand_ins)
        tensors = _substituted(tensors, {stand_ins[x]: twin for x, twin in twins.items()})
    return Censored(censored.units, dict(zip(censored.tensors, tensors, strict=True)))


def _substituted(tensors: list[Array], inputs: dict[Array, Array]) -> list[Array]:
    """`clone_replace` would copy the model's variables, and so make strangers of them."""
    given = {x: twin.astype(x.dtype) for x, twin in inputs.items()}
    return graph_replace(tensors, given, strict=False)
