"""A family's formulas as tensors."""

from ..support.namespace import Array
from ..support.tensor import XP
from .family import Family


def log_terms(family: Family, failed: bool, times: Array, values: dict[str, Array]) -> Array:
    """log f or log S at `times`, as a tensor."""
    formula = family.log_density if failed else family.log_survival
    return formula(XP, XP.as_float(times), **{name: XP.as_float(x) for name, x in values.items()})
