"""Saving a fit to a netCDF file that ArviZ opens.

Beside ArviZ's groups, the group "lifebayes" holds the rows of the data and the draws on their
unconstrained scale, and the file's attribute "lifebayes" holds the rest as JSON. Nothing is
pickled.
"""

import io
import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ...models.core.archive import Record
from ...support.errors import NoEstimateError
from ...support.namespace import Array, Numbers
from ...support.output import NETCDF, PathLike, check_output, replacing
from ..answers.chains import Chains
from ..answers.estimate import BOOTSTRAPS, CHI_SQUARE, SAFE
from ..answers.weighted import Weighted
from ..methods.rank_regression import RankRegression
from . import saved_model
from .inference_data import ArviZGroups, arviz_groups
from .shape_check import find_bend
from .summary import Summarised

FORMAT_VERSION = 3
LIMITS = {
    "one_sided_bounds",
    "likelihood_intervals",
    "bootstrap",
    "safe_bounds",
    "chi_square",
    "rank_regression",
}
SYSTEM = "system"
"""What the file of a system requires. It holds the fits of its parts."""
_MAX_TERMS = 2 * 10**7


def save(fit: Summarised, path: PathLike) -> None:
    check_output(path, NETCDF, fit.sources)
    record, arrays = packed(fit)
    try:
        groups = arviz_groups(fit, _MAX_TERMS)
        arrays.setdefault("coordinates", fit.coordinates)
    except NoEstimateError:
        groups = ArviZGroups()
    record["stats"] = bool(getattr(fit.solution, "stats", None))
    record["estimates"] = {name: row.numbers() for name, row in fit.estimates().items()}
    write(path, record, arrays, fit.sources, groups.datasets(fit.posterior.dimensions))


def packed(fit: Summarised) -> tuple[Record, dict[str, Array]]:
    """All that is needed to rebuild a fit, without what is there for ArviZ alone."""
    model, arrays = saved_model.describe(fit.posterior)
    if isinstance(fit.solution, Chains):
        arrays["coordinates"] = fit.solution.u
        arrays |= {} if fit.solution.effects is None else {"effects": fit.solution.effects}
    if isinstance(fit.solution, Weighted):
        arrays |= {"proposals": fit.solution.u, "log_weights": fit.solution.log_weights}
    shown = fit.reporting
    model["requires"] += ["one_sided_bounds"] if shown.bound else []
    model["requires"] += ["likelihood_intervals"] if shown.interval == "likelihood" else []
    model["requires"] += ["bootstrap"] if shown.interval in BOOTSTRAPS else []
    model["requires"] += ["safe_bounds"] if shown.bound == SAFE else []
    model["requires"] += ["chi_square"] if shown.interval == CHI_SQUARE else []
    model["requires"] += ["rank_regression"] if isinstance(fit.solution, RankRegression) else []
    return model | _describe(fit), arrays


def write(
    path: PathLike, record: Record, arrays: Numbers, inputs: list[str], groups: Mapping[str, Any]
) -> None:
    import xarray as xr

    own = {name: ([f"{name}_{k}" for k in range(x.ndim)], x) for name, x in arrays.items()}
    attributes = {"lifebayes_format": FORMAT_VERSION, "lifebayes": json.dumps(record)}
    buffer: Any = io.BytesIO()  # HDF5 crashes if a disk fills up under it
    xr.Dataset(attrs=attributes).to_netcdf(buffer, engine="h5netcdf")
    for group, data in {"lifebayes": xr.Dataset(own), **groups}.items():
        data.to_netcdf(buffer, mode="a", group=group, engine="h5netcdf")
    with replacing(path, inputs) as file:
        file.write_bytes(buffer.getvalue())


def _describe(fit: Summarised) -> dict[str, Any]:
    solution, shown = fit.solution, fit.reporting
    return {
        "reporting": {key: getattr(shown, key) for key in ("names", "level", "interval")}
        | {"loss": shown.loss.exact_text()},
        "bound": shown.bound,
        "life": shown.life,
        "resamples": shown.resamples,
        "checked_by": fit.checked_by,
        "remarks": fit.remarks,
        "loss_asked": shown.loss_asked,
        "bend": (bend := fit.posterior.remembered(find_bend)) and asdict(bend),
        "solution": {key: getattr(solution, key) for key in ("warnings", "notes", "details")},
        **{key: getattr(fit, key) for key in ("method", "seed", "seconds", "problems", "versions")},
    }
