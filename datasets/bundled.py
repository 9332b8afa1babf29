"""The public data sets that ship with the library, and where each comes from."""

import io
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib import resources
from typing import Any

from ..likelihoods.samples.sample import Sample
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


def load(
    name: str,
    *,
    ignore: str | Iterable[str] = (),
    covariates: str | Iterable[str] = (),
    where: Any = None,
    inspections: bool = False,
    time_unit: str | None = None,
    warranty: float | str | None = None,
) -> Sample:
    """A bundled data set; `names()` lists them.

    `ignore` leaves out those columns that it has. The other arguments are those of `read`.
    """
    unit = _entry(name).get("unit")
    if unit and time_unit and UNITS.get(plain(time_unit)) != unit:
        raise LifeBayesError(f"The times of {name} are in {unit}, not {time_unit}.")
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
