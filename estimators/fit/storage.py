"""Saving a fit to a netCDF file that ArviZ opens, and loading it again.

Beside ArviZ's groups, the group "lifebayes" holds the rows of the data and the draws on their
unconstrained scale, and the file's attribute "lifebayes" holds the rest as JSON. Nothing is
pickled. A deterministic method's answer is recomputed from the stored data and priors.
"""

import io
import json
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...likelihoods.family import Family
from ...likelihoods.populations.combination import nodes
from ...models.description import Posterior
from ...support.errors import LifeBayesError, NoEstimateError
from ...support.namespace import Array
from ...support.output import NETCDF, PathLike, check_output, replacing
from ...support.words import listing
from ..answers.losses import as_loss
from ..answers.marginal import Solution
from ..answers.sampled import Chains
from ..answers.weighted import Weighted
from ..methods.registry import METHODS, for_limits
from . import saved_model
from .few_rows import on_few_rows
from .fitting import UNCHECKED
from .inference_data import Groups, arviz_groups
from .references import find_reference
from .result import Fit, Reporting, drawn_by, sources

FORMAT_VERSION = 3
_LIMITS = {"one_sided_bounds", "likelihood_intervals"}
_MAX_TERMS = 2 * 10**7


def save(fit: Fit, path: PathLike) -> None:
    import xarray as xr

    check_output(path, NETCDF, sources(fit))
    model, arrays = saved_model.describe(fit.posterior)
    try:
        groups = arviz_groups(fit.posterior, fit.coordinates, drawn_by(fit), fit.seed, _MAX_TERMS)
        arrays["coordinates"] = (
            fit.solution.u if isinstance(fit.solution, Chains) else fit.coordinates
        )
    except NoEstimateError:
        groups = Groups()
    if isinstance(fit.solution, Chains) and fit.solution.effects is not None:
        arrays["effects"] = fit.solution.effects
    if isinstance(fit.solution, Weighted):
        arrays |= {"proposals": fit.solution.u, "log_weights": fit.solution.log_weights}
    own = {name: ([f"{name}_{k}" for k in range(x.ndim)], x) for name, x in arrays.items()}
    shown = fit.reporting
    model["requires"] += ["one_sided_bounds"] * bool(shown.bound)
    model["requires"] += ["likelihood_intervals"] * (shown.interval == "likelihood")
    attributes = {
        "lifebayes_format": FORMAT_VERSION,
        "lifebayes": json.dumps(model | _describe(fit)),
    }
    buffer: Any = io.BytesIO()  # HDF5 crashes if a disk fills up under it
    xr.Dataset(attrs=attributes).to_netcdf(buffer, engine="h5netcdf")
    xr.Dataset(own).to_netcdf(buffer, mode="a", group="lifebayes", engine="h5netcdf")
    for group, variables in groups.variables.items():
        lead = [] if group.endswith("_data") else ["chain", "draw"]
        data = xr.Dataset(
            {name: (lead + groups.dims.get(name, []), x) for name, x in variables.items()},
            attrs={"warning": groups.warnings[group]} if group in groups.warnings else {},
        )
        named = fit.posterior.dimensions
        data = data.assign_coords(
            {d: named.get(str(d), np.arange(n)) for d, n in data.sizes.items()}
        )
        data.to_netcdf(buffer, mode="a", group=group, engine="h5netcdf")
    with replacing(path, sources(fit)) as file:
        file.write_bytes(buffer.getvalue())


def load(path: PathLike, families: Family | Iterable[Family] = ()) -> Fit:
    """The fit that `Fit.save` wrote. If it used a family of your own, pass that in `families`."""
    import xarray as xr

    listed = [families] if isinstance(families, Family) else families
    known = {leaf.name: leaf for family in listed for _, leaf in nodes(family)}
    path = Path(path).expanduser()
    if not path.is_file():
        raise LifeBayesError(f"No such file: {path}")

    def group(name: str | None) -> Any:
        return xr.load_dataset(path, group=name, engine="h5netcdf")

    try:
        attributes = group(None).attrs
        if attributes["lifebayes_format"] > FORMAT_VERSION:
            raise LifeBayesError(
                f"{path} has format {attributes['lifebayes_format']}, and this lifebayes reads up "
                f"to {FORMAT_VERSION}. Upgrade lifebayes."
            )
        record = json.loads(attributes["lifebayes"])
        arrays = {name: x.values for name, x in group("lifebayes").items()}
        if attributes["lifebayes_format"] == 1:
            record, arrays = saved_model.from_format_1(record, arrays)
        if attributes["lifebayes_format"] <= 2:
            record = saved_model.from_format_2(record)
        if needs := sorted(set(record["requires"]) - saved_model.UNDERSTOOD - _LIMITS):
            raise LifeBayesError(
                f"{path} uses {listing(needs)}, which this version cannot read. Upgrade lifebayes."
            )
        stats = (
            {name: x.values for name, x in group("sample_stats").items()} if record["stats"] else {}
        )
        posterior = saved_model.rebuild(record, arrays, known)
        fit = on_few_rows(posterior, record["method"], partial(_rebuild, record, arrays, stats))
        if "coordinates" in arrays and not posterior.pooled:
            vars(fit)["coordinates"] = arrays["coordinates"]
        return fit
    except LifeBayesError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise LifeBayesError(
            f"{path} is damaged, or is not a fit saved by lifebayes ({error})."
        ) from None


def _describe(fit: Fit) -> dict[str, Any]:
    solution, shown = fit.solution, fit.reporting
    return {
        "reporting": {key: getattr(shown, key) for key in ("names", "level", "interval")}
        | {"loss": shown.loss.exact_text()},
        "bound": shown.bound,
        "life": shown.life,
        "checked_by": fit.checked_by,
        "remarks": fit.remarks,
        "loss_asked": shown.loss_asked,
        "stats": bool(getattr(solution, "stats", None)),
        "solution": {key: getattr(solution, key) for key in ("warnings", "notes", "details")},
        "estimates": {name: row.numbers() for name, row in fit.estimates().items()},
        **{key: getattr(fit, key) for key in ("method", "seed", "seconds", "problems", "versions")},
    }


def _rebuild(
    record: dict[str, Any],
    arrays: dict[str, Array],
    stats: dict[str, Array],
    posterior: Posterior,
) -> Fit:
    method = record["method"]
    solution: Solution
    if "log_weights" in arrays:
        solution = Weighted(posterior, arrays["proposals"], arrays["log_weights"])
    elif method not in METHODS or METHODS[method].kind == "sampler":
        solution = Chains(posterior, arrays["coordinates"], stats, arrays.get("effects"))
    else:
        solution = for_limits(method, posterior, record.get("bound")).solve(posterior)
    for key, value in record["solution"].items():
        setattr(solution, key, value)
    asked = record.get("loss_asked", record["reporting"]["loss"] != "squared")
    shown = Reporting(**record["reporting"], bound=record.get("bound"), loss_asked=asked)
    shown = replace(
        shown,
        names=tuple(shown.names),
        loss=as_loss(shown.loss),
        life=tuple(record.get("life", ())),
    )
    on_grid = method not in UNCHECKED and record.get("checked_by") != "importance sampling"
    reference = find_reference(posterior) if on_grid else None
    problems = tuple(record["problems"])
    return Fit(
        posterior,
        method,
        solution,
        shown,
        record["seed"],
        record["seconds"],
        reference,
        problems,
        record["versions"],
        checked_by=record.get("checked_by", "quadrature" * bool(reference)),
        remarks=tuple(record.get("remarks", ())),
    )
