"""Offering a name in a package below the one that holds it."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def from_above(package: str, folder: str, *names: str) -> Callable[[str], Any]:
    """A `__getattr__` for `package` that fetches `names` from `folder` on first use."""

    def fetch(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"..{folder}", package), name)

    return fetch
