"""Loading a saved fit. A deterministic method's answer is recomputed from its data and priors."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ...likelihoods.families.family import Family
from ...likelihoods.populations.combination import nodes
from ...models.core.archive import Record
from ...models.core.posterior import Posterior
from ...models.core.term import TERMS
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.output import PathLike
from ...support.words import listing
from ..answers.chains import Chains
from ..answers.losses import as_loss
from ..answers.marginal import Solution
from ..answers.weighted import Weighted
from ..methods.registry import method_of
from ..results import saved_model
from ..results.reporting import Reporting
from ..results.result import Fit
from ..results.saving import FORMAT_VERSION, LIMITS, SYSTEM
from ..results.shape_check import Bend, find_bend
from ..results.weibayes import for_limits
from .compression import on_compressed
from .migrations import from_format_1, from_format_2
from .references import find_reference

Families = Family | Iterable[Family]


class Saved(NamedTuple):
    """A file's contents in today's format, and the user's own `families` by name."""

    record: Record
    arrays: dict[str, Array]
    stats: dict[str, Array]
    families: Mapping[str, Family]


def load(path: PathLike, families: Families = ()) -> Fit:
    """The fit that `Fit.save` wrote. If it used a family of your own, pass that in `families`."""
    with opened(path, families) as saved:
        if SYSTEM in saved.record["requires"]:
            raise LifeBayesError(
                f"{path} holds a system, and this takes a fit. A system goes to show, replace, or "
                "another system."
            )
        return unpacked(saved)


@contextmanager
def opened(path: PathLike, families: Families) -> Iterator[Saved]:
    """Whatever goes wrong within the block is put down to the file."""
    import h5netcdf

    listed = [families] if isinstance(families, Family) else families
    known = {leaf.name: leaf for family in listed for _, leaf in nodes(family)}
    path = Path(path).expanduser()
    if not path.is_file():
        raise LifeBayesError(f"No such file: {path}")

    try:
        with h5netcdf.File(path, "r") as file:  # xarray would take longer to import than all this
            attributes: dict[str, Any] = dict(file.attrs)
            arrays, stats = (_arrays(file, name) for name in ("lifebayes", "sample_stats"))
        if attributes["lifebayes_format"] > FORMAT_VERSION:
            raise LifeBayesError(
                f"{path} has format {attributes['lifebayes_format']}, and this lifebayes reads up "
                f"to {FORMAT_VERSION}. Upgrade lifebayes."
            )
        record = json.loads(attributes["lifebayes"])
        if attributes["lifebayes_format"] == 1:
            record, arrays = from_format_1(record, arrays)
        if attributes["lifebayes_format"] <= 2:
            record = from_format_2(record)
        understood = {*saved_model.FEATURES, *TERMS, *LIMITS, SYSTEM}
        if needs := sorted(set(record["requires"]) - understood):
            raise LifeBayesError(
                f"{path} uses {listing(needs)}, which this version cannot read. Upgrade lifebayes; "
                "or if that is a term of your own, define or import its class before loading."
            )
        yield Saved(record, arrays, stats, known)
    except LifeBayesError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise LifeBayesError(
            f"{path} is damaged, or is not a fit saved by lifebayes ({error})."
        ) from None


def _arrays(file: Any, name: str) -> dict[str, Array]:
    """Those of a group, if it is there. netCDF has no booleans, so xarray has marked them."""
    if name not in file.groups:
        return {}
    group = file[name]
    return {
        key: x[...].astype(bool) if x.attrs.get("dtype") == "bool" else x[...]
        for key, x in group.variables.items()
        if key not in group.dimensions
    }


def unpacked(saved: Saved) -> Fit:
    record, arrays, stats, families = saved
    posterior = saved_model.rebuild(record, arrays, families)
    fit = on_compressed(posterior, record["method"], partial(_rebuild, record, arrays, stats))
    if "coordinates" in arrays and not posterior.latent:
        vars(fit)["coordinates"] = arrays["coordinates"]
    if "bend" in record:  # looking for one takes longer than all the rest
        fit.posterior.remember(find_bend, record["bend"] and Bend(**record["bend"]))
    return fit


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
    elif method_of(method).kind == "sampler":
        solution = Chains(posterior, arrays["coordinates"], stats, arrays.get("effects"))
    else:
        solution = for_limits(method, posterior, record.get("bound")).solve(posterior)
    for key, value in record["solution"].items():
        setattr(solution, key, value)
    asked = record.get("loss_asked", record["reporting"]["loss"] != "squared")
    shown = record["reporting"] | {"bound": record.get("bound"), "loss_asked": asked}
    shown |= {"names": tuple(shown["names"]), "loss": as_loss(shown["loss"])}
    reference = None
    if method_of(method).checked and record.get("checked_by", "") in ("", "quadrature"):
        with suppress(LifeBayesError):  # the fit was judged when it was made, and must still open
            reference = find_reference(posterior)
    return Fit(
        posterior,
        method,
        solution,
        Reporting(**shown, life=tuple(record.get("life", ())), resamples=record.get("resamples")),
        record["seed"],
        record["seconds"],
        reference,
        tuple(record["problems"]),
        record["versions"],
        checked_by=record.get("checked_by", "quadrature" if reference else ""),
        remarks=tuple(record.get("remarks", ())),
    )
