"""The censored log-likelihood for users: as a number, as a tensor and as a PyMC potential."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..support.errors import LifeBayesError
from ..support.namespace import Array
from .families import get_family
from .family import Family
from .sample import Sample, as_counts, as_times

Data = Sample | Sequence[Sample] | Mapping[str, Any]


def log_likelihood(sample: Sample, family: str | Family, /, **values: Any) -> Array:
    """The censored log-likelihood in NumPy. Array values broadcast, and give an array.

    It is minus infinity where a value is outside its parameter's range.
    """
    family = get_family(family)
    family.check_names(values)
    arrays = {name: np.asarray(value, dtype=float) for name, value in values.items()}
    with np.errstate(invalid="ignore"):
        total = sample.log_likelihood(family, arrays)
    for name, value in arrays.items():
        total = np.where(_outside(family, name, value), -np.inf, total)
    return total[()]


def censored_logp(data: Data, family: str | Family, /, **values: Any) -> Array:
    """The censored log-likelihood as a scalar PyTensor variable.

    Args:
        data: One of three things, which sets the shape that a parameter may have.
            A `Sample`: scalars.
            A list of samples: scalars, or vectors with an entry per sample.
            Rows, as a mapping with the keys "time", "failed" and optionally "count": scalars, or
            vectors with an entry per row, as in a regression.
        family: A name or a `Family`.
        values: A number or any tensor for each parameter.
    """
    from ..support.tensor import XP
    from .tensor import log_terms

    family = get_family(family)
    family.check_names(values)
    times, failed, counts, owner, width = _rows(data)
    tensors = {name: XP.as_float(value) for name, value in values.items()}
    for name, tensor in tensors.items():
        if all(tensor.type.broadcastable):
            tensors[name] = tensor.squeeze()
        elif tensor.ndim > 1 or width == 1 or tensor.type.shape[0] not in (None, width):
            raise LifeBayesError(
                f"{name} has shape {tensor.type.shape}, but the data have {width} group(s) or "
                "row(s). A Sample is sorted and merged, so it takes scalars. For a vector, pass a "
                "list of samples, or rows as {'time': ..., 'failed': ...}."
            )
        else:
            tensors[name] = XP.specify_shape(tensor, (width,))
    total = XP.as_float(0.0)
    for kind, rows in ((True, failed), (False, ~failed & (times > 0))):
        rows = rows & (counts > 0)
        if rows.any():
            chosen = {name: x[owner[rows]] if x.ndim else x for name, x in tensors.items()}
            total = total + (counts[rows] * log_terms(family, kind, times[rows], chosen)).sum()
    for name, tensor in tensors.items():
        total = XP.where(_outside(family, name, tensor).any(), -np.inf, total)
    return total


def censored_potential(name: str, data: Data, family: str | Family, /, **values: Any) -> Array:
    """Add `censored_logp(data, family, **values)` to the current PyMC model as a potential."""
    import pymc as pm

    return pm.Potential(name, censored_logp(data, family, **values))


def _outside(family: Family, name: str, value: Array) -> Array:
    support = family.support(name)
    below = value < support.lower if name == family.threshold else value <= support.lower
    return below | (value >= support.upper)


def _rows(data: Any) -> tuple[Array, Array, Array, Array, int]:
    """times, failed, counts, each row's index into a vector parameter, and that vector's length."""
    if hasattr(data, "keys"):
        if not {"time", "failed"} <= set(data.keys()):
            raise LifeBayesError("Rows need the keys 'time' and 'failed'; 'count' is optional.")
        Sample.from_status(data["time"], data["failed"], data.get("count"))  # refuses bad rows
        times = as_times(data["time"])
        counts = as_counts(data.get("count", np.ones(len(times))), "count")
        failed = np.asarray(data["failed"], dtype=bool)
        return times, failed, counts, np.arange(len(times)), len(times)
    samples = list(data) if isinstance(data, Sequence) else [data]
    if not samples or not all(isinstance(sample, Sample) for sample in samples):
        raise LifeBayesError("The data must be a Sample, a list of them, or a mapping of rows.")
    rows = [sample.rows() for sample in samples]
    times, failed, counts = (np.concatenate(column) for column in zip(*rows, strict=True))
    owner = np.repeat(np.arange(len(rows)), [len(row[0]) for row in rows])
    return times, failed, counts, owner, len(samples)
