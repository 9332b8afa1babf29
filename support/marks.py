"""A note on a tensor that is a censored log-likelihood, for `extend_idata`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .namespace import Array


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
