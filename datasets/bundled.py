"""The public data sets that ship with the library, and where each comes from."""

import io
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib import import_module, resources
from typing import Any

from ..support.errors import LifeBayesError, unknown
from .life.reader import read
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


def kind_of(name: Any) -> str | None:
    """ "repairs" or "degradation", if it names a bundled data set of that kind."""
    return _catalogue().get(name, {}).get("kind") if isinstance(name, str) else None


def load_other(name: str, **options: Any) -> Any:
    """One that is not of lifetimes. The options are those of its own reader."""
    text = (_FOLDER / f"{name}.csv").read_text(encoding="utf-8")
    unit, stated = _entry(name)["unit"], options.pop("time_unit", None)
    _require_unit(name, unit, stated)
    reader = import_module(f".{_entry(name)['kind']}.reader", __package__)
    found = reader.read(io.StringIO(text), time_unit=unit, **options)
    return replace(found, name=name)


def _require_unit(name: str, unit: str | None, stated: str | None) -> None:
    if unit and stated and UNITS.get(plain(stated), stated) != unit:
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
    """A bundled data set, as a `Sample`, a `RepairLog` or `Readings`; `names()` lists them.

    `ignore` leaves out those columns that it has. The other arguments are those of `read`.
    """
    if kind_of(name):
        return load_other(name, where=where, time_unit=time_unit)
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
