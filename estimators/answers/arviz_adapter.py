"""Every call into ArviZ, so that the differences between 0.23 and 1.x stay in one place.

Chains are arrays of shape (chains, draws).
"""

from collections.abc import Mapping
from functools import cache
from importlib import import_module, metadata
from typing import Any

import numpy as np

from ...support.caches import ensure_writable
from ...support.namespace import Array
from ...support.quiet import EXCLUSIVE, quietly


@cache
def _is_legacy() -> bool:
    return metadata.version("arviz").startswith("0.")


@cache
def arviz() -> Any:
    ensure_writable()
    with quietly(FutureWarning):  # 0.23 announces 1.0 on import
        return import_module("arviz")


@cache
def _stats() -> Any:
    """The array functions. In 1.x they come without the seconds that plotting takes to import."""
    ensure_writable()
    return arviz() if _is_legacy() else import_module("arviz_stats.base").array_stats


def load() -> None:
    """Import the statistics now, so that the import is not charged to a sampler."""
    _stats()


def _call(function: str, *arguments: Any, **options: Any) -> Any:
    """One thread at a time, because ArviZ changes the warning filters as it works."""
    with EXCLUSIVE, np.errstate(all="ignore"):
        return getattr(_stats(), function)(*arguments, **options)


def _number(function: str, chains: Array, **options: Any) -> float:
    return float(np.asarray(_call(function, chains, **options)).item())


def rhat(chains: Array) -> float:
    return _number("rhat", chains, method="rank")


def ess(chains: Array, method: str) -> float:
    """The "bulk", "tail" or "mean" effective sample size."""
    return _number("ess", chains, method=method, prob=(0.05, 0.95) if method == "tail" else None)


def mcse(chains: Array) -> float:
    return _number("mcse", chains, method="mean")


def hdi(draws: Array, level: float) -> tuple[float, float]:
    """The shortest interval that holds a share `level` of the draws (Chen and Shao)."""
    lower, upper = _call("hdi", np.ravel(draws), level)
    return float(lower), float(upper)


def autocorrelation(chains: Array) -> Array:
    return _call("autocorr", chains)


def smooth_weights(log_weights: Array) -> tuple[Array, Array]:
    """Pareto-smoothed, normalised log-weights along the last axis, and their tail's shape k."""
    with quietly():
        # 1.x takes log-likelihoods, whose negatives are the log-weights.
        smoothed, k = _call("psislw", log_weights.copy() if _is_legacy() else -log_weights)
    return np.asarray(smoothed), np.asarray(k)


def inference_data(groups: Mapping[str, Any]) -> Any:
    """From a dataset for each group: an `InferenceData` in 0.23, and a `DataTree` in 1.x."""
    import xarray as xr

    return arviz().InferenceData(**groups) if _is_legacy() else xr.DataTree.from_dict(groups)


def extended(idata: Any, groups: Mapping[str, Any]) -> Any:
    """A copy with these datasets' variables in its groups, beside any that it has."""
    names = idata.groups() if _is_legacy() else idata.children
    found = {name: idata[name] if _is_legacy() else idata[name].to_dataset() for name in names}
    posterior = found["posterior"]
    for name, data in groups.items():
        if "draw" in data.sizes:
            step = -(-posterior.sizes["draw"] // data.sizes["draw"])
            data = data.assign_coords(
                chain=posterior.chain.values, draw=posterior.draw.values[::step]
            )
        if name in found:
            rest = found[name].drop_vars(list(data.data_vars), errors="ignore")
            data = data.merge(rest, join="outer", combine_attrs="drop_conflicts")
        found[name] = data
    whole = inference_data(found)
    whole.attrs.update(idata.attrs)
    return whole


def dataset(variables: Mapping[str, tuple[list[str], Array]], labels: Mapping[str, Any]) -> Any:
    """From each variable's dimensions and values. A dimension without `labels` is numbered."""
    import xarray as xr

    data = xr.Dataset(variables)
    return data.assign_coords({d: labels.get(str(d), np.arange(n)) for d, n in data.sizes.items()})


def power_scaling(draws: Mapping[str, Array], log_factor: Array) -> dict[str, float]:
    """How fast each quantity's distribution moves as one factor of the density gains a power."""
    groups = {"posterior": draws, "log_prior": {"factor": log_factor}}
    named = {g: {n: (["chain", "draw"], x) for n, x in own.items()} for g, own in groups.items()}
    data, az = inference_data({group: dataset(own, {}) for group, own in named.items()}), arviz()
    with np.errstate(all="ignore"), quietly():
        found = az.psens(data) if _is_legacy() else az.psense(data)
    return {name: float(found[name]) for name in draws}
