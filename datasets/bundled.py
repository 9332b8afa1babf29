"""The public data sets that ship with the library, and where each comes from."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any

from ..likelihoods.sample import Sample
from ..support.errors import unknown
from .reader import read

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


def load(name: str) -> Sample:
    """A bundled data set; `names()` lists them."""
    _entry(name)
    with (_FOLDER / f"{name}.csv").open("rb") as file:
        return read(file).named(name)


def describe(name: str) -> str:
    """What a bundled data set holds, and its source."""
    entry = _entry(name)
    return f"{entry['what']} Source: {entry['source']}"
