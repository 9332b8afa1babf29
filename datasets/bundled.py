"""The public data sets that ship with the library, and where each comes from."""

import io
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib import resources
from typing import Any

from ..likelihoods.repairs.log import RepairLog
from ..support.errors import LifeBayesError, unknown
from .life.reader import read
from .repairs.reader import read as read_log
from .tables.words import UNITS, plain

_FOLDER = resources.files(__package__) / "data"


@cache
def _catalogue() -> dict[str, dict[str, Any]]:
    groups = tomllib.loads((_FOLDER / "sources.toml").read_text(encoding="utf-8"))["data"]
    return {name: group for group in groups for name in group["names"]}


def _entry(name: str) -> dict[str, Any]:
    if name not in _catalogue():
        raise unknown("data set", name, _catalogue())
    return _catalogue()[name]


def names() -> list[str]:
    return list(_catalogue())


def is_log(name: Any) -> bool:
    """Whether it names a bundled log of repairs."""
    return isinstance(name, str) and _catalogue().get(name, {}).get("kind") == "repairs"


def load_log(name: str, **options: Any) -> RepairLog:
    """The options are those of the reader of repairs."""
    text = (_FOLDER / f"{name}.csv").read_text(encoding="utf-8")
    unit, stated = _entry(name)["unit"], options.pop("time_unit", None)
    _require_unit(name, unit, stated)
    return replace(read_log(io.StringIO(text), time_unit=unit, **options), name=name)


def _require_unit(name: str, unit: str | None, stated: str | None) -> None:
    if unit and stated and UNITS.get(plain(stated)) != unit:
        raise LifeBayesError(f"The times of {name} are in {unit}, not {stated}.")


def load(
    name: str,
    *,
    ignore: str | Iterable[str] = (),
    covariates: str | Iterable[str] = (),
    where: Any = None,
    inspections: bool = False,
    time_unit: str | None = None,
    warranty: float | str | None = None,
) -> Any:
    """A bundled data set, as a `Sample` or a `RepairLog`; `names()` lists them.

    `ignore` leaves out those columns that it has. The other arguments are those of `read`.
    """
    if is_log(name):
        return load_log(name, where=where, time_unit=time_unit)
    _require_unit(name, unit := _entry(name).get("unit"), time_unit)
    text = (_FOLDER / f"{name}.csv").read_text(encoding="utf-8")
    unwanted = {column.lower() for column in ([ignore] if isinstance(ignore, str) else ignore)}
    header = text.partition("\n")[0].split(",")
    return read(
        io.StringIO(text),
        ignore=unwanted.intersection(header),
        covariates=covariates,
        where=where,
        inspections=inspections,
        time_unit=unit or time_unit,
        warranty=warranty,
    ).named(name)


def describe(name: str) -> str:
    """What a bundled data set holds, and its source."""
    entry = _entry(name)
    return f"{entry['what']} Source: {entry['source']}"
