"""The versions of the software behind a result."""

from functools import cache
from importlib import metadata


@cache
def versions() -> dict[str, str]:
    names = ("lifebayes", "pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy")
    return {name: metadata.version(name) for name in names}
