"""A system in a netCDF file. Each part's fit is there whole, but for what only ArviZ reads."""

from typing import Any

from ...estimators.results import saving
from ...likelihoods.populations.expression import as_tree
from ...models.core.archive import Archive, Record
from ...models.systems.life import FIXED
from ...support.output import NETCDF, PathLike, check_output
from ..items import Fitted, Known

SHOWN = ("times", "percentages", "level", "bound")


def save(system: Any, path: PathLike) -> None:
    check_output(path, NETCDF, system.sources)
    fits, numbers = Archive(), {}

    def described(item: Any) -> Record:
        if isinstance(item, Known):
            family = None if item.family is FIXED else as_tree(item.family)
            return {"family": family, "values": dict(item.values)}
        if not isinstance(item, Fitted):
            parts = {name: described(part) for name, part in item.parts.items()}
            shown = {key: getattr(item, key) for key in ("time_unit", *SHOWN)}
            return {"structure": str(item.structure), "parts": parts, **shown}
        if (key := id(whole := item.fit._whole or item.fit)) not in numbers:
            numbers[key] = fits.store(*saving.packed(whole))
        return {"fit": numbers[key], "use": item.condition}

    record = {saving.SYSTEM: described(system), "fits": fits.records}
    requires = {saving.SYSTEM, *(name for fit in fits.records for name in fit["requires"])}
    saving.write(
        path, record | {"requires": sorted(requires)}, fits.arrays, list(system.sources), {}
    )
